"""Grow a deficient working set to a full basis by dual steps: the second stage of Megiddo's crossover."""

import numpy as np

from trapqr.methods.active_set.dual import DualLoop
from trapqr.methods.active_set.working_set import WorkingSet

LEAST_PIVOT = 1e-5


def complete_basis(dual: DualLoop) -> bool:
    """Replace every pad, keeping x where it is and y feasible. True if y has moved.

    y moves along the pad's column of Z, which leaves the working set's reduced costs at zero, until its
    own entry is zero and the row's logical can stand in, or until another column blocks and is added.
    Pads are taken from the leaves up, where the steps stay within small subtrees.
    """
    working_set = dual.working_set
    iterate, members = working_set.iterate, working_set.members
    moved = False
    for _ in range(3):  # a repair on the way brings in new pads
        slots = working_set.pad_slots()
        slots = slots[np.argsort(members[slots])]
        logicals = working_set.system.logical_of_row[members[slots] - iterate.first_pad]
        idle = iterate.ys[members[slots] - iterate.first_pad] == 0
        _hand_to_logicals(working_set, slots[idle], logicals[idle])
        for slot, logical in zip(slots[~idle].tolist(), logicals[~idle].tolist(), strict=True):
            moved = True
            if not _push(dual, slot, logical):
                break
        else:
            return moved
    slots = working_set.pad_slots()
    _hand_to_logicals(
        working_set, slots, working_set.system.logical_of_row[members[slots] - iterate.first_pad]
    )
    return moved


def _hand_to_logicals(working_set: WorkingSet, slots: np.ndarray, logicals: np.ndarray) -> None:
    if slots.size:
        iterate = working_set.iterate
        iterate.basic_values[slots] = iterate.values[logicals] - iterate.basic_values[slots]
        working_set.factor.rename(slots, logicals)
        iterate.settle()


def _push(dual: DualLoop, slot: int, logical: int) -> bool:
    """False if B had to be repaired."""
    working_set, ratio_test, run = dual.working_set, dual.ratio_test, dual.run
    factor, row = working_set.factor, working_set.row
    working_set.attend(dual.stage)
    run.stats.dual_pushes += 1
    factor.solve_row(slot, row)
    if working_set.drifted():
        if not working_set.refactorize():
            return False
        factor.solve_row(slot, row)
    working_set.pivot_row.compute(row)
    way = working_set.iterate.reduced_costs[logical]
    entering = ratio_test.along(-1.0 if way > 0 else 1.0, 0.0, LEAST_PIVOT, abs(way))
    ratio_test.move_duals(row)
    if entering < 0:
        ratio_test.replace_fixed(slot, logical)
        factor.rename(slot, logical)
        return True
    ratio_test.replace_fixed(slot, entering)
    return working_set.exchange(slot, entering, ratio_test.pivot) or working_set.refactorize()
