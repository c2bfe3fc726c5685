"""Dependent equations leave a heavy factor, and the answer still holds for all rows."""

import numpy as np
import pytest
import scipy.sparse as sp
from support.checks import assert_optimal_basis
from support.highs import solve_with_highs

import trapqr

INDEPENDENT, DEPENDENT, COLUMNS = 330, 130, 700


def with_dependent_rows(noise=0.0, miss=0.0):
    rng = np.random.default_rng(0)
    A = sp.random_array((INDEPENDENT, COLUMNS), density=0.03, random_state=rng).toarray()
    sums = sum(A[rng.permutation(INDEPENDENT)[:DEPENDENT]] for _ in range(3))
    A = np.vstack([A, sums * (1 + noise * rng.standard_normal(sums.shape))])
    sides = A @ rng.uniform(1, 2, COLUMNS)
    sides[-1] += miss
    return trapqr.Problem(rng.uniform(1, 2, COLUMNS), A, sides, sides)


@pytest.mark.parametrize("options", [{}, {"workers": 2}], ids=str)
def test_they_are_left_out(options):
    problem = with_dependent_rows()
    result = trapqr.solve(problem, method="ipm", **options)
    assert_optimal_basis(problem, result, solve_with_highs(problem)[1])
    assert (result.stats.rows, result.stats.orderings, result.stats.recoveries) == (INDEPENDENT, 1, [])


@pytest.mark.parametrize("options", [{"presolve": False}, {"restrict": "never"}], ids=str)
def test_they_stay_on_request(options):
    stats = trapqr.solve(with_dependent_rows(), method="ipm", **options).stats
    assert (stats.rows, stats.symbolic_analyses) == (INDEPENDENT + DEPENDENT, 1)


def test_rows_that_are_only_nearly_dependent_stay():
    stats = trapqr.solve(with_dependent_rows(noise=1e-6), method="ipm", iteration_limit=1).stats
    assert (stats.rows, stats.symbolic_analyses) == (INDEPENDENT + DEPENDENT, 1)


def test_a_contradiction_among_them_is_proved():
    problem = with_dependent_rows(miss=1e-3)
    result = trapqr.solve(problem, method="ipm")
    assert result.status == "infeasible" and trapqr.verify(problem, result)


def test_their_duals_pass_to_the_other_rows_in_a_warm_start(monkeypatch):
    problem = with_dependent_rows()
    cold = trapqr.solve(problem, method="ipm", crossover=False, presolve=False)
    monkeypatch.setattr("trapqr.solver.policy.trials._judge_pivots", lambda *given: None)
    warm = trapqr.crossover(problem, cold.x, cold.y)
    assert_optimal_basis(problem, warm, cold.objective)
    assert warm.stats.rows == INDEPENDENT and 0 < warm.stats.ipm_iterations < 0.7 * cold.stats.ipm_iterations
