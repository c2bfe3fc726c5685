import pickle
from threading import Event

import numpy as np
import pytest
from dask.callbacks import Callback
from support.blocks import MODELS, ShuffledCrew, dense, laid_out, plain_crew, relative_error, system_of
from threadpoolctl import threadpool_info, threadpool_limits

import trapqr
from trapqr.linalg.blocks import drift
from trapqr.linalg.blocks.cholesky import BlockCholesky
from trapqr.linalg.blocks.cut_factor import CutFactor
from trapqr.linalg.blocks.partition import critical_work, partition
from trapqr.linalg.blocks.qr import BlockQR
from trapqr.linalg.blocks.threads import Threads
from trapqr.linalg.blocks.trapezoid import BlockTrapezoid
from trapqr.linalg.relay import Abandoned
from trapqr.linalg.sweeps import Vector
from trapqr.linalg.trapezoid import Trapezoid
from trapqr.model.options import Options
from trapqr.model.run import LimitReached, Run

everywhere = pytest.mark.parametrize("name", MODELS)
any_ways = pytest.mark.parametrize("ways", [1, 2, 3, 8, 50])


def cut_of(system, ways, crew=None, shared=True):
    return CutFactor(system.panels, partition(system.panels, ways), crew or plain_crew(), shared)


def factorized(system, cut):
    weights = np.random.default_rng(0).uniform(0.1, 10, system.matrix.columns)
    cholesky = BlockCholesky(cut, system.matrix, 0.5, 0)
    cholesky.factor(weights)
    M = dense(system.matrix)
    return cholesky, M * weights @ M.T + 0.5 * np.eye(system.rows)


def triangle(system):
    return dense(system.panels.triangle_by_rows()).T


@everywhere
@any_ways
def test_parts_cover_the_panels_and_reach_only_higher_levels(name, ways):
    system = system_of(name)
    cut = cut_of(system, ways)
    assert sorted(np.concatenate([part.panels for part in cut.parts])) == list(range(system.panels.count))
    assert len(cut.levels[0]) <= ways
    for part, above in zip(cut.parts, cut.above, strict=True):
        assert all(cut.parts[k].level > part.level for k in above)
    for level in cut.levels:
        assert len({cut.parts[k].worker for k in level}) == len(level)


@pytest.mark.parametrize("ways", [2, 3, 8])
@pytest.mark.parametrize(
    ("family", "ordering", "sizes"),
    [("block-angular", "blocks", {"blocks": 200}), ("staircase", "staircase", {"stages": 256})],
)
def test_a_large_cut_keeps_its_workers_busy(family, ordering, sizes, ways):
    parts = partition(laid_out(trapqr.generate(family, **sizes), ordering).panels, ways)
    assert sum(part.work for part in parts) / critical_work(parts) >= 0.75 * ways


@everywhere
@any_ways
def test_cholesky_and_solves_match_dense_ones(name, ways):
    system = system_of(name)
    cholesky, normal = factorized(system, cut_of(system, ways))
    assert relative_error(triangle(system), np.linalg.cholesky(normal).T) < 1e-12
    sides = np.random.default_rng(1).standard_normal((system.rows, 5))
    for rhs in (sides, sides[:, 0], np.eye(system.rows)[3]):
        x = rhs.copy()
        cholesky.solve(x)
        assert relative_error(x, np.linalg.solve(normal, rhs)) < 1e-11


@everywhere
@any_ways
@pytest.mark.parametrize("shared", [True, False])
def test_qr_solves_the_normal_equations_of_its_columns(name, ways, shared):
    system, rng = system_of(name), np.random.default_rng(2)
    qr = BlockQR(cut_of(system, ways, shared=shared), system.matrix)
    chosen = np.append(rng.random(system.columns) < 0.5, np.ones(system.rows, dtype=bool))
    for _ in range(3):  # the later rounds keep most blocks
        qr.factorize(np.flatnonzero(chosen).astype(np.int32))
        C, x = dense(system.matrix)[:, chosen], np.ones(system.rows)
        qr.solve(x)
        assert qr.regular and relative_error(x, np.linalg.solve(C @ C.T, np.ones(system.rows))) < 1e-11
        chosen[rng.integers(system.columns)] ^= True
    assert system.panels.values.any() == shared


def test_qr_tells_a_singular_set():
    system = system_of("bordered")
    qr = BlockQR(cut_of(system, 4), system.matrix)
    qr.factorize(system.logical_of_row[1:])
    assert not qr.regular


@pytest.mark.parametrize("name", ["stages", "irregular"])
def test_no_bit_depends_on_the_order_of_the_tasks(name):
    system, run, results = system_of(name), Run(Options(workers=4)), []
    with run.resources:
        for crew in (plain_crew(), ShuffledCrew(0), ShuffledCrew(1), Threads(run, 4)):
            cut, sides = cut_of(system, 8, crew), np.ones((2, system.rows))
            factorized(system, cut)[0].solve(sides[0])
            BlockQR(cut, system.matrix).factorize(np.arange(system.matrix.columns, dtype=np.int32))
            cut.solve(sides[1])
            results.append(sides.tobytes())
    assert len(set(results)) == 1


def exchanged(name, ways, exchanges):
    """A block factor after so many random exchanges with large pivots."""
    system, crew, rng = system_of(name), plain_crew(), np.random.default_rng(3)
    cut, column = cut_of(system, ways, crew), Vector(system.rows)
    factor = BlockTrapezoid(Trapezoid(system.panels), cut)
    assert factor.factorize() and crew.run.stats.blocks_factorized == len(cut.blocks)
    for entering in rng.permutation(system.columns)[:exchanges]:
        factor.solve_column(entering, column)
        slot = abs(column.values).argmax()
        if abs(column.values[slot]) > 0.5:
            assert factor.exchange(slot, entering, column.values[slot])
    crew.run.stats.blocks_factorized = 0
    return system, cut, factor, crew.run.stats


def is_exact(system, factor):
    B = dense(factor.matrix)[:, factor.members]
    return relative_error(triangle(system).T @ triangle(system), B @ B.T) < 1e-13


@everywhere
@any_ways
def test_blocks_that_are_still_accurate_are_not_refactorized(name, ways):
    system, cut, factor, stats = exchanged(name, ways, 40)
    assert factor.factorize() and is_exact(system, factor)
    assert stats.blocks_factorized <= len(cut.blocks) - len(cut.levels[0])


@pytest.mark.parametrize("where", ["diagonal", "border"])
def test_a_block_that_has_drifted_is_refactorized_with_its_borders(where):
    system, cut, factor, stats = exchanged("bordered", 9, 200)
    assert len(cut.levels[0]) > 4
    _, pattern_start, _, value_start, values, _ = cut.blocks[0].piece.arrays
    values[value_start[-1] + (0 if where == "diagonal" else pattern_start[-1] - pattern_start[-2] - 1)] += (
        1e-8
    )
    assert not is_exact(system, factor)
    assert factor.factorize() and is_exact(system, factor)
    assert stats.blocks_factorized == 1 + len(cut.blocks) - len(cut.levels[0])


def test_kept_blocks_are_redone_if_the_whole_is_not_accurate(monkeypatch):
    system, cut, factor, _ = exchanged("bordered", 9, 200)
    monkeypatch.setattr(drift, "ACCURATE", 1.0)
    system.panels.values[cut.blocks[0].piece.arrays[3][-1]] += 1e-6
    assert factor.factorize() and is_exact(system, factor)


def test_a_factorization_that_was_cut_short_is_finished_by_the_next_solve(monkeypatch):
    system, crew = system_of("stages"), plain_crew()
    qr = BlockQR(cut_of(system, 4, crew), system.matrix)

    def leaves_only(jobs):
        if len(jobs) < 4:
            raise LimitReached("time_limit")
        return [job(None) for job in jobs]

    with monkeypatch.context() as patch, pytest.raises(LimitReached):
        patch.setattr(crew, "execute", leaves_only)
        qr.factorize(np.arange(system.matrix.columns, dtype=np.int32))
    M, x = dense(system.matrix), np.ones(system.rows)
    qr.solve(x)
    assert relative_error(M @ M.T @ x, np.ones(system.rows)) < 1e-11


def test_a_block_survives_being_spilled():
    system = system_of("bordered")
    cut = cut_of(system, 3, shared=False)
    cholesky, normal = factorized(system, cut)
    cut.blocks[:] = pickle.loads(pickle.dumps(cut.blocks))
    x = np.ones(system.rows)
    cholesky.solve(x)
    assert relative_error(normal @ x, np.ones(system.rows)) < 1e-11


@pytest.mark.parametrize(("workers", "tasks"), [(2, 6), (None, 0)])
def test_small_jobs_become_dask_tasks_only_on_request(workers, tasks):
    system, run, keys = system_of("bordered"), Run(Options(workers=workers)), []
    with run.resources, Callback(pretask=lambda key, *_: keys.append(key)):
        factorized(system, cut_of(system, 2, Threads(run, 2)))[0].solve(np.ones(system.rows))
    assert len(keys) == tasks


def test_a_failure_stops_the_other_tasks_before_it_is_raised():
    run, begun, stopped = Run(Options(workers=2)), Event(), Event()

    def endless(check):
        begun.set()
        with pytest.raises(Abandoned):
            while True:
                check()
        stopped.set()

    def failing(_):
        begun.wait(10)
        raise MemoryError

    with run.resources:
        with pytest.raises(MemoryError):
            Threads(run, 2).map([endless, failing])
        assert stopped.is_set()


def test_blas_gets_its_threads_back_when_the_last_crew_closes():
    def counts():
        # Ours is the BLAS that SciPy ships; other tests load another one with CHOLMOD.
        return {library["num_threads"] for library in threadpool_info() if "scipy" in library["filepath"]}

    with threadpool_limits(2, "blas"):
        before = counts()
        crews = [Threads(Run(Options(workers=2)), 2) for _ in range(2)]
        for crew in crews:
            crew.open()
        crews[0].close()
        during = counts()
        crews[1].close()
        assert (during, counts()) == ({1}, before)
