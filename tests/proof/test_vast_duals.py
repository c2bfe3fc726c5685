"""Optima whose duals are so large that their rounding exceeds every tolerance."""

import numpy as np
import pytest
from support.checks import assert_optimal_basis

import trapqr
from trapqr import Problem, Result, Status


def forcing_chain(links):
    """Each row holds a column at 0 by the two before it, so the duals grow 2.618 times at each link."""
    A = np.eye(links) - 3 * np.eye(links, k=-1) + np.eye(links, k=-2)
    return Problem(np.r_[np.full(links - 1, 0.1), -0.7], A, 0, 0)


def test_a_forcing_chain_is_proved_in_doubles():
    problem = forcing_chain(90)
    result = trapqr.solve(problem)
    assert_optimal_basis(problem, result, 0)
    assert abs(result.y).max() > 1e30 and result.exact is None and not result.stats.recoveries
    assert trapqr.verify(problem, result)


@pytest.mark.parametrize("huge", [1e17, 1e25, 1e40])
@pytest.mark.parametrize("lean", [0, 4e-15, -4e-15])
def test_vast_duals_that_lean_on_a_bound_prove_no_false_optimum(huge, lean):
    """Any x₀ = x₁ up to 10 is feasible, so 0 is not optimal."""
    problem = Problem([-1, 0], [[1, -1], [1, -1]], 0, 0, 0, 10)
    y = np.array([huge, -huge * (1 + lean)])
    assert not trapqr.verify(problem, Result(Status.OPTIMAL, x=np.zeros(2), y=y))
