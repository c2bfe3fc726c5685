"""The working set: a padded factor and an iterate that are kept in step."""

import numpy as np

from trapqr.base.arrays import Floats, Indices, States
from trapqr.linalg.qr.conditioning import factorize_best_of, factorize_soundly, solve_error
from trapqr.linalg.tolerances import SOUND
from trapqr.methods.active_set.pivoting import Pivoting
from trapqr.methods.costs import exchange_cost, solves_cost
from trapqr.methods.factors import choose_factor
from trapqr.methods.system import PlainSystem, Point, System
from trapqr.model.result import BASIC, LOWER
from trapqr.model.run import Run

REPAIR_THRESHOLD = 1e-6  # low, so that a repair keeps as many columns as it can


class WorkingSet(Pivoting):
    """The columns of B that are not pads are the paper's working set.

    The methods pause at their next chance once `cost` has reached `limit`.
    """

    def __init__(self, system: PlainSystem, run: Run, static: bool = True) -> None:
        """With `static`, R lives in the system's structure. Otherwise B gets a factor of its own."""
        super().__init__(choose_factor(system, run, static), system.matrix, run, system.variable_blocks())
        self.system = system
        self.iterate.load(system.cost, system.lower, system.upper)
        self.factor.check = run.check_time
        self.step_cost = 0.0  # a forecast in microseconds, where there is a structure to make it from
        if isinstance(system, System):
            self.step_cost = exchange_cost(system.program.matrix, system.ordering.tree)
            self.count_solves_as(static * solves_cost(system.ordering.tree))

    def pad_positions(self) -> Indices:
        return np.flatnonzero(self.basis >= self.factor.first_pad).astype(np.int32)

    def start_with_units(self, y: Floats | float) -> None:
        """Begin from the unit columns that `basis` holds, one per row, with y in the pads' rows."""
        self.factor.factorize()
        self.iterate.states.fill(LOWER)
        self.iterate.ys[:] = y
        self._take_basis()

    def start_from(self, state: States) -> bool:
        """Begin from a basis. False if it was singular or of the wrong size, and has been repaired."""
        basic = np.flatnonzero(state == BASIC).astype(np.int32)
        self.iterate.states[: state.size] = state
        self.iterate.ys[:] = 0
        sound = basic.size == self.system.rows
        if sound:
            self.basis[:] = basic
            sound = factorize_soundly(self.factor, self.run.check_time)
        if sound:
            self._take_basis()
        else:
            self.start_with_best_of(basic, np.ones(basic.size), REPAIR_THRESHOLD)
        return sound

    def start_with_best_of(
        self, columns: Indices, weights: Floats, threshold: float, max_error: float = SOUND
    ) -> None:
        factorize_best_of(self.factor, columns, weights, threshold, self.run.check_time, max_error)
        self._take_basis()

    def _take_basis(self) -> None:
        self.iterate.costs[self.factor.first_pad :] = self.iterate.ys
        self.iterate.settle()

    def reload(self) -> None:
        """Go back to the system's own costs and bounds."""
        self.iterate.load(self.system.cost, self.system.lower, self.system.upper)
        self.iterate.settle()

    def restore(self) -> tuple[float, float]:
        """Reload, and compute both points. Returns their primal and dual infeasibility."""
        return self.recompute(self.system.cost, self.system.lower, self.system.upper)

    def refactorize(self) -> bool:
        """Factorize B anew. Returns False if it was singular and has lost columns to pads, which keep y."""
        self.run.stats.refactorizations += 1
        if factorize_soundly(self.factor, self.run.check_time):
            return True
        self.run.stats.repairs += 1
        self.iterate.values[self.basis] = self.iterate.basic_values
        columns = self.basis[self.basis < self.factor.first_pad]
        self.start_with_best_of(columns, np.ones(columns.size), REPAIR_THRESHOLD)
        return False

    def stays_regular(self) -> bool:
        """Whether pushes have left B regular, which x and y would not show. If not, it is repaired."""
        pushed, self.pushed = self.pushed, False
        return not (pushed and self.factor.age) or solve_error(self.factor) <= SOUND or self.refactorize()

    def record(self, stage: str) -> None:
        iterate = self.iterate
        objective = iterate.objective() + self.system.program.offset
        self.run.record(stage, objective, iterate.primal_infeasibility(), iterate.dual_infeasibility())

    def attend(self, stage: str) -> None:
        """Between steps that are not iterations: heed the time limit, and log when a line is due."""
        self.run.check_time()
        if self.run.log_is_due():
            self.record(stage)

    def values(self) -> Floats:
        """Return the values of the columns and logicals."""
        return self.iterate.solution(self.system.order)[0]

    def solution(self) -> tuple[Floats, Floats]:
        """Return x and y in the program's terms."""
        values, y = self.iterate.solution(self.system.order)
        return values[: self.system.columns], y

    def point(self) -> Point:
        return self.system.point(*self.solution())
