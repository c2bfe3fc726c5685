"""When to move the anchor, and how to share the step between x and y. After Lu, Peng and Yang's cuPDLPx."""

import math

SUFFICIENT, NECESSARY = 0.2, 0.8  # shares of the fixed-point error at the anchor
LONG_EPOCH = 0.25  # share of all iterations

PROPORTIONAL, INTEGRAL, MEMORY = 0.8, 0.01, 0.3  # the controller's gains, and the decay of its sum
MAX_CHANGE = math.log(1e3)  # of the weight, at one restart
MAX_DRIFT = math.log(1e30)  # from the first weight
MAX_RESIDUAL_RATIO = 1e5  # a ratio of the residuals beyond which the side that is done hardly moves
ONE_SIDED = math.log(10)


class Epoch:
    """The iterations since a restart, judged by their fixed-point error ‖T(z) − z‖."""

    def __init__(self) -> None:
        self.iterations = 0
        self._first = self._last = math.inf

    def begin(self, error: float) -> None:
        self._first = error

    def is_over(self, error: float, all_iterations: int) -> bool:
        rising, self._last = error > self._last, error
        return (
            error <= SUFFICIENT * self._first
            or (rising and error <= NECESSARY * self._first)
            or self.iterations >= LONG_EPOCH * all_iterations
        )


class PrimalWeight:
    """ω divides the primal step and multiplies the dual one. It is steered towards ‖Δy‖ / ‖Δx‖."""

    def __init__(self, first: float) -> None:
        self._first = self._log = math.log(first)
        self._sum = 0.0

    @property
    def value(self) -> float:
        return math.exp(self._log)

    def update(self, primal_distance: float, dual_distance: float, primal: float, dual: float) -> None:
        """Update the weight from the distances between two anchors, and the residuals at the newer one."""
        moved = 0 < primal_distance < math.inf and 0 < dual_distance < math.inf
        if moved and primal < MAX_RESIDUAL_RATIO * dual and dual < MAX_RESIDUAL_RATIO * primal:
            error = math.log(dual_distance) - math.log(primal_distance) - self._log
            self._sum = MEMORY * self._sum + error
            change = PROPORTIONAL * error + INTEGRAL * self._sum
        else:
            # The distances say nothing. Longer dual steps repair the rows, and longer primal ones the costs.
            self._sum, change = 0.0, ONE_SIDED * ((primal > dual) - (primal < dual))
        self._log += min(max(change, -MAX_CHANGE), MAX_CHANGE)
        self._log = min(max(self._log, self._first - MAX_DRIFT), self._first + MAX_DRIFT)
