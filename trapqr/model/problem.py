"""The user's linear program."""

from collections.abc import Sequence, Sized
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trapqr.base.arrays import Floats
from trapqr.base.errors import InputError
from trapqr.base.inputs import as_floats, as_sparse, as_vector

INFINITE_BOUND = 1e20


@dataclass(init=False, repr=False, eq=False)
class Problem:
    """Minimise or maximise cᵀx + offset with row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper.

    Every argument is checked and copied; `A` becomes a `scipy.sparse.csc_array`. One number stands for
    a whole vector of bounds. A bound that is None, or of magnitude 1e20 or more, is infinite.
    """

    c: Floats
    A: Any
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats
    offset: float
    maximize: bool
    _: KW_ONLY
    name: str
    objective_name: str
    row_names: list[str] | None
    col_names: list[str] | None

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        row_lower: ArrayLike | None,
        row_upper: ArrayLike | None,
        col_lower: ArrayLike | None = 0.0,
        col_upper: ArrayLike | None = np.inf,
        offset: float = 0.0,
        maximize: bool = False,
        *,
        name: str = "",
        objective_name: str = "",
        row_names: Sequence[str] | None = None,
        col_names: Sequence[str] | None = None,
    ) -> None:
        if A is None or (isinstance(A, list | tuple) and not A):
            A = np.empty((0, as_floats(c, "c").size))
        self.A = as_sparse(A, "A")
        rows, columns = self.A.shape
        self.c = as_vector(c, "c", columns)
        self.row_lower = as_bounds(row_lower, "row_lower", rows, -np.inf)
        self.row_upper = as_bounds(row_upper, "row_upper", rows, np.inf)
        self.col_lower = as_bounds(col_lower, "col_lower", columns, -np.inf)
        self.col_upper = as_bounds(col_upper, "col_upper", columns, np.inf)
        self.offset = float(as_vector(offset, "offset", 1, spread=True)[0])
        if maximize not in (True, False):
            raise InputError(f"maximize must be True or False, not {maximize!r}")
        self.maximize = bool(maximize)
        self.name, self.objective_name = name, objective_name
        self.row_names = _as_names(row_names, "row_names", rows)
        self.col_names = _as_names(col_names, "col_names", columns)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.A.shape

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some of the constructor's arguments changed."""
        for name in changes.keys() - {argument.name for argument in fields(self)}:
            raise InputError(f"a problem has no {name!r} to replace")
        return replace(self, **changes)

    def row_name(self, row: int) -> str:
        """The row's name; R0, R1, ... if the rows have none."""
        return self.row_names[row] if self.row_names else f"R{row}"

    def col_name(self, column: int) -> str:
        """The column's name; C0, C1, ... if the columns have none."""
        return self.col_names[column] if self.col_names else f"C{column}"

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        sense = "maximize" if self.maximize else "minimize"
        rows, columns = self.shape
        return f"<Problem{title}: {sense}, {rows:,} rows, {columns:,} columns, {self.A.nnz:,} nonzeros>"


def as_bounds(given: Any, name: str, length: int, absent: float) -> Floats:
    if given is None:
        given = absent
    elif isinstance(given, list | tuple):
        given = [absent if bound is None else bound for bound in given]
    bounds = as_vector(given, name, length, finite=False, spread=True)
    bounds[bounds >= INFINITE_BOUND] = np.inf
    bounds[bounds <= -INFINITE_BOUND] = -np.inf
    return bounds


def _as_names(given: Sequence[str] | None, name: str, length: int) -> list[str] | None:
    if given is None:
        return None
    if not isinstance(given, Sized):
        raise InputError(f"{name} must be a sequence of names, not {type(given).__name__}")
    if len(given) != length:
        raise InputError(f"{name} has {len(given)} names, but {length} are needed")
    return list(map(str, given))
