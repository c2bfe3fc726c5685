"""Grow a deficient working set to a full basis by dual steps: the second stage of Megiddo's crossover."""

import numpy as np

from trapqr.base.arrays import Indices
from trapqr.methods.active_set.dual import DualLoop
from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.methods.crossover.pads import PadPushes
from trapqr.methods.pausing import Pausing, resumable

MAX_PASSES = 3  # a repair on the way brings in new pads


def complete_basis(dual: DualLoop) -> Pausing[bool]:
    """Replace every pad, keeping x where it is and y feasible. True if y has moved.

    y moves along the pad's column of Z, which leaves the working set's reduced costs at zero, until its
    own entry is zero and the row's logical can stand in, or until another column blocks and is added.
    Pads are taken from the leaves up, where the steps stay within small subtrees.
    """
    working_set, moved = dual.working_set, False
    for _ in range(MAX_PASSES):
        positions = _hand_idle_pads_to_logicals(working_set)
        moved = moved or positions.size > 0
        if not positions.size or (yield from _push(dual, positions)):
            return moved
    _hand_to_logicals(working_set, working_set.pad_positions())
    return moved


def _hand_idle_pads_to_logicals(working_set: WorkingSet) -> Indices:
    """Where y is zero no push is needed. Returns the positions of the other pads, from the leaves up."""
    positions = working_set.pad_positions()
    positions = positions[np.argsort(working_set.basis[positions])]
    idle = working_set.iterate.ys[_rows_of(working_set, positions)] == 0
    _hand_to_logicals(working_set, positions[idle])
    return positions[~idle]


def _rows_of(working_set: WorkingSet, positions: Indices) -> Indices:
    return working_set.basis[positions] - working_set.factor.first_pad


def _logicals_of(working_set: WorkingSet, positions: Indices) -> Indices:
    """Return the logicals of the rows of the pads in these positions."""
    return working_set.system.logical_of_row[_rows_of(working_set, positions)]


def _hand_to_logicals(working_set: WorkingSet, positions: Indices) -> None:
    if positions.size:
        iterate, logicals = working_set.iterate, _logicals_of(working_set, positions)
        iterate.basic_values[positions] = iterate.values[logicals] - iterate.basic_values[positions]
        working_set.factor.rename(positions, logicals)
        iterate.settle()


def _push(dual: DualLoop, positions: Indices) -> Pausing[bool]:
    """Push the pads in these positions. Returns False if B had to be repaired."""
    working_set, pushes = dual.working_set, PadPushes(dual.working_set, dual.ratio_test)
    try:
        logicals = _logicals_of(working_set, positions)
        return (yield from resumable(lambda: pushes.push(positions, logicals, dual.stage)))
    finally:
        dual.run.stats.dual_pushes += pushes.done
