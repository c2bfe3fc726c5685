"""The interior point and the first-order method, as rivals to a method that is under way."""

import math
from collections.abc import Iterator

from trapqr.base.arrays import Floats
from trapqr.methods.costs import is_dense_basis
from trapqr.methods.first_order import iteration_cost
from trapqr.model.program import Program
from trapqr.model.run import Run
from trapqr.solver.estimate import FAIR, GOOD, NEAR, USABLE, Estimate
from trapqr.solver.outlook import Forecast
from trapqr.solver.whole import Whole

# The shares of the interior point's cost that each of the others may spend.
WARM_SHARE = 0.6  # for the steps from a start, which would shorten the interior point's way too
FIRST_ORDER_SHARE, NEAR_SHARE = 0.06, 0.25  # the last for a first-order point that is near
# From a point with an error below SURE the pushes are no trial: the interior point would need them too.
PUSH_SHARE, SURE_PUSH_SHARE, SURE = 0.12, 1.5, 2e-6
FIRST_TURN = 300  # first-order iterations; each turn doubles them
MAX_ITERATIONS = 20_000
GROSS_EXCESS = 5  # of a forecast over the interior point's cost. A lesser excess must be seen twice in a row.
PROMISING, FIRST_PROMISING = 1e-2, 4e-2  # errors beyond which the first-order method counts as slow
MAX_TRIES, RETRY_GAIN = 2, 5  # of a crossover, and the factor by which the error must fall between them
TURN_SHARE = 0.2  # of the active-set method's cost, spent and forecast, for the first-order method
ORDERING_SHARE_SPENT, ORDERING_SHARE_AHEAD = 0.3, 0.04  # likewise for the ordering


class Rivals:
    """Each gets its turn when the other's forecast shows that it might win. Costs are in microseconds."""

    def __init__(self, program: Program, run: Run, whole: Whole) -> None:
        self._program, self._run, self._whole = program, run, whole
        self.estimate: Estimate | None = None
        self.dense_bases = False  # whether a crossover has been found to need the static structure
        # A limit that is meant for the interior point's iterations would be spent on the first trial.
        limit = run.options.iteration_limit
        self.may_try = limit is None or limit >= MAX_ITERATIONS
        self._last_iteration = math.inf if limit is None else limit / 2

    def start_at(self, x: Floats, y: Floats | None) -> Estimate:
        self.estimate = Estimate(self._program, self._run, (x, y))
        return self.estimate

    @property
    def _spent_on_first_order(self) -> float:
        return 0.0 if self.estimate is None else self.estimate.iterations * iteration_cost(self._program)

    def interior_exceeds(self, cost: float, spent: float = 0.0) -> bool:
        """True also while that is open, after as much ordering as all trials so far and this cost justify."""
        if self._run.stats.iterations > self._last_iteration and self._whole.refusal is None:
            return False
        spent += self._spent_on_first_order
        return self._whole.costs_more_than(cost, ORDERING_SHARE_SPENT * spent + ORDERING_SHARE_AHEAD * cost)

    def lets_pivots_go_on(self, forecast: Forecast, error: float = 0.0, cold: bool = False) -> bool:
        """From a basis, or from a point with this error."""
        spent, ahead = forecast.spent, forecast.ahead
        if forecast.pushing:
            affordable = self.interior_exceeds(
                spent / (SURE_PUSH_SHARE if error <= SURE else PUSH_SHARE), spent
            )
            if (plain := self._whole.plain) is not None:
                self.dense_bases = is_dense_basis(forecast.selection_flops, plain.ordering.tree)
            return affordable and not self.dense_bases
        lasting = max(min(ahead, forecast.ahead_before), ahead / GROSS_EXCESS)
        return self.interior_exceeds(
            max(lasting, forecast.spent_on_steps) / (1 if cold else WARM_SHARE), spent
        )

    def lets_cold_start_go_on(self, forecast: Forecast) -> bool:
        if not self.lets_pivots_go_on(forecast, cold=True):
            return False
        stats = self._run.stats
        before = stats.path, stats.method
        self.take_turn(TURN_SHARE * (forecast.spent + min(forecast.ahead, forecast.ahead_before)))
        stats.path, stats.method = before
        if (estimate := self.estimate) is None or estimate.ray is not None:
            return estimate is None
        # A crossover would cost about as much again as the point has.
        return estimate.error > USABLE or forecast.ahead < self._spent_on_first_order

    def take_turn(self, most: float = math.inf) -> bool:
        """Of the first-order method, if it has been promising, and costs at most so much in all."""
        estimate = self.estimate
        if self.dense_bases or (estimate is not None and _has_ended(estimate)):
            return False
        until = max(FIRST_TURN, 2 * estimate.iterations if estimate else 0)
        cost = until * iteration_cost(self._program)
        share = NEAR_SHARE if estimate and estimate.error <= PROMISING else FIRST_ORDER_SHARE
        turn = cost if estimate is None else cost / 2  # a later turn doubles the iterations
        if cost > most or not self.interior_exceeds(cost / share, turn):
            return False
        self.estimate = estimate or Estimate(self._program, self._run, None)
        self.estimate.advance(GOOD, until)
        return True

    def points(self) -> Iterator[Estimate]:
        """Those worth a crossover, as the turns go on: a fair one, a much better one, or the last if near."""
        tried, tries, going = math.inf, 0, True
        while tries < MAX_TRIES:
            estimate = self.estimate
            if estimate and (
                estimate.ray or estimate.error <= min(FAIR if going else NEAR, tried / RETRY_GAIN)
            ):
                tried, tries = estimate.error, MAX_TRIES if estimate.ray else tries + 1
                yield estimate
            if not going:
                return
            going = self.take_turn()

    def last_point(self) -> tuple[tuple[Floats, Floats] | None, float]:
        """With its error. The method's arrays are let go."""
        estimate, self.estimate = self.estimate, None
        return (None, math.inf) if estimate is None else (estimate.point, estimate.error)


def _has_ended(estimate: Estimate) -> bool:
    done = estimate.iterations
    slow = done >= FIRST_TURN and estimate.error > (PROMISING if done > FIRST_TURN else FIRST_PROMISING)
    return slow or estimate.error <= GOOD or estimate.ray is not None or done >= MAX_ITERATIONS
