import numpy as np
import pytest
from support.blocks import dense, plain_executor, relative_error, system_of

from trapqr.linalg.qr.conditioning import solve_error
from trapqr.linalg.qr.frozen.factor import FrozenFactor
from trapqr.linalg.qr.frozen.layers import ProductLayer, SchurLayer
from trapqr.linalg.solves.indexed_vector import IndexedVector
from trapqr.linalg.symbolic.tree_cut import cut_tree

both = pytest.mark.parametrize("kind", [ProductLayer, SchurLayer])


def frozen(kind, ways=1, **options):
    system, executor = system_of("bordered"), plain_executor(**options)
    factor = FrozenFactor(system.supernodal, cut_tree(system.supernodal, ways), executor, kind)
    assert factor.factorize()
    return system, factor, executor.run


def exchange_at_random(factor, rng, pool):
    out = IndexedVector(factor.basis.size)
    column = int(rng.choice(np.setdiff1d(pool, factor.basis)))
    factor.ftran(column, out)
    position = int(rng.choice(np.flatnonzero(abs(out.values) >= 0.5 * abs(out.values).max())))
    assert factor.exchange(position, column, out.values[position])


def check_solves(factor, rng):
    M, rows = dense(factor.matrix), factor.basis.size
    inverse = np.linalg.inv(M[:, factor.basis])
    rhs, other = rng.standard_normal((2, rows))
    row, second, third, out, second_out = (IndexedVector(rows) for _ in range(5))
    second.assign(rhs)
    third.assign(other)
    factor.btran(5, row)
    factor.ftran_column_row_flips(7, second, third, out, second_out)
    for found, expected in (
        (row.values, inverse[5]),
        (out.values, inverse @ M[:, 7]),
        (second_out.values, inverse @ rhs),
        (third.values, inverse @ other),
        (factor.solve(rhs), inverse @ rhs),
        (factor.solve_transposed(rhs), rhs @ inverse),
        (factor.solve_normal(rhs), inverse @ rhs @ inverse),
    ):
        assert relative_error(found, expected) < 1e-9
    assert solve_error(factor) < 1e-8  # unrefined, so no refinement hides a fault in the layers


@both
@pytest.mark.parametrize("ways", [1, 3])
def test_solves_stay_right_through_exchanges_renamings_and_switches(kind, ways):
    system, factor, run = frozen(kind, ways)
    rng, depths = np.random.default_rng(0), set()
    with run.resources:
        for step in range(200):
            exchange_at_random(factor, rng, np.arange(factor.first_pad))
            depths.add(len(factor.layers))
            if (pads := np.flatnonzero(factor.basis >= factor.first_pad)).size and step % 3 == 0:
                position = int(rng.choice(pads))
                factor.rename(position, system.logical_of_row[factor.basis[position] - factor.first_pad])
            if step % 7 == 0:
                check_solves(factor, rng)
    assert run.stats.background_factorizations >= 2
    assert depths == ({1, 2} if kind is SchurLayer else {1})


def test_an_inexact_r_is_refined_away_and_not_inherited():
    system, factor, run = frozen(SchurLayer)
    rng = np.random.default_rng(1)
    system.supernodal.values[:] *= 1 + 1e-8 * rng.standard_normal(system.supernodal.values.size)
    with run.resources:
        while not run.stats.background_factorizations:
            exchange_at_random(factor, rng, np.arange(factor.first_pad))
            B, rhs = dense(factor.matrix)[:, factor.basis], np.ones(system.rows)
            assert len(factor.layers) == 1 and relative_error(B @ factor.solve(rhs), rhs) < 1e-13
    assert solve_error(factor) < 1e-11


@both
def test_exchanges_leave_r_alone(kind):
    system, factor, _ = frozen(kind)
    before, rng = system.supernodal.values.copy(), np.random.default_rng(2)
    for _ in range(20):
        exchange_at_random(factor, rng, np.arange(factor.first_pad))
    assert factor.age == 20 and np.array_equal(system.supernodal.values, before)


def test_the_schur_layer_holds_only_the_net_change():
    _, factor, run = frozen(SchurLayer)
    rng, base = np.random.default_rng(3), factor.basis.copy()
    for _ in range(100):
        exchange_at_random(factor, rng, np.append(np.arange(12), base))
        assert factor.layers[0].size == np.setdiff1d(factor.basis, base).size
        assert solve_error(factor) < 1e-10
    assert run.stats.cancellations == 100 - factor.layers[0].size


@both
def test_no_bit_depends_on_the_background_thread(kind):
    results = []
    for workers, closing in ((1, False), (None, False), (None, True)):
        _, factor, run = frozen(kind, 2, workers=workers)
        rng = np.random.default_rng(4)
        with run.resources:
            for _ in range(120):
                exchange_at_random(factor, rng, np.arange(factor.first_pad))
                if closing:  # as between two calls of a Solver
                    run.resources.close()
        results.append(factor.solve_normal(np.ones(factor.basis.size)).tobytes())
    assert len(set(results)) == 1
