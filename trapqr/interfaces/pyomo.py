"""trapqr as a Pyomo solver. Importing this module registers `SolverFactory("trapqr")`."""

from collections.abc import Mapping
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn import generate_standard_repn

from trapqr.base.errors import InputError
from trapqr.interfaces.hosted import ONLY_CONTINUOUS, ModelBuilder, solve_for_host
from trapqr.model.problem import Problem
from trapqr.model.result import Result, Status

__all__ = ["TRAPQR"]

OUTCOMES = {
    Status.OPTIMAL: (SolverStatus.ok, TerminationCondition.optimal),
    Status.INFEASIBLE: (SolverStatus.warning, TerminationCondition.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.TIME_LIMIT: (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    Status.ITERATION_LIMIT: (SolverStatus.aborted, TerminationCondition.maxIterations),
    Status.NUMERICAL_FAILURE: (SolverStatus.error, TerminationCondition.solverFailure),
}
# Keywords of Pyomo's solvers that concern their files and starts, and change no answer.
IDLE_KEYWORDS = {"keepfiles", "symbolic_solver_labels", "report_timing", "solver_io", "suffixes", "warmstart"}


@pyo.SolverFactory.register("trapqr", doc="trapqr, a solver of linear programs")
class TRAPQR:
    """`options` holds the options of `trapqr.solve`."""

    name = "trapqr"

    def __init__(self, options: Mapping[str, Any] | None = None, **more: Any) -> None:
        self.options = Bunch(**{**(options or {}), **_meaningful(more)})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        """Nothing is held between solves."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        from trapqr import __version__

        return tuple(int(part) for part in __version__.split(".")[:3])

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: Mapping[str, Any] | None = None,
        **more: Any,
    ) -> SolverResults:
        """Values are loaded into the model only at an optimum, with the suffixes dual, rc and slack."""
        limit = {} if timelimit is None else {"time_limit": timelimit}
        flat = _FlatModel(model)
        result = solve_for_host(
            flat.problem, tee, {**self.options, **limit, **(options or {}), **_meaningful(more)}
        )
        results = _summary(flat.problem, result)
        if result.status == Status.OPTIMAL:
            solution, results._smap = flat.solution(result)
            results.solution.insert(solution)
            if load_solutions:
                model.model().solutions.load_from(results)
                results.solution.clear()
        return results


def _meaningful(keywords: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name not in IDLE_KEYWORDS}


class _FlatModel:
    """The active objective and constraints, and the unfixed variables in them."""

    def __init__(self, model: Any) -> None:
        _require_plain(model)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"the model has {len(objectives)} active objectives; deactivate all but one")
        self._builder = ModelBuilder()
        self._variables: list[Any] = []
        self._constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        costs, offset = self._linear(objectives[0].expr, objectives[0]) if objectives else ([], 0.0)
        for constraint in self._constraints:
            terms, constant = self._linear(constraint.body, constraint)
            sides = (None if side is None else side - constant for side in (constraint.lb, constraint.ub))
            self._builder.add_row(terms, *sides)
        maximize = bool(objectives) and objectives[0].sense == pyo.maximize
        self.problem = self._builder.problem(costs, offset=offset, maximize=maximize, name=model.name)

    def _linear(self, expression: Any, owner: Any) -> tuple[list[tuple[int, float]], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{owner.name} is nonlinear, and {ONLY_CONTINUOUS}")
        for variable in form.linear_vars:
            if id(variable) not in self._builder.columns:
                if not variable.is_continuous():
                    raise InputError(f"variable {variable.name} is integer, and {ONLY_CONTINUOUS}")
                self._builder.add_column(id(variable), *variable.bounds)
                self._variables.append(variable)
        return list(zip(map(id, form.linear_vars), form.linear_coefs, strict=True)), form.constant

    def solution(self, result: Any) -> tuple[Solution, SymbolMap]:
        solution, symbols = Solution(), SymbolMap()
        solution.status, solution.gap = SolutionStatus.optimal, 0.0
        columns = zip(self._variables, result.x.tolist(), result.reduced_costs.tolist(), strict=True)
        for j, (variable, value, reduced) in enumerate(columns):
            symbols.addSymbol(variable, f"x{j}")
            solution.variable[f"x{j}"] = {"Value": value, "Rc": reduced}
        # As Pyomo's other solvers have it: the nearer side minus the activity.
        below, above = (
            self.problem.row_lower - result.row_activity,
            self.problem.row_upper - result.row_activity,
        )
        for i, (constraint, dual) in enumerate(zip(self._constraints, result.y.tolist(), strict=True)):
            symbols.addSymbol(constraint, f"c{i}")
            solution.constraint[f"c{i}"] = {"Dual": dual, "Slack": float(min(below[i], above[i], key=abs))}
        return solution, symbols


def _require_plain(model: Any) -> None:
    """A component that is passed over would silently change the model."""
    if not hasattr(model, "is_constructed") or not model.is_constructed():
        raise InputError("the model must be a ConcreteModel, or an AbstractModel's create_instance()")
    plain = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
    for component in model.component_objects(active=True):
        restricts = hasattr(component, "deactivate") and component.ctype not in plain
        if restricts and any(part.active for part in component.values()):
            raise InputError(f"{component.name} is a {component.ctype.__name__}, and {ONLY_CONTINUOUS}")


def _summary(problem: Problem, result: Result) -> SolverResults:
    results = SolverResults()
    solver, facts = results.solver, results.problem
    solver.name, solver.message = "trapqr", result.message or str(result.status)
    solver.status, solver.termination_condition = OUTCOMES[result.status]
    solver.time = solver.wallclock_time = result.stats.seconds.get("total")
    facts.name, facts.sense = problem.name, pyo.maximize if problem.maximize else pyo.minimize
    facts.number_of_constraints, facts.number_of_variables = problem.shape
    facts.number_of_nonzeros = problem.A.nnz
    if result.status == Status.OPTIMAL:
        facts.lower_bound = facts.upper_bound = result.objective
    return results
