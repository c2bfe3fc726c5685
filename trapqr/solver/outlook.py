"""What the pushes or the active-set method will still cost, judged from their pace so far."""

from collections.abc import Callable
from typing import NamedTuple

from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.model.stats import Stats

LOOK_GROWTH = 1.15  # of the cost, between two forecasts
RECENT = 0.6  # the pace is that of the steps since this share of them
MIN_STEPS = 40  # fewer show little but the cost of setting up
# Steps per violation, unless their number is falling faster than that. A cold start uncovers ever more.
STEPS_WHEN_COLD, STEPS_WHEN_WARM = 16, 2
MAX_FURTHER = 10  # as many steps again as were taken, but at most so many per violation


class Forecast(NamedTuple):
    """Costs are in microseconds."""

    spent: float
    pushing: bool = False
    spent_on_steps: float = 0.0
    ahead: float = 0.0
    ahead_before: float = 0.0  # at the last look
    selection_flops: float = 0.0


Judge = Callable[[Forecast], bool]  # whether to go on


class _Look(NamedTuple):
    steps: int
    cost: float
    violations: int


class Outlook:
    def __init__(self, stats: Stats, cold: bool) -> None:
        self._stats, self._per_violation = stats, STEPS_WHEN_COLD if cold else STEPS_WHEN_WARM
        self._looks: list[_Look] = []  # empty during the pushes
        self._first, self._next_look, self._ahead = 0, 0.0, 0.0

    def begin_steps(self, working_set: WorkingSet) -> None:
        self._first, self._looks = self._steps(), [_Look(0, working_set.cost, 0)]

    def _steps(self) -> int:
        return self._stats.iterations - self._stats.first_order_iterations

    def look(self, working_set: WorkingSet) -> Forecast | None:
        """None if it is too early for another."""
        if (spent := working_set.cost) < self._next_look:
            return None
        self._next_look = LOOK_GROWTH * spent
        if not self._looks:
            return Forecast(spent, pushing=True, selection_flops=working_set.factor.selection_flops)
        now = _Look(self._steps() - self._first, spent, working_set.iterate.violations())
        then = next(look for look in reversed(self._looks) if look.steps <= RECENT * now.steps)
        self._looks.append(now)
        if now.steps < MIN_STEPS:
            return Forecast(spent, spent_on_steps=spent - self._looks[0].cost)
        steps, mended = now.steps - then.steps, then.violations - now.violations
        each = min(self._per_violation, steps / mended) if mended > 0 else self._per_violation
        before, pace = self._ahead, (spent - then.cost) / steps
        self._ahead = (each * now.violations + min(now.steps, MAX_FURTHER * now.violations)) * pace
        return Forecast(spent, False, spent - self._looks[0].cost, self._ahead, before)
