"""The panels as one subtree factor, or cut into several that separate tasks can work on."""

import numpy as np
from numpy.typing import ArrayLike

from trapqr.base.arrays import Indices, Offsets
from trapqr.base.matrix import Matrix
from trapqr.linalg.solves.triangular import SubtreeFactor
from trapqr.linalg.symbolic.supernodal import SupernodalFactor


def whole(supernodal: SupernodalFactor) -> SubtreeFactor:
    """All panels, on their own arrays. It has no border."""
    layout = supernodal.layout()
    first, pattern_start, pattern, value_start = (
        layout[name] for name in ("first", "pattern_start", "pattern", "value_start")
    )
    return SubtreeFactor(
        first,
        pattern_start,
        pattern,
        value_start,
        supernodal.values,
        np.arange(supernodal.rows, dtype=np.int32),
    )


def cut(supernodal: SupernodalFactor, selected: ArrayLike, shared: bool = True) -> SubtreeFactor:
    """The panels `selected`, in ascending order: subtrees, say, or what is left above them.

    A path up the tree that leaves them must not come back to them. A shared subtree factor works in
    `supernodal.values`; any other has values of its own, and is small to pickle.
    """
    layout, chosen = supernodal.layout(), np.asarray(selected, dtype=np.int64)
    first, own = _gather_ranges(layout["first"], chosen)
    pattern_start, places = _gather_ranges(layout["pattern_start"], chosen)
    pattern = layout["pattern"][places]
    outside = np.zeros(supernodal.rows, dtype=bool)
    outside[pattern] = True
    outside[own] = False
    row_numbers = np.concatenate((own, np.flatnonzero(outside))).astype(np.int32)
    pattern = _local_numbers(row_numbers, supernodal.rows)[pattern]
    if not np.isin(np.flatnonzero(np.diff(pattern) < 0) + 1, pattern_start).all():
        raise ValueError("a path up the tree leaves the subtree and comes back to it")
    if shared:
        value_start, values = layout["value_start"][chosen], supernodal.values
    else:
        value_start = np.concatenate(([0], np.cumsum(np.diff(first) * np.diff(pattern_start))))
        values = np.zeros(value_start[-1])
    return SubtreeFactor(first.astype(np.int32), pattern_start, pattern, value_start, values, row_numbers)


def restrict(matrix: Matrix, subtree: SubtreeFactor) -> tuple[Matrix, Indices]:
    """What its Cholesky factorization needs of `matrix`, in its own row numbers, and which columns."""
    rows = _local_numbers(subtree.row_numbers, matrix.rows)[matrix.indices]
    column_of = np.repeat(np.arange(matrix.columns), np.diff(matrix.starts))
    needed = np.zeros(matrix.columns, dtype=bool)
    needed[column_of[(rows >= 0) & (rows < subtree.rows)]] = True
    kept = needed[column_of] & (rows >= 0)
    lengths = np.bincount(column_of[kept], minlength=matrix.columns)[needed]
    starts = np.concatenate(([0], np.cumsum(lengths)))
    return Matrix(subtree.size, starts, rows[kept], matrix.values[kept]), np.flatnonzero(needed).astype(
        np.int32
    )


def _local_numbers(row_numbers: Indices, rows: int) -> Indices:
    local = np.full(rows, -1, dtype=np.int32)
    local[row_numbers] = np.arange(row_numbers.size)
    return local


def _gather_ranges(bounds: Offsets, chosen: Offsets) -> tuple[Offsets, Offsets]:
    """The ranges bounds[k]:bounds[k + 1] for the chosen k, end to end: new bounds, and contents."""
    lengths = bounds[chosen + 1] - bounds[chosen]
    packed = np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))
    return packed, np.arange(packed[-1]) + np.repeat(bounds[chosen] - packed[:-1], lengths)
