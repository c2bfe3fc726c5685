"""HiGHS's answer to a program, for testing the transforms that lead to it."""

import numpy as np

from support.highs import STATUSES, load_in_highs
from trapqr import Problem
from trapqr.model.program import Answer
from trapqr.model.result import BASIC, LOWER, UPPER, ZERO, Status
from trapqr.proof.certificates import Checker

_STATES = {"kLower": LOWER, "kBasic": BASIC, "kUpper": UPPER, "kZero": ZERO, "kNonbasic": LOWER}


def as_problem(program):
    n, lower, upper = program.cost.size, program.lower, program.upper
    A = program.matrix.to_scipy()
    return Problem(program.cost, A, lower[n:], upper[n:], lower[:n], upper[:n], program.offset)


def checked_answer(program):
    """None where HiGHS gives no certificate that holds."""
    highs = load_in_highs(as_problem(program), presolve="off", solver="simplex")
    highs.run()
    if highs.getModelStatus() not in STATUSES:
        return None
    answer = Answer(Status(STATUSES[highs.getModelStatus()]))
    solution, basis = highs.getSolution(), highs.getBasis()
    if answer.status == Status.OPTIMAL:
        answer.x, answer.y = np.array(solution.col_value), np.array(solution.row_dual)
        answer.state = np.array([_STATES[s.name] for s in basis.col_status + basis.row_status], np.int8)
    else:
        infeasible = answer.status == Status.INFEASIBLE
        _, found, ray = highs.getDualRay() if infeasible else highs.getPrimalRay()
        answer.ray = np.array(ray) if found else None
        answer.x = None if infeasible else np.array(solution.col_value)
    return answer if Checker(program).check(answer) else None


def objective(program, x):
    return program.cost @ x + program.offset


def basis_matrix(program, state):
    return program.matrix.with_diagonal(-1.0).to_scipy().toarray()[:, state == BASIC]


def is_basis(program, state):
    """Square and regular, with every other variable at a bound that it has."""
    rows, lower, upper = program.matrix.rows, program.lower, program.upper
    free = np.isinf(lower) & np.isinf(upper)
    rests = np.choose(state, (np.isfinite(lower), True, np.isfinite(upper), free))
    B = basis_matrix(program, state)
    return rests.all() and B.shape == (rows, rows) and (not rows or np.linalg.matrix_rank(B) == rows)
