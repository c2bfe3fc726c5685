"""Rays from diverging iterates."""

from collections.abc import Callable, Iterable

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.methods.interior.form import BarrierForm
from trapqr.methods.interior.normal import SHIFT, NormalEquations
from trapqr.methods.system import System
from trapqr.model.certificates import Checker, Verdict
from trapqr.model.result import Status

PROMISING = 1e-3  # a ray's violation, relative to what it proves, below which it is worth cleaning
CLEAR = 1e-9  # and below which it is believed even if the check fails
ROUNDING = 1e-16
SECOND_CHANCES = 4
NOISE = (1e-14, 1e-11, 1e-8, 1e-5)  # entries below these shares of the largest are zeroed, in turn


class RaySearch:
    """Keeps the most convincing ray that it has been shown."""

    def __init__(self, system: System, form: BarrierForm) -> None:
        self._system, self._form, self._checker = system, form, Checker(system.program)
        self.ray: Floats | None = None
        self._status = Status.NUMERICAL_FAILURE
        self._doubt = PROMISING  # 0 once a ray has passed its check
        self._tries_since_clear = 0

    @property
    def clear(self) -> bool:
        return self._doubt < CLEAR

    @property
    def status(self) -> Status:
        return self._status if self.clear else Status.NUMERICAL_FAILURE

    @property
    def settled(self) -> bool:
        """Whether further iterations are unlikely to give a better ray."""
        return self._doubt == 0 or self._tries_since_clear > SECOND_CHANCES

    def try_dependent_rows(self, x: Floats, equations: NormalEquations) -> None:
        """If the least-squares x misses the rows, they may contradict each other whatever the bounds.

        Tiny weights let the shift outweigh rounding, and inverse iteration then finds a y with Mᵀy = 0.
        """
        matrix, size_of_x = self._form.matrix, 1 + abs(x).max(initial=0)
        y = self._form.rhs - matrix.times(x)
        if abs(y).max(initial=0) > 1e-9 * size_of_x:
            equations.factor(np.full(matrix.columns, SHIFT / 1e-9))
            for _ in range(3):
                equations.solve(y)
            self.try_farkas((y,), size_of_x)

    def try_farkas(self, candidates: Iterable[Floats], size_of_x: float) -> None:
        """y proves infeasibility if yᵀb exceeds the largest yᵀMx within the bounds."""
        form, system = self._form, self._system
        boxed, bounded = form.upper.size, form.lower.size
        self._tries_since_clear += self.clear
        for y in candidates:
            slope = form.matrix.transposed_times(y)
            rising = np.maximum(slope[:bounded], 0)
            proved = form.rhs @ y - (slope[:bounded] - rising) @ form.lower - rising[:boxed] @ form.upper
            violation = size_of_x * (
                rising[boxed:].sum() + abs(slope[bounded:]).sum() + ROUNDING * abs(y).sum()
            )
            if violation < self._doubt * proved:
                logicals = system.columns + system.ordering.tree.order
                leaned_on = np.where(y > 0, system.lower[logicals], system.upper[logicals])
                ray = np.where(np.isfinite(leaned_on), y, 0.0)
                self._keep(Status.INFEASIBLE, ray, violation / proved, self._proves_infeasible)

    def try_improving(self, candidates: Iterable[Floats], size_of_y: float) -> None:
        form = self._form
        boxed, bounded = form.upper.size, form.lower.size
        self._tries_since_clear += self.clear
        for x in candidates:
            ray = x.copy()
            ray[:boxed] = 0
            np.maximum(ray[:bounded], 0, out=ray[:bounded])
            proved = -(form.cost @ ray)
            violation = size_of_y * (abs(form.matrix.times(ray)).sum() + ROUNDING * abs(ray).sum())
            if violation < self._doubt * proved:
                columns = form.direction(ray)[: self._system.columns]
                self._keep(Status.UNBOUNDED, columns, violation / proved, self._checker.improving)

    def _proves_infeasible(self, ray: Floats) -> Verdict:
        return self._checker.infeasible(self._system.in_row_order(ray))

    def _keep(self, status: Status, ray: Floats, doubt: float, check: Callable[[Floats], Verdict]) -> None:
        size = abs(ray).max(initial=0)
        if not 0 < size < np.inf:
            return
        self._status, self.ray, self._doubt = status, ray / size, doubt
        for noise in NOISE:
            cleaned = np.where(abs(self.ray) > noise, self.ray, 0.0)
            if check(cleaned):
                self.ray, self._doubt = cleaned, 0.0
                return
