import numpy as np

from trapqr import Problem
from trapqr.model.program import Answer
from trapqr.model.result import BASIC, LOWER, Status
from trapqr.proof.certificates import checker_for
from trapqr.proof.degenerate import settled

STATE = np.array([BASIC, BASIC, LOWER, LOWER], dtype=np.int8)


def after_clipping(sides):
    """The basis is nearly singular, so rounding puts x at (1 + 1e-6, −1e-6), and then on its bound."""
    checker = checker_for(Problem([0, 0], [[1e3, 1e3], [1e3, 1e3 + 1e-7]], sides, sides))
    answer = Answer(Status.OPTIMAL, np.array([1 + 1e-6, 0]), np.zeros(2), STATE)
    assert not checker.feasible(answer.x)
    return settled(answer, checker, lambda: None)


def test_the_columns_between_their_bounds_settle_the_vertex():
    assert np.allclose(after_clipping([1e3, 1e3]).x, [1, 0], rtol=0, atol=1e-12)


def test_a_real_violation_stays():
    assert after_clipping([1e3, 1e3 - 1e-3]) is None


def test_a_row_that_is_feasible_but_off_the_bound_of_its_status_is_put_on_it():
    checker = checker_for(Problem([0, 0], [[1e3, 1e3], [1e3, 1e3 + 1e-7]], [1e3, 1e3], None))
    answer = Answer(Status.OPTIMAL, np.array([1 + 1e-6, 0]), np.zeros(2), STATE)
    assert checker.feasible(answer.x) and not checker.check(answer)
    found = settled(answer, checker, lambda: None)
    assert checker.check(found) and settled(found, checker, lambda: None) is None
