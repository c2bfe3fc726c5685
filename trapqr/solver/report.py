"""From an answer to the user's result."""

from functools import partial

import numpy as np

from trapqr.methods.ranging import find_ranges
from trapqr.model.certificates import Checker, Verdict, describe_variable
from trapqr.model.problem import Problem
from trapqr.model.program import Answer, Program
from trapqr.model.result import Basis, Result, Status
from trapqr.model.run import Run


def report(problem: Problem, program: Program, run: Run, answer: Answer, verdict: Verdict | None) -> Result:
    sign, columns = -1.0 if problem.maximize else 1.0, program.matrix.columns
    result = Result(
        answer.status, ray=answer.ray, quality=verdict.quality if verdict else None, stats=run.stats
    )
    if answer.status != Status.INFEASIBLE and answer.x is not None:
        result.x, result.row_activity = answer.x + 0.0, program.matrix.times(answer.x)
        objective = -np.inf if answer.status == Status.UNBOUNDED else program.cost @ answer.x + program.offset
        result.objective = float(sign * objective) + 0.0
        if answer.status != Status.UNBOUNDED and answer.y is not None:
            result.y = sign * answer.y + 0.0
            result.reduced_costs = sign * (program.cost - program.matrix.transposed_times(answer.y)) + 0.0
            if result.quality is None:
                with np.errstate(all="ignore"):
                    result.quality = Checker(program).optimal(answer.x, answer.y, None).quality
    options = run.options
    if answer.status == Status.OPTIMAL and answer.state is not None and options.wants_basis:
        result.basis = Basis(answer.state[:columns], answer.state[columns:])
        result._ranging = partial(find_ranges, program, answer.state, problem.maximize, options.memory_limit)
    if answer.status == Status.NUMERICAL_FAILURE and verdict is not None:
        result.message = "no answer could be proved: " + verdict.faults[0]
    elif run.stats.start_basis == "repaired":
        result.message = "the supplied basis was singular or had the wrong number of basics, and was repaired"
    run.stats.seconds["total"] = run.elapsed
    return result


def report_empty_variable(problem: Problem, program: Program, run: Run, variable: int) -> Result:
    """No x and r lie within their bounds, so any ray will do; the message is the real proof."""
    result = report(problem, program, run, Answer(Status.INFEASIBLE, ray=np.zeros(program.matrix.rows)), None)
    result.message = (
        f"{describe_variable(problem, variable)} has no value between its lower bound "
        f"{program.lower[variable]:.15g} and its upper bound {program.upper[variable]:.15g}"
    )
    return result
