"""Cases that other solvers have been reported to get wrong, and classic hard ones."""

import numpy as np
import pytest
import scipy.sparse as sp
from support.checks import assert_optimal_basis
from support.highs import solve_with_highs

import trapqr
from trapqr import Basis, Problem
from trapqr.prepare.presolve import Presolve
from trapqr.proof.certificates import Checker

INF = np.inf


@pytest.fixture(params=[(m, p) for m in ("active-set", "ipm", "auto") for p in (True, False)], ids=str)
def solve(request):
    def run(problem, **options):
        result = trapqr.solve(problem, method=request.param[0], presolve=request.param[1], **options)
        assert trapqr.verify(problem, result)
        return result

    return run


def test_maximising_one_variable_without_rows_is_unbounded(solve):
    result = solve(Problem([1], None, None, None, maximize=True))
    assert (result.status, result.objective) == ("unbounded", INF)
    assert result.ray[0] > 0


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(("least", "status"), [(3, "optimal"), (9.5, "infeasible")])
def test_feasibility_of_a_boxed_ranged_model_does_not_depend_on_the_sense(solve, maximize, least, status):
    problem = Problem(
        [1, -2, 3], [[1, 1, 1], [1, -1, 0], [0, 2, 1]], [least, -1, 1], [10, 1, 7], 0, 4, 0, maximize
    )
    problem.col_upper[0] = 3
    assert solve(problem).status == status == solve_with_highs(problem)[0]


@pytest.mark.parametrize("scaling", ["auto", "cplex92", "cplex93", "geometric", "ruiz"])
def test_a_column_found_only_in_the_objective_follows_its_own_bounds(solve, scaling):
    A = [[1e4, 1e-3, 0], [1, -1e3, 0]]
    bounded = Problem([1, 1, -1], A, [1e4, -INF], [INF, 5], 0, [INF, INF, 7])
    assert solve(bounded, scaling=scaling).objective == pytest.approx(-6)
    assert solve(bounded.replace(col_upper=INF), scaling=scaling).status == "unbounded"


def test_an_improving_free_column_does_not_hide_infeasibility(solve):
    A = [[1, 2, 1, 0], [2, 1, -1, 0], [3, 3, 0, 0]]
    assert solve(Problem([0, 0, 0, -1], A, [1, 1, -INF], [INF, INF, 1], -INF)).status == "infeasible"


def test_unbounded_comes_with_a_feasible_point_and_a_ray(solve):
    result = solve(Problem([-1, -1], [[1, -2], [-2, 1], [1, 1]], [-INF, -INF, 3], [1, 1, INF]))
    assert result.status == "unbounded"
    for point in (result.x, result.x + 1e6 * result.ray / abs(result.ray).max()):
        assert (np.array([[1, -2], [-2, 1], [-1, -1]]) @ point <= np.array([1, 1, -3]) + 1e-6).all()
    assert result.ray.sum() > 0


def test_a_status_from_presolve_has_a_ray_in_the_original_rows():
    result = trapqr.solve(Problem([1, 1], [[2, 0], [0, 1], [1, 1]], [4, 3, -INF], [INF, INF, 4]))
    assert (result.status, result.stats.method) == ("infeasible", "presolve")
    np.testing.assert_allclose(result.ray / -result.ray[2], [0.5, 1, -1])


def test_a_violation_after_postsolve_is_finished_on_the_original(monkeypatch):
    problem, restore = trapqr.example(), Presolve.restore

    def spoil(self, answer):
        answer = restore(self, answer)
        answer.x = answer.x - 0.01
        return answer

    monkeypatch.setattr(Presolve, "restore", spoil)
    result = trapqr.solve(problem)
    assert_optimal_basis(problem, result, solve_with_highs(problem)[1])
    assert "without presolve" in result.stats.recoveries


def test_nothing_unproved_is_called_optimal(monkeypatch):
    monkeypatch.setattr(Checker, "check", lambda self, answer: trapqr.Verdict(["refused"]))
    monkeypatch.setattr("trapqr.solver.exactly.exact_faults", lambda *claim: ["refused"])
    result = trapqr.solve(trapqr.example())
    assert (result.status, result.basis) == ("numerical_failure", None)
    assert "no answer could be proved" in result.message


@pytest.mark.parametrize("total", [1, 1e9])
def test_marginals_that_differ_by_rounding_are_feasible(solve, total):
    rng = np.random.default_rng(5)
    supply, demand = total * rng.dirichlet(np.ones(9)), total * rng.dirichlet(np.ones(13))
    demand[0] += 4e-16 * total
    assert sum(supply) != sum(demand)
    A = sp.vstack([sp.kron(sp.eye(9), np.ones((1, 13))), sp.kron(np.ones((1, 9)), sp.eye(13))])
    marginals = np.r_[supply, demand]
    assert solve(Problem(rng.random(117), A, marginals, marginals)).status == "optimal"


def test_a_supplied_basis_is_repaired_or_refused_and_the_result_says_which():
    problem = Problem([-1, -2, -1], [[1, 2, 1], [2, 4, 1]], None, [4, 6])
    for basis in (Basis([1, 1, 0], [2, 2]), Basis([1, 1, 1], [1, 1]), Basis([0, 0, 0], [0, 0])):
        result = trapqr.solve(problem, basis=basis)
        assert_optimal_basis(problem, result, -4)
        assert result.stats.start_basis == "repaired"
        assert "repaired" in result.message
    again = trapqr.solve(problem, basis=result.basis)
    assert (again.stats.start_basis, again.stats.iterations) == ("accepted", 0)
    with pytest.raises(trapqr.InputError, match="the basis has 1 rows and 3 columns"):
        trapqr.solve(problem, basis=Basis([1, 0, 0], [0]))


def test_asking_for_a_basis_that_does_not_exist_is_an_error(tmp_path):
    problem = trapqr.example()
    result = trapqr.solve(problem, method="ipm", crossover=False)
    assert (result.status, result.basis) == ("optimal", None)
    with pytest.raises(trapqr.InputError, match="basis"):
        trapqr.write_basis(problem, result.basis, tmp_path / "none.bas")
    with pytest.raises(trapqr.InputError, match="needs an optimal basis"):
        result.ranging()
    assert not list(tmp_path.iterdir())


def test_no_rows_or_no_columns(solve):
    no_rows = Problem([1, -1, 0], None, None, None, [2, 0, -INF], [5, 3, INF], offset=10)
    assert_optimal_basis(no_rows, solve(no_rows), 9)
    no_columns = Problem([], np.empty((2, 0)), [-1, 0], [1, 0], offset=4)
    assert_optimal_basis(no_columns, solve(no_columns), 4)
    assert solve(no_columns.replace(row_lower=[0.5, 0])).status == "infeasible"
    assert solve(Problem([], None, None, None)).objective == 0


def test_crossed_bounds_are_infeasible_and_named(solve):
    result = solve(Problem([1, 1], [[1, 1]], 0, 9, [0, 3], [1, 2], col_names=["steel", "coal"]))
    assert result.status == "infeasible"
    assert "column coal" in result.message


@pytest.mark.parametrize(("gap", "bound"), [(1e-4, 1e9), (1e-2, 1e11), (1, INF)])
@pytest.mark.parametrize("cost", [-1, 0])
def test_huge_bounds_do_not_excuse_a_contradiction(solve, gap, bound, cost):
    cycle = Problem([cost, 0, 0], [[1, -1, 0], [0, 1, -1], [-1, 0, 1]], [gap, 0, 0], None, 0, bound)
    assert solve(cycle).status == solve(cycle, crossover=False).status == "infeasible"


RULES = [{}, {"pricing": "dantzig", "phase1": "gass", "scaling": "none"}, {"pricing": "partial"}]


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_beales_cycling_example_and_its_dual(solve, rules):
    c, b = np.array([-0.75, 150, -0.02, 6]), np.array([0, 0, 1])
    A = np.array([[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]])
    assert solve(Problem(c, A, None, b), **rules).objective == pytest.approx(-0.05)
    assert solve(Problem(b, A.T, -c, None), **rules).objective == pytest.approx(0.05)
    paper_form = trapqr.solve_inequalities(
        c, np.hstack((np.eye(4), -A.T)), np.r_[np.zeros(4), -b], None, range(4)
    )
    assert paper_form.objective == pytest.approx(-0.05)


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("size", [3, 8, 14])
def test_klee_minty_cubes(solve, size, rules):
    steps = np.arange(size)
    A = np.tril(2.0 ** (steps[:, None] - steps + 1), -1) + np.eye(size)
    problem = Problem(2.0 ** steps[::-1], A, None, 5.0 ** (steps + 1), maximize=True)
    assert_optimal_basis(problem, solve(problem, **rules), 5.0**size)
