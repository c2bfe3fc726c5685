"""Which rows and columns matter, judged from a point."""

import numpy as np

from trapqr.base.arrays import Floats, Mask, States
from trapqr.model.program import Program
from trapqr.model.result import UPPER, ZERO
from trapqr.solver import tuning
from trapqr.solver.sifting.scans import best_of_each_row


def few_columns_rise(program: Program) -> bool:
    """Whether the costs of a covering, or the rows of a packing, keep most columns at their lower bounds."""
    matrix, n = program.matrix, program.matrix.columns
    if matrix.values.min(initial=0) < 0:
        return False
    wish = np.where(program.cost < 0, program.upper[:n] - program.lower[:n], 0.0)
    capped = program.upper[n:] < np.inf
    room = (program.upper[n:] - matrix.times(program.lower[:n]))[capped].sum()
    return bool(not wish.any() or tuning.ASPECT_RATIO * room < matrix.times(wish)[capped].sum())


class Ranking:
    """By variable, a `margin`: how clearly a column is at a bound, or a row is slack. The least matter most.

    `state` names the bound at which each column rests while it is left out.
    """

    def __init__(self, program: Program, x: Floats, y: Floats, state: States) -> None:
        matrix = program.matrix
        self._program, self._n = program, matrix.columns
        value = program.variables(x)
        self.state = state
        # A long column meets more of the error in y, so the same reduced cost says less about it.
        self._length = np.maximum(matrix.transposed_times(np.ones(matrix.rows), True), 1.0)
        self.margin = self._margin(value, program.duals(y))

    def _margin(self, value: Floats, dual: Floats) -> Floats:
        n, lower, upper = self._n, self._program.lower, self._program.upper
        distance = np.minimum(value - lower, upper - value)
        state = self.state[:n]
        pressure = np.where(state == UPPER, -dual[:n], np.where(state == ZERO, -abs(dual[:n]), dual[:n]))
        margin = pressure / self._length - np.clip(distance[:n], 0, 1e9)
        columns = np.where(lower[:n] < upper[:n], margin, np.inf)
        return np.concatenate((columns, distance[n:] - abs(dual[n:])))

    def blend(self, value: Floats, dual: Floats, share: float) -> None:
        """Learn from a restricted optimum. Its vertex swings from round to round, so the past counts too."""
        self.margin = (1 - share) * self.margin + share * self._margin(value, dual)

    def with_nearest(self, inside: Mask, columns: int, rows: int) -> Mask:
        """`inside`, and so many more columns and rows."""
        return self.with_best_of(inside, self.margin < np.inf, columns, rows)

    def with_best_of(self, inside: Mask, offered: Mask, columns: int, rows: int) -> Mask:
        grown, n, outside = inside.copy(), self._n, offered & ~inside
        for first, mask, count in ((0, outside[:n], columns), (n, outside[n:], rows)):
            candidates = first + np.flatnonzero(mask)
            grown[least(candidates, self.margin[candidates], count)] = True
        return grown

    def with_best_of_each_row(
        self, inside: Mask, offered: Mask, count: int, gain: Floats | None = None
    ) -> Mask:
        """Add each row's columns of least margin, or most `gain`. They cannot all crowd into a few rows."""
        n, grown = self._n, inside.copy()
        keys = self.margin[:n] if gain is None else -gain / self._length
        keys = np.where(offered[:n] & ~inside[:n], keys, np.inf)
        grown[:n] |= best_of_each_row(self._program.matrix, keys, count)
        return grown


def least(candidates: np.ndarray, keys: Floats, count: int) -> np.ndarray:
    """So many of the candidates, with the least keys. Ties go to the earlier, on every platform."""
    if count >= candidates.size or count <= 0:
        return candidates[: max(count, 0)]
    keys = np.nan_to_num(keys)
    last = np.partition(keys, count - 1)[count - 1]
    below = candidates[keys < last]
    return np.concatenate((below, candidates[keys == last][: count - below.size]))
