"""From an answer to the user's result."""

from functools import partial

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.methods.ranging import find_ranges
from trapqr.model.problem import Problem, copied_names
from trapqr.model.program import Answer
from trapqr.model.residuals import accurate_dot, reduced_costs, slacks
from trapqr.model.result import Basis, Result, Status
from trapqr.model.run import Run
from trapqr.proof.certificates import Checker, Verdict
from trapqr.proof.near_miss import is_decided_by_tiny_units
from trapqr.proof.onto_bounds import clean_activities, clean_reduced_costs
from trapqr.proof.shortfall import TIGHTENED, shortfall
from trapqr.proof.verification import RELAXATION
from trapqr.solver.answers import Candidate


def report(problem: Problem, checker: Checker, run: Run, found: Candidate) -> Result:
    """Return the result for an answer, in the problem's own sense and with its names."""
    answer, verdict = found.answer, found.verdict
    program, options, columns = checker.program, run.options, checker.program.matrix.columns
    quality = verdict.quality if verdict else None
    result = Result(answer.status, ray=answer.ray, quality=quality, stats=run.stats)
    if answer.status != Status.INFEASIBLE and answer.x is not None:
        _add_point(result, answer.x, answer, checker, -1.0 if problem.maximize else 1.0)
    if answer.status == Status.OPTIMAL and answer.state is not None and options.wants_basis:
        result.basis = Basis._of(answer.state, columns)
        result._ranging = partial(find_ranges, program, answer.state, problem.maximize, options.memory_limit)
    result.message = "; ".join(_remarks(problem, checker, run, answer, verdict))
    run.stats.seconds["total"] = run.elapsed
    result.row_names, result.col_names = copied_names(problem)
    run.log_outcome(result)
    return result


def _add_point(result: Result, x: Floats, answer: Answer, checker: Checker, sign: float) -> None:
    program, y, columns = checker.program, answer.y, x.size
    known = checker.sums if checker.sums and checker.sums[0] is x and checker.sums[1] is y else None
    slack = known[2] if known else slacks(program.matrix, x, program.lower, program.upper)
    result.x = x + 0.0
    result.row_activity = clean_activities(slack, columns, program.lower, program.upper, checker.primal_scale)
    unbounded = answer.status == Status.UNBOUNDED
    result.objective = sign * (-np.inf if unbounded else accurate_dot(program.cost, x, program.offset)) + 0.0
    if not unbounded and y is not None:
        dual = known[3] if known else reduced_costs(program.matrix, program.cost, y)
        state = answer.state if answer.status == Status.OPTIMAL else None
        result.y = sign * y + 0.0
        result.reduced_costs = clean_reduced_costs(dual, columns, state, sign, checker.dual_scale)
        if result.quality is None:
            with np.errstate(all="ignore"):
                result.quality = checker.optimal(x, y, None).quality


def _remarks(
    problem: Problem, checker: Checker, run: Run, answer: Answer, verdict: Verdict | None
) -> list[str]:
    # An interior point is never exactly on its rows, so that alone is no news.
    interior = answer.status == Status.OPTIMAL and answer.state is None and not run.stats.recoveries
    remarks = list(verdict.notes) if verdict and not interior else []
    if answer.status == Status.NUMERICAL_FAILURE and verdict is not None:
        remarks.append("no answer could be proved: " + verdict.faults[0])
    elif answer.status == Status.INFEASIBLE and answer.ray is not None:
        remarks.insert(0, shortfall(checker, answer.ray))
        if not run.options.exact and is_decided_by_tiny_units(checker, answer.ray):
            remarks.append(TIGHTENED)
    if run.stopped_by_callback:
        remarks.append("stopped by the callback")
    if run.stats.start_basis == "repaired":
        remarks.append("the supplied basis was singular or had the wrong number of basics, and was repaired")
    if problem.integrality is not None:
        remarks.append(RELAXATION)
    return remarks
