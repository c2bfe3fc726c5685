import _thread
import logging
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import trapqr
from trapqr.model import run as run_module


@pytest.fixture(scope="module")
def problem():
    return trapqr.generate("multicommodity", seed=1)


def assert_honest(problem, result, status):
    assert (result.status, result.basis) == (status, None)
    assert result.objective == pytest.approx(problem.c @ result.x + problem.offset)
    assert not trapqr.verify(problem, result)


@pytest.mark.parametrize("method", ["active-set", "ipm"])
def test_iteration_limit(problem, method):
    result = trapqr.solve(problem, method=method, iteration_limit=3)
    assert_honest(problem, result, "iteration_limit")
    assert result.stats.iterations == 3
    assert result.y.any() or result.x.any()


@pytest.mark.parametrize("method", ["active-set", "ipm"])
def test_time_limit_in_every_stage(problem, method, monkeypatch):
    """The clock ticks once per reading, so that each limit strikes at another place."""
    ticks = iter(range(10**9))
    monkeypatch.setattr(run_module, "perf_counter", lambda: next(ticks))
    whole = trapqr.solve(problem, method=method).stats.seconds["total"]
    for limit in np.linspace(0, 0.7 * whole, 12):
        assert_honest(problem, trapqr.solve(problem, method=method, time_limit=limit), "time_limit")


def test_ctrl_c_returns_the_point_so_far(problem, monkeypatch):
    record = run_module.Run.record

    def press_ctrl_c(*arguments):
        record(*arguments)
        _thread.interrupt_main()

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread gets signals")
    monkeypatch.setattr(run_module.Run, "record", press_ctrl_c)
    assert_honest(problem, trapqr.solve(problem, method="ipm"), "interrupted")


def test_a_factor_past_the_memory_limit_is_refused_with_its_size(problem):
    entries = trapqr.solve(problem).stats.factor_entries
    with pytest.raises(trapqr.MemoryLimitError, match=f"{entries:,} entries"):
        trapqr.solve(problem, memory_limit=1e-7)


@pytest.mark.parametrize("method", ["active-set", "ipm"])
def test_results_repeat_to_the_bit_also_in_threads(problem, method):
    alone = trapqr.solve(problem, method=method)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda _: trapqr.solve(problem, method=method), range(8)):
            assert (result.x.tobytes(), result.y.tobytes()) == (alone.x.tobytes(), alone.y.tobytes())
            assert result.basis == alone.basis


def test_progress_is_logged_and_nothing_is_printed(problem, monkeypatch, caplog, capfd):
    monkeypatch.setattr(run_module, "LOG_INTERVAL", 0)
    with caplog.at_level(logging.INFO, "trapqr"):
        trapqr.solve(problem, method="ipm")
    assert any("objective" in message for message in caplog.messages)
    assert tuple(capfd.readouterr()) == ("", "")


def test_ten_thousand_scenarios_keep_the_factor_sparse():
    problem = trapqr.generate("stochastic", scenarios=10_000)
    result = trapqr.solve(problem, memory_limit=0.1)
    assert result.status == "optimal"
    assert result.stats.factor_entries < 50 * problem.shape[0]


def test_ranging_needs_no_factor_of_the_whole_model():
    problem = trapqr.generate("stochastic", scenarios=200)
    with pytest.raises(trapqr.MemoryLimitError):
        trapqr.solve(problem, memory_limit=0.002, method="ipm", dense_columns="keep")
    result = trapqr.solve(problem, memory_limit=0.002)
    ranges = result.ranging()
    for column in np.flatnonzero(np.isfinite(ranges.cost_upper))[:3]:
        for beyond, stays in ((-1e-4, True), (1e-4, False)):
            costs = problem.c.copy()
            costs[column] = ranges.cost_upper[column] + beyond
            again = trapqr.solve(problem.replace(c=costs), basis=result.basis)
            assert (again.basis == result.basis) == stays


@pytest.mark.parametrize("method", ["active-set", "ipm"])
@pytest.mark.parametrize("form", ["keep", "dual"])
def test_the_history_ends_at_the_users_own_objective(method, form):
    result = trapqr.solve(trapqr.example(), method=method, dense_columns=form)
    assert result.stats.history[-1].objective == pytest.approx(result.objective)
