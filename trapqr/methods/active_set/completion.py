"""Grow a deficient working set to a full basis by dual steps: the second stage of Megiddo's crossover."""

import numpy as np

from trapqr.base.arrays import Indices
from trapqr.methods.active_set.dual import DualLoop
from trapqr.methods.active_set.tableau import HeldRows, Tableau
from trapqr.methods.active_set.working_set import WorkingSet

LEAST_PIVOT = 1e-7
MOST_PASSES = 3  # a repair on the way brings in new pads


def complete_basis(dual: DualLoop) -> bool:
    """Replace every pad, keeping x where it is and y feasible. True if y has moved.

    y moves along the pad's column of Z, which leaves the working set's reduced costs at zero, until its
    own entry is zero and the row's logical can stand in, or until another column blocks and is added.
    Pads are taken from the leaves up, where the steps stay within small subtrees.
    """
    working_set, moved = dual.working_set, False
    for _ in range(MOST_PASSES):
        slots = working_set.pad_slots()
        slots = slots[np.argsort(working_set.members[slots])]
        idle = dual.iterate.ys[_rows_of(working_set, slots)] == 0
        _hand_to_logicals(working_set, slots[idle])
        moved = moved or not idle.all()
        if idle.all() or _push(dual, slots[~idle]):
            return moved
    _hand_to_logicals(working_set, working_set.pad_slots())
    return moved


def _rows_of(working_set: WorkingSet, slots: Indices) -> Indices:
    return working_set.members[slots] - working_set.factor.first_pad


def _hand_to_logicals(working_set: WorkingSet, slots: Indices) -> None:
    if slots.size:
        iterate, logicals = (
            working_set.iterate,
            working_set.system.logical_of_row[_rows_of(working_set, slots)],
        )
        iterate.basic_values[slots] = iterate.values[logicals] - iterate.basic_values[slots]
        working_set.factor.rename(slots, logicals)
        iterate.settle()


def _push(dual: DualLoop, slots: Indices) -> bool:
    """False if B had to be repaired."""
    working_set, ratio_test, tableau = dual.working_set, dual.ratio_test, Tableau(dual.working_set)
    logicals = working_set.system.logical_of_row[_rows_of(working_set, slots)]
    for done, (slot, logical) in enumerate(zip(slots.tolist(), logicals.tolist(), strict=True)):
        working_set.attend(dual.stage)
        dual.run.stats.dual_pushes += 1
        if tableau.holding_pays(slots.size - done):
            tableau = HeldRows(working_set, slots[done:])
        if not tableau.price(slot):
            return False
        way = dual.iterate.reduced_costs[logical]
        entering = ratio_test.along(-1.0 if way > 0 else 1.0, 0.0, LEAST_PIVOT, abs(way))
        ratio_test.move_duals(working_set.row)
        ratio_test.replace_fixed(slot, logical if entering < 0 else entering)
        if entering < 0:
            working_set.factor.rename(slot, logical)
        elif not tableau.exchange(slot, entering, ratio_test.pivot):
            return False
    return tableau.close()
