"""The active-set method from a start to an answer (Guerrero-García and Santos-Palomo, 2003).

While pads remain, a step that replaces one is the paper's non-simplex step. With a full working set the
steps are dual simplex pivots on a QR factor.
"""

from functools import partial
from typing import Literal

import numpy as np

from trapqr.base.arrays import Floats, States
from trapqr.methods.active_set.degenerate import keep_vertex
from trapqr.methods.active_set.dual import DualLoop
from trapqr.methods.active_set.forcing import force_statuses
from trapqr.methods.active_set.loop import Stalled
from trapqr.methods.active_set.phase1 import box_phase, gass_phase, primal_phase
from trapqr.methods.active_set.primal import PrimalLoop
from trapqr.methods.active_set.widening import widen_against
from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.methods.crossover.dual_push import complete_basis
from trapqr.methods.pausing import Pausing, resumable
from trapqr.methods.system import PlainSystem
from trapqr.methods.tolerances import FINAL_TOLERANCE, WORKING_TOLERANCE
from trapqr.model.program import Answer
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.proof.certificates import Checker
from trapqr.proof.rays import sharpened

STEPS_PER_VIOLATION = 3  # to foresee that a budget will not do
MAX_ROUNDS = 20
LAST_STEPS = 50  # from the working tolerance to the final one, beyond those that the violations explain
MANY_VIOLATIONS = 20  # fewer are removed sooner by pivots than by a factorization
ROUNDING_SHARE = 1e-4  # of the feasibility tolerance: how far a bound may move to explain a violation
PROOF_COST, PROOF_COST_PER_ENTRY = 500, 0.05  # microseconds, to clean and check a ray
ITERATIONS_PER_VARIABLE = 100  # beyond this the method is taken to cycle


class ActiveSet:
    """Call one of the `start` methods, or let a crossover fill the working set; then `optimize`."""

    def __init__(self, system: PlainSystem, run: Run, static: bool = True) -> None:
        self.system, self.run = system, run
        self.working_set = WorkingSet(system, run, static)
        self.iterate = self.working_set.iterate
        self.iterate.tolerance = WORKING_TOLERANCE
        self.dual = DualLoop(self.working_set)
        self.stage = "active-set"
        self._first_side: Literal["dual", "primal", None] = None  # on which a cold start has its Phase I
        self._nearly_optimal: States | None = None  # the basis that was optimal at the working tolerance
        self._primal: PrimalLoop | None = None
        self._rays: Checker | None = None
        self._no_rays: set[int] = set()  # hashes of the directions that could not be proved on that program
        self._room: Floats | None = None
        self.is_thin = False  # whether it has met violations that the rounding of the bounds explains
        self.vertex: Floats | None = None  # nearly feasible values, for which the basis has just been made
        self.magnification = 1.0  # of the system's bounds over its program's, during a refinement

    def start_cold(self) -> None:
        """S0: y = 0, and the working set holds the logicals of the inequality rows."""
        self.working_set.choose_units(self.system.logical_of_row, self.system.lower, self.system.upper)
        self.working_set.start_with_units(0.0)
        self._first_side = "dual"

    def start_primal(self) -> None:
        """Begin with all logicals in the basis, and with primal steps toward a feasible point."""
        self.working_set.basis[:] = self.system.logical_of_row
        self.working_set.start_with_units(0.0)
        self._first_side = "primal"

    def start_from(self, state: States) -> bool:
        """Begin from a basis. Returns False if it had to be repaired."""
        return self.working_set.start_from(state)

    def optimize(self) -> Pausing[Answer]:
        """Go on from the present working set. A stall ends in `numerical_failure`, with the point."""
        self.run.best_point = self.working_set.solution
        self.dual.stage, self._room, self._nearly_optimal = self.stage, None, None
        most = ITERATIONS_PER_VARIABLE * (self.system.cost.size + 100)
        self.dual.last_iteration = self.run.iterations + most
        self.iterate.tolerance = WORKING_TOLERANCE
        try:
            side, self._first_side = self._first_side, None
            if side == "primal":
                yield from primal_phase(self._primal_loop())
            if side == "dual":
                yield from self._first_phase()
                if (ray := (yield from self._dual_round(perturbed=True))) is not None:
                    return Answer(Status.INFEASIBLE, ray=ray)
            return (yield from self._alternate())
        except Stalled:
            if self._nearly_optimal is None or not self.start_from(self._nearly_optimal):
                return self.answer(Status.NUMERICAL_FAILURE)
        self.is_thin = True
        self.dual.pricing.reset()
        self.working_set.restore()
        return self.answer(Status.OPTIMAL)

    def _first_phase(self) -> Pausing[None]:
        self.working_set.compute_duals()
        self.iterate.flip_wrong_signs()
        if self.iterate.dual_infeasibility() > self.iterate.tolerance:
            before = self.run.iterations
            try:
                if self.run.options.phase1 == "gass":
                    yield from gass_phase(self.working_set)
                else:
                    yield from box_phase(self.dual)
            finally:
                self.run.stats.phase1_iterations += self.run.iterations - before

    def _alternate(self) -> Pausing[Answer]:
        """Take off all shifts and perturbations, and repair whichever side that leaves infeasible.

        What two rounds in a row cannot repair by any pivot is left to the certificate check to judge.
        """
        run, idle_rounds = self.run, 0
        for _ in range(MAX_ROUNDS):
            primal_error, dual_error = self.working_set.restore()
            error = max(primal_error, dual_error)
            if FINAL_TOLERANCE < error <= self.iterate.tolerance:
                if (yield from self._shape_basis()):
                    continue
                self._begin_last_digits()
            if idle_rounds:
                self.iterate.tolerance = FINAL_TOLERANCE
            if error <= FINAL_TOLERANCE or idle_rounds > 1 or self._keeps_vertex():
                self.iterate.tolerance = FINAL_TOLERANCE
                if (yield from self._shape_basis()):
                    continue
                break
            if primal_error > self.iterate.tolerance:  # wrong signs say little of the steps ahead
                yield from self._pause_if_hopeless()
            before = run.iterations
            if (no_optimum := (yield from self._repair_one_side(primal_error, dual_error))) is not None:
                return no_optimum
            idle_rounds = idle_rounds + 1 if run.iterations == before else 0
        else:
            yield from complete_basis(self.dual)
            if not self.working_set.stays_regular():
                raise Stalled
            self.working_set.restore()
        self.vertex = None
        self.working_set.record(self.stage)
        return self.answer(Status.OPTIMAL)

    def _keeps_vertex(self) -> bool:
        """Whether a new basis violates many bounds only by magnified rounding, and has its `vertex` back."""
        iterate, vertex, self.vertex = self.iterate, self.vertex, None
        if (
            vertex is None
            or iterate.violations() < MANY_VIOLATIONS
            or iterate.dual_infeasibility() > FINAL_TOLERANCE
        ):
            return False
        self.is_thin = True
        return keep_vertex(self.working_set, vertex)

    def _begin_last_digits(self) -> None:
        """Turn to the final tolerance, for few steps: on a thin model they can lead far away."""
        self.iterate.tolerance = FINAL_TOLERANCE
        self._nearly_optimal = self.iterate.states[: self.iterate.first_pad].copy()
        steps = LAST_STEPS + STEPS_PER_VIOLATION * self.iterate.violations()
        self.dual.last_iteration = min(self.dual.last_iteration, self.run.iterations + steps)

    def _shape_basis(self) -> Pausing[bool]:
        """Replace the pads, and give the statuses that postsolve needs. True if the point may have moved."""
        forced = self.system.forced
        self.vertex = self.working_set.values() if self.iterate.has_pads() else None
        moved = self.vertex is not None and (yield from complete_basis(self.dual))
        moved = moved or (forced is not None and force_statuses(self.dual, *forced))
        return moved or not self.working_set.stays_regular()

    def _pause_if_hopeless(self) -> Pausing[None]:
        working_set = self.working_set
        ahead = STEPS_PER_VIOLATION * self.iterate.violations() * working_set.step_cost
        if working_set.cost + ahead > working_set.limit:
            yield ahead

    def _repair_one_side(self, primal_error: float, dual_error: float) -> Pausing[Answer | None]:
        """Take dual steps for x, or else primal steps for y. Returns an answer if a ray shows."""
        iterate, before = self.iterate, self.run.iterations
        wrong_signs = dual_error > iterate.tolerance  # a dual round shifts them away
        if primal_error > iterate.tolerance:
            if (ray := (yield from self._dual_round(perturbed=False))) is not None:
                return Answer(Status.INFEASIBLE, ray=ray)
            if self.run.iterations > before:
                return None
            self.working_set.reload()
            self.working_set.compute_duals()
        if wrong_signs and (ray := (yield from self._primal_round())) is not None:
            return self._unbounded(ray)
        return None

    def _dual_round(self, perturbed: bool) -> Pausing[Floats | None]:
        if perturbed:
            self.iterate.flip_wrong_signs()
            self.working_set.compute_values()
        self.iterate.shift_wrong_signs()
        self.dual.begin()
        if perturbed:
            self.dual.perturb()
        return resumable(partial(self.dual.iterate_to_feasibility, self._farkas_ray, self._widen))

    def _widen(self, violation: float) -> bool:
        if self._room is None:
            program, scale = self.system.program, self._checker().primal_scale
            rooms = [scale.room(side, ROUNDING_SHARE) for side in (program.lower, program.upper)]
            self._room = self.magnification * np.array(rooms)
        self.working_set.count(PROOF_COST / 4 + PROOF_COST_PER_ENTRY / 4 * self.system.matrix.entries)
        widened = widen_against(self.working_set, violation, self._room)
        self.is_thin |= widened
        return widened

    def _farkas_ray(self, row: Floats) -> Floats | None:
        return self._proved(self.system.in_row_order(row), farkas=True)

    def _improving_ray(self, edge: Floats) -> Floats | None:
        return self._proved(edge, farkas=False)

    def _proved(self, direction: Floats, farkas: bool) -> Floats | None:
        """Clean and check a ray. Each step of its projections counts as much as a check."""
        cost = PROOF_COST + PROOF_COST_PER_ENTRY * self.system.matrix.entries

        def count_step() -> None:
            self.working_set.count(cost)
            self.run.check_time()

        checker, key = self._checker(), hash((farkas, direction.tobytes()))
        if key in self._no_rays:  # a refused choice comes back with each smaller pivot and each round
            return None
        count_step()
        if (ray := sharpened(direction, checker, farkas, check_time=count_step)) is None:
            self._no_rays.add(key)
        return ray

    def _checker(self) -> Checker:
        """Return a checker of the system's present program."""
        if self._rays is None or self._rays.program is not self.system.program:
            self._rays = Checker(self.system.program, earlier=self._rays)
            self._no_rays.clear()
        return self._rays

    def _primal_loop(self) -> PrimalLoop:
        self.dual.pricing.reset()
        primal = self._primal = self._primal or PrimalLoop(self.working_set)
        primal.stage, primal.last_iteration = self.stage, self.dual.last_iteration
        return primal

    def _primal_round(self) -> Pausing[Floats | None]:
        primal = self._primal_loop()
        primal.pricing.reset()
        primal.begin()
        self.iterate.shift_violated_bounds()
        return resumable(partial(primal.iterate_to_optimality, self._improving_ray))

    def _unbounded(self, ray: Floats) -> Answer:
        self.working_set.reload()
        self.working_set.compute_values()
        feasible = self.iterate.primal_infeasibility() <= FINAL_TOLERANCE
        return Answer(Status.UNBOUNDED, self.working_set.solution()[0] if feasible else None, ray=ray)

    def answer(self, status: Status) -> Answer:
        x, y = self.working_set.solution()
        state = self.iterate.states[: self.iterate.first_pad].copy() if status == Status.OPTIMAL else None
        return Answer(status, x, y, state)
