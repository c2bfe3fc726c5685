"""Warm starts, the reusable solver, and ranging."""

import pickle

import numpy as np
import pytest
from support.checks import assert_optimal_basis, public_model
from support.data import needs_data
from support.highs import solve_with_highs
from support.random_lps import plain_lp

import trapqr


@pytest.mark.parametrize("form", ["keep", "dual", "stretch"])
def test_a_solver_follows_any_changes(form):
    for seed in range(40):
        rng, problem = np.random.default_rng(seed), plain_lp(seed)
        solver = trapqr.Solver(problem, dense_columns=form)
        for name in ("c", "row_lower", "col_upper", "row_upper", "col_lower", "c"):
            result = solver.solve()
            status, objective = solve_with_highs(solver.problem)
            assert trapqr.verify(solver.problem, result), seed
            assert status in (result.status, "unknown")
            if status == "optimal":
                assert_optimal_basis(solver.problem, result, objective)
            vector = getattr(problem, name)
            outward = {"c": 1, "lower": -1, "upper": 1}[name.split("_")[-1]]
            change = rng.choice([0, 0, 1, 2, -1 if name == "c" else np.inf], vector.size)
            solver.update(**{name: vector + outward * change})


def test_a_refused_update_changes_nothing():
    problem = trapqr.example()
    solver = trapqr.Solver(problem)
    with pytest.raises(trapqr.InputError, match="c has shape"):
        solver.update(col_upper=0, c=[1])
    assert solver.solve().objective == pytest.approx(trapqr.solve(problem).objective)


@needs_data
def test_resolving_keeps_the_structure_and_takes_few_iterations():
    shares = []
    for name in ("bandm", "scfxm2", "sctap2", "ship08s", "bnl1"):
        problem, _ = public_model(name)
        solver = trapqr.Solver(problem)
        solver.solve()
        rng = np.random.default_rng(0)
        factor = np.where(rng.random(problem.shape[0]) < 0.01, 1.05, 1)
        solver.update(row_lower=problem.row_lower * factor, row_upper=problem.row_upper * factor)
        warm, cold = solver.solve(), trapqr.solve(solver.problem, method="active-set")
        assert (warm.status, warm.objective) == (cold.status, pytest.approx(cold.objective))
        assert (warm.stats.orderings, warm.stats.symbolic_analyses) == (0, 0)
        shares.append(warm.stats.iterations / cold.stats.iterations)
    assert np.median(shares) < 0.1


def generic_lp(seed):
    """Real-valued data, so that the optimal basis is unique and just past a range it must change."""
    rng = np.random.default_rng(seed)
    A, x = rng.standard_normal((6, 9)) * 10 ** rng.uniform(-1, 1, (6, 1)), rng.random(9)
    lower, upper = A @ x - rng.random(6), A @ x + rng.random(6)
    lower[:2], upper[2:4], upper[4] = -np.inf, np.inf, lower[4]
    return trapqr.Problem(rng.standard_normal(9), A, lower, upper, -1, 2, maximize=bool(seed % 2))


def probes(lowest, now, highest):
    """Values just inside and just outside each end, and whether the basis should hold there."""
    assert lowest <= now <= highest
    for end, outward in ((lowest, -1), (highest, 1)):
        if np.isinf(end):
            yield now + 100 * outward, True
        else:
            yield end + 1e-3 * (now - end), True
            yield end + outward * 1e-3 * (1 + abs(end)), False


@pytest.mark.parametrize("seed", range(4))
def test_the_basis_holds_inside_each_range_and_not_outside(seed):
    problem = generic_lp(seed)
    result = pickle.loads(pickle.dumps(trapqr.solve(problem)))
    ranging = result.ranging()
    for column in range(9):
        for value, holds in probes(ranging.cost_lower[column], problem.c[column], ranging.cost_upper[column]):
            changed = problem.replace()
            changed.c[column] = value
            assert np.allclose(trapqr.solve(changed).x, result.x) == holds
    for row in range(6):
        bounds = np.array([problem.row_lower[row], problem.row_upper[row]])
        side = bounds[abs(bounds - result.row_activity[row]).argmin()]
        for value, holds in probes(ranging.rhs_lower[row], side, ranging.rhs_upper[row]):
            changed = problem.replace()
            changed.row_lower[row], changed.row_upper[row] = np.where(bounds == side, value, bounds)
            again = trapqr.solve(changed)
            assert (again.status == "optimal" and np.allclose(again.y, result.y)) == holds
