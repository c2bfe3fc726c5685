"""Long sequences of changes, against fresh solves and HiGHS."""

import copy
import pickle
from collections import Counter

import numpy as np
import pytest
from support.changes import Twins, assert_same_problem
from support.checks import assert_optimal_basis
from support.highs import solve_with_highs

import trapqr


def follow(twins, steps):
    """Counts the statuses, and the solves that needed a new ordering."""
    seen = Counter()
    for step in range(steps):
        result, problem = twins.solver.solve(), twins.problem()
        assert_same_problem(twins.solver.problem, problem)
        assert trapqr.verify(problem, result), (step, result)
        status, objective = solve_with_highs(problem)
        if status != result.status:  # then fractions decide, which are checked with no tolerance
            truth = trapqr.solve(problem, exact=True)
            assert trapqr.verify(problem, truth, exact=True)
            status, objective = truth.status, truth.objective
        assert result.status == status, step
        if status == "optimal":
            assert_optimal_basis(problem, result, objective)
        assert not result.stats.start_basis or result.stats.recoveries
        seen.update({str(result.status): 1, "ordered": result.stats.orderings > 0})
        for _ in range(twins.rng.choice([0, 1, 1, 1, 2, 5])):
            twins.change()
    return seen


def test_any_changes_are_followed_without_starting_afresh():
    seen = sum((follow(Twins(seed, 4 + 3 * seed, 25 - 2 * seed), 50) for seed in range(10)), Counter())
    assert min(seen["optimal"], seen["infeasible"], seen["unbounded"]) > 5
    assert seen["ordered"] < 50


@pytest.mark.parametrize(
    "options",
    [
        {"ordering": "colmmd"},  # which keeps a small model in a sparse structure
        {"dense_columns": "dual"},
        {"dense_columns": "stretch"},
        {"method": "ipm"},
        {"scaling": "none", "pricing": "dantzig"},
        {"ordering": "blocks", "pricing": "partial"},
        {"update": "schur", "method": "active-set"},
        {"blocks": [-1] * 12},
    ],
    ids=str,
)
def test_changes_under_other_options(options):
    assert follow(Twins(11, 12, 16, **options), 40)["optimal"]


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (1, 1)])
def test_a_model_may_be_empty_or_become_so(shape):
    follow(Twins(5, *shape), 40)


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))]
)
def test_a_copy_has_the_basis_and_goes_its_own_way(clone):
    twins = Twins(3, 20, 30)
    first = twins.solver.solve()
    twins.solver.add_rows(np.ones(30))
    other, before = clone(twins.solver), twins.solver.problem
    again = other.solve()
    assert first.stats.iterations and not again.stats.iterations
    assert again.objective == pytest.approx(first.objective)
    other.delete_columns([0, 1])
    other.update(col_upper=7)
    other.solve()
    assert_same_problem(twins.solver.problem, before)
    assert twins.solver.solve().objective == pytest.approx(first.objective)


def test_earlier_results_outlive_changes():
    twins = Twins(3, 20, 30)
    problem, first = twins.problem(), twins.solver.solve()
    kept = pickle.loads(pickle.dumps(first))
    follow(twins, 15)
    assert trapqr.verify(problem, first) and first.basis == kept.basis and first.values == kept.values
    assert np.array_equal(first.ranging().cost_upper, kept.ranging().cost_upper)


def test_editing_a_result_does_not_reach_the_solver():
    solver = Twins(3, 20, 30).solver
    first = solver.solve()
    first.x[:], first.basis.columns[:], first.basis.rows[:] = np.nan, 0, 0
    solver.add_rows(np.ones(30))
    assert solver.solve().stats.iterations == 0


def test_solves_that_a_limit_stops_go_on_from_there():
    twins = Twins(3, 20, 30, iteration_limit=4)
    statuses = [twins.solver.solve().status for _ in range(40)]
    assert statuses[0] == "iteration_limit" and statuses[-1] == "optimal"
    assert twins.solver.solve().objective == pytest.approx(solve_with_highs(twins.problem())[1])
