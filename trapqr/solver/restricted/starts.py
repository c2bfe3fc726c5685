"""Which programs are restricted, and the first restriction."""

import numpy as np

from trapqr.base.arrays import Floats, Mask, States
from trapqr.model.program import Program
from trapqr.model.result import BASIC, LOWER, UPPER, ZERO
from trapqr.solver.restricted.selection import Ranking

MIN_ROOM = 10
COLUMNS_PER_ROW, ROWS_PER_COLUMN = 4, 3  # of a cold start
LOPSIDED = 10  # a program is wide or tall if it has so many times more of one than of the other
MIN_LEFT_OUT = 5000  # fewer variables do not repay a second structure


def little_room(size: int) -> int:
    """Candidates beside a basis of this size. Their fill grows faster than they do, so the share falls."""
    return MIN_ROOM + min(size // 10, 300 + size // 100)


def is_lopsided(program: Program) -> bool:
    """Boxed columns count only in a covering. Elsewhere most of them may end at their far bounds."""
    rows, columns, width = program.matrix.rows, program.matrix.columns, program.upper - program.lower
    if max(rows, columns) <= MIN_LEFT_OUT:
        return False
    covering = program.matrix.values.min(initial=0) >= 0 and program.cost.min(initial=0) >= 0
    candidates = columns if covering else np.count_nonzero(width[:columns] == np.inf)
    inequalities = np.count_nonzero(width[columns:])
    return bool(
        candidates > MIN_LEFT_OUT + LOPSIDED * rows or inequalities > MIN_LEFT_OUT + LOPSIDED * columns
    )


def from_data(program: Program) -> tuple[Ranking, Mask]:
    """Each column rests where its cost prefers. Each row offers its cheapest; the most missed come in."""
    n, rows, lower, upper = program.matrix.columns, program.matrix.rows, program.lower, program.upper
    at_upper = (upper[:n] < np.inf) & ((program.cost < 0) | (lower[:n] == -np.inf))
    rest = np.full(n + rows, BASIC, dtype=np.int8)
    rest[:n] = np.where(at_upper, UPPER, np.where(lower[:n] > -np.inf, LOWER, ZERO))
    ranking = Ranking(program, _values(program, rest), np.zeros(rows), rest)
    inside = np.concatenate((rest[:n] == ZERO, lower[n:] == upper[n:]))
    inside = ranking.with_best_of_each_row(inside, ranking.margin < np.inf, COLUMNS_PER_ROW)
    return ranking, ranking.with_nearest(inside, 0, ROWS_PER_COLUMN * min(n, rows))


def _values(program: Program, rest: States) -> Floats:
    n = program.matrix.columns
    return np.where(rest[:n] == LOWER, program.lower[:n], np.where(rest[:n] == UPPER, program.upper[:n], 0.0))
