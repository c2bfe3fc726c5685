"""Matrix stretching: a dense column becomes a chain of short ones that are forced to be equal."""

import numpy as np

from trapqr.base.arrays import Floats, Indices, Mask, Offsets, States
from trapqr.base.matrix import Matrix
from trapqr.linalg.symbolic.tree import EliminationTree
from trapqr.model.program import Answer, Program
from trapqr.model.result import BASIC, LOWER, Status
from trapqr.prepare.dense.runs import sums_after

_MIN_GROUP = 6
# With k chains side by side, a group of g rows fills about g²/2 + 2kg + 1.5k² entries: least per row here.
_ROWS_PER_CHAIN = 1.7


class Stretching:
    """The first piece of a column keeps its place, cost and bounds. The other pieces, free copies, follow
    the columns. One link row per copy follows the rows: the piece before it, minus the copy, is 0.

    A basis restores only if it holds all of `must_be_basic` and none of `must_be_nonbasic`.
    """

    def __init__(self, source: Program, dense: Mask, tree: EliminationTree) -> None:
        """`tree` is that of the other columns. Pieces follow its subtrees, so that blocks stay apart."""
        matrix = source.matrix
        rows, columns = self._rows, self._columns = matrix.rows, matrix.columns
        column = np.repeat(np.arange(columns), np.diff(matrix.starts))
        moved = dense[column]
        group = _group_rows(matrix.take_columns(np.flatnonzero(dense)), tree)
        keys, piece = np.unique(column[moved] * rows + group[matrix.indices[moved]], return_inverse=True)
        owner = keys // max(rows, 1)
        is_copy = np.diff(owner, prepend=-1) == 0
        self._owner = owner[is_copy]
        links = np.arange(self._owner.size)
        self.must_be_basic = columns + links
        self.must_be_nonbasic = columns + links.size + rows + links
        self.forced: tuple[Indices, Indices] | None = self.must_be_basic, self.must_be_nonbasic

        place = owner.copy()
        place[is_copy] = self.must_be_basic
        column[moved] = place[piece]
        column = np.concatenate((column, place[np.flatnonzero(is_copy) - 1], self.must_be_basic))
        order = np.argsort(column, kind="stable")
        self._matrix = Matrix(
            rows + links.size,
            np.searchsorted(column[order], np.arange(columns + links.size + 1)),
            np.concatenate((matrix.indices, rows + links, rows + links))[order],
            np.concatenate((matrix.values, np.repeat((1.0, -1.0), links.size)))[order],
        )
        self.reload(source)

    def reload(self, source: Program) -> bool:
        cost = np.concatenate((source.cost, np.zeros(self._owner.size)))
        lower, upper = self._widened(source.lower, -np.inf, 0.0), self._widened(source.upper, np.inf, 0.0)
        self.program = Program(self._matrix, cost, lower, upper, source.offset)
        return True

    def restore(self, answer: Answer) -> Answer:
        state = answer.state
        if state is not None:
            state = np.delete(state, np.concatenate((self.must_be_basic, self.must_be_nonbasic)))
            if np.count_nonzero(state == BASIC) != self._rows:
                state = None
        ray_length = self._rows if answer.status == Status.INFEASIBLE else self._columns
        return Answer(
            answer.status,
            None if answer.x is None else answer.x[: self._columns],
            None if answer.y is None else answer.y[: self._rows],
            state,
            None if answer.ray is None else answer.ray[:ray_length],
        )

    def map_point(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Each link's multiplier takes up the pieces after it, which leaves the copies no reduced cost."""
        y = np.concatenate((y, np.zeros(self._owner.size)))
        pieces = self._matrix.transposed_times(y)[self._columns :]
        y[self._rows :] = pieces + sums_after(pieces, self._owner)
        return np.concatenate((x, x[self._owner])), y

    def map_state(self, state: States) -> States:
        return self._widened(state, BASIC, LOWER)

    def _widened(self, by_variable: np.ndarray, of_copies: float, of_links: float) -> np.ndarray:
        copies, links = (np.full(self._owner.size, fill, by_variable.dtype) for fill in (of_copies, of_links))
        return np.concatenate((by_variable[: self._columns], copies, by_variable[self._columns :], links))


def _group_rows(dense: Matrix, tree: EliminationTree) -> Offsets:
    """A group per row: runs of the tree's order, all columns cut alike, where the tree is thinnest."""
    group = np.zeros(dense.rows, dtype=np.int64)
    if not dense.columns:
        return group
    places = np.flatnonzero(np.bincount(dense.indices, minlength=dense.rows)[tree.order])
    rank = np.zeros(dense.rows, dtype=np.int64)
    rank[tree.order[places]] = np.arange(places.size)
    first, last = (pick.reduceat(rank[dense.indices], dense.starts[:-1]) for pick in (np.minimum, np.maximum))
    chains = (last - first + 1).sum() / places.size
    size = min(max(_MIN_GROUP, round(_ROWS_PER_CHAIN * chains)), max(places.size // 2, 1))

    # A short factor row ends a subtree that is loosely tied to the rest. Ties go to the wanted size.
    thickness = np.minimum.reduceat(tree.counts, places)
    sizes = np.arange((size + 1) // 2, 2 * size)
    misfit = abs(sizes - size) / (2 * size)
    begin = 0
    while begin + 2 * size <= places.size:
        begin += sizes[(thickness[begin + sizes - 1] + misfit).argmin()]
        group[places[begin]] = 1
    group[tree.order] = group.cumsum()
    return group
