"""The public QR against dense algebra."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from trapqr import InputError, MemoryLimitError
from trapqr.linalg import StaticStructure, TrapezoidalQR

seeds = st.integers(0, 10**6)


def sparse_matrix(rng, rows, columns, per_column=3):
    return rng.standard_normal((rows, columns)) * (rng.random((rows, columns)) < per_column / rows)


def padded(A, qr):
    return np.hstack((A[:, qr.columns], np.eye(len(A))[:, qr.pads]))


def assert_matches_dense_qr(A, qr, tolerance=1e-9):
    dense = np.linalg.qr(padded(A, qr)[qr.structure.permutation].T, mode="r")
    dense *= np.sign(dense.diagonal())[:, None]
    np.testing.assert_allclose(qr.R.toarray(), dense, rtol=0, atol=tolerance * abs(dense).max())


def independent(A, columns):
    return np.linalg.matrix_rank(A[:, columns], tol=1e-9) == len(columns)


@given(seeds, st.sampled_from(["natural", "colmmd", "dissection", "saunpm"]))
def test_structure_is_the_cholesky_pattern(seed, ordering):
    rng = np.random.default_rng(seed)
    A = abs(sparse_matrix(rng, *rng.integers(2, 50, 2)))
    structure = StaticStructure(A, ordering)
    B = A[structure.permutation]
    pattern = np.linalg.cholesky(B @ B.T + np.eye(len(A))) != 0
    assert (pattern.sum(axis=0) == structure.counts).all()
    below = np.tril(pattern, -1)
    assert (structure.parents == np.where(below.any(axis=0), below.argmax(axis=0), -1)).all()


@pytest.mark.parametrize("seed", range(6))
def test_long_sequences_follow_dense_qr_in_arrays_that_never_move(seed):
    rng = np.random.default_rng(seed)
    A = np.round(2 * sparse_matrix(rng, 30, 70))  # whole numbers, so that dependence is exact
    structure = StaticStructure(A)
    qr = TrapezoidalQR(structure)
    home = structure.values.ctypes.data, structure.values.size, structure.supernodes.tolist()
    accepted = refused = 0
    for _ in range(400):
        before, column, kind = qr.columns, int(rng.integers(70)), rng.random()
        if column in before:
            qr.delete(column)
            wanted, done = [other for other in before if other != column], True
        elif kind < 0.6 or not before:
            wanted, done = [*before, column], qr.add(column)
        else:
            leaving = before[rng.integers(len(before))]
            wanted, done = (
                [other for other in before if other != leaving] + [column],
                qr.exchange(leaving, column),
            )
        assert done == (not wanted or independent(A, wanted))
        assert qr.columns == (wanted if done else before)
        assert_matches_dense_qr(A, qr)
        accepted, refused = accepted + done, refused + (not done)
    assert accepted > 100
    assert refused > 10
    assert (structure.values.ctypes.data, structure.values.size, structure.supernodes.tolist()) == home


@given(seeds)
def test_both_systems_the_range_test_and_the_direction(seed):
    rng = np.random.default_rng(seed)
    A = sparse_matrix(rng, 25, 40)
    qr = TrapezoidalQR(StaticStructure(A), range(rng.integers(1, 22)))
    working = A[:, qr.columns]
    Z = scipy.linalg.null_space(working.T) if qr.columns else np.eye(25)
    Z = Z @ np.linalg.inv(Z[qr.pads])
    y, c = rng.standard_normal(len(qr.columns)), rng.standard_normal(25)
    np.testing.assert_allclose(qr.solve(working @ y), y, atol=1e-8)
    np.testing.assert_allclose(working.T @ qr.solve_transposed(y), y, atol=1e-9)
    np.testing.assert_allclose(qr.null_product(c), Z.T @ c, atol=1e-9 * abs(Z).max())
    np.testing.assert_allclose(qr.descent_direction(c), -Z @ Z.T @ c, atol=1e-9 * abs(Z).max() ** 2)
    assert qr.in_range(working @ y)
    assert not qr.in_range(c)


@given(seeds)
def test_a_rank_deficient_set_keeps_a_basis_of_its_range(seed):
    rng = np.random.default_rng(seed)
    A = np.round(2 * sparse_matrix(rng, 20, 12)) @ np.round(sparse_matrix(rng, 12, 30, 2))
    qr = TrapezoidalQR(StaticStructure(A))
    left_out = qr.factor(range(30))
    assert len(qr.columns) == np.linalg.matrix_rank(A) == 30 - len(left_out)
    assert all(qr.in_range(A[:, column]) for column in left_out)
    assert_matches_dense_qr(A, qr)


def test_wide_dense_fronts():
    A = np.random.default_rng(0).standard_normal((300, 380))
    qr = TrapezoidalQR(StaticStructure(A), range(350))
    assert len(qr.columns) == 300
    for entering in range(350, 380):
        assert qr.exchange(qr.columns[0], entering)
    assert_matches_dense_qr(A, qr)
    assert qr.error() < 1e-9


@pytest.mark.parametrize("condition", [1e4, 1e6, 1e8])
def test_ill_conditioned_sets_are_solved_as_well_as_by_dense_algebra(condition):
    """The normal equations alone would lose condition² digits."""
    rng = np.random.default_rng(1)
    left, right = (np.linalg.qr(rng.standard_normal((20, 20)))[0] for _ in range(2))
    A = left * np.geomspace(1, 1 / condition, 20) @ right
    qr = TrapezoidalQR(StaticStructure(A), range(20))
    assert qr.columns == list(range(20))
    truth = rng.standard_normal(20)
    assert abs(qr.solve(A @ truth) - truth).max() < 1e-14 * condition
    assert abs(qr.solve_transposed(A.T @ truth) - truth).max() < 1e-14 * condition


def test_a_delicate_downdate_is_corrected():
    rng = np.random.default_rng(2)
    A = rng.standard_normal((12, 13))
    A[:, 12] = A[:, 1:12] @ rng.standard_normal(11) + 1e-6 * A[:, 0]
    qr = TrapezoidalQR(StaticStructure(A), range(12))
    trapezoid = qr._trapezoid
    position = trapezoid.basis.tolist().index(0)
    assert trapezoid.exchange(position, 12, 1e-6)
    assert trapezoid.corrected_downdates == 1
    # A plain downdate is off by ε/ρ², here about 1e-3.
    assert trapezoid.monitor(position) < 1e-7
    dense = abs(np.linalg.qr(A[qr.structure.permutation, 1:].T, mode="r").diagonal())
    np.testing.assert_allclose(qr.R.diagonal(), dense, rtol=1e-7)


def test_threshold_pivoting_keeps_z_small_where_the_staircase_does_not():
    A = sp.diags_array([np.full(5, 0.01), np.ones(5)], offsets=[0, -1], shape=(6, 5))
    sizes = {}
    for threshold in (0, 0.1):
        qr = TrapezoidalQR(StaticStructure(A, "natural"), threshold=threshold)
        assert all(qr.add(column) for column in range(3))
        sizes[threshold] = max(abs(qr.null_product(unit)).max() for unit in np.eye(6))
    assert sizes[0] == pytest.approx(1e6)
    assert sizes[0.1] == pytest.approx(1)


def test_the_monitor_sees_damage_and_refactorizing_mends_it():
    A = np.random.default_rng(3).standard_normal((10, 10))
    qr = TrapezoidalQR(StaticStructure(A), range(10))
    assert qr.error() < 1e-12
    qr.structure._supernodal.values[1] += 1e-4
    assert qr.error() > 1e-6
    assert qr.refactorize() == []
    assert qr.error() < 1e-12


def test_two_factors_may_take_turns_on_one_structure():
    A = np.random.default_rng(4).standard_normal((8, 12))
    structure = StaticStructure(A)
    one, other = TrapezoidalQR(structure, range(5)), TrapezoidalQR(structure, range(6, 12))
    for qr in (one, other, one):
        assert_matches_dense_qr(A, qr)


def test_misuse_is_named():
    qr = TrapezoidalQR(StaticStructure(np.eye(3)), [0])
    with pytest.raises(InputError, match="column 3 is not among"):
        qr.add(3)
    with pytest.raises(InputError, match="column 1 is not in the working set"):
        qr.delete(1)
    with pytest.raises(InputError, match="3 entries are needed"):
        qr.solve([1, 2])
    with pytest.raises(InputError, match="ordering must be one of auto, natural"):
        StaticStructure(np.eye(3), "best")
    with pytest.raises(InputError, match="memory_limit must be a number"):
        StaticStructure(np.eye(3), memory_limit=np.nan)
    with pytest.raises(InputError, match="threshold must be a number from 0 to 1"):
        TrapezoidalQR(qr.structure, threshold=2)
    with pytest.raises(MemoryLimitError, match="5,000,050,000 entries"):
        StaticStructure(sp.csc_array(np.ones((100_000, 1))), "natural")
