"""The invariants of the crossover, which the bounds-checked build checks after each stage.

The partition makes the point complementary, and so exactly optimal for slightly different costs and
right sides. Every later step keeps these for that neighbouring model:

1. The columns of B are independent, and their reduced costs are zero.
2. Every variable is within its bounds, and every reduced cost has a sign that its bound allows.
3. A variable between its bounds has zero reduced cost.
4. The rows hold, as accurately as B can be solved with.

So the basis at the end is optimal for the neighbour, and the clean-up's work is only the difference.
A repair gives them up, and leaves more to the clean-up.
"""

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.linalg.qr.conditioning import solve_error
from trapqr.linalg.tolerances import SOUND
from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.methods.tolerances import FORCED_PIVOT, PUSH_TOLERANCE, SAFE_PIVOT


class Invariants:
    """Reduced costs and rows are computed afresh from y and the values, not taken from the updates."""

    def __init__(self, working_set: WorkingSet, value: Floats, reduced_cost: Floats) -> None:
        """Begin from the complementary point, which defines the neighbour."""
        self._working_set, self._repairs = working_set, working_set.run.stats.repairs
        self._value, self._reduced_cost = value, reduced_cost
        self._y = reduced_cost[working_set.system.logical_of_row]
        self._solve_error = 0.0  # the worst of any stage so far

    def check(self, stage: str, value: Floats) -> None:
        working_set, system = self._working_set, self._working_set.system
        if working_set.run.stats.repairs > self._repairs:
            return
        if not np.isfinite(self._reduced_cost).all():  # the given point overflows, so there is no neighbour
            return
        moved, y_moved = value - self._value, working_set.iterate.ys - self._y
        reduced_cost = self._reduced_cost - system.matrix.transposed_times(y_moved)
        # Entries too small to pivot on do not block a push, so each errs by that much of its way.
        primal_room = PUSH_TOLERANCE + SAFE_PIVOT * abs(moved).max(initial=0)
        dual_room = PUSH_TOLERANCE + FORCED_PIVOT * abs(y_moved).sum()
        # The values move by solves with B, which may have become ill-conditioned on the way.
        self._solve_error = max(self._solve_error, solve_error(working_set.factor))
        row_room = primal_room + self._solve_error * abs(moved).max(initial=0)
        basic = working_set.basis[working_set.basis < value.size]
        may_fall, may_rise = value > system.lower + primal_room, value < system.upper - primal_room
        outside = np.maximum(system.lower - value, value - system.upper)
        wrong_sign = np.append(reduced_cost[may_fall], -reduced_cost[may_rise])
        held = {
            "the columns of B are independent": self._error_of_a_refined_solve() <= SOUND,
            "basic variables have zero reduced cost": abs(reduced_cost[basic]) <= dual_room,
            "variables are within their bounds": outside <= primal_room,
            "reduced costs are complementary to the bounds": wrong_sign <= dual_room,
            "the rows hold": abs(system.matrix.times(moved)) <= row_room,
        }
        for claim, holds in held.items():
            if not np.all(holds):
                raise AssertionError(f"after the crossover's {stage} it is no longer true that {claim}")

    def _error_of_a_refined_solve(self) -> Floats:
        """Refinement makes up for the drift of R, but not for a singular B."""
        factor = self._working_set.factor
        probe = np.cos(np.arange(factor.basis.size))
        return abs(factor.solve(factor.matrix.take_columns(factor.basis).times(probe)) - probe)
