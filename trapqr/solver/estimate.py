"""A rough point from the first-order method, improved for as long as that pays."""

import math

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.methods.first_order import FirstOrder
from trapqr.model.program import Answer, Program
from trapqr.model.run import Run

# Relative errors of the point.
GOOD = 1e-6  # leaves a crossover next to no clean-up
FAIR = 1e-4
USABLE = 1e-3  # from here, pushes and a clean-up are mostly cheaper than the interior point
NEAR = 3e-3  # from here they are worth a trial, and the point starts the interior point well

FIRST_MENDING, MAX_MENDING = 80, 640  # iterations on a given point
MENDING_GAIN = 2.5  # by which the error must fall, for the iterations to be doubled
MIN_POLISH, POLISH_GROWTH = 300, 1.5  # iterations in all, and over those that made the point usable


class Estimate:
    """`point`, `error` and `ray` are those of the last call. The ray is a candidate, still to be checked."""

    def __init__(self, program: Program, run: Run, start: tuple[Floats, Floats | None] | None) -> None:
        self._run = run
        run.stats.method = "first-order" if start is None else "crossover"
        run.stats._enter("first-order")
        point = start and (start[0], np.zeros(program.matrix.rows) if start[1] is None else start[1])
        with run.stage("first-order"):
            self._solver = FirstOrder(program, run, point)
        self.advance(GOOD, 0)

    @property
    def iterations(self) -> int:
        return self._solver.iterations

    def advance(self, tolerance: float, until: int) -> None:
        """To that error, or to so many iterations in all."""
        with self._run.stage("first-order"):
            outcome = self._solver.advance(tolerance, max(until - self.iterations, 0))
        self.point, self.error = (outcome.x, outcome.y), outcome.error
        self.ray = None if outcome.ray is None else Answer(outcome.status, ray=outcome.ray)

    def mend(self) -> None:
        """Presolve's map spoils a given point in a few places, which a few iterations put right."""
        budget, before = FIRST_MENDING, math.inf
        while (
            budget <= MAX_MENDING
            and self.error > GOOD
            and (MENDING_GAIN * self.error < before or self.error > NEAR)
        ):
            before = self.error
            self.advance(GOOD, budget)
            budget *= 2

    def polish(self) -> None:
        """Near the optimum it converges fast, and each digit saves the clean-up many pivots."""
        if self.error <= USABLE:
            self.advance(GOOD, max(MIN_POLISH, int(POLISH_GROWTH * self.iterations)))
