"""The deletion filter (Chinneck and Dravnieks 1991): a side stays only if the rest is feasible without it."""

import numpy as np

from trapqr.base.arrays import Floats, Mask
from trapqr.diagnosis.budget import Budget
from trapqr.diagnosis.subsystem import Subsystem
from trapqr.model.exact_numbers import bounds_as_given
from trapqr.model.options import DEFAULT_TOLERANCE
from trapqr.model.problem import Problem
from trapqr.model.result import Status
from trapqr.proof.certificates import Checker
from trapqr.solver.changing.solver import Solver

MAX_TESTED = 1000  # sides; each test is a solve, so for more one test of rank stands in where it can
CLEAR_SHARE = 1e-6  # of the ray's largest weight, each in its natural unit; rounding makes no such weight


class DeletionFilter:
    """`kept` is infeasible at every moment, so the filter may be stopped at any."""

    def __init__(self, start: Subsystem, checker: Checker, budget: Budget) -> None:
        self.kept, self._start, self._checker, self._budget = start, start, checker, budget
        self._variables = start.variables
        self._bounds = bounds_as_given(start.source)[:, self._variables]

    def run(self) -> bool:
        """True if every side that is left has been shown to be needed."""
        if (solver := self._sharp_solver()) is None:
            return False
        decided, needed = True, self._needed_by_rank()
        order = np.argwhere(self._start.sides)[::-1]
        if self._start.size > MAX_TESTED:  # what is not needed is then mostly the ray's noise
            order = order[np.argsort(abs(self._weights())[order[:, 1]], kind="stable")]
        for side, variable in order.tolist():
            if needed[side, variable] or not self.kept.sides[side, variable]:
                continue
            rest = self.kept.sides.copy()
            rest[side, variable] = False
            self._load(solver, rest)
            result = self._budget.resolve(solver)
            decided &= result.status.proved
            if result.status == Status.INFEASIBLE and result.ray is not None:
                self.kept = Subsystem(self._start.source, rest, self._start.lifted(result.ray))
                self._shrink_to_ray(solver)
                needed |= self._needed_by_rank()
        return decided

    def _weights(self) -> Floats:
        return self._checker.ray_weights(self.kept.ray) * self._checker.primal_scale.size

    def _needed_by_rank(self) -> Mask:
        """If no other sum of the rows cancels the unbounded columns, every side that the ray uses is needed.

        That is so if, with one of the ray's rows left out, those columns can give the others any values.
        """
        kept = self.kept
        if kept.size <= MAX_TESTED:
            return np.zeros_like(kept.sides)
        weights = self._weights()
        columns = kept.source.shape[1]
        used = np.array((weights, -weights)) > CLEAR_SHARE * abs(weights).max()
        rows = kept.rows[kept.rows != np.argmax(abs(weights[columns:]))]
        free = kept.columns[~kept.sides[:, kept.columns].any(axis=0)]
        values = (
            np.random.default_rng(0).uniform(1, 2, rows.size)
            * self._checker.primal_scale.size[columns + rows]
        )
        system = Problem(np.zeros(free.size), kept.source.A[rows][:, free], values, values, None, None)
        result = self._budget.solve(system, exact=False, feasibility_tolerance=DEFAULT_TOLERANCE)
        independent = result.status == Status.OPTIMAL and result.exact is None
        return used & (independent and bool((kept.sides.sum(axis=0) < 2).all()))

    def _sharp_solver(self) -> Solver | None:
        """One whose tolerance is below the miss. With any other, every side would seem to be needed."""
        for precision in self._budget.precisions():
            solver = self._budget.solver(self._start.problem, **precision)
            if self._budget.resolve(solver).status == Status.INFEASIBLE:
                return solver
        return None

    def _shrink_to_ray(self, solver: Solver) -> None:
        """Drop at once all that the ray does not use, unless the rest then misses by too little."""
        support = Subsystem.of_ray(self.kept.source, self._checker, self.kept.ray)
        if support is not None and support.size < self.kept.size and (support.sides <= self.kept.sides).all():
            self._load(solver, support.sides)
            if self._budget.resolve(solver).status == Status.INFEASIBLE:
                self.kept = support

    def _load(self, solver: Solver, sides: Mask) -> None:
        lower, upper = np.where(sides[:, self._variables], self._bounds, [[-np.inf], [np.inf]])
        n = self._start.columns.size
        solver.update(col_lower=lower[:n], col_upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:])
