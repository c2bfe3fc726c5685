"""What a solve returns."""

from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from trapqr.base.arrays import Floats, States
from trapqr.base.errors import InputError
from trapqr.base.inputs import as_floats
from trapqr.model.sample import Sample as Sample
from trapqr.model.stats import Stats as Stats
from trapqr.model.tables import ByName, Table

LOWER, BASIC, UPPER, ZERO = range(4)


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_FAILURE = "numerical_failure"

    @property
    def proved(self) -> bool:
        """Whether a result with this status carries a checked certificate."""
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class BasisStatus(IntEnum):
    """Where a column, or a row's activity, stands in a basis."""

    LOWER = 0
    BASIC = 1
    UPPER = 2
    ZERO = 3  # free and nonbasic

    def __str__(self) -> str:
        return self.name


class Basis:
    """The number of a `BasisStatus` for each of the `columns`, and for the activity of each of the `rows`."""

    def __init__(self, columns: ArrayLike, rows: ArrayLike) -> None:
        self.columns = _as_states(columns, "basis.columns")
        self.rows = _as_states(rows, "basis.rows")

    @classmethod
    def _of(cls, state: States, columns: int) -> "Basis":
        """Copy statuses that the solver has made, and that so need no check."""
        basis = cls.__new__(cls)
        basis.columns, basis.rows = state[:columns].copy(), state[columns:].copy()
        return basis

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        return np.array_equal(self.columns, other.columns) and np.array_equal(self.rows, other.rows)

    def __repr__(self) -> str:
        columns, rows = np.count_nonzero(self.columns == BASIC), np.count_nonzero(self.rows == BASIC)
        return f"<Basis: {columns} of {self.columns.size} columns and {rows} of {self.rows.size} rows basic>"


def _as_states(given: ArrayLike, name: str) -> States:
    states = given if type(given) is np.ndarray and given.dtype == np.int8 else as_floats(given, name)
    whole = states.dtype == np.int8 or (states == np.rint(states)).all()
    if states.ndim != 1 or not whole or states.min(initial=LOWER) < LOWER or states.max(initial=ZERO) > ZERO:
        raise InputError(f"{name} must be a vector of the statuses 0, 1, 2 and 3")
    return states.astype(np.int8)


@dataclass(frozen=True)
class Quality:
    """The largest errors on the original data, each relative to 1 + the size of its terms."""

    primal_infeasibility: float
    dual_infeasibility: float
    gap: float


@dataclass(frozen=True)
class Ranging:
    """Intervals over which the optimal basis stays optimal, as one number changes at a time."""

    cost_lower: Floats
    cost_upper: Floats
    rhs_lower: Floats
    rhs_upper: Floats


@dataclass(frozen=True, repr=False)
class ExactSolution:
    """A result's numbers as fractions, which hold with no tolerance. What does not apply is None.

    `reading` says what each double of the problem stands for: its shortest "decimal", or itself, "binary".
    """

    objective: Fraction | None = None
    x: list[Fraction] | None = None
    y: list[Fraction] | None = None
    ray: list[Fraction] | None = None
    reading: str = "decimal"


class Column(NamedTuple):
    value: float | None
    reduced_cost: float | None
    status: BasisStatus | None
    ray: float | None


class Row(NamedTuple):
    activity: float | None
    dual: float | None
    status: BasisStatus | None
    ray: float | None


class Range(NamedTuple):
    lower: float
    upper: float


@dataclass(repr=False, eq=False)
class Result:
    """An answer in the user's own rows, columns, scale and sense. What does not apply is None.

    status         how the solve ended; `status.proved` is true for optimal, infeasible and unbounded
    objective      the value at x, with the offset
    x              the value of each column; by name in `values`
    row_activity   A @ x
    y              the objective's rate of change with each row's active side; by name in `duals`
    reduced_costs  c - A.T @ y
    basis          the status of each column and row at an optimal vertex
    ray            the proof: weights of the rows if infeasible, a direction of the columns if unbounded
    quality        the largest errors of x and y on the original data
    stats          the work done, with its history
    message        what else there is to know, such as why nothing was proved
    exact          the answer in fractions, if the option `exact` was set
    row_names      the problem's names; without them, rows go by R0, R1, ...
    col_names      and columns by C0, C1, ...

    `columns` and `rows` show all of this by name, and `to_pandas()` turns either into a DataFrame.
    """

    status: Status
    objective: float | None = None
    x: Floats | None = None
    row_activity: Floats | None = None
    y: Floats | None = None
    reduced_costs: Floats | None = None
    basis: Basis | None = None
    ray: Floats | None = None
    quality: Quality | None = None
    stats: Stats = field(default_factory=Stats)
    message: str = ""
    exact: ExactSolution | None = field(default=None, kw_only=True)
    row_names: Sequence[str] | None = field(default=None, kw_only=True)
    col_names: Sequence[str] | None = field(default=None, kw_only=True)
    _ranging: Callable[[], Ranging] | None = field(default=None, init=False)

    # The views by name are made on first use, so that a solve does not pay for them.

    @cached_property
    def values(self) -> dict[Any, float] | None:
        """x, by the name of the column."""
        return None if self.x is None else ByName(self._names("column", self.x), self.x.tolist(), "column")

    @cached_property
    def duals(self) -> dict[Any, float] | None:
        """y, by the name of the row."""
        return None if self.y is None else ByName(self._names("row", self.y), self.y.tolist(), "row")

    @cached_property
    def columns(self) -> Table[Column]:
        """The `value`, `reduced_cost`, basis `status` and part in an unbounded `ray` of each column."""
        ray = self.ray if self.status == Status.UNBOUNDED else None
        states = self.basis.columns if self.basis else None
        return self._table("column", Column, self.x, self.reduced_costs, states, ray)

    @cached_property
    def rows(self) -> Table[Row]:
        """The `activity`, `dual`, basis `status` and weight in an infeasible `ray` of each row."""
        ray = self.ray if self.status == Status.INFEASIBLE else None
        states = self.basis.rows if self.basis else None
        return self._table("row", Row, self.row_activity, self.y, states, ray)

    def cost_ranges(self) -> Table[Range]:
        """By column, the `lower` and `upper` end of the costs over which the basis stays optimal."""
        return self._table("column", Range, self._ranges.cost_lower, self._ranges.cost_upper)

    def rhs_ranges(self) -> Table[Range]:
        """By row, the `lower` and `upper` end of the right sides over which the basis stays optimal."""
        return self._table("row", Range, self._ranges.rhs_lower, self._ranges.rhs_upper)

    @cached_property
    def _ranges(self) -> Ranging:
        return self.ranging()

    def _names(self, noun: str, vector: Sized) -> Sequence[str]:
        names = self.row_names if noun == "row" else self.col_names
        return names or [f"{noun[0].upper()}{place}" for place in range(len(vector))]

    def _table(self, noun: str, record: Any, *vectors: np.ndarray | None) -> Table[Any]:
        lists = [None if vector is None else np.asarray(vector).tolist() for vector in vectors]
        for place, name in enumerate(record._fields):
            if name == "status" and (states := lists[place]):
                lists[place] = list(map(list(BasisStatus).__getitem__, states))
        return Table(noun, self._names(noun, next(filter(None, lists), [])), record, *lists)

    def ranging(self) -> Ranging:
        """Cost and right-side ranges of the optimal basis."""
        if self._ranging is None:
            raise InputError(f"ranging needs an optimal basis, and this {self.status} result has none")
        return self._ranging()

    def __repr__(self) -> str:
        return f"<Result: {self._summary()}>"

    def _repr_html_(self) -> str:
        from html import escape

        tables = (table._repr_html_() for table in (self.columns, self.rows) if table and table.fields)
        return f"<p>{escape(self._summary())}</p>{''.join(tables)}"

    def _summary(self) -> str:
        parts: list[Any] = [self.status]
        if self.objective is not None:
            parts.append(f"objective {self.objective:.12g}")
        parts.append(f"{self.stats.iterations:,} iterations")
        if "total" in self.stats.seconds:
            parts.append(f"{self.stats.seconds['total']:.3g} s")
        if self.message:
            parts.append(self.message)
        return ", ".join(parts)
