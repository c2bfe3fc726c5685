"""Every factor of a basis, through the one interface, against dense algebra."""

import numpy as np
import pytest
from support.blocks import cut_of, dense, plain_executor, relative_error, system_of

from trapqr.linalg.qr.block_triangular.factor import BlockTriangularFactor
from trapqr.linalg.qr.conditioning import estimate_row_squares, factorize_best_of, solve_error
from trapqr.linalg.qr.factor import Factor
from trapqr.linalg.qr.frozen.factor import FrozenFactor
from trapqr.linalg.qr.frozen.layers import ProductLayer, SchurLayer
from trapqr.linalg.qr.trapezoid import BlockTrapezoid, Trapezoid
from trapqr.linalg.solves.indexed_vector import IndexedVector
from trapqr.linalg.symbolic.tree_cut import cut_tree


def frozen(kind):
    return lambda system, executor: FrozenFactor(
        system.supernodal, cut_tree(system.supernodal, 3), executor, kind
    )


FACTORS = {
    "trapezoid": lambda system, executor: Trapezoid(system.supernodal),
    "blocks": lambda system, executor: BlockTrapezoid(system.supernodal, cut_of(system, 3, executor)),
    "block triangular": lambda system, executor: BlockTriangularFactor(system.matrix),
    "product": frozen(ProductLayer),
    "schur": frozen(SchurLayer),
}


@pytest.fixture(params=FACTORS)
def make(request):
    executor = plain_executor()
    with executor.run.resources:
        yield lambda: FACTORS[request.param](system_of("bordered"), executor)


def with_half_a_basis(factor):
    columns = np.arange(0, 3 * factor.basis.size // 2, 3, dtype=np.int32)
    factorize_best_of(factor, columns, np.ones(columns.size), 0.1, None)
    return columns


def check_solves(factor, M, rng):
    rows, inverse = factor.basis.size, np.linalg.inv(M[:, factor.basis])
    column = int(rng.choice(np.setdiff1d(np.arange(factor.first_pad), factor.basis)))
    rhs, expected = rng.standard_normal(rows), inverse @ M[:, column]
    position = int(abs(expected).argmax())
    row, flips, alone, out, overlap = (IndexedVector(rows) for _ in range(5))
    flips.assign(rhs)
    factor.btran(position, row)
    factor.ftran(column, alone)
    factor.ftran_column_row_flips(column, row, flips, out, overlap)
    for found, wanted in (
        (row.values, inverse[position]),
        (factor.precise_row(position), inverse[position]),
        (alone.values, expected),
        (out.values, expected),
        (factor.precise_column(column), expected),
        (flips.values, inverse @ rhs),
        (factor.solve(rhs), inverse @ rhs),
        (factor.solve_transposed(rhs), rhs @ inverse),
        (factor.solve_normal(rhs), inverse @ rhs @ inverse),
    ):
        assert relative_error(found, wanted) < 1e-9
    others, wanted = (out.values != 0) & (np.arange(rows) != position), inverse @ row.values
    assert abs(overlap.values - wanted)[others].max(initial=0) < 1e-9 * abs(wanted).max()
    assert all(vector.count == np.count_nonzero(vector.values) for vector in (row, alone, out, flips))
    assert factor.drift < 1e-8 and solve_error(factor) < 1e-8


def test_solves_stay_right_through_exchanges_renamings_and_factorizations(make):
    factor, rng = make(), np.random.default_rng(0)
    with_half_a_basis(factor)
    M, basis, out = dense(factor.matrix), factor.basis, IndexedVector(factor.basis.size)
    for step in range(120):
        column = int(rng.choice(np.setdiff1d(np.arange(factor.first_pad), basis)))
        factor.ftran(column, out)
        position = int(abs(out.values).argmax())
        assert factor.exchange(position, column, out.values[position]) and basis[position] == column
        if step % 5 == 0:
            pads = np.flatnonzero(basis >= factor.first_pad)[:2]
            logicals = [np.flatnonzero((-M[:, [pad]] == M).all(axis=0))[0] for pad in basis[pads]]
            factor.rename(pads, logicals)
            assert list(basis[pads]) == logicals
        if step == 80:
            assert factor.factorize() and factor.age == 0
        if step % 7 == 0:
            check_solves(factor, M, rng)
    assert isinstance(factor, Factor) and factor.basis is basis
    assert factor.touched > 0 and factor.entries >= basis.size


def test_the_chosen_columns_have_the_rank_of_all(make):
    factor = make()
    columns, M = with_half_a_basis(factor), dense(factor.matrix)
    chosen = factor.basis[factor.basis < factor.first_pad]
    assert set(chosen) <= set(columns) and chosen.size == np.linalg.matrix_rank(M[:, columns])
    ratios = estimate_row_squares(factor, 0) / (np.linalg.inv(M[:, factor.basis]) ** 2).sum(axis=1)
    assert 0.1 < ratios.min() <= ratios.max() < 5


def test_a_factor_that_offers_batches_solves_them(make):
    factor, some = make(), np.arange(5, dtype=np.int32)
    with_half_a_basis(factor)
    assert not factor.batch_pays(5, 1e9, max_bytes=0)
    assert factor.batch_pays(5, 1e9, np.inf) == (type(factor) is Trapezoid)
    if type(factor) is Trapezoid:
        M, solves = dense(factor.matrix), factor.batch_solves()
        inverse = np.linalg.inv(M[:, factor.basis])
        assert relative_error(solves.columns(some), inverse @ M[:, some]) < 1e-9
        assert relative_error(solves.rows(some), inverse[some].T) < 1e-9


def test_a_factor_that_inherits_needs_no_factorization(make):
    old, new = make(), make()
    with_half_a_basis(old)
    new.basis[:], places = old.basis, np.arange(old.basis.size, dtype=np.int32)
    inherited = new.inherit(old, places, places[:0])
    assert inherited == (type(new) is Trapezoid)
    assert inherited or new.factorize()
    check_solves(new, dense(new.matrix), np.random.default_rng(1))


def test_renaming_needs_a_column_for_each_position(make):
    with pytest.raises(ValueError, match="one column for each position"):
        make().rename(np.arange(2), 0)
