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
from trapqr.solver.answers import Answers, Candidate, Unchecked
from trapqr.solver.driver import drive
from trapqr.solver.report import report
from trapqr.solver.workspace import Workspace


def in_fractions(
    problem: Problem, answers: Answers, run: Run, source: Program, start: Answer, operations: float
) -> Candidate | None:
    """Solve in fractions, or return None if so many operations on machine words do not suffice.

    Outside the exact mode this is a recovery, whose fractions are kept only if doubles prove nothing.
    """
    checker, reading = answers.checker, run.options.reading
    program = checker.program if reading else source
    if reading or answers.improving is None:
        program = program.with_numbers_of(problem)
    found = solve_exactly(program, start, reading or "binary", run, operations, partial(_propose, run))
    if found is None:
        return None
    if not reading and (answers.improving is not None or checker.check(found.rounded)):
        return Candidate(found.rounded, None)
    if faults := _faults(problem, found):
        return Candidate(
            replace(found.rounded, status=Status.NUMERICAL_FAILURE) if reading else found.rounded,
            Verdict(faults),
        )
    return Candidate(found.rounded, Verdict(), found)


def _faults(problem: Problem, found: ExactAnswer) -> list[str]:
    state, columns = found.rounded.state, problem.shape[1]
    basis = None if state is None else Basis(state[:columns], state[columns:])
    return exact_faults(problem, found.rounded.status, _in_sense(found.exact, problem.maximize), basis)


def report_fractions(problem: Problem, checker: Checker, run: Run, proved: Candidate) -> Result:
    """Return the result of fractions that have passed their check."""
    found = proved.fractions
    assert found is not None
    exact = _in_sense(found.exact, problem.maximize)
    if exact.ray is not None and not any(exact.ray):  # the message must name the bounds that cross
        checker = checker.about(with_crossings_shown(checker.program.with_numbers_of(problem), exact.reading))
    with np.errstate(all="ignore"):  # a fraction may be beyond the range of doubles
        result = report(problem, checker, run, proved)
    result.exact, result.row_activity = exact, found.row_activity
    if exact.objective is not None and found.reduced_costs is not None:
        result.objective = nearest_double(exact.objective.numerator, exact.objective.denominator)
        result.reduced_costs = (-1.0 if problem.maximize else 1.0) * found.reduced_costs + 0.0
    return result


def _in_sense(exact: ExactSolution, maximize: bool) -> ExactSolution:
    if not maximize or exact.objective is None or exact.y is None:
        return exact
    return replace(exact, objective=-exact.objective, y=[-dual for dual in exact.y])


def _propose(run: Run, program: Program, state: States | None) -> Answer:
    """Return the answer of one unchecked floating-point solve, in what is left of the limits."""
    time_limit, iteration_limit = run.options.time_limit, run.options.iteration_limit
    # A start from a basis is a correction, whose costs and bounds have the sizes that they should.
    options = Options(
        method="auto" if state is None else "active-set",
        scaling="auto" if state is None else "geometric",
        memory_limit=run.options.memory_limit,
        workers=run.options.workers,
        time_limit=None if time_limit is None else max(time_limit - run.elapsed, 0.0),
        iteration_limit=None if iteration_limit is None else max(iteration_limit - run.iterations, 0),
    )
    inner = Run(options)
    try:
        with inner.resources:
            answer = drive(Workspace(program, state, Unchecked(Checker(program), inner), inner)).answer
    except MemoryLimitError:
        return Answer(Status.NUMERICAL_FAILURE)
    finally:
        run.count_iterations(inner.iterations)
    if not answer.status.proved and answer.status != Status.NUMERICAL_FAILURE:
        raise LimitReached(answer.status)
    return answer
