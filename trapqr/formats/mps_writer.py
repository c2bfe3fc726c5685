"""Writing MPS. Fields start in the columns of fixed MPS wherever they fit, since some readers expect that."""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.formats.decimals import stated, stated_entries
from trapqr.formats.deck import Deck
from trapqr.formats.diagnostics import Remarks
from trapqr.formats.names import FIXED_MPS, FIXED_WIDTH, FREE_MPS, col_names, respelled, row_names, unused
from trapqr.formats.numerals import Number, Numbers, decimal_of, fitted, in_full, shortest
from trapqr.formats.ranges import counts_from_lower, long_width, split_rows
from trapqr.model.problem import INFINITE_BOUND, Problem

NUMBER_WIDTH = 12
MAX_SIDE_RATIO = (
    1e60  # of a row's two sides; beyond it, their difference has too many digits for some readers
)
BOUND_KINDS = ("FX", "FR", "MI", "PL", "UP", "LO")  # LO is last, since a negative UP may reset it
MARKER = "    MARKER    'MARKER'                 '{}'\n"


def format_mps(problem: Problem, fixed: bool, remarks: Remarks) -> str:
    problem = respelled(problem, FIXED_MPS if fixed else FREE_MPS, remarks)
    lower, upper = problem.row_lower, problem.row_upper
    with np.errstate(invalid="ignore"):
        too_wide = np.isfinite(lower) & np.isfinite(upper) & (upper - lower >= INFINITE_BOUND)
        if not fixed:
            smaller, larger = np.sort(np.abs((lower, upper)), axis=0)
            too_wide |= (smaller > 0) & (larger < np.inf) & (smaller < larger / MAX_SIDE_RATIO)
    problem = split_rows(problem, (stated(problem, "row_lower") > stated(problem, "row_upper")) | too_wide)
    if fixed and any(len(name) > FIXED_WIDTH for name in row_names(problem)):
        problem = respelled(problem, FIXED_MPS, remarks)
    return _Writer(problem, fixed, remarks).text()


def card(kind: str, first: str, second: str, number: str = "") -> str:
    return f"{_head(kind, first)}{second:8}  {number}".rstrip(" ") + "\n"


def _head(kind: str, first: str) -> str:
    return f" {kind:2} {first:8}  "


def name_card(name: str, names: list[str]) -> str:
    """The word FREE keeps Clp from cutting long names at the fixed columns."""
    free = max(map(len, map(str.encode, names)), default=0) > FIXED_WIDTH
    return f"NAME          {name or 'unnamed'}  FREE\n" if free else f"NAME          {name}".rstrip() + "\n"


class _Writer:
    def __init__(self, problem: Problem, fixed: bool, remarks: Remarks) -> None:
        self._problem, self._fixed, self._remarks = problem, fixed, remarks
        self._rows, self._columns = row_names(problem), col_names(problem)
        self._deck = Deck()

    def text(self) -> str:
        problem, deck = self._problem, self._deck
        names = [*self._rows, problem.objective_name]
        taken = {*names, *self._columns}  # some readers mistake a set with such a name
        rhs_set, range_set, bound_set = (unused(name, taken, FIXED_WIDTH) for name in ("RHS", "RNG", "BND"))
        kinds, sides, widths = self._sides()

        deck.add_text(name_card(problem.name, names + self._columns))
        if problem.maximize:
            deck.add_text("OBJSENSE\n    MAX\n")
        deck.add_text(f"ROWS\n N  {problem.objective_name}\n")
        self._add([" E  ", " G  ", " L  "], kinds, names, np.arange(kinds.size), np.full(kinds.size, np.nan))
        deck.add_text("COLUMNS\n")
        self._add_coefficients(names)
        deck.add_text("RHS\n")
        if offset := stated(problem, "offset"):
            deck.add_text(card("", rhs_set, problem.objective_name, self._number(-offset)))
        rows = np.flatnonzero(sides)
        self._add([_head("", rhs_set)], np.zeros_like(rows), names, rows, sides[rows])
        if widths:
            deck.add_text("RANGES\n" + "".join(card("", range_set, names[i], widths[i]) for i in widths))
        self._add_bounds(bound_set)
        deck.add_text("ENDATA\n")
        return deck.text()

    def _add(
        self, heads: list[str], head_of: np.ndarray, names: list[str], name_of: np.ndarray, values: Numbers
    ) -> None:
        numbers: Floats | list[str] = values
        if self._fixed:
            distinct, places = np.unique(values, return_inverse=True)
            texts = ["" if np.isnan(value) else self._number(value) for value in distinct.tolist()]
            numbers = [texts[place] for place in places.tolist()]
        elif values.dtype == object:
            numbers = [self._number(value) if value == value else "" for value in values.tolist()]
        self._deck.add_cards(heads, head_of.astype(np.int64), names, name_of.astype(np.int64), numbers)

    def _add_coefficients(self, names: list[str]) -> None:
        """`names` ends with the objective's. An empty column is declared by its zero cost."""
        problem = self._problem
        c, (starts, indices, entries) = stated(problem, "c"), stated_entries(problem)
        counts = np.diff(starts)
        costed = (c != 0) | (counts == 0)
        places = starts[:-1][costed]
        rows, values = (
            np.insert(indices, places, len(self._rows)),
            np.insert(entries, places, c[costed]),
        )
        columns = np.repeat(np.arange(counts.size), counts + costed)
        heads = [f"    {name.ljust(FIXED_WIDTH)}  " for name in self._columns]
        if problem.integrality is None:
            return self._add(heads, columns, names, rows, values)
        # The runs of columns are continuous and integer in turn.
        turns = np.flatnonzero(np.diff(problem.integrality[columns], prepend=False, append=False))
        for run, (start, end) in enumerate(pairwise([0, *turns.tolist(), columns.size])):
            if run:
                self._deck.add_text(MARKER.format("INTORG" if run % 2 else "INTEND"))
            self._add(heads, columns[start:end], names, rows[start:end], values[start:end])

    def _sides(self) -> tuple[np.ndarray, Numbers, dict[int, str]]:
        """0, 1 or 2 for E, G or L, the right sides and the ranges. A free row is G: readers drop N rows."""
        lower, upper = stated(self._problem, "row_lower"), stated(self._problem, "row_upper")
        ranged = np.flatnonzero((lower != upper) & (lower > -np.inf) & (upper < np.inf)).tolist()
        from_lower, widths = upper == np.inf, {}
        preferred = counts_from_lower(self._problem)
        for row in ranged:
            from_lower[row], widths[row] = self._range(lower.item(row), upper.item(row), preferred.item(row))
        kinds = np.select([lower == upper, from_lower], [0, 1], 2)
        return kinds, np.where(from_lower, lower, upper), widths

    def _range(self, lower: Number, upper: Number, preferred: bool) -> tuple[bool, str]:
        """Whether it counts from the lower side, and a width from which a reader gets the other exactly."""
        from_smaller = abs(float(lower)) <= abs(float(upper))
        width = Fraction(decimal_of(upper) - decimal_of(lower))
        if isinstance(lower, Fraction):
            return preferred, in_full(width)
        # The decimals must add up for an exact reading, and the doubles for any other.
        for from_lower in (preferred, from_smaller):
            for double in (float(width), upper - lower) if self._fixed else (float(width),):
                adds_up = lower + double == upper if from_lower else upper - double == lower
                if adds_up and (self._fixed or decimal_of(double) == width):
                    return from_lower, self._number(double)
        return from_smaller, self._number(upper - lower) if self._fixed else long_width(width)

    def _add_bounds(self, bound_set: str) -> None:
        lower, upper = stated(self._problem, "col_lower"), stated(self._problem, "col_upper")
        integrality = self._problem.integrality
        no_lower, no_upper = lower == -np.inf, upper == np.inf
        needed = {
            "FR": no_lower & no_upper,
            "MI": no_lower & ~no_upper,
            # Without it, readers give an integer column the upper bound 1.
            "PL": ~no_lower & no_upper & (False if integrality is None else integrality),
            "UP": ~no_upper,
            "LO": ~no_lower & ((lower != 0) | (upper < 0)),
        }
        fixed = lower == upper
        lines = np.column_stack([fixed, *(needed[kind] & ~fixed for kind in BOUND_KINDS[1:])])
        columns, kinds = np.nonzero(lines)
        if columns.size:
            valued = np.isin(BOUND_KINDS, ("FX", "UP", "LO"))[kinds]
            values = np.where(kinds == BOUND_KINDS.index("UP"), upper[columns], lower[columns])
            self._deck.add_text("BOUNDS\n")
            heads = [_head(kind, bound_set) for kind in BOUND_KINDS]
            self._add(heads, kinds, self._columns, columns, np.where(valued, values, np.nan))

    def _number(self, value: Number) -> str:
        text = shortest(value)
        if not self._fixed or len(text) <= NUMBER_WIDTH:
            return text
        if float(short := fitted(float(value), NUMBER_WIDTH)) != value:
            self._remarks.add("the number {} is rounded to fit fixed MPS; free MPS is exact", subject=text)
        return short
