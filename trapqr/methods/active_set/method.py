"""The active-set method from a start to an answer (Guerrero-García and Santos-Palomo, 2003).

While pads remain, a step that replaces one is the paper's non-simplex step. With a full working set the
steps are dual simplex pivots on a QR factor.
"""

import numpy as np

from trapqr.base.arrays import Floats, States
from trapqr.methods.active_set.dual import DualLoop
from trapqr.methods.active_set.forcing import force_statuses
from trapqr.methods.active_set.loop import Stalled
from trapqr.methods.active_set.phase1 import box_phase, gass_phase
from trapqr.methods.active_set.primal import PrimalLoop
from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.methods.crossover.dual_push import complete_basis
from trapqr.methods.system import PlainSystem
from trapqr.methods.tolerances import FINAL_TOLERANCE, WORKING_TOLERANCE
from trapqr.model.program import Answer
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.proof.certificates import Checker
from trapqr.proof.rays import sharpened

STEPS_PER_VIOLATION = 3  # to foresee that the iterations allowed will not do
MAX_ROUNDS = 20
ITERATIONS_PER_VARIABLE = 100  # beyond this the method is taken to cycle


class ActiveSet:
    """Call one of the `start` methods, or let a crossover fill the working set; then `optimize`."""

    def __init__(self, system: PlainSystem, run: Run) -> None:
        self.system, self.run = system, run
        self.working_set = WorkingSet(system, run)
        self.iterate = self.working_set.iterate
        self.iterate.tolerance = WORKING_TOLERANCE
        self.dual = DualLoop(self.working_set)
        self.stage = "active-set"
        self._cold = False
        self._primal: PrimalLoop | None = None
        self._rays: Checker | None = None

    def start_cold(self) -> None:
        """S0: y = 0, and the working set holds the logicals of the inequality rows."""
        system, logicals = self.system, self.system.logical_of_row
        pads = self.iterate.first_pad + np.arange(system.rows, dtype=np.int32)
        basis = np.where(system.lower[logicals] < system.upper[logicals], logicals, pads)
        self.working_set.start_with(basis, np.zeros(system.rows))
        self._cold = True

    def start_from(self, state: States) -> bool:
        """Begin from a basis. Returns False if it had to be repaired."""
        return self.working_set.start_from(state)

    def optimize(self, max_iterations: float = np.inf, tolerance: float = FINAL_TOLERANCE) -> Answer:
        """Goes on from the present working set. A stall ends in `numerical_failure`, with the point."""
        self.run.best_point = self.working_set.solution
        self.dual.stage = self.stage
        max_iterations = min(max_iterations, ITERATIONS_PER_VARIABLE * (self.system.cost.size + 100))
        self.dual.last_iteration = self.run.stats.iterations + max_iterations
        self.iterate.tolerance = WORKING_TOLERANCE
        try:
            if self._cold:
                self._cold = False
                self._first_phase()
                if (ray := self._dual_round(perturbed=True)) is not None:
                    return Answer(Status.INFEASIBLE, ray=ray)
            return self._alternate(tolerance)
        except Stalled:
            return self.answer(Status.NUMERICAL_FAILURE)

    def _first_phase(self) -> None:
        self.working_set.compute_duals()
        self.iterate.flip_wrong_signs()
        if self.iterate.dual_infeasibility() > self.iterate.tolerance:
            stats, before = self.run.stats, self.run.stats.iterations
            try:
                if self.run.options.phase1 == "gass":
                    gass_phase(self.working_set)
                else:
                    box_phase(self.dual)
            finally:
                stats.phase1_iterations += stats.iterations - before

    def _alternate(self, final_tolerance: float) -> Answer:
        """Take off all shifts and perturbations, and repair whichever side that leaves infeasible.

        What two rounds in a row cannot repair by any pivot is left to the certificate check to judge.
        """
        stats, idle_rounds = self.run.stats, 0
        for _ in range(MAX_ROUNDS):
            self._restore()
            error = max(self.iterate.primal_infeasibility(), self.iterate.dual_infeasibility())
            if error <= self.iterate.tolerance or idle_rounds:
                self.iterate.tolerance = final_tolerance
            if error <= final_tolerance or idle_rounds > 1:
                if self._shape_basis():
                    continue
                break
            self._give_up_if_hopeless()
            before = stats.iterations
            if (no_optimum := self._repair_one_side()) is not None:
                return no_optimum
            idle_rounds = idle_rounds + 1 if stats.iterations == before else 0
        else:
            complete_basis(self.dual)
            self._restore()
        self.working_set.record(self.stage)
        return self.answer(Status.OPTIMAL)

    def _shape_basis(self) -> bool:
        """Replace the pads, and give the statuses that postsolve needs. True if the point may have moved."""
        forced = self.system.forced
        moved = self.iterate.has_pads() and complete_basis(self.dual)
        return moved or (forced is not None and force_statuses(self.dual, *forced))

    def _give_up_if_hopeless(self) -> None:
        needed = STEPS_PER_VIOLATION * self.iterate.violations()
        if self.run.stats.iterations + needed > self.dual.last_iteration:
            raise Stalled

    def _repair_one_side(self) -> Answer | None:
        """Dual steps for x, or if there are none to take, primal steps for y. An answer if a ray shows."""
        iterate, before = self.iterate, self.run.stats.iterations
        wrong_signs = iterate.dual_infeasibility() > iterate.tolerance  # a dual round shifts them away
        if iterate.primal_infeasibility() > iterate.tolerance:
            if (ray := self._dual_round(perturbed=False)) is not None:
                return Answer(Status.INFEASIBLE, ray=ray)
            if self.run.stats.iterations > before:
                return None
            self.working_set.reload()
            self.working_set.compute_duals()
        if wrong_signs and (ray := self._primal_round()) is not None:
            return self._unbounded(ray)
        return None

    def _restore(self) -> None:
        self.working_set.reload()
        self.working_set.compute_values()
        self.working_set.compute_duals()

    def _dual_round(self, perturbed: bool) -> Floats | None:
        if perturbed:
            self.iterate.flip_wrong_signs()
            self.working_set.compute_values()
        self.iterate.shift_wrong_signs()
        self.dual.begin()
        if perturbed:
            self.dual.perturb()
        return self.dual.iterate_to_feasibility(
            lambda ray: sharpened(self.system.in_row_order(ray), self._checker(), farkas=True)
        )

    def _checker(self) -> Checker:
        """Return a checker of the system's present program."""
        if self._rays is None or self._rays.program is not self.system.program:
            self._rays = Checker(self.system.program, earlier=self._rays)
        return self._rays

    def _primal_round(self) -> Floats | None:
        self.dual.pricing.reset()
        primal = self._primal = self._primal or PrimalLoop(self.working_set)
        primal.pricing.reset()
        primal.begin()
        primal.stage, primal.last_iteration = self.stage, self.dual.last_iteration
        self.iterate.shift_violated_bounds()
        return primal.iterate_to_optimality(lambda ray: sharpened(ray, self._checker(), farkas=False))

    def _unbounded(self, ray: Floats) -> Answer:
        self.working_set.reload()
        self.working_set.compute_values()
        feasible = self.iterate.primal_infeasibility() <= FINAL_TOLERANCE
        return Answer(Status.UNBOUNDED, self.working_set.solution()[0] if feasible else None, ray=ray)

    def answer(self, status: Status) -> Answer:
        x, y = self.working_set.solution()
        state = self.iterate.states[: self.iterate.first_pad].copy() if status == Status.OPTIMAL else None
        return Answer(status, x, y, state)
