"""Models one step away from clean ones end within a budget of counted work, and not by a recovery."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import networks
from support.checks import assert_optimal_basis, public_model
from support.data import needs_data
from support.highs import solve_with_highs
from support.random_lps import rescaled

import trapqr
from trapqr import Problem
from trapqr.methods.active_set.method import ActiveSet
from trapqr.methods.pausing import finished
from trapqr.methods.refinement import refined
from trapqr.methods.system import PlainSystem
from trapqr.model.options import Options
from trapqr.model.program import Program
from trapqr.model.result import BASIC, LOWER
from trapqr.model.run import Run
from trapqr.proof.certificates import Checker
from trapqr.proof.near_miss import Widening
from trapqr.solver import story, tuning

STAIRS = trapqr.generate("staircase", stages=12)


@pytest.fixture
def solve(monkeypatch):
    """Solves, and returns the result with the counted work of all its steps."""
    counted, summarize = [], story.summarize

    def watched(history, *rest):
        counted.append(sum(past.outcome.work for past in history))
        summarize(history, *rest)

    monkeypatch.setattr(story, "summarize", watched)
    return lambda problem, **options: (trapqr.solve(problem, **options), counted[-1])


def stages(result):
    return [step.stage for step in result.stats.steps]


def with_budget(problem, budget, c=None):
    A, sides = (
        sp.vstack([problem.A, [problem.c]]),
        (np.r_[problem.row_lower, -np.inf], np.r_[problem.row_upper, budget]),
    )
    return Problem(problem.c if c is None else c, A, *sides, problem.col_lower, problem.col_upper)


def regression(points=300, features=6):
    """Least absolute deviations, whose free and dense columns must cancel in any Farkas ray."""
    rng, eye = np.random.default_rng(0), sp.eye_array(points)
    X = rng.standard_normal((points, features))
    y = X.sum(axis=1) + rng.standard_normal(points)
    lower = np.r_[np.full(features, -np.inf), np.zeros(2 * points)]
    return Problem(np.isfinite(lower) * 1.0, sp.hstack([X, eye, -eye]), y, y, lower)


@pytest.mark.parametrize("problem", [regression(), STAIRS, networks.min_cost_flow(300)], ids=str)
def test_a_budget_that_is_too_low_gets_its_ray_from_the_least_miss(problem, solve):
    clean, clean_work = solve(problem, method="ipm")
    short = with_budget(problem, clean.objective - 0.02 * abs(clean.objective))
    result, work = solve(short, method="ipm")
    assert result.status == "infeasible" == solve_with_highs(short)[0] and trapqr.verify(short, result)
    assert stages(result)[-2:] == ["ipm", "ray"] and result.stats.symbolic_analyses == 1
    assert result.stats.iterations == result.stats.ipm_iterations <= 3 * clean.stats.ipm_iterations + 10
    assert work <= 12 * clean_work


def test_an_unbounded_model_gets_its_ray_from_the_steepest_direction(solve):
    flow = networks.min_cost_flow(300)
    endless = flow.replace(c=flow.c - 40, col_upper=np.inf)
    result, _ = solve(endless, method="ipm", presolve=False)
    assert result.status == "unbounded" and trapqr.verify(endless, result)
    assert "ray" in stages(result) and result.stats.iterations == result.stats.ipm_iterations <= 40


def test_a_false_alarm_costs_one_auxiliary_solve_and_not_the_optimum(monkeypatch):
    monkeypatch.setattr(
        "trapqr.methods.interior.progress.Progress._suspect", lambda *_: trapqr.Status.INFEASIBLE
    )
    result = trapqr.solve(STAIRS, method="ipm")
    assert stages(result).count("ray") == 1 and not result.stats.recoveries
    assert_optimal_basis(STAIRS, result, solve_with_highs(STAIRS)[1])


def test_a_ray_that_the_interior_point_leaves_rough_comes_from_a_basis(monkeypatch):
    short = with_budget(regression(60), 40.0)
    monkeypatch.setattr("trapqr.methods.interior.method.TOLERANCE", 0.01)
    monkeypatch.setattr("trapqr.methods.interior.method.POLISHING_STEPS", 0)
    monkeypatch.setattr(
        "trapqr.methods.interior.progress.Progress._suspect", lambda *_: trapqr.Status.INFEASIBLE
    )
    monkeypatch.setattr("trapqr.proof.rays.PROJECTIONS", 0)
    result = trapqr.solve(short, method="ipm")
    assert result.status == "infeasible" == solve_with_highs(short)[0] and stages(result)[-1] == "ray"
    assert result.stats.refinements > 0


@needs_data
def test_an_ill_conditioned_answer_fed_back_as_bounds_takes_no_more_than_a_few_solves(solve):
    problem, optimum = public_model("maros-r7")
    clean, clean_work = solve(problem)
    capped = np.random.default_rng(1).random(clean.x.size) < 0.5
    lower, upper = np.where(capped, (problem.col_lower, clean.x), (clean.x, problem.col_upper))
    result, work = solve(thin := problem.replace(col_lower=lower, col_upper=upper), iteration_limit=20_000)
    assert_optimal_basis(thin, result, optimum)
    assert work <= 2 * clean_work


@pytest.mark.parametrize("known", [True, False])
def test_a_vertex_needs_no_pivots_although_its_basis_magnifies_the_rounding_of_its_bounds(known):
    """The basis solves each chain from its end, and nearly doubles the error at every link."""
    size, rng = 34, np.random.default_rng(0)
    chains = sp.block_diag([sp.diags_array([1.0, -1.9], offsets=[0, 1], shape=(size, size + 1))] * 40)
    stock = rng.uniform(1, 2, chains.shape[1])
    program = Program.of(Problem(0 * stock, chains, chains @ stock, chains @ stock, stock))
    method = ActiveSet(PlainSystem(program), Run(Options()), static=False)
    state = np.r_[np.tile([BASIC] * size + [LOWER], 40), [LOWER] * chains.shape[0]].astype(np.int8)
    assert method.start_from(state)
    method.vertex = program.variables(stock) if known else None
    answer = finished(method.optimize())
    assert Checker(program).check(answer) and (method.run.iterations == 0) == known


def test_a_held_objective_takes_a_few_times_the_work_of_the_first_solve(solve):
    clean, clean_work = solve(STAIRS, method="ipm")
    held = with_budget(STAIRS, clean.objective - STAIRS.offset, np.arange(STAIRS.shape[1]) % 10 == 0)
    result, work = solve(held, method="ipm")
    assert_optimal_basis(held, result, solve_with_highs(held)[1])
    assert work <= 5 * clean_work


def test_a_clean_up_that_overruns_gives_way_to_perturbed_bounds_and_then_restores_them(monkeypatch):
    monkeypatch.setattr("trapqr.methods.interior.progress.MAX_ITERATIONS", 2)
    monkeypatch.setattr("trapqr.methods.interior.progress.NEAR", np.inf)
    monkeypatch.setattr(tuning, "STATIC_SHARE", 0.01)
    monkeypatch.setattr(tuning, "WARM_SHARE", 0)
    monkeypatch.setattr(tuning, "LEAST_BUDGET", 1)
    result = trapqr.solve(STAIRS, method="ipm")
    assert ["perturbed" in step.reason for step in result.stats.steps if step.stage == "ipm"] == [False, True]
    assert_optimal_basis(STAIRS, result, solve_with_highs(STAIRS)[1])


@pytest.mark.parametrize("problem", [STAIRS, networks.min_cost_flow(300), regression()], ids=str)
def test_other_units_hardly_change_the_work(problem, solve):
    clean, clean_work = solve(problem)
    result, work = solve(rescaled(problem, 0, decades=6))
    assert result.status == "optimal" and result.objective == pytest.approx(clean.objective, rel=1e-7)
    assert work <= 2 * clean_work and not result.stats.recoveries


def test_bounds_that_stand_for_infinity_change_no_step(solve):
    problem = regression()
    far = problem.replace(col_lower=problem.col_lower.clip(-1e9), col_upper=1e9)
    (clean, clean_work), (result, work) = solve(problem), solve(far)
    assert work == clean_work
    assert_optimal_basis(far, result, clean.objective)


@pytest.mark.parametrize("method", ["auto", "ipm", "active-set", "first-order"])
@pytest.mark.parametrize(
    ("problem", "objective"),
    [
        (Problem([-1, -1], [[1, -2], [-1, 1]], None, 1, 0, 1e9), -2e9),  # unbounded without them
        (
            Problem([0, -1, 0], [[1, -1e6, 1], [0, 1e-5, 1]], [0, None], [None, 1], 0, [1e9, np.inf, 1]),
            -1000.000001,
        ),
        (Problem([0, 0, 1], [[1, 1, 1], [1, 1, -1]], 1, 1, [-1e9, -1e9, 0], 1e9), 0),  # a vertex needs one
    ],
)
def test_far_bounds_that_matter_hold(problem, objective, method):
    assert_optimal_basis(problem, trapqr.solve(problem, method=method), objective)


def test_a_first_order_point_of_an_expander_is_crossed_over_without_a_heavy_structure(solve):
    rng, nodes = np.random.default_rng(0), 4000
    A = networks.incidence(nodes, *networks.random_graph(rng, nodes, 3), 1.0).T
    cover = Problem(rng.uniform(1, 10, nodes), A, 1, None, 0, 1)
    result, work = solve(cover, method="first-order")
    assert_optimal_basis(cover, result, cover.c @ result.x)
    assert result.stats.symbolic_analyses == 0 and work <= 1e6


@pytest.mark.parametrize(("demand", "status"), [(2, "optimal"), (90, "infeasible")])
def test_a_tall_model_without_costs_that_misses_few_rows_gets_primal_steps(demand, status, solve):
    rng, nodes = np.random.default_rng(0), 1000
    clashes = networks.incidence(nodes, *networks.random_graph(rng, nodes, 20), 1.0).T
    groups = sp.kron(sp.eye_array(10), np.ones((1, nodes // 10)))
    sides = np.repeat([[-np.inf, demand], [1, demand]], [clashes.shape[0], 10], axis=1)
    packing = Problem(np.zeros(nodes), sp.vstack([clashes, groups]), *sides, 0, 1)
    result, _ = solve(packing)
    assert result.status == status and trapqr.verify(packing, result)
    assert "few rows are missed" in result.stats.steps[1].reason
    assert status == "infeasible" or (result.stats.iterations <= 100 and result.stats.symbolic_analyses == 0)


def test_fractions_solve_the_model_as_it_was_before_it_was_widened_for_doubles(monkeypatch):
    """Wealth that grows to 1e21 is beyond a proof in doubles, and wider sides would change its optimum."""
    periods = 240
    A = np.hstack((np.eye(periods, periods + 1, 1) - 1.2 * np.eye(periods, periods + 1), np.eye(periods)))
    bounds = np.r_[100, np.zeros(2 * periods)], np.r_[100, np.full(periods, np.inf), np.ones(periods)]
    wealth = Problem(np.r_[np.zeros(periods), np.ones(periods + 1)], A, 0, 0, *bounds, maximize=True)
    monkeypatch.setattr(ActiveSet, "is_thin", property(lambda _: True, lambda *_: None), raising=False)
    result = trapqr.solve(wealth, presolve=False)
    assert result.status == "optimal" and result.objective == pytest.approx(100 * 1.2**periods, rel=1e-12)
    assert stages(result)[-1] == "exact" and "widening" in stages(result)


def partitioning(rows=30, columns=8000):
    """Crews that each cover a few flights. Some cover just one, so a partition exists."""
    rng = np.random.default_rng(0)
    A = sp.hstack([rng.random((rows, columns)) < 0.2, sp.eye_array(rows)]).astype(float)
    return Problem(rng.uniform(1, 9, A.shape[1]), A, 1, 1, 0, 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_set_partitioning_is_sifted_whatever_the_sign_of_its_costs(sign):
    problem = partitioning().replace(c=sign * partitioning().c)
    result = trapqr.solve(problem)
    assert_optimal_basis(problem, result, solve_with_highs(problem)[1])
    assert result.stats.path == "restricted" and result.stats.restricted_columns < problem.shape[1] / 4


def test_an_infeasible_round_of_sifting_takes_in_the_columns_that_answer_its_ray():
    """The second goal says nothing of the columns that the held objective needs."""
    problem = networks.transport(100)
    held = with_budget(problem, trapqr.solve(problem).objective, np.arange(problem.c.size) % 10 == 0)
    result = trapqr.solve(held)
    assert_optimal_basis(held, result, solve_with_highs(held)[1])
    assert result.stats.path == "restricted" and result.stats.restricted_columns < held.shape[1] / 4


@pytest.mark.parametrize(("budget", "attempts"), [(2.345e10, 1), (1e10, 2)])
def test_a_large_budget_is_taken_for_infinity_only_if_it_is_round(budget, attempts):
    problem = Problem([-1, -2], [[3e9, 7e9], [1, 1]], None, [budget, 100])
    result = trapqr.solve(problem)
    assert_optimal_basis(problem, result, -budget / 3e9)
    assert stages(result).count("presolve") == attempts


@pytest.mark.parametrize(("side", "pivots"), [("dual", 0), ("primal", 1), (None, 1)])
def test_refinement_leaves_the_side_alone_that_has_passed(side, pivots):
    program = Program.of(Problem([1], [[1], [1]], [1, 1 + 1e-10], None))
    method = ActiveSet(PlainSystem(program), Run(Options()), static=False)
    method.start_from(np.array([BASIC, LOWER, BASIC], dtype=np.int8))
    finished(refined(method, finished(method.optimize()), 1, side))
    assert method.run.iterations == pivots


@pytest.mark.parametrize(
    ("x", "y", "side"), [(1, 1, None), (0.5, 1, "primal"), (1, 2, "dual"), (0.5, 2, None)]
)
def test_the_check_names_the_one_side_that_fails(x, y, side):
    checker = Checker(Program.of(Problem([1], [[1]], 1, None)))
    checker.optimal(np.array([x], float), np.array([y], float), None)
    assert checker.at_fault == side


@pytest.mark.parametrize("unit", [1, 1e-1, 1e-4])
def test_the_first_widening_of_a_thin_model_is_the_same_in_smaller_units(unit):
    program = Program.of(Problem([1], [[unit]], None, unit))
    moved = Widening(Checker(program)).by(tuning.WIDENINGS[0], program).upper[1] / unit - 1
    assert 1e-9 < moved < 4e-9
