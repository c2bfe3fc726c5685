"""The seminormal equations for many right sides at once, on BLAS-3."""

import numpy as np

from trapqr.base.arrays import Floats, Indices
from trapqr.linalg.qr.conditioning import solve_error
from trapqr.linalg.qr.factor import Factor
from trapqr.linalg.symbolic.subtrees import whole
from trapqr.linalg.symbolic.supernodal import SupernodalFactor
from trapqr.linalg.symbolic.tree import EliminationTree
from trapqr.linalg.tolerances import ACCURATE_SOLVE

FLOPS_PER_TOUCH = 45  # on BLAS-3, in the time that an exchange spends per entry that it changes
MAX_HELD = 4  # times the factor's entries


def batch_pays(tree: EliminationTree, vectors: int, touched: float, max_bytes: float) -> bool:
    """Whether sparing so many exchanges repays solving for their vectors, updating those, and a new R."""
    held = vectors * tree.order.size
    room = min(MAX_HELD * tree.entries, max_bytes / 8 - tree.entries)
    flops = vectors * (4 * tree.entries + held) + 3 * tree.flops
    return bool(held <= room and flops < FLOPS_PER_TOUCH * touched * vectors)


class BatchSolves:
    """Solves with the factor's present B, whose R stands in `supernodal`. An exchange makes it invalid."""

    def __init__(self, factor: Factor, supernodal: SupernodalFactor) -> None:
        self._matrix, self._triangle = factor.matrix, whole(supernodal)
        self._basis = factor.matrix.take_columns(factor.basis).to_scipy()
        self._refine = solve_error(factor) > ACCURATE_SOLVE

    def columns(self, chosen: Indices) -> Floats:
        """Return B⁻¹a for these columns of the matrix, side by side."""
        return self._solve(self._matrix.take_columns(chosen).to_scipy().toarray(order="C"), False)

    def rows(self, positions: Indices) -> Floats:
        """Return B⁻ᵀe for these positions, side by side."""
        return self._solve(1.0 * (np.arange(self._matrix.rows)[:, None] == positions), True)

    def _solve(self, sides: Floats, transposed: bool) -> Floats:
        solution = self._unrefined(sides, transposed)
        if self._refine:
            residual = sides - (self._basis.T if transposed else self._basis) @ solution
            solution += self._unrefined(residual, transposed)
        return solution

    def _unrefined(self, sides: Floats, transposed: bool) -> Floats:
        block = np.array(self._basis @ sides if transposed else sides, order="C")
        self._triangle.forward(block)
        self._triangle.backward(block)
        return block if transposed else self._basis.T @ block
