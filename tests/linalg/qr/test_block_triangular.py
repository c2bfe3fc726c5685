"""The factor of B alone, against dense algebra, while B changes."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from trapqr import MemoryLimitError
from trapqr.base.matrix import Matrix
from trapqr.linalg.qr.block_triangular.factor import BlockTriangularFactor
from trapqr.linalg.qr.conditioning import factorize_best_of, factorize_soundly
from trapqr.linalg.solves.indexed_vector import IndexedVector

ROWS, COLUMNS = 150, 300


def factor_of(A, **keywords):
    A = sp.csc_array(A)
    return BlockTriangularFactor(Matrix(A.shape[0], A.indptr, A.indices, A.data), **keywords)


def with_basis(B, **keywords):
    factor = factor_of(B, **keywords)
    factor.basis[:] = np.arange(B.shape[0])
    return factor


def random_columns(rng, entries):
    """Then the logicals, which are the pads with the other sign."""
    rows = (rng.integers(ROWS, size=(COLUMNS, 1)) + rng.integers(0, 12, (COLUMNS, entries))).ravel() % ROWS
    values = rng.uniform(0.5, 2, rows.size) * rng.choice([-1, 1], rows.size)
    A = sp.csc_array((values, (rows, np.arange(rows.size) // entries)), (ROWS, COLUMNS))
    return sp.hstack([A, -sp.eye_array(ROWS)])


def assert_solves(factor, M, rng):
    B, side = M[:, factor.basis], rng.standard_normal(ROWS)
    np.testing.assert_allclose(B @ factor.solve(side), side, atol=1e-9)
    np.testing.assert_allclose(B.T @ factor.solve_transposed(side), side, atol=1e-9)


def rename_a_unit_column(factor, rng):
    units = np.flatnonzero(factor.basis >= COLUMNS)
    if units.size:
        position = rng.choice(units, 1)
        factor.rename(position, COLUMNS + (factor.basis[position] - COLUMNS + ROWS) % (2 * ROWS))


@pytest.mark.parametrize("entries", [2, 3, 6])
def test_the_three_solves_of_a_dual_step(entries):
    rng = np.random.default_rng(entries)
    factor = factor_of(random_columns(rng, entries))
    assert factor.factorize()
    M = factor.matrix.to_scipy().toarray()
    row, flips, out, overlap = (IndexedVector(ROWS) for _ in range(4))
    for column in rng.integers(COLUMNS, size=400):
        rename_a_unit_column(factor, rng)
        inverse = np.linalg.inv(M[:, factor.basis])
        expected, side = inverse @ M[:, column], M[:, rng.integers(COLUMNS, size=rng.integers(3))].sum(axis=1)
        position = abs(expected).argmax()
        factor.btran(position, row)
        flips.assign(side)
        factor.ftran_column_row_flips(column, row, flips, out, overlap)
        others = (out.values != 0) & (np.arange(ROWS) != position)
        np.testing.assert_allclose([row.values, out.values], [inverse[position], expected], atol=1e-8)
        np.testing.assert_allclose(flips.values, inverse @ side, atol=1e-8)
        np.testing.assert_allclose(overlap.values[others], (inverse @ row.values)[others], atol=1e-7)
        assert (row.count, out.count) == (np.count_nonzero(row.values), np.count_nonzero(out.values))
        assert factor.drift < 1e-8 and factor.exchange(position, column, expected[position])
    assert_solves(factor, M, rng)
    assert 1 < factor.factorizations < 40


@pytest.mark.parametrize("entries", [3, 6])
def test_exchanges_that_are_known_by_their_row_alone(entries):
    """As in the dual pushes, with now and then one by its column."""
    rng = np.random.default_rng(entries)
    factor = factor_of(random_columns(rng, entries))
    factorize_best_of(factor, np.arange(COLUMNS, dtype=np.int32), np.ones(COLUMNS), 0.1, None)
    M, row, out, by_row = factor.matrix.to_scipy().toarray(), IndexedVector(ROWS), IndexedVector(ROWS), 0
    for step, position in enumerate(rng.integers(ROWS, size=300)):
        rename_a_unit_column(factor, rng)
        inverse = np.linalg.inv(M[:, factor.basis])
        factor.btran(position, row)
        np.testing.assert_allclose(row.values, inverse[position], atol=1e-7)
        entries = inverse[position] @ M * ~np.isin(np.arange(M.shape[1]), factor.basis)
        column, before = abs(entries).argmax(), factor.touched
        if abs(entries[column]) < 0.5:
            continue
        if step % 10 == 0:
            factor.ftran(column, out)
            np.testing.assert_allclose(out.values, inverse @ M[:, column], atol=1e-7)
        assert factor.exchange(position, column, entries[column])
        by_row += (
            factor.touched - before == row.count != np.count_nonzero(abs(inverse @ M[:, column]) > 1e-12)
        )
    assert_solves(factor, M, rng)
    assert by_row > 50


@pytest.mark.parametrize("seed", range(20))
def test_only_the_strong_components_fill_in(seed):
    rng = np.random.default_rng(seed)
    B = sp.random_array((60, 60), density=0.025, random_state=rng).toarray() + 9 * np.eye(60)
    B = B[rng.permutation(60)][:, rng.permutation(60)]
    matched = B[:, maximum_bipartite_matching(sp.csr_matrix(B), "column")]
    labels = connected_components(matched, connection="strong")[1]
    sizes, outside = np.bincount(labels), np.count_nonzero(matched[labels[:, None] != labels])
    factor = with_basis(B)
    assert factor.factorize()
    assert (2 * sizes - 1).sum() <= factor.entries - outside <= (sizes * (sizes + 1) // 2).sum()
    np.testing.assert_allclose(B @ factor.solve(np.ones(60)), 1, atol=1e-13)


@pytest.mark.parametrize("transposed", [False, True])
def test_one_dense_line_does_not_fill_its_block(transposed):
    B = 4 * np.eye(200) + np.eye(200, k=1)
    B[:, 0] = 1
    factor = with_basis(B.T if transposed else B)
    assert factor.factorize() and factor.entries < 1000


@pytest.mark.parametrize(
    "B", [[[1, 1, 1], [0, 0, 1], [0, 0, 2]], [[1, 2, 0], [2, 4, 0], [0, 1, 1]], [[1, 0], [1, 0]]], ids=str
)
def test_a_singular_basis_is_refused_and_the_factor_serves_again(B):
    factor = with_basis(np.array(B, dtype=float))
    assert not factorize_soundly(factor)
    factor.basis[:] = factor.first_pad + np.arange(len(B))
    assert factorize_soundly(factor) and np.array_equal(factor.solve(np.ones(len(B))), np.ones(len(B)))


def test_an_ill_conditioned_block_is_refined():
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.standard_normal((40, 40)))[0] for _ in range(2))
    B, row = left * np.logspace(0, -6, 40) @ right, IndexedVector(40)
    factor = with_basis(B)
    assert factor.factorize()
    factor.btran(0, row)
    assert abs(B.T @ row.values - np.eye(40)[0]).max() < 1e-10 * abs(row.values).max()


@pytest.mark.parametrize("seed", range(10))
def test_the_chosen_columns_have_the_rank_of_all(seed):
    rng = np.random.default_rng(seed)
    A = np.round(sp.random_array((40, 50), density=0.05, random_state=rng).toarray() * 3)
    A[:, -5:], A[-3:] = A[:, :5] + A[:, 5:10], A[:3] - A[3:6]
    factor = factor_of(A)
    factorize_best_of(factor, np.arange(50, dtype=np.int32), rng.uniform(1, 2, 50), 1e-3, None)
    chosen = factor.basis[factor.basis < 50]
    assert chosen.size == np.linalg.matrix_rank(A[:, chosen]) == np.linalg.matrix_rank(A)


@pytest.mark.parametrize("B", [np.triu(np.ones((50, 50))), np.ones((50, 50)) + np.eye(50)], ids=["R", "full"])
def test_the_memory_limit_holds(B):
    assert with_basis(B, max_bytes=8 * 2600).factorize()
    with pytest.raises(MemoryLimitError, match="1,275 entries"):
        with_basis(B, max_bytes=8 * 1000).factorize()
