"""A row's multiplier as a sum of bounded segments, so that its local variables need no dual rows.

The local variables of a row are its logical and the columns that meet no other row. Each adds a term
w = a·v to the row, between `low` and `high`, at a price c/a per unit. It is high when the multiplier y
exceeds its price and low when y is below it. So the dual objective is piecewise linear in y: between
two neighbouring prices lies a segment, whose slope is the sum of the terms there.
"""

import numpy as np

from trapqr.base.arrays import Floats, Mask, Offsets, States
from trapqr.model.program import Program
from trapqr.model.result import BASIC, LOWER, UPPER
from trapqr.prepare.dense.runs import sums_after, sums_before


class Segments:
    """Terms are sorted by row and price, each row's behind an empty term at the price −∞.

    Segment s starts at the price of term `_term[s]`. One whose slope would be infinite does not exist.
    """

    def __init__(self, source: Program, singletons: Offsets) -> None:
        matrix = source.matrix
        self._rows, columns = matrix.rows, matrix.columns
        rows, entry = np.arange(matrix.rows), matrix.starts[singletons]
        self._locals = np.concatenate((singletons, columns + rows))
        self._local_rows = np.concatenate((matrix.indices[entry], rows))
        lower, upper = source.lower[self._locals], source.upper[self._locals]
        free_row = (np.isinf(lower) & np.isinf(upper))[singletons.size :]
        moves = lower != upper
        moves[singletons.size :] &= ~free_row

        coefficient = np.concatenate((matrix.values[entry], np.full(matrix.rows, -1.0)))
        price = np.concatenate((source.cost[singletons], np.zeros(matrix.rows))) / coefficient
        low, high = np.where(coefficient > 0, (lower, upper), (upper, lower)) * coefficient

        def terms(of_empty: np.ndarray | float, of_locals: np.ndarray) -> np.ndarray:
            return np.concatenate((np.broadcast_to(of_empty, matrix.rows), of_locals[moves]))

        row, price = terms(rows, self._local_rows), terms(np.where(free_row, 0.0, -np.inf), price)
        low, high = terms(0.0, low), terms(0.0, high)
        empty = np.arange(row.size) < matrix.rows
        order = np.lexsort((np.isinf(high) * 1 - np.isinf(low), price, ~empty, row))
        self._row, self._price, self._low, self._high = row[order], price[order], low[order], high[order]
        self._variable = terms(columns + rows, self._locals)[order]
        self._coefficient = terms(-1.0, coefficient)[order]
        self._real, self._first = ~empty[order], np.flatnonzero(empty[order])
        self.moving = self._variable[self._real]

        with np.errstate(invalid="ignore"):
            slope = sums_before(self._high, self._row) + self._high + sums_after(self._low, self._row)
        self._term = np.flatnonzero(np.isfinite(slope))
        self.row, self.slope = self._row[self._term], slope[self._term]
        following = np.append(np.where(self._real, self._price, np.inf)[1:], np.inf)
        self._begin = self._price[self._term]
        self._end = np.where(free_row[self.row], 0.0, following[self._term])
        self.uncovered: Mask = np.bincount(self.row, minlength=matrix.rows) == 0  # no y suits all terms

        # The segment nearest to 0 holds y itself; the others hold how far y goes into them.
        nearest = np.clip(0.0, self._begin, self._end)
        self._home = _least_in_runs(abs(nearest), self.row)
        self._origin = nearest
        self._origin[self._home] = 0.0
        self.lower, self.upper = self._begin - self._origin, self._end - self._origin

    def split(self, y: Floats) -> Floats:
        return np.clip(y[self.row], self._begin, self._end) - self._origin

    def join(self, parts: Floats) -> Floats:
        return np.bincount(self.row, parts, self._rows).astype(float)

    def home_values(self) -> Floats:
        """The `moving` variables while y is in the segments that hold it."""
        is_high = np.arange(self._row.size) <= self._term[self._home][self._row]
        return (np.where(is_high, self._high, self._low) / self._coefficient)[self._real]

    def cheapest_values(self, total: Floats, as_ray: bool = False) -> Floats:
        """The `moving` variables whose terms sum to each row's total at the least cost."""
        low, high = self._low, self._high
        if as_ray:
            low, high = (np.where(np.isinf(bound), bound, 0.0) for bound in (low, high))
        return (np.clip(self._shares(total, low, high), low, high) / self._coefficient)[self._real]

    def restore_state(self, state: States, basic_segments: Mask, total: Floats, y: Floats) -> None:
        """Set the `moving` variables' statuses. A row with no basic segment gets a basic local variable."""
        share, y = self._shares(total, self._low, self._high), y[self._row]
        excess = np.maximum(np.maximum(self._low - share, share - self._high), 0.0)
        misfit = excess / (1 + abs(total[self._row])) + abs(self._price - y) / (1 + abs(y))
        pivot = _least_in_runs(misfit, self._row)
        pivot[self.row[basic_segments]] = self._term[basic_segments]
        is_high = np.arange(self._row.size) <= pivot[self._row]
        state[self.moving] = np.where(is_high == (self._coefficient > 0), UPPER, LOWER)[self._real]
        state[self._variable[np.delete(pivot, self.row[basic_segments])]] = BASIC

    def map_state(self, state: States) -> States:
        """The segments' statuses: full below y, empty above it, and basic around it unless a local is."""
        is_high = self._real & (state[self._variable] == np.where(self._coefficient > 0, UPPER, LOWER))
        pivot = self._first + np.bincount(self._row[is_high], minlength=self._rows)
        statuses = np.where(self._term <= pivot[self.row], UPPER, LOWER).astype(np.int8)
        around = _least_in_runs(abs(self._term - pivot[self.row]), self.row)
        statuses[np.delete(around, self._local_rows[state[self._locals] == BASIC])] = BASIC
        return statuses

    def _shares(self, total: Floats, low: Floats, high: Floats) -> Floats:
        """What is left for each term when the cheaper ones are high and the dearer ones low."""
        return total[self._row] - sums_before(high, self._row) - sums_after(low, self._row)


def _least_in_runs(values: np.ndarray, run: Offsets) -> Offsets:
    """The place of the first least value for each label in the ascending array `run`."""
    return np.lexsort((values, run))[np.flatnonzero(np.diff(run, prepend=-1))]
