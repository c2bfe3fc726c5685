"""What the methods ask of a padded factor, and how one is built from any set of columns."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from trapqr.base.arrays import Floats, Indices
from trapqr.base.matrix import Matrix
from trapqr.linalg.qr.block_triangular.factor import BlockTriangularFactor
from trapqr.linalg.qr.multifrontal import select_columns
from trapqr.linalg.solves.indexed_vector import IndexedVector
from trapqr.linalg.symbolic.supernodal import SupernodalFactor
from trapqr.linalg.tolerances import SOUND

Check = Callable[[], None] | None


class Factor(Protocol):
    """Solves and exchanges with the square matrix B = matrix[:, basis].

    The order of calls:

    1. Write columns into `basis`, in place, and `factorize`. Every later write needs a new `factorize`.
    2. Solve, in any order. Before an `exchange`, FTRAN the entering column: the pivot comes from it.
    3. If `factorize` or `exchange` returns False, or `factorize` raises, no solve is valid until a
       `factorize` succeeds.

    R lives in `panels.values`, so a Cholesky factorization or another factor on the same panels destroys
    it. A factor serves one thread at a time. Solves leave their arguments alone, except as said below.
    An indexed vector comes and goes with all its nonzeros listed.
    """

    matrix: Matrix  # the panels' columns, then the pads
    first_pad: int  # column first_pad + i is the pad of row i
    basis: Indices  # the column in each position; always the same array

    @property
    def panels(self) -> SupernodalFactor | None:
        """The static structure, unless the factor makes its own."""

    @property
    def drift(self) -> float:
        """The error that the last `btran` saw: 0 for an exact R."""

    @property
    def age(self) -> int:
        """Exchanges since R was computed."""

    @property
    def touched(self) -> int:
        """Entries that all exchanges so far have written."""

    def factorize(self, check: Check = None) -> bool:
        """False if B is plainly singular; `solve_error` tells more. `check` may raise to stop the work."""

    def btran(self, position: int, row: IndexedVector) -> None:
        """row = B⁻ᵀe."""

    def ftran(self, column: int, out: IndexedVector) -> None:
        """out = B⁻¹a."""

    def ftran_column_row_flips(
        self,
        column: int,
        row: IndexedVector,
        flips: IndexedVector,
        out: IndexedVector,
        overlap: IndexedVector,
    ) -> None:
        """The three FTRANs of a dual step.

        out = B⁻¹a. overlap = B⁻¹·row, unrefined, for the steepest-edge weights: it has no list, and
        holds only where `out` is not zero. `flips` is overwritten by B⁻¹·flips.
        """

    def solve(self, rhs: Floats, guess: Floats | None = None) -> Floats:
        """B⁻¹·rhs, by position, refined to working accuracy. A `guess` may save work."""

    def solve_transposed(self, rhs: Floats, guess: Floats | None = None) -> Floats:
        """B⁻ᵀ·rhs, for rhs by position, refined to working accuracy."""

    def solve_normal(self, rhs: Floats) -> Floats:
        """(B·Bᵀ)⁻¹·rhs, unrefined."""

    def rename(self, positions: int | Indices, columns: int | Indices) -> None:
        """Put in columns that equal the positions' own up to sign, which leaves R as it is."""

    def exchange(self, position: int, column: int, pivot: float) -> bool:
        """`pivot` is the position's entry of B⁻¹a. `basis` is changed even if the result is False."""


def ftran_precisely(factor: Factor, column: int) -> Floats:
    """B⁻¹a, refined to working accuracy."""
    matrix = factor.matrix
    entries = slice(matrix.starts[column], matrix.starts[column + 1])
    dense = np.zeros(matrix.rows)
    dense[matrix.indices[entries]] = matrix.values[entries]
    return factor.solve(dense)


def solve_error(factor: Factor) -> float:
    """How far BᵀSB is from the identity on a fixed probe: about ε·cond(B) for a fresh factor."""
    rows = factor.basis.size
    probe = np.sin(np.arange(1.0, rows + 1) ** 2)
    weights = np.zeros(factor.matrix.columns)
    weights[factor.basis] = probe
    with np.errstate(all="ignore"):
        solved = factor.solve_normal(factor.matrix.times(weights))
        returned = factor.matrix.take_columns(factor.basis).transposed_times(solved)
        error = float(abs(returned - probe).max(initial=0))
    return error if error == error else np.inf


def factorize_soundly(factor: Factor, check: Check = None, max_error: float = SOUND) -> bool:
    return factor.factorize(check) and solve_error(factor) <= max_error


def factorize_best_of(
    factor: Factor,
    columns: Indices,
    weights: Floats,
    threshold: float,
    check: Check,
    max_error: float = SOUND,
) -> None:
    """Make B of independent ones of these columns, heavy ones first, with pads for the rows left over.

    Each time B comes out near singular the pivots must be larger, and at last only pads are taken.
    """
    pads = np.arange(factor.first_pad, factor.matrix.columns, dtype=np.int32)
    candidates = factor.matrix.take_columns(columns)
    for least in (threshold, *(step for step in (1e-3, 0.1, 0.9) if step > threshold)):
        if isinstance(factor, BlockTriangularFactor):
            holders = factor.select(candidates, weights, least, check)
        else:
            assert factor.panels is not None
            holders = select_columns(factor.panels, candidates, weights, least, check)
        factor.basis[:] = np.where(holders < 0, pads, np.concatenate((columns, pads[:1]))[holders])
        if factorize_soundly(factor, check, max_error):
            return
    factor.basis[:] = pads
    factor.factorize(check)
