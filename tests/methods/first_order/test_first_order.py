import _thread
import threading

import numpy as np
import pytest
import scipy.sparse as sp
from support.highs import solve_with_highs
from support.random_lps import plain_lp, rescaled

from trapqr import Problem
from trapqr.methods.first_order import FirstOrder, iteration_cost, layout, method, restarts
from trapqr.model.options import Options
from trapqr.model.program import Program
from trapqr.model.result import Status
from trapqr.model.run import LimitReached, Run
from trapqr.proof.certificates import Checker


def begin(problem, start=None, **options):
    run = Run(Options(**options))
    return FirstOrder(Program.of(problem), run, start), run


def network(nodes, seed=0, cost_unit=1.0):
    """A minimum-cost flow on random arcs, feasible by construction."""
    rng, arcs = np.random.default_rng(seed), 5 * nodes
    tails = rng.integers(0, nodes, arcs)
    ends = np.concatenate((tails, (tails + rng.integers(1, nodes, arcs)) % nodes))
    A = sp.csc_array((np.repeat([1.0, -1.0], arcs), (ends, np.tile(np.arange(arcs), 2))), (nodes, arcs))
    capacity = rng.uniform(1, 10, arcs)
    supply = A @ (capacity * rng.random(arcs))
    return Problem(cost_unit * rng.uniform(1, 100, arcs), A, supply, supply, 0, capacity)


@pytest.mark.parametrize("seed", range(150))
def test_random_lps_end_as_highs_says(seed):
    plain = plain_lp(seed)
    status, objective = solve_with_highs(plain)
    problem = rescaled(plain, seed, decades=2) if seed % 3 == 0 else plain
    outcome, checker = begin(problem)[0].advance(1e-9, 100_000), Checker(Program.of(problem))
    assert (problem.col_lower <= outcome.x).all() and (outcome.x <= problem.col_upper).all()
    if outcome.status == Status.OPTIMAL:
        assert status == "optimal"
        assert problem.c @ outcome.x + problem.offset == pytest.approx(objective, rel=1e-6, abs=1e-6)
    elif outcome.status == Status.INFEASIBLE:
        assert status == "infeasible" and checker.infeasible(outcome.ray)
    else:  # a model with an improving ray may be infeasible too
        assert outcome.status == Status.UNBOUNDED and status != "optimal" and checker.improving(outcome.ray)


def test_a_network_is_solved_with_columns_exactly_at_their_bounds():
    problem = network(300)
    outcome = begin(problem)[0].advance(1e-13, 30_000)
    assert outcome.status == Status.OPTIMAL and outcome.error <= 1e-13
    assert problem.c @ outcome.x == pytest.approx(solve_with_highs(problem)[1], rel=1e-7)
    assert Checker(Program.of(problem)).optimal(outcome.x, outcome.y, None)
    assert np.count_nonzero((outcome.x > 0) & (outcome.x < problem.col_upper)) < 300


def test_an_overloaded_network_gets_a_ray_that_passes():
    problem = network(300)
    problem = problem.replace(row_lower=3 * problem.row_lower, row_upper=3 * problem.row_upper)
    outcome = begin(problem)[0].advance(1e-6, 5000)
    assert outcome.status == Status.INFEASIBLE and Checker(Program.of(problem)).infeasible(outcome.ray)


def test_restarts_are_what_makes_it_converge(monkeypatch):
    needed = begin(network(100))[0].advance(1e-8, 30_000).iterations
    monkeypatch.setattr(restarts.Epoch, "is_over", lambda *_: False)
    assert begin(network(100))[0].advance(1e-8, 3 * needed).status == Status.ITERATION_LIMIT


@pytest.mark.parametrize("weight", [1e-6, 1e6])
def test_the_primal_weight_recovers_from_a_bad_guess(weight, monkeypatch):
    monkeypatch.setattr(method, "first_weight", lambda steps: weight)
    assert begin(network(100))[0].advance(1e-6, 10_000).status == Status.OPTIMAL


def test_the_norm_is_a_close_upper_bound():
    A = np.random.default_rng(0).standard_normal((30, 50))
    steps = layout.lay_out(Program.of(Problem(np.ones(50), A, 0, 1)), lambda: None)
    rows, columns = (np.sqrt(side.in_given_order(side.metric)) for side in (steps.rows, steps.columns))
    norm = np.linalg.norm(rows[:, None] * A * columns, 2)
    assert norm <= layout.matrix_norm(steps, lambda: None) <= 1.05 * norm < 0.5


def test_a_norm_that_falls_short_is_noticed(monkeypatch):
    monkeypatch.setattr(method, "matrix_norm", lambda *_: 0.5)
    assert begin(network(100))[0].advance(1e-6, 10_000).status == Status.OPTIMAL


def test_big_rows_and_idle_bounds_excuse_no_other_row():
    problem = Problem(
        [1, 0], [[1, 0], [1, 1e9], [1, 1]], [1, 1e9, -np.inf], [np.inf, np.inf, 1e15], [0, 1], 5
    )
    outcome = begin(problem)[0].advance(1e-6, 10_000)
    assert outcome.status == Status.OPTIMAL and outcome.x[0] == pytest.approx(1, abs=1e-4)


def test_resuming_changes_no_iterate():
    whole = begin(network(100))[0].advance(1e-8, 30_000)
    pieces, run = begin(network(100))
    spent = pieces.advance(1e-8, 77)
    assert (spent.status, spent.iterations) == (Status.ITERATION_LIMIT, 77)
    assert 1e-8 < pieces.advance(1e-3, 30_000).error <= 1e-3
    last = pieces.advance(1e-8, 30_000)
    assert np.array_equal(last.x, whole.x) and np.array_equal(last.y, whole.y)
    assert run.stats.iterations == run.stats.first_order_iterations == last.iterations == whole.iterations
    assert {sample.stage for sample in run.stats.history} == {"first-order"}


def test_a_start_is_used_and_brought_within_its_bounds():
    problem = network(100)
    cold = begin(problem)[0].advance(1e-8, 30_000)
    start = np.where(cold.x == 0, -1.0, cold.x), cold.y
    warm = begin(problem, start)[0].advance(1e-8, 30_000)
    assert warm.iterations == 0 and np.array_equal(warm.x, cold.x)
    lost = np.full(500, np.nan), np.full(100, np.inf)
    assert begin(problem, lost)[0].advance(1e-6, 30_000).status == Status.OPTIMAL


def test_threads_change_no_bit():
    problem = network(20_000)
    assert iteration_cost(Program.of(problem)) > 3 * method.THREAD_COST
    alone = begin(problem, workers=1)[0].advance(0, 100)
    solver, run = begin(problem, workers=3)
    shared = solver.advance(0, 100)
    assert run.stats.workers == 3
    assert np.array_equal(alone.x, shared.x) and np.array_equal(alone.y, shared.y)


@pytest.mark.parametrize(("upper", "status"), [(4, Status.OPTIMAL), (np.inf, Status.UNBOUNDED)])
def test_no_rows(upper, status):
    problem = Problem([1, -1e-3, 0], np.zeros((0, 3)), [], [], [2, 0, -np.inf], [9, upper, np.inf])
    outcome = begin(problem)[0].advance(1e-9, 10_000)
    assert outcome.status == status
    assert list(outcome.x) == [2, 4, 0] if status == Status.OPTIMAL else list(outcome.ray) == [0, 1, 0]


@pytest.mark.parametrize(("lower", "status"), [(-1, Status.OPTIMAL), (1, Status.INFEASIBLE)])
def test_no_columns(lower, status):
    assert begin(Problem([], np.zeros((1, 0)), lower, 2))[0].advance(1e-9, 10_000).status == status


def test_crossed_bounds_need_no_iteration():
    outcome = begin(Problem([1], [[1]], 0, 1, 2, 1))[0].advance(1e-6, 100)
    assert (outcome.status, outcome.iterations) == (Status.INFEASIBLE, 0)


def test_the_runs_iteration_limit_is_met_exactly_and_leaves_the_best_point():
    solver, run = begin(network(100), iteration_limit=55)
    with pytest.raises(LimitReached, match="iteration_limit"):
        solver.advance(0, 1000)
    assert run.stats.iterations == 55
    assert np.array_equal(run.best_point()[0], begin(network(100))[0].advance(0, 55).x)


def test_the_time_limit_ends_it():
    with pytest.raises(LimitReached, match="time_limit"):
        begin(network(2000), time_limit=0.1)[0].advance(-1, 10**9)


def test_ctrl_c_leaves_no_thread_behind():
    solver, run = begin(network(20_000), workers=2)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, _thread.interrupt_main).start()
        solver.advance(-1, 10**9)
    assert not [thread for thread in threading.enumerate() if "first-order" in thread.name]
    assert np.isfinite(run.best_point()[0]).all()
