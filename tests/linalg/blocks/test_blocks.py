import pickle

import numpy as np
import pytest
from support.blocks import (
    MODELS,
    cut_of,
    dense,
    factorized,
    laid_out,
    plain_executor,
    relative_error,
    system_of,
)

import trapqr
from trapqr.linalg.qr import drift
from trapqr.linalg.qr.by_blocks import BlockQR
from trapqr.linalg.qr.trapezoid import BlockTrapezoid
from trapqr.linalg.solves.indexed_vector import IndexedVector
from trapqr.linalg.symbolic.tree_cut import critical_work, cut_tree
from trapqr.model.run import LimitReached

everywhere = pytest.mark.parametrize("name", MODELS)
any_ways = pytest.mark.parametrize("ways", [1, 2, 3, 8, 50])


def triangle(system):
    return dense(system.supernodal.triangle_by_rows()).T


@everywhere
@any_ways
def test_parts_cover_the_panels_and_reach_only_higher_levels(name, ways):
    system = system_of(name)
    cut = cut_of(system, ways)
    assert sorted(np.concatenate([part.panels for part in cut.parts])) == list(range(system.supernodal.count))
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
    parts = cut_tree(laid_out(trapqr.generate(family, **sizes), ordering).supernodal, ways)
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
    assert system.supernodal.values.any() == shared


def test_qr_tells_a_singular_set():
    system = system_of("bordered")
    qr = BlockQR(cut_of(system, 4), system.matrix)
    qr.factorize(system.logical_of_row[1:])
    assert not qr.regular


def exchanged(name, ways, exchanges):
    """A block factor after so many random exchanges with large pivots."""
    system, executor, rng = system_of(name), plain_executor(), np.random.default_rng(3)
    cut, column = cut_of(system, ways, executor), IndexedVector(system.rows)
    factor = BlockTrapezoid(system.supernodal, cut)
    assert factor.factorize() and executor.run.stats.blocks_factorized == len(cut.blocks)
    for entering in rng.permutation(system.columns)[:exchanges]:
        factor.ftran(entering, column)
        position = abs(column.values).argmax()
        if abs(column.values[position]) > 0.5:
            assert factor.exchange(position, entering, column.values[position])
    executor.run.stats.blocks_factorized = 0
    return system, cut, factor, executor.run.stats


def is_exact(system, factor):
    B = dense(factor.matrix)[:, factor.basis]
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
    _, pattern_start, _, value_start, values, _ = cut.blocks[0].subtree.arrays
    values[value_start[-1] + (0 if where == "diagonal" else pattern_start[-1] - pattern_start[-2] - 1)] += (
        1e-8
    )
    assert not is_exact(system, factor)
    assert factor.factorize() and is_exact(system, factor)
    assert stats.blocks_factorized == 1 + len(cut.blocks) - len(cut.levels[0])


def test_kept_blocks_are_redone_if_the_whole_is_not_accurate(monkeypatch):
    system, cut, factor, _ = exchanged("bordered", 9, 200)
    monkeypatch.setattr(drift, "ACCURATE", 1.0)
    system.supernodal.values[cut.blocks[0].subtree.arrays[3][-1]] += 1e-6
    assert factor.factorize() and is_exact(system, factor)


def test_a_factorization_that_was_cut_short_is_finished_by_the_next_solve(monkeypatch):
    system, executor = system_of("stages"), plain_executor()
    qr = BlockQR(cut_of(system, 4, executor), system.matrix)

    def leaves_only(jobs):
        if len(jobs) < 4:
            raise LimitReached("time_limit")
        return [job(None) for job in jobs]

    with monkeypatch.context() as patch, pytest.raises(LimitReached):
        patch.setattr(executor, "execute", leaves_only)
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
