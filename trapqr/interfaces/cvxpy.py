"""trapqr as a CVXPY solver: `problem.solve(solver=TRAPQR())`."""

from typing import Any

import cvxpy.settings as keys
import numpy as np
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from trapqr.base.arrays import Floats
from trapqr.interfaces.hosted import solve_for_host
from trapqr.model.options import Options
from trapqr.model.problem import Problem
from trapqr.model.result import Result, Status

__all__ = ["TRAPQR"]

STATUSES = {
    Status.OPTIMAL: keys.OPTIMAL,
    Status.INFEASIBLE: keys.INFEASIBLE,
    Status.UNBOUNDED: keys.UNBOUNDED,
    Status.TIME_LIMIT: keys.USER_LIMIT,
    Status.ITERATION_LIMIT: keys.USER_LIMIT,
    Status.NUMERICAL_FAILURE: keys.SOLVER_ERROR,
}


class TRAPQR(ConicSolver):
    """Takes the options of `trapqr.solve`, here or as keywords of CVXPY's `solve`."""

    MIP_CAPABLE = False
    BOUNDED_VARIABLES = True

    def __init__(self, **options: Any) -> None:
        Options.of(options)
        self._options = options

    def name(self) -> str:
        return "TRAPQR"

    def import_solver(self) -> None:
        """Nothing is left to import."""

    def cite(self, data: Any) -> str:
        return "@misc{trapqr, title = {trapqr: linear programming with checked answers}}"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        """The data say Ax = b in the first rows, and Ax ≤ b in the rest."""
        b = data[keys.B]
        lower = np.where(np.arange(b.size) < data[self.DIMS].zero, b, -np.inf)
        problem = Problem(
            data[keys.C], data[keys.A], lower, b, data.get(keys.LOWER_BOUNDS), data.get(keys.UPPER_BOUNDS)
        )
        options = self._options | solver_opts
        options.pop("use_quad_obj", None)  # CVXPY's own
        cache = {} if solver_cache is None else solver_cache
        basis = cache.get(self.name()) if warm_start and options.get("method") != "ipm" else None
        if basis is not None and (basis.rows.size, basis.columns.size) == problem.shape:
            options["basis"] = basis
        result = solve_for_host(problem, verbose, options)
        cache[self.name()] = result.basis
        return result

    def invert(self, result: Result, inverse_data: Any) -> Solution:
        status = STATUSES[result.status]
        facts = {
            keys.SOLVE_TIME: result.stats.seconds.get("total"),
            keys.NUM_ITERS: result.stats.iterations,
            keys.EXTRA_STATS: result,
        }
        if status not in keys.SOLUTION_PRESENT:
            failure = failure_solution(status, facts)
            if result.status == Status.INFEASIBLE:
                failure.dual_vars = self._duals(result.ray, inverse_data)
            return failure
        if result.x is None or result.objective is None:  # stopped before there was any point
            return failure_solution(keys.SOLVER_ERROR, facts)
        value, primal = result.objective + inverse_data[keys.OFFSET], {inverse_data[self.VAR_ID]: result.x}
        return Solution(status, value, primal, self._duals(result.y, inverse_data), facts)

    def _duals(self, y: Floats | None, inverse_data: Any) -> dict[int, Any]:
        """CVXPY's multiplier of Ax ≤ b is nonnegative, where the objective's rate of change is not."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return {} if y is None else get_dual_values(0.0 - y, extract_dual_value, constraints)
