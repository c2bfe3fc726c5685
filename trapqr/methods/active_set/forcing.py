"""Degenerate pivots that bring an optimal basis into the shape that undoing a stretch needs."""

import numpy as np

from trapqr.base.arrays import Indices, Mask
from trapqr.methods.active_set.dual import DualLoop
from trapqr.methods.active_set.primal import PrimalLoop
from trapqr.model.result import BASIC

LEAST_PIVOT = 1e-7


def force_statuses(dual: DualLoop, free: Indices, fixed: Indices) -> bool:
    """Make these free variables basic and these fixed ones nonbasic. True if the basis has changed."""
    working_set, states = dual.working_set, dual.iterate.states
    outside = free[states[free] != BASIC]
    protected = np.zeros(states.size, dtype=bool)
    protected[free] = protected[fixed] = True
    if outside.size:
        primal = PrimalLoop(working_set)
        for variable in outside.tolist():
            _bring_in(primal, variable, protected)
    inside = np.flatnonzero(np.isin(working_set.members, fixed))
    for slot in inside.tolist():
        _drive_out(dual, slot, protected)
    return bool(outside.size or inside.size)


def _bring_in(primal: PrimalLoop, variable: int, protected: Mask) -> None:
    """Its reduced cost is zero, so it may move either way until a member blocks."""
    working_set = primal.working_set
    primal.run.check_time()
    working_set.factor.solve_column(variable, working_set.column)
    for sign in (1.0, -1.0):
        if (slot := primal.ratio_test.along(working_set.column, sign, np.inf, LEAST_PIVOT)) >= 0:
            primal.exchange(slot, variable)
            return
    # Only free members move with it, so one of those can step out.
    slot = int((abs(working_set.column.values) * ~protected[working_set.members]).argmax())
    _swap(primal, slot, variable, working_set.column.values[slot])


def _drive_out(dual: DualLoop, slot: int, protected: Mask) -> None:
    """Any reduced cost suits a fixed variable, so y may move either way until a column blocks."""
    working_set, ratio_test = dual.working_set, dual.ratio_test
    dual.run.check_time()
    working_set.factor.solve_row(slot, working_set.row)
    working_set.pivot_row.compute(working_set.row)
    for sign in (1.0, -1.0):
        if (entering := ratio_test.along(sign, 0.0, LEAST_PIVOT)) >= 0:
            ratio_test.move_duals(working_set.row)
            ratio_test.replace_fixed(slot, entering)
            if not working_set.exchange(slot, entering, ratio_test.pivot) or working_set.drifted():
                working_set.refactorize()
            return
    # Only fixed variables bear on it, so one of those can step in.
    entries = working_set.system.matrix.transposed_times(working_set.row.values)
    entering = int((abs(entries) * ~protected[: entries.size]).argmax())
    _swap(dual, slot, entering, entries[entering])


def _swap(loop: DualLoop | PrimalLoop, slot: int, variable: int, pivot: float) -> None:
    working_set = loop.working_set
    if not working_set.exchange(slot, variable, pivot):
        working_set.refactorize()
    working_set.iterate.settle()
    working_set.compute_values()
    working_set.compute_duals()
