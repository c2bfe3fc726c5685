"""Saigal's partitioned normal equations (1992).

The rows of M are split into G, the fewer, and H. Each part has a sparse factor of its own,
G·D·Gᵀ = L₁L₁ᵀ and H·D·Hᵀ = L₃L₃ᵀ, and all that joins them is the dense E = L₃⁻¹·H·D·Gᵀ·L₁⁻ᵀ.

Saigal solves with I − E·Eᵀ by applying Sherman, Morrison and Woodbury's formula to one column of E
after another. Its denominators 1 − ⟨Eₖ, Eₖ⁽ᵏ⁾⟩ are the pivots of I − EᵀE, and its coefficients are that
matrix's multipliers. So the induction is done here in blocks, as a Cholesky factorization of I − EᵀE.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg.blas import dgemv, dsyrk

from trapqr.base.arrays import Floats, Mask
from trapqr.base.matrix import Matrix
from trapqr.linalg.cholesky.assembly import cross_product
from trapqr.linalg.cholesky.numeric import Cholesky
from trapqr.linalg.symbolic.subtrees import whole
from trapqr.linalg.symbolic.supernodal import SupernodalFactor
from trapqr.linalg.symbolic.tree import EliminationTree

SLICE = 2e9  # multiplications between two checks


def dense_bytes(coupling: Mask) -> float:
    """E while it is made, and I − EᵀE with its factor."""
    few = int(min(coupling.sum(), (~coupling).sum()))
    return 8.0 * few * (2 * (coupling.size - few) + 2 * few)


class _Part:
    """The factor of some rows alone. They keep their order, so it has no more fill than the whole's."""

    def __init__(self, by_row: Matrix, chosen: Mask) -> None:
        rows = np.flatnonzero(chosen)
        matrix = by_row.take_columns(rows).transpose()
        supernodal = SupernodalFactor(matrix, EliminationTree(matrix, np.arange(rows.size)))
        self.rows, self.matrix, self.subtree = (
            rows[supernodal.tree.order],
            supernodal.matrix,
            whole(supernodal),
        )
        self.cholesky, self.stored = Cholesky(self.subtree, self.matrix), supernodal.stored


class PartitionedCholesky:
    """Any split with rows on both sides is correct. It is cheap if one side is small, or both are sparse."""

    def __init__(self, matrix: Matrix, coupling: Mask) -> None:
        by_row = matrix.transpose()
        few = coupling if 2 * coupling.sum() <= coupling.size else ~coupling
        self._g, self._h = _Part(by_row, few), _Part(by_row, ~few)
        size = self._g.rows.size
        self._core_rows = np.arange(size, dtype=np.int32)
        clique = Matrix(size, [0, size], self._core_rows, np.ones(size))
        identity = Matrix(size, np.arange(size + 1), self._core_rows, np.ones(size))
        self._core = Cholesky(
            whole(SupernodalFactor(clique, EliminationTree(clique, self._core_rows))), identity
        )
        self._e = np.empty((self._h.rows.size, size))

    def factor(self, weights: Floats, shift: float, tolerance: float, check: Callable[[], None]) -> None:
        g, h, e = self._g, self._h, self._e
        for part in (g, h):
            part.cholesky.factor(weights, shift, tolerance, (), check)
        cross_product(h.matrix, weights, g.matrix, e)
        for columns in _slices(e.shape[1], h.stored, check):
            block = np.ascontiguousarray(e[:, columns])
            h.subtree.forward(block)
            e[:, columns] = block
        gram = np.zeros((e.shape[1], e.shape[1]), order="F")
        for rows in _slices(e.shape[0], g.stored + gram.size / 2, check):
            block = np.ascontiguousarray(e[rows].T)
            g.subtree.forward(block)
            e[rows] = block.T
            gram = dsyrk(-1.0, e[rows].T, 1.0, gram, lower=True, overwrite_c=True)
        self._core.factor(np.ones(e.shape[1]), 0, tolerance, [(self._core_rows, gram.T)], check)

    def solve(self, rhs: Floats) -> None:
        """Overwrite `rhs` with the solution."""
        g, h, core = self._g, self._h, self._core.subtree
        few, many = rhs[g.rows], rhs[h.rows]
        g.subtree.forward(few)
        h.subtree.forward(many)
        few = dgemv(-1.0, self._e.T, many, 1.0, few)
        core.forward(few)
        core.backward(few)
        many = dgemv(-1.0, self._e.T, few, 1.0, many, trans=1)
        g.subtree.backward(few)
        h.subtree.backward(many)
        rhs[g.rows], rhs[h.rows] = few, many


def _slices(count: int, work_each: float, check: Callable[[], None]) -> Iterator[slice]:
    step = max(16, int(SLICE / work_each))
    for begin in range(0, count, step):
        check()
        yield slice(begin, begin + step)
