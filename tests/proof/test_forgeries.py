"""No false certificate passes, however large the parts that are added to it and cancel."""

import numpy as np
import pytest
from support.random_lps import plain_lp

import trapqr
from trapqr import Problem, Result, Status, verify

HUGE = [10.0**power for power in (6, 8, 10, 13, 15, 16, 17, 20, 40, 200)]


def passes(problem, status, **vectors):
    return bool(
        verify(problem, Result(Status(status), **{k: np.array(v, float) for k, v in vectors.items()}))
    )


@pytest.mark.parametrize("huge", HUGE)
@pytest.mark.parametrize("gap", [1, 1e-4])
def test_a_huge_point_meets_no_contradictory_rows(huge, gap):
    problem = Problem([0, 0], [[1, -1], [1, -1], [1, 0]], [gap, None, 1], [None, 0, None])
    assert not passes(problem, "optimal", x=[huge, huge], y=[0, 0, 0])


@pytest.mark.parametrize("huge", HUGE)
def test_huge_duals_that_cancel_prove_no_optimum(huge):
    assert not passes(Problem([-1, 0], [[1, 1], [1, 1]], 10, 10), "optimal", x=[0, 10], y=[huge, -huge])


@pytest.mark.parametrize("huge", HUGE)
@pytest.mark.parametrize("least", [1, 1e12])
def test_huge_parts_that_cancel_make_no_ray(huge, least):
    solvable = Problem([1, 0], [[1, -1], [1, -1], [1, 0]], [0, 0, least], [0, 0, None])
    assert not passes(solvable, "infeasible", ray=[huge, -huge, 1])
    bounded = Problem([0, 0, -least], [[1, -1, 1], [1, -1, 0]], [None, 0], [1, None])
    assert not passes(bounded, "unbounded", x=[0, 0, 0], ray=[huge, huge, 1])


def test_a_tiny_reduced_cost_counts_over_a_long_way():
    assert not passes(Problem([-1e-8], [[1]], None, 1e12), "optimal", x=[0], y=[0])
    beside_an_ordinary_cost = Problem([-1e-8, 1, 1, 1, 1], [[1] * 5], 0, None, 0, 1e12)
    assert not passes(beside_an_ordinary_cost, "optimal", x=[0] * 5, y=[0])


def test_a_big_m_does_not_magnify_the_tolerance_of_a_bound():
    closed_site = Problem([-1, 0], [[1, -1e12]], None, 0, 0, [100, 0])
    assert not passes(closed_site, "optimal", x=[100, 1e-10], y=[0])


def test_a_large_objective_excuses_no_gap():
    far = Problem([1], [[1]], None, None, 1e11, 1e11 + 50)
    assert not passes(far, "optimal", x=[1e11 + 20], y=[0])
    assert not verify(far, Result(Status.OPTIMAL, 1e11 + 20, np.array([1e11]), y=np.zeros(1)))


def doubled(problem):
    """With twin rows and twin columns, along which a certificate can be padded by any amount."""
    A = problem.A.toarray()
    A = np.hstack((A, np.ones((len(A), 1)) * [1, -1]))
    A = np.vstack((A, A, np.r_[np.zeros(problem.c.size), 1, -1] * np.ones((2, 1))))
    lower, upper = (np.r_[side, side, 0, 0] for side in (problem.row_lower, problem.row_upper))
    bounds = np.r_[problem.col_lower, -np.inf, -np.inf], np.r_[problem.col_upper, np.inf, np.inf]
    return Problem(np.r_[problem.c, 0, 0], A, lower, upper, *bounds, 0, problem.maximize)


def test_no_certificate_of_a_neighbouring_model_passes_with_any_padding():
    tried = 0
    for seed in range(120):
        rng, problem = np.random.default_rng(seed), doubled(plain_lp(seed, largest=6))
        rows, columns = problem.shape
        step = np.r_[rng.integers(-2, 3, rows - 2), 0, 0]
        neighbour = problem.replace(
            c=problem.c + np.r_[rng.integers(-2, 3, columns - 2), 0, 0],
            row_lower=problem.row_lower + step * (seed % 2),
            row_upper=problem.row_upper + step * (seed % 2),
        )
        truth, claim = trapqr.solve(problem, exact=True), trapqr.solve(neighbour)
        if claim.status == truth.status and (
            claim.status != "optimal" or abs(problem.c @ claim.x - truth.objective) < 1e-3
        ):
            continue
        for huge in HUGE:
            pad = {
                rows: np.r_[np.zeros(rows - 2), huge, -huge],
                -columns: np.r_[np.zeros(columns - 2), huge, huge],
            }
            keys = {"x": -columns, "y": rows, "ray": rows if claim.status == "infeasible" else -columns}
            padded = {
                name: v + pad[key] for name, key in keys.items() if (v := getattr(claim, name)) is not None
            }
            assert not passes(problem, claim.status, **padded), (seed, huge)
            tried += 1
    assert tried > 500
