"""The interior-point loop: where it starts, and when it ends."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.methods.interior.dependence import contradiction, refuse_dependent_rows
from trapqr.methods.interior.form import BarrierForm
from trapqr.methods.interior.iterate import Iterate
from trapqr.methods.interior.newton import Stepper
from trapqr.methods.interior.normal import NormalEquations, normal_equations
from trapqr.methods.interior.progress import TOLERANCE, Progress
from trapqr.methods.interior.start import least_squares, lift, start_cold, start_warm
from trapqr.methods.pausing import Pausing
from trapqr.methods.system import Point, System
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.proof.certificates import Checker
from trapqr.proof.ray_search import RaySearch

UNDECIDED = 1e-3  # a pair whose smaller member exceeds this share of the larger one
MAX_UNDECIDED = 3
POLISHING_STEPS = 8
MAX_CORRECTORS = 6

Accept = Callable[[Point], bool]
SHORT_STEP = 0.2  # two such steps in a row, far from the optimum, call for a lift
MAX_LIFTS = 5
LIFT_ERROR = 1e-4
PROMISING = 1e-3  # the residual ratio below which a direction is worth cleaning
PROJECTION_STEPS = 50


@dataclass(frozen=True, slots=True)
class InteriorOutcome:
    """`ray` is a candidate, still to be checked: over the rows in elimination order, or over the columns."""

    status: Status
    point: Point
    ray: Floats | None = None


def interior_point(
    system: System,
    run: Run,
    start: Point | None = None,
    *,
    accept: Accept | None = None,
    stage: str = "ipm",
    find_dependent: bool = False,
) -> Pausing[InteriorOutcome]:
    """Follow the central path to a relative error of 1e-8, and then while it still pays.

    That is until `accept` holds, if given, and otherwise until the optimal partition is clear.
    `start` is used only if, once centred, it has a smaller mean product than the default start.
    With `find_dependent`, `DependentRows` may be raised at the start. It pauses after every iteration.
    """
    if Checker(system.program).empty_variable() is not None:
        origin = system.point(np.zeros(system.columns), np.zeros(system.rows))
        return InteriorOutcome(Status.INFEASIBLE, origin)
    form = BarrierForm(system)
    with closing(normal_equations(system, form.matrix, run)) as equations:
        outcome = yield from _solve(system, form, equations, run, start, accept, stage, find_dependent)
    run.best_point = lambda: _for_program(system, outcome.point)  # which lets the iterate's arrays go
    return outcome


def _solve(
    system: System,
    form: BarrierForm,
    equations: NormalEquations,
    run: Run,
    start: Point | None,
    accept: Accept | None,
    stage: str,
    find_dependent: bool,
) -> Pausing[InteriorOutcome]:
    x, y = least_squares(form, equations)
    if (direction := contradiction(form, equations, x)) is not None:
        rays = RaySearch(system.program, PROMISING, run.check_time)
        rays.propose(True, [system.in_row_order(direction)], 1 + abs(x).max(initial=0), PROJECTION_STEPS)
        if rays.ray is not None:
            return _without_optimum(system, rays, form.point(x, y, np.zeros(form.pairs)))
    if find_dependent:
        refuse_dependent_rows(system, form.matrix, equations, start)
    path = _Path(system, form, equations, run, stage)
    start_cold(path.iterate, form, x, y)
    if start is not None:
        warm = _Path(system, form, equations, run, stage)
        start_warm(warm.iterate, form, form.moving_part(start.value), start.y)
        if warm.iterate.mu < path.iterate.mu:
            outcome = yield from warm.follow(accept)
            if outcome.status != Status.NUMERICAL_FAILURE:
                return outcome
    return (yield from path.follow(accept))


class _Path:
    def __init__(
        self, system: System, form: BarrierForm, equations: NormalEquations, run: Run, stage: str
    ) -> None:
        self._system, self._form, self._run, self._stage = system, form, run, stage
        self.iterate = Iterate(form)
        # The costlier a factorization is beside a solve, the more correctors it is worth.
        correctors = min(MAX_CORRECTORS, max(2, int(math.log2(1 + _solves_per_factor(system, form)))))
        self._stepper = Stepper(self.iterate, form.matrix, equations, correctors)
        self._progress = Progress(form, self.iterate)
        self._rays = RaySearch(system.program, PROMISING, run.check_time)

    def follow(self, accept: Accept | None) -> Pausing[InteriorOutcome]:
        progress, rays = self._progress, self._rays
        progress.observe()
        self._run.best_point = lambda: _for_program(self._system, progress.best_point())
        short_steps = lifts = 0
        while progress.least_error > TOLERANCE:
            if progress.stalled or rays.settled:
                return _without_optimum(self._system, rays, progress.best_point())
            short_steps = short_steps + 1 if self._step() < SHORT_STEP else 0
            self._look_for_rays()
            if short_steps >= 2 and lifts < MAX_LIFTS and progress.least_error > LIFT_ERROR:
                short_steps, lifts = 0, lifts + 1
                lift(self.iterate)
            yield 0.0
        self._run.stats.ipm_converged = True
        return InteriorOutcome(Status.OPTIMAL, (yield from self._polish(accept)))

    def _step(self) -> float:
        run, iterate, progress = self._run, self.iterate, self._progress
        run.begin_iteration()
        run.stats.ipm_iterations += 1
        length = self._stepper.step(progress.harmless_error)
        progress.observe()
        objective = progress.objective + self._system.program.offset
        gap = abs(iterate.primal_objective - iterate.dual_objective) / (1 + abs(objective))
        run.record(self._stage, objective, iterate.primal_residual, iterate.dual_residual, gap)
        return length

    def _look_for_rays(self) -> None:
        """Along a ray of either kind, the dual objective comes to exceed the primal one."""
        iterate, progress, direction = self.iterate, self._progress, self._stepper.direction
        system = self._system
        if iterate.dual_objective > iterate.primal_objective or progress.idle:
            if progress.primal_error > TOLERANCE:
                duals = map(system.in_row_order, (iterate.y, direction.dy))
                self._rays.propose(True, duals, progress.primal_scale, PROJECTION_STEPS)
            if progress.dual_error > TOLERANCE:
                moves = (self._form.direction(x)[: system.columns] for x in (iterate.x, direction.dx))
                self._rays.propose(False, moves, progress.dual_scale, PROJECTION_STEPS)

    def _polish(self, accept: Accept | None) -> Pausing[Point]:
        progress = self._progress
        for _ in range(POLISHING_STEPS):
            if accept(progress.best_point()) if accept else self._partition_is_clear():
                break
            self._step()
            yield 0.0
            if progress.stalled or progress.since_best >= (3 if accept else 1):
                break
        return progress.best_point()

    def _partition_is_clear(self) -> bool:
        """On a degenerate model one wrong guess can cost the clean-up more than a further step costs here."""
        return self.iterate.count_undecided(UNDECIDED) <= MAX_UNDECIDED


def _without_optimum(system: System, rays: RaySearch, point: Point) -> InteriorOutcome:
    ray = rays.ray
    if ray is not None and rays.status == Status.INFEASIBLE:
        ray = ray[system.order]
    return InteriorOutcome(rays.status, point, ray)


def _for_program(system: System, point: Point) -> tuple[Floats, Floats]:
    return point.value[: system.columns], system.in_row_order(point.y)


def _solves_per_factor(system: System, form: BarrierForm) -> float:
    """Return a factorization's cost in solves: from counts, not the clock, so that a run repeats."""
    tree, matrix = system.ordering.tree, form.matrix
    factor = tree.flops / 8 + 8 * tree.entries + 4 * matrix.entries
    solve = 2 * tree.entries + 3 * matrix.entries + 10 * matrix.columns + 1
    return factor / solve
