"""The exact mode: from the floating-point answer to a result in fractions, checked with no tolerance."""

from dataclasses import replace
from functools import partial

import numpy as np

from trapqr.base.arrays import States
from trapqr.base.errors import MemoryLimitError
from trapqr.exact import ExactAnswer, solve_exactly
from trapqr.model.options import Options
from trapqr.model.problem import Problem
from trapqr.model.program import Answer, Program
from trapqr.model.rational_program import with_crossings_shown
from trapqr.model.rationals import nearest_double
from trapqr.model.result import Basis, ExactSolution, Result, Status
from trapqr.model.run import LimitReached, Run
from trapqr.proof.certificates import Checker, Verdict
from trapqr.proof.exact_certificates import exact_faults
from trapqr.solver.attempt import Attempt, Candidate
from trapqr.solver.report import report


def with_basis_if_exact(options: Options) -> Options:
    """Fractions come from a basis, so the exact mode always crosses over."""
    return replace(options, crossover=True) if options.exact else options


def report_exactly(
    problem: Problem, checker: Checker, run: Run, start: Answer, verdict: Verdict | None
) -> Result:
    """In place of `report`. A status is proved only by fractions; a limit leaves the floating-point point."""
    reading, program = run.options.reading, checker.program.with_numbers_of(problem)
    assert reading is not None
    if not start.status.proved and start.status != Status.NUMERICAL_FAILURE:
        return report(problem, checker, run, start, verdict)
    try:
        with run.stage("exact"):
            found = solve_exactly(program, start, reading, run, guide=partial(_propose, run))
            assert found is not None
            faults = _faults(problem, found)
    except (LimitReached, KeyboardInterrupt) as stop:
        status = stop.status if isinstance(stop, LimitReached) else Status.INTERRUPTED
        result = report(problem, checker, run, _unproved(program, status, start), None)
        result.message = f"stopped in the exact stage; floating point had ended as {start.status}"
        return result
    if faults:
        return report(
            problem, checker, run, _unproved(program, Status.NUMERICAL_FAILURE, start), Verdict(faults)
        )
    return report_fractions(problem, checker, run, found)


def recover_exactly(
    problem: Problem, checker: Checker, run: Run, program: Program, start: Answer | None, budget: float
) -> Candidate | None:
    """For a default solve that floating point has failed. The fractions are kept if doubles prove nothing."""
    with run.stage("exact"):
        found = solve_exactly(
            program.with_numbers_of(problem), start, "binary", run, budget, partial(_propose, run)
        )
        if found is None:
            return None
        verdict = checker.check(found.rounded)
        if verdict or _faults(problem, found):
            return Candidate(found.rounded, verdict)
        return Candidate(found.rounded, Verdict(), found)


def _faults(problem: Problem, found: ExactAnswer) -> list[str]:
    state, columns = found.rounded.state, problem.shape[1]
    basis = None if state is None else Basis(state[:columns], state[columns:])
    return exact_faults(problem, found.rounded.status, _in_sense(found.exact, problem.maximize), basis)


def report_fractions(problem: Problem, checker: Checker, run: Run, found: ExactAnswer) -> Result:
    """The result of fractions that have passed their check."""
    exact = _in_sense(found.exact, problem.maximize)
    if exact.ray is not None and not any(exact.ray):  # the message must name the bounds that cross
        checker = checker.about(with_crossings_shown(checker.program.with_numbers_of(problem), exact.reading))
    with np.errstate(all="ignore"):  # a fraction may be beyond the range of doubles
        result = report(problem, checker, run, found.rounded, None)
    result.exact, result.row_activity = exact, found.row_activity
    if exact.objective is not None and found.reduced_costs is not None:
        result.objective = nearest_double(exact.objective.numerator, exact.objective.denominator)
        result.reduced_costs = (-1.0 if problem.maximize else 1.0) * found.reduced_costs + 0.0
    return result


def _in_sense(exact: ExactSolution, maximize: bool) -> ExactSolution:
    if not maximize or exact.objective is None or exact.y is None:
        return exact
    return replace(exact, objective=-exact.objective, y=[-dual for dual in exact.y])


def _unproved(program: Program, status: Status, start: Answer) -> Answer:
    rows, columns = program.matrix.rows, program.matrix.columns
    x = np.clip(0.0, program.lower[:columns], program.upper[:columns]) if start.x is None else start.x
    return Answer(status, x, np.zeros(rows) if start.y is None else start.y)


def _propose(run: Run, program: Program, state: States | None) -> Answer:
    """One unchecked floating-point solve, in what is left of the limits. Only its iterations count."""
    time_limit, iteration_limit = run.options.time_limit, run.options.iteration_limit
    inner = Run(
        Options(
            memory_limit=run.options.memory_limit,
            workers=run.options.workers,
            time_limit=None if time_limit is None else max(time_limit - run.elapsed, 0.0),
            iteration_limit=None
            if iteration_limit is None
            else max(iteration_limit - run.stats.iterations, 0),
        )
    )
    try:
        with inner.resources, np.errstate(all="ignore"):
            # A start from a basis is a correction, whose costs and bounds have the sizes that they should.
            scaling, method = ("auto", "auto") if state is None else ("geometric", "active-set")
            attempt = Attempt(program, Checker(program), inner, state is None, scaling)
            return next(attempt.unchecked(method, state), Answer(Status.NUMERICAL_FAILURE))
    except MemoryLimitError:
        return Answer(Status.NUMERICAL_FAILURE)
    finally:
        run.stats.iterations += inner.stats.iterations
