"""`solve` and `crossover`, and the way to a result that they share with a `Solver`."""

from functools import partial
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from trapqr.base.arrays import States
from trapqr.base.errors import InputError
from trapqr.base.inputs import as_vector
from trapqr.methods.engine import Start
from trapqr.model.keywords import Keywords, lists_options
from trapqr.model.options import Options
from trapqr.model.problem import Problem, in_model_order
from trapqr.model.program import Answer, Program
from trapqr.model.result import Basis, Result
from trapqr.model.run import Run
from trapqr.proof.certificates import Checker, Tolerances, describe_variable
from trapqr.solver.exactly import recover_exactly, report_exactly, report_fractions, with_basis_if_exact
from trapqr.solver.near_miss import without_noise
from trapqr.solver.report import report, report_empty_variable
from trapqr.solver.search import Search


@lists_options
def solve(problem: Problem, *, basis: Basis | None = None, **options: Unpack[Keywords]) -> Result:
    """Solve a linear program. `optimal`, `infeasible` and `unbounded` are proved on the problem's own data.

    A `basis` is a warm start for the active-set method, without presolve. One that is singular or has
    the wrong number of basic variables is repaired, and `result.stats.start_basis` says so.
    """
    program = Program.of(problem)
    run = Run(with_basis_if_exact(Options.of(options)), problem.maximize)
    presolve = run.options.presolve and basis is None
    return finish(problem, program, run, states_of(basis, problem), presolve)


@lists_options
def crossover(
    problem: Problem, x: ArrayLike, y: ArrayLike | None = None, **options: Unpack[Keywords]
) -> Result:
    """Turn any estimate of the solution into an optimal basis. A better estimate means less work.

    `y` holds row duals with reduced costs `c - A.T @ y`. pandas vectors are aligned by name.
    """
    program = Program.of(problem)
    run = Run(Options.of(options), problem.maximize)
    if not run.options.crossover:
        raise InputError("option crossover=False makes no sense in a crossover")
    rows, columns = problem.shape
    x, y = in_model_order(problem, x, "x", "column"), in_model_order(problem, y, "y", "row")
    duals = None if y is None else as_vector(y, "y", rows) * (-1 if problem.maximize else 1)
    return finish(problem, program, run, (as_vector(x, "x", columns), duals), run.options.presolve)


def finish(problem: Problem, program: Program, run: Run, start: Start, presolve: bool) -> Result:
    checker = Checker(program, partial(describe_variable, problem), Tolerances.of(run.options))
    solvable = without_noise(checker)
    if solvable is None:
        result = report_empty_variable(problem, checker, run)
        if run.options.exact:
            result.exact = report_exactly(problem, checker, run, Answer(result.status), None).exact
        return result
    with run.resources:
        recover = None if run.options.exact else partial(recover_exactly, problem, checker, run)
        answer, verdict, fractions = Search(solvable, checker, run, presolve, recover).answer(start)
        if fractions is not None:
            return report_fractions(problem, checker, run, fractions)
        return (report_exactly if run.options.exact else report)(problem, checker, run, answer, verdict)


def states_of(basis: Basis | None, problem: Problem) -> States | None:
    if basis is None:
        return None
    if not isinstance(basis, Basis):
        raise InputError(f"basis must be a trapqr.Basis, not {type(basis).__name__}")
    checked = Basis(basis.columns, basis.rows)
    if (checked.rows.size, checked.columns.size) != problem.shape:
        raise InputError(
            f"the basis has {checked.rows.size} rows and {checked.columns.size} columns, "
            f"but the problem has {problem.shape[0]} and {problem.shape[1]}"
        )
    return np.concatenate((checked.columns, checked.rows))
