from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from support.checks import assert_optimal_basis
from support.data import model_path, needs_data
from support.highs import solve_with_highs
from support.random_lps import plain_lp
from support.transforms import as_problem, basis_matrix, checked_answer, is_basis, objective

import trapqr
from trapqr import Problem
from trapqr.linalg.ordering import order_rows
from trapqr.model.program import Answer, Program
from trapqr.model.result import BASIC, Status
from trapqr.prepare.dense import Forms, choose_form
from trapqr.prepare.dense.stretched_dual import StretchedDual
from trapqr.proof.certificates import Checker


def choose(program, form="auto", ordering="colmmd", **keywords):
    return choose_form(program, form, lambda matrix: order_rows(matrix, ordering), **keywords)


def with_singletons(seed):
    """A random LP with several more columns per row that meet only that row, often at equal prices."""
    problem, rng = plain_lp(seed), np.random.default_rng([seed, 2])
    rows, extra = problem.shape[0], seed % 3 * problem.shape[0]
    entries = rng.choice([-2.0, -1, 1, 3], extra), (rng.integers(0, rows, extra), np.arange(extra))
    bounds = [(0, np.inf), (-np.inf, 1), (-1, 2), (0, 1), (-3, 0), (0, 0), (1, 1), (-np.inf, np.inf)]
    lower, upper = rng.choice(bounds, extra, p=[0.15, 0.1, 0.25, 0.2, 0.15, 0.07, 0.05, 0.03]).T
    return Program.of(
        Problem(
            np.append(problem.c * (-1) ** problem.maximize, rng.integers(-2, 4, extra)),
            sp.hstack((problem.A, sp.csc_array(entries, shape=(rows, extra)))),
            problem.row_lower,
            problem.row_upper,
            np.append(problem.col_lower, lower),
            np.append(problem.col_upper, upper),
            problem.offset,
        )
    )


def regression(points, features):
    """Least absolute deviations: dense free columns, and two singletons per row."""
    rng = np.random.default_rng(0)
    A = sp.hstack((rng.normal(size=(points, features)), sp.eye(points), -sp.eye(points)))
    b, slack = rng.normal(size=points), np.arange(A.shape[1]) >= features
    return Program.of(Problem(slack * 1.0, A, b, b, np.where(slack, 0, -np.inf)))


def basic_solution(program, state):
    value = np.choose(state, (program.lower, 0.0, program.upper, 0.0))
    B, cost = basis_matrix(program, state), np.append(program.cost, np.zeros(program.matrix.rows))
    value[state == BASIC] = np.linalg.solve(B, -program.matrix.with_diagonal(-1.0).times(value))
    return value[: program.cost.size], np.linalg.solve(B.T, cost[state == BASIC])


@pytest.mark.parametrize("form", ["dual", "stretch"])
def test_answers_of_every_status_are_restored(form):
    seen = Counter()
    for seed in range(360):
        source = with_singletons(seed)
        checker, (name, change, _) = Checker(source), choose(source, form)
        answer = checked_answer(change.program)
        if answer is None:
            continue
        restored = change.restore(answer)
        assert name == form
        if restored.status == Status.UNBOUNDED and form == "dual":
            assert restored.x is None and checker.improving(restored.ray), seed
        else:
            assert checker.check(restored), seed
        seen[restored.status] += 1
        if restored.status == Status.OPTIMAL:
            sign = -1 if form == "dual" else 1
            assert sign * objective(change.program, answer.x) == pytest.approx(objective(source, restored.x))
            assert checker.check(change.restore(replace(answer, state=None))), seed
            if form == "dual" or obeys(change, answer.state):
                assert is_basis(source, restored.state), seed
                seen["basis"] += 1
    assert len(seen) == 4 and min(seen.values()) > 15


def obeys(stretching, state):
    basic = state == BASIC
    return basic[stretching.must_be_basic].all() and not basic[stretching.must_be_nonbasic].any()


@pytest.mark.parametrize("form", ["dual", "stretch"])
def test_optimal_points_and_bases_map_to_optimal_ones(form):
    mapped = 0
    for seed in range(200):
        source = with_singletons(seed)
        answer = checked_answer(source)
        if answer is None or answer.status != Status.OPTIMAL:
            continue
        change = choose(source, form)[1]
        checker, state = Checker(change.program), change.map_state(answer.state)
        assert checker.optimal(*change.map_point(answer.x, answer.y), None), seed
        assert is_basis(change.program, state), seed
        assert checker.optimal(*basic_solution(change.program, state), state), seed
        mapped += 1
    assert mapped > 50


def test_any_statuses_map_to_a_full_dual_basis():
    for seed in range(100):
        source, rng = with_singletons(seed), np.random.default_rng(seed)
        state = rng.choice([0, 2, 3], source.lower.size).astype(np.int8)
        state[rng.choice(state.size, source.matrix.rows, replace=False)] = BASIC
        dual = choose(source, "dual")[1]
        mapped = dual.map_state(state)
        assert np.count_nonzero(mapped == BASIC) == dual.program.matrix.rows


@pytest.mark.parametrize("form", ["dual", "stretch"])
def test_a_limit_keeps_what_is_known(form):
    source = regression(30, 3)
    best, change = checked_answer(source), choose(source, form)[1]
    restored = change.restore(Answer(Status.TIME_LIMIT, *change.map_point(best.x, best.y)))
    assert restored.status == Status.TIME_LIMIT
    assert restored.x == pytest.approx(best.x) and restored.y == pytest.approx(best.y)
    assert change.restore(Answer(Status.INTERRUPTED)) == Answer(Status.INTERRUPTED)


@pytest.mark.parametrize("form", ["dual", "stretch"])
def test_reload_takes_new_costs_and_bounds(form):
    source = regression(30, 3)
    change = choose(source, form)[1]
    changed = replace(source, cost=3 * source.cost, lower=source.lower * 2, upper=source.upper * 2)
    assert change.reload(changed)
    assert Checker(changed).check(change.restore(checked_answer(change.program)))


def test_the_dual_refuses_bounds_that_need_another_column():
    source = regression(30, 3)
    dual = choose(source, "dual")[1]
    before = dual.program
    assert not dual.reload(replace(source, lower=source.lower.clip(-9), upper=source.upper.clip(None, 9)))
    assert dual.program is before


def test_a_sparse_model_is_ordered_once_and_kept():
    program, calls = Program.of(trapqr.generate("multicommodity")), []
    name, change, _ = choose_form(program, "auto", lambda A: calls.append(A) or order_rows(A, "auto"))
    assert (name, change, calls) == ("keep", None, [program.matrix])


def test_singleton_columns_cost_the_dual_no_rows():
    name, dual, _ = choose(regression(2000, 12))
    assert name == "dual" and dual.program.matrix.to_scipy().shape == (12, 2000)


def test_many_more_rows_than_columns_take_the_dual():
    rng = np.random.default_rng(0)
    A = sp.random_array((3000, 300), density=0.01, rng=rng)
    assert choose(Program.of(Problem(np.ones(300), A, 1, np.inf)))[0] == "dual"


def test_dense_rows_and_columns_together_are_stretched():
    size = 3000
    A = sp.block_array([[sp.eye(size) + sp.eye(size, k=1), np.ones((size, 2))], [np.ones((1, size)), None]])
    program = Program.of(Problem(np.ones(size + 2), A, 1, np.inf))
    _, change, ordering = choose(program)
    assert isinstance(change, StretchedDual)
    assert ordering.tree.entries < choose(program, "stretch")[2].tree.entries < 15 * size


@pytest.mark.parametrize("method", ["ipm", "active-set"])
def test_a_stretched_dual_gives_every_status_and_takes_new_costs(method, monkeypatch):
    monkeypatch.setattr(Forms, "_dual_is_stretched", True)
    options, seen = {"dense_columns": "dual", "presolve": False, "method": method}, Counter()
    for seed in range(60):
        source = with_singletons(seed)
        problem, change = as_problem(source), choose(source, "dual")[1]
        result, (status, optimum) = trapqr.solve(problem, **options), solve_with_highs(problem)
        assert result.status == status and not result.stats.recoveries, seed
        seen[status] += change.forced[0].size > 0
        if status == "optimal":
            assert_optimal_basis(problem, result, optimum)
            assert change.reload(changed := replace(source, cost=3 * source.cost))
            assert Checker(changed).check(change.restore(replace(checked_answer(change.program), state=None)))
    assert len(seen) == 3 and min(seen.values()) >= 3


@pytest.mark.parametrize("form", ["auto", "dual", "stretch"])
def test_ten_thousand_scenarios_keep_a_sparse_factor(form):
    program = Program.of(trapqr.generate("stochastic", scenarios=10_000))
    assert choose(program, form)[2].tree.entries < 8 * program.matrix.entries


def test_blocks_are_sought_in_the_dual_only_for_coupling_columns():
    columns = Program.of(trapqr.generate("stochastic", scenarios=6))
    name, _, ordering = choose(columns, ordering="blocks", seek_blocks=True)
    assert name == "dual" and ordering.blocks.max() >= 5
    rows = Program.of(trapqr.generate("block-angular"))
    assert choose(rows, ordering="blocks", seek_blocks=True)[0] == "keep"


@needs_data
def test_fit2p_has_a_small_factor():
    program = Program.of(trapqr.read(model_path("fit2p")))
    assert choose(program)[2].tree.entries < 200_000
    assert 10 * choose(program, "stretch")[2].tree.entries < choose(program, "keep")[2].tree.entries
