"""The first-order loop: batches of steps, a look at the error between them, and restarts."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.methods.first_order.layout import first_weight, lay_out, matrix_norm
from trapqr.methods.first_order.restarts import Epoch, PrimalWeight
from trapqr.model.program import Program
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.parallel.blas import ONE_BLAS_THREAD
from trapqr.proof.certificates import Checker
from trapqr.proof.ray_search import RaySearch

STEP = 0.998  # over the matrix's norm
LOOK_INTERVAL = 40  # iterations between looks at the error, which cost about three each
LOOK_SHARE, MAX_LOOK_INTERVAL = 0.02, 200  # it grows with the iterations so far
FIRST_RAY_SEARCH, RAY_SEARCH_GROWTH = 200, 1.5  # iterations
PROMISING = 0.1  # the residual ratio below which a direction is worth cleaning
MIN_PROJECTION_STEPS, PROJECTION_SHARE = 50, 0.05  # the share is of the iterations so far
SAMPLE_GROWTH = 1.05
BATCH_COST = 100_000  # microseconds between looks at the clock
UNCACHED_COST = 500  # an iteration that would cost this much within the cache costs twice as much
THREAD_COST = 100  # microseconds of an iteration for each thread; less does not repay the hand-overs


@dataclass(frozen=True, slots=True)
class Outcome:
    """The best point so far, with its relative KKT error. `ray` is a candidate, still to be checked."""

    status: Status
    x: Floats
    y: Floats
    error: float
    iterations: int
    ray: Floats | None = None


def iteration_cost(program: Program) -> float:
    """Return the forecast of an iteration on one thread, in microseconds."""
    matrix = program.matrix
    cached = 0.5 + 0.0008 * matrix.entries + 0.0016 * (matrix.rows + matrix.columns)
    return cached * (1 + min(cached / UNCACHED_COST, 1))


class FirstOrder:
    """Restarted, reflected Halpern PDHG (Lu and Yang). Each call of `advance` goes on from the last."""

    def __init__(
        self,
        program: Program,
        run: Run,
        start: tuple[Floats, Floats] | None = None,
        stage: str = "first-order",
    ) -> None:
        self._program, self._run, self._stage = program, run, stage
        self._contradictory = Checker(program).empty_variable() is not None
        self._iterations, self._next_sample, self._next_ray_search = 0, 0.0, float(FIRST_RAY_SEARCH)
        self._next_look = LOOK_INTERVAL
        cost = iteration_cost(program)
        self._max_batch, self._threads = max(1, int(BATCH_COST / cost)), _threads(cost, run)
        with np.errstate(all="ignore"):
            self._steps = steps = lay_out(program, run.check_time)
            self._step = STEP / matrix_norm(steps, run.check_time)
            self._weight, self._epoch = PrimalWeight(first_weight(steps)), Epoch()
        self._rays = RaySearch(program, PROMISING, run.check_time)
        columns, rows = steps.columns, steps.rows
        x, y = (0.0, 0.0) if start is None else (start[0][columns.order], start[1][rows.order])
        x, y = (np.nan_to_num(given, posinf=0.0, neginf=0.0) for given in (x, y))
        self._anchor_at(
            np.clip(x, columns.lower, columns.upper),
            np.where(np.isfinite(np.where(y > 0, rows.lower, rows.upper)), y, 0.0),
        )
        self._error, self._best = math.inf, (columns.point.copy(), rows.point.copy())
        self._measure()

    @property
    def iterations(self) -> int:
        return self._iterations

    def advance(self, tolerance: float, max_iterations: int) -> Outcome:
        """At most `max_iterations` more. Status ITERATION_LIMIT is for those; the run's own limits raise."""
        if self._contradictory:
            return self._outcome(Status.INFEASIBLE)
        self._run.best_point = self._best_point
        end = self._iterations + max_iterations
        with np.errstate(all="ignore"), ThreadPoolExecutor(self._threads, "trapqr-first-order") as pool:
            while self._error > tolerance and self._iterations < end:
                self._iterate(min(self._next_look, end) - self._iterations, pool)
                if self._iterations < self._next_look:
                    continue
                interval = min(max(LOOK_INTERVAL, int(LOOK_SHARE * self._iterations)), MAX_LOOK_INTERVAL)
                self._next_look += interval
                residuals = self._measure()
                found = self._error > tolerance and self._look_for_ray()
                self._consider_restart(*residuals)
                if found:
                    return self._outcome(self._rays.status, self._rays.ray)
            self._measure()
        return self._outcome(Status.OPTIMAL if self._error <= tolerance else Status.ITERATION_LIMIT)

    def _iterate(self, most: int, pool: Executor) -> None:
        """One batch. The first step of an epoch goes alone, to be measured."""
        run, steps, epoch = self._run, self._steps, self._epoch
        count = min(most, self._max_batch) if epoch.iterations else 1
        if (limit := run.options.iteration_limit) is not None:
            if run.iterations >= limit:
                self._measure()
            count = min(count, limit - run.iterations)
        run.begin_iteration()
        weight = self._weight.value
        steps.plan(count, epoch.iterations, self._step / weight, self._step * weight)
        helpers = [pool.submit(steps.work) for _ in range(self._threads - 1)]
        steps.work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        run.count_iterations(count - 1)
        run.stats.first_order_iterations += count
        self._iterations += count
        epoch.iterations += count
        if epoch.iterations == 1:
            epoch.begin(self._fixed_point_error())

    def _fixed_point_error(self) -> float:
        """‖T(z) − z‖ in the norm in which T is firmly nonexpansive."""
        steps = self._steps
        steps.measure_move()
        squares = steps.primal_move + steps.dual_move
        if abs(steps.coupling) > squares:  # so the power iteration fell short of the norm
            self._step = STEP
        return math.sqrt(abs(squares + steps.coupling))

    def _measure(self) -> tuple[float, float]:
        """Keep the newest point if it is the best. Returns its relative primal and dual residuals."""
        run, steps = self._run, self._steps
        steps.measure()
        primal, dual = steps.primal_residual, steps.dual_residual
        objective, bound = steps.primal_objective, steps.dual_objective
        gap = abs(objective - bound) / (1 + abs(objective) + abs(bound))
        if math.isfinite(primal + dual + gap) and (error := max(primal, dual, gap)) < self._error:
            self._error, self._best = error, (steps.columns.point.copy(), steps.rows.point.copy())
        if self._iterations > self._next_sample or run.log_is_due():
            self._next_sample = SAMPLE_GROWTH * self._iterations
            run.record(self._stage, objective + self._program.offset, primal, dual, gap)
        return primal, dual

    def _look_for_ray(self) -> bool:
        """Propose the last step, and the whole way since the anchor. Returns whether a ray is found."""
        if self._iterations < self._next_ray_search:
            return False
        self._next_ray_search = RAY_SEARCH_GROWTH * self._iterations
        columns, rows = self._steps.columns, self._steps.rows
        max_steps = MIN_PROJECTION_STEPS + int(PROJECTION_SHARE * self._iterations)
        for farkas, own, other in ((True, rows, columns), (False, columns, rows)):
            drifts = map(own.in_given_order, (own.move, own.point - own.anchor))
            self._rays.propose(farkas, drifts, 1 + abs(other.point).max(initial=0), max_steps)
        return self._rays.settled

    def _consider_restart(self, primal: float, dual: float) -> None:
        error = self._fixed_point_error()
        if not math.isfinite(error + primal + dual):  # overflow
            self._anchor_at(*self._best)
            self._weight = PrimalWeight(first_weight(self._steps))
        elif self._epoch.is_over(error, self._iterations):
            self._weight.update(self._steps.columns.restart(), self._steps.rows.restart(), primal, dual)
            self._epoch = Epoch()

    def _anchor_at(self, x: Floats, y: Floats) -> None:
        for lines, point in ((self._steps.columns, x), (self._steps.rows, y)):
            lines.point[:] = point
            lines.restart()
        self._epoch = Epoch()

    def _best_point(self) -> tuple[Floats, Floats]:
        x, y = self._best
        return self._steps.columns.in_given_order(x), self._steps.rows.in_given_order(y)

    def _outcome(self, status: Status, ray: Floats | None = None) -> Outcome:
        return Outcome(status, *self._best_point(), self._error, self._iterations, ray)


def _threads(cost: float, run: Run) -> int:
    paying = int(cost / THREAD_COST)
    if paying < 2:
        return 1
    threads = min(paying, run.options.workers or ONE_BLAS_THREAD.threads_allowed())
    run.stats.workers = max(run.stats.workers, threads)
    return threads
