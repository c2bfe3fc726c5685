"""Rounding noise is no unit, answers have clean zeros, and models without interior are solved."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from support.checks import assert_optimal_basis, public_model
from support.data import needs_data
from support.highs import solve_with_highs
from support.random_lps import in_units, plain_lp

import trapqr
from trapqr import Problem

METHODS = ["auto", "active-set", "ipm"]


def noise(rng, size):
    return rng.choice([-1, 1], size) * 10 ** rng.uniform(-30, -16, size)


def flows(seed, nodes=25, arcs=70):
    """A circulation with decimal yields, most of whose arcs stay idle."""
    rng = np.random.default_rng(seed)
    ends = np.array([rng.choice(nodes, 2, replace=False) for _ in range(arcs)])
    yields = np.c_[-np.ones(arcs), rng.choice([0.1, 0.3, 0.7, 1, 1.1], arcs)]
    A = sp.csc_array((yields.ravel(), (ends.ravel(), np.repeat(np.arange(arcs), 2))), (nodes, arcs))
    x = np.round(rng.uniform(0, 9, arcs), 1) * (rng.random(arcs) < 0.15)
    return Problem(np.round(rng.uniform(0, 1, arcs), 1), A, A @ x, A @ x, 0, 1000)


def bounded_by(problem, x, rng):
    above = rng.random(x.size) < 0.5
    lower, upper = np.where(above, problem.col_lower, x), np.where(above, x, problem.col_upper)
    return problem.replace(col_lower=lower, col_upper=upper)


@pytest.mark.parametrize("options", [{}, {"feasibility_tolerance": 1e-3}, {"presolve": False}], ids=str)
@pytest.mark.parametrize("speck", [1e-30, 1e-14])
def test_specks_in_most_bounds_do_not_outweigh_one_real_flow(speck, options):
    """A demand of 7 is met from one source. A chain of closed valves contradicts itself by a speck."""
    A = np.eye(4, 6, 1) - np.eye(4, 6, 2)
    A[0, :3] = -1, 1, 1
    lower, upper = [7, 0, 0, 0, 0, 3 * speck], [7, np.inf, speck, speck, speck, 3 * speck]
    problem = Problem([0, 2, 1, 1, 1, 1], A, 0, 0, lower, upper)
    result = trapqr.solve(problem, **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(14, rel=1e-12))
    assert trapqr.verify(problem, result) and trapqr.Solver(problem).solve().status == "optimal"
    assert trapqr.solve(problem, exact=True).status == "infeasible"


def test_a_part_that_holds_only_noise_is_measured_against_the_rest():
    problem = Problem([1, 0, 0], [[1, 0, 0], [0, 1, -1]], [3, 0], [None, 0], [0, 2e-19, 0], [9, 4e-19, 1e-19])
    assert trapqr.solve(problem).objective == 3


@given(st.integers(0, 10_000), st.booleans(), st.sampled_from(METHODS))
def test_bounding_a_model_by_its_own_answer_changes_neither_status_nor_optimum(seed, noisy, method):
    problem, rng = flows(seed) if seed % 2 else plain_lp(seed), np.random.default_rng(seed)
    first = trapqr.solve(problem)
    if first.status != "optimal":
        first = trapqr.solve(problem := flows(seed))
    x = np.where(noisy & (first.x == 0), noise(rng, first.x.size), first.x)
    bounded = bounded_by(problem, np.clip(x, problem.col_lower, problem.col_upper), rng)
    assert_optimal_basis(bounded, trapqr.solve(bounded, method=method), solve_with_highs(problem)[1])


@pytest.mark.parametrize("where", ["sides", "costs", "entries"])
def test_noise_in_the_zeros_of_any_data_changes_neither_status_nor_optimum(where):
    for seed in range(60):
        problem, rng = flows(seed) if seed % 3 == 0 else plain_lp(seed), np.random.default_rng(seed)
        truth, A = trapqr.solve(problem, exact=True), problem.A.toarray()
        specks = noise(rng, problem.shape[0])
        if where == "sides":
            sides = (np.where(side == 0, specks, side) for side in (problem.row_lower, problem.row_upper))
            noisy = problem.replace(row_lower=next(sides), row_upper=next(sides))
        elif where == "costs":
            noisy = problem.replace(c=np.where(problem.c == 0, noise(rng, problem.c.size), problem.c))
        else:
            meets = (A == 0) & A.any(axis=0) & A.any(axis=1)[:, None] & (rng.random(A.shape) < 0.3)
            noisy = problem.replace(A=np.where(meets, noise(rng, A.shape), A))
        if problem.c.any():
            result = trapqr.solve(noisy)
            assert result.status == truth.status and trapqr.verify(noisy, result), seed
            assert (result.objective or 0) == pytest.approx(truth.objective or 0, rel=1e-9, abs=1e-9), seed


@pytest.mark.parametrize("unit", [1e-9, 1e-12, 1e-25])
def test_tiny_units_stay_units_and_the_message_says_that_they_decided(unit):
    short = Problem([1, 1], [[1, 1], [1, 2]], [3 * unit, None], [None, 2 * unit])
    result = trapqr.solve(short)
    assert result.status == "infeasible" and "tightened the default feasibility tolerance" in result.message
    enough = trapqr.solve(short.replace(row_upper=[None, 4 * unit], c=[2, 1]))
    assert enough.objective == pytest.approx(5 * unit, rel=1e-12, abs=0)
    assert "tightened" not in trapqr.solve(in_units(short, np.full(2, 1 / unit), np.full(2, unit))).message


def test_a_loose_bound_or_one_tiny_row_does_not_turn_units_into_noise():
    short = Problem([1, 1], [[1, 1], [1, 2]], [3e-12, None], [None, 2e-12], 0, [10, 1e9])
    assert trapqr.solve(short).status == "infeasible"
    row = Problem([1, 1], [[1e-20, 0], [1, 1]], [5e-20, None], [None, 4])
    assert trapqr.solve(row).status == "infeasible"
    assert trapqr.solve(row.replace(row_upper=[None, 6])).objective == pytest.approx(5)


def test_a_tolerance_that_is_set_is_not_tightened_even_if_it_equals_the_default():
    short = Problem([1, 1], [[1, 1], [1, 2]], [3e-9, None], [None, 2e-9])
    result = trapqr.solve(short, feasibility_tolerance=1e-7)
    assert result.status == "optimal" and "within the feasibility tolerance" in result.message
    assert trapqr.verify(short, result, feasibility_tolerance=1e-7) and not trapqr.verify(short, result)
    assert trapqr.Solver(short, feasibility_tolerance=1e-7).solve().status == "optimal"


@pytest.mark.parametrize("method", METHODS)
def test_zeros_are_clean_and_values_lie_on_their_bounds(method):
    for seed in range(12):
        problem = flows(seed, 60, 200)
        result = trapqr.solve(problem, method=method)
        for vector in (result.x, result.y, result.reduced_costs):
            assert not ((vector != 0) & (abs(vector) < 1e-12)).any(), seed
        assert np.array_equal(result.row_activity, problem.row_lower) and trapqr.verify(problem, result)


def test_a_tiny_value_that_the_rows_need_is_no_noise():
    halvings = 60
    A = np.eye(halvings, halvings + 1, 1) - 0.5 * np.eye(halvings, halvings + 1)
    chain = Problem(np.ones(halvings + 1), A, 0, 0, np.eye(halvings + 1)[0])
    assert trapqr.solve(chain).x.tolist() == (0.5 ** np.arange(halvings + 1)).tolist()


def held_at_optimum(problem, objective, seed):
    goal = (np.random.default_rng(seed).random(problem.c.size) < 0.1) * np.isfinite(problem.col_lower)
    A, lower = sp.vstack([problem.A, problem.c[None]]), np.r_[problem.row_lower, -np.inf]
    upper = np.r_[problem.row_upper, objective - problem.offset]
    return Problem(goal, A, lower, upper, problem.col_lower, problem.col_upper)


@needs_data
@pytest.mark.parametrize("name", ["fit2d", "czprob", "fffff800", "kb2", "ship12s"])
def test_a_model_that_holds_its_objective_at_its_optimum_is_solved(name):
    problem = public_model(name)[0]
    held = held_at_optimum(problem, trapqr.solve(problem).objective, seed=0)
    result = trapqr.solve(held)
    assert result.status == "optimal" and trapqr.verify(held, result)
    assert "in exact arithmetic" not in result.stats.recoveries


def test_a_violation_that_rounding_explains_is_widened_away_in_place(monkeypatch):
    """x + y/2⁴⁰ ≤ 0.3 with x ≥ 0.1 + 0.2 is missed by a last place, which asks for y = −6e-5."""
    problem = Problem([0, -1, 0], [[1, 2.0**-40, 0], [0, 1, -1]], [0.3, 0], [0.3, 0], [0.1 + 0.2, None, 0], 1)
    start = {"basis": trapqr.Basis([0, 1, 1], [2, 2]), "scaling": "none"}
    result = trapqr.solve(problem, **start)
    assert (result.status, result.stats.recoveries) == ("optimal", []) and trapqr.verify(problem, result)
    monkeypatch.setattr("trapqr.methods.active_set.method.widen_against", lambda *given: False)
    assert trapqr.solve(problem, **start).stats.recoveries


def test_a_widening_that_fails_is_not_reported_as_infeasible(monkeypatch):
    monkeypatch.setattr(trapqr.proof.certificates.Checker, "optimal", lambda *claim: trapqr.Verdict(["no"]))
    result = trapqr.solve(Problem([1, 1], [[1, 1], [1, 1]], [2 + 2e-8, None], [None, 2]), presolve=False)
    assert result.status == "numerical_failure" and "less than the tolerance" in result.message


def test_several_rounding_misses_among_large_numbers_are_all_widened():
    """The first miss takes all the room of its own rows, which must leave the others theirs."""
    big, place = 2.0**26, 2.0**-26
    A = sp.block_diag([[[1, 1], [1, 1]]] * 2)
    problem = Problem([1, 2, 1, 2], A, [big + 4 * place, None] * 2, [None, big] * 2)
    result = trapqr.solve(problem, presolve=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 * big, rel=1e-14))
