"""Writing MPS. Fields start in the columns of fixed MPS wherever they fit, since some readers expect that."""

from collections.abc import Iterator

import numpy as np

from trapqr.formats.diagnostics import Remarks
from trapqr.formats.names import FIXED_MPS, FIXED_WIDTH, FREE_MPS, col_names, respelled, row_names, unused
from trapqr.formats.numerals import fitted, shortest
from trapqr.formats.ranges import exact_width, split_rows
from trapqr.model.problem import INFINITE_BOUND, Problem

NUMBER_WIDTH = 12


def format_mps(problem: Problem, fixed: bool, remarks: Remarks) -> str:
    problem = respelled(problem, FIXED_MPS if fixed else FREE_MPS, remarks)
    lower, upper = problem.row_lower, problem.row_upper
    with np.errstate(invalid="ignore"):
        too_wide = np.isfinite(lower) & np.isfinite(upper) & (upper - lower >= INFINITE_BOUND)
    problem = split_rows(problem, (lower > upper) | too_wide)
    if fixed and any(len(name) > FIXED_WIDTH for name in row_names(problem)):
        problem = respelled(problem, FIXED_MPS, remarks)
    return "".join(_Writer(problem, fixed, remarks).lines())


def card(kind: str, first: str, second: str, number: str = "") -> str:
    return f" {kind:2} {first:8}  {second:8}  {number}".rstrip(" ") + "\n"


def name_card(name: str, names: list[str]) -> str:
    """The word FREE keeps Clp from cutting long names at the fixed columns."""
    free = any(len(name.encode()) > FIXED_WIDTH for name in names)
    return f"NAME          {name or 'unnamed'}  FREE\n" if free else f"NAME          {name}".rstrip() + "\n"


class _Writer:
    def __init__(self, problem: Problem, fixed: bool, remarks: Remarks) -> None:
        self._problem, self._fixed, self._remarks = problem, fixed, remarks
        self._rows, self._columns = row_names(problem), col_names(problem)

    def lines(self) -> Iterator[str]:
        problem, objective = self._problem, self._problem.objective_name
        taken = {objective, *self._rows, *self._columns}  # some readers mistake a set with such a name
        rhs_set, range_set, bound_set = (unused(name, taken, FIXED_WIDTH) for name in ("RHS", "RNG", "BND"))
        sides = list(map(self._sides, problem.row_lower.tolist(), problem.row_upper.tolist()))
        rows = list(zip(self._rows, sides, strict=True))

        yield name_card(problem.name, [objective, *self._rows, *self._columns])
        if problem.maximize:
            yield "OBJSENSE\n    MAX\n"
        yield f"ROWS\n N  {objective}\n"
        yield from (f" {kind}  {name}\n" for name, (kind, _, _) in rows)
        yield "COLUMNS\n"
        yield from self._coefficients()
        yield "RHS\n"
        if problem.offset:
            yield card("", rhs_set, objective, self._number(-problem.offset))
        yield from (card("", rhs_set, name, self._number(rhs)) for name, (_, rhs, _) in rows if rhs)
        if ranges := [card("", range_set, name, width) for name, (_, _, width) in rows if width]:
            yield "RANGES\n" + "".join(ranges)
        if bounds := [card(kind, bound_set, name, number) for kind, name, number in self._bounds()]:
            yield "BOUNDS\n" + "".join(bounds)
        yield "ENDATA\n"

    def _coefficients(self) -> Iterator[str]:
        problem, A = self._problem, self._problem.A
        starts, rows, values = A.indptr.tolist(), A.indices.tolist(), A.data.tolist()
        numbers = {value: self._number(value) for value in set(values)}
        for j, (name, cost) in enumerate(zip(self._columns, problem.c.tolist(), strict=True)):
            if cost or starts[j] == starts[j + 1]:
                yield card("", name, problem.objective_name, self._number(cost))
            for p in range(starts[j], starts[j + 1]):
                yield card("", name, self._rows[rows[p]], numbers[values[p]])

    def _sides(self, lower: float, upper: float) -> tuple[str, float, str]:
        """Type, right side and range. A free row is a G row, since readers drop N rows."""
        if upper == np.inf or lower == upper:
            return "E" if lower == upper else "G", lower, ""
        if lower == -np.inf:
            return "L", upper, ""
        # From the smaller side, the reader's sum rounds to the larger one.
        kind, near, far, sign = (
            ("G", lower, upper, 1) if abs(lower) <= abs(upper) else ("L", upper, lower, -1)
        )
        for width in (float(f"{upper - lower:.12g}"), upper - lower):
            if near + sign * width == far:
                return kind, near, self._number(width)
        if self._fixed:
            return kind, near, self._number(upper - lower)
        return kind, near, exact_width(lower, upper)

    def _bounds(self) -> Iterator[tuple[str, str, str]]:
        problem = self._problem
        bounds = zip(self._columns, problem.col_lower.tolist(), problem.col_upper.tolist(), strict=True)
        for name, lower, upper in bounds:
            if lower == upper:
                yield "FX", name, self._number(lower)
                continue
            if lower == -np.inf:
                yield "FR" if upper == np.inf else "MI", name, ""
            if upper != np.inf:
                yield "UP", name, self._number(upper)
            if lower != -np.inf and (lower or upper < 0):  # last, since a negative UP may reset it
                yield "LO", name, self._number(lower)

    def _number(self, value: float) -> str:
        text = shortest(value)
        if not self._fixed or len(text) <= NUMBER_WIDTH:
            return text
        if float(short := fitted(value, NUMBER_WIDTH)) != value:
            self._remarks.add("the number {} is rounded to fit fixed MPS; free MPS is exact", subject=text)
        return short
