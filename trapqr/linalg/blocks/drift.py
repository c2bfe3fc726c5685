"""Stern and Vavasis's test of one block, so that only those that have drifted are factorized anew.

Let the block's columns be B over its own rows and C over its border. If its rows [R₁ R₂] are exact, then
P = Bᵀ(R₁ᵀR₁)⁻¹B is the projection on the row space of B, and C·g = R₂ᵀR₁⁻ᵀB·g for every g in that space.
What such a block leaves to the border is C·N, for an orthonormal basis N of the null space of B.
"""

import numpy as np
import scipy.sparse as sp

from trapqr.base.arrays import Floats, Indices
from trapqr.base.matrix import Matrix
from trapqr.linalg.triangular import Piece

ACCURATE = 1e-12
MOST_SURPLUS = 30  # columns over rows in one subtree; each costs two solves
SPARE_PROBES = 3  # with these the probes span the null space well


def leftover_if_accurate(piece: Piece, columns: Matrix) -> Matrix | None:
    """The columns for the border, or None if the piece's values are not the factor of `columns`."""
    if not np.diff(columns.starts).all():
        return None
    subtree_of = _subtrees(piece)
    home = subtree_of[columns.indices[columns.starts[:-1]]]
    surplus = np.bincount(home, minlength=piece.count) - np.bincount(subtree_of, minlength=piece.count)
    if not 0 <= surplus.min() <= surplus.max() <= MOST_SURPLUS:
        return None
    matrix = columns.to_scipy()
    border = matrix[piece.rows :]
    probes = np.random.default_rng(0).standard_normal((columns.columns, surplus.max() + SPARE_PROBES))
    with np.errstate(all="ignore"):
        inside, _ = _project(piece, matrix, probes)
        again, missed = _project(piece, matrix, inside)
        size = abs(border) @ np.ones(columns.columns)
        if not ((abs(again - inside) <= ACCURATE).all() and (abs(missed) <= ACCURATE * size[:, None]).all()):
            return None
    null = probes - 2 * inside + again  # (I − P)² on the probes
    parts = [sp.csc_array((piece.size - piece.rows, 0))]
    for subtree in np.flatnonzero(
        surplus
    ):  # each by itself, since only its own border is sure to be a clique
        own = np.flatnonzero(home == subtree)
        basis = np.linalg.svd(null[own], full_matrices=False)[0][:, : surplus[subtree]]
        parts.append(sp.csc_array(border[:, own] @ basis))
    left = sp.hstack(parts, format="csc")
    return Matrix(piece.size, np.unique(left.indptr), left.indices + piece.rows, left.data)


def _project(piece: Piece, matrix: sp.csc_array, vectors: Floats) -> tuple[Floats, Floats]:
    """P·g, and C·g − R₂ᵀR₁⁻ᵀB·g."""
    x = np.ascontiguousarray(matrix @ vectors)
    piece.forward(x)
    missed = x[piece.rows :].copy()
    x[piece.rows :] = 0
    piece.backward(x)
    return matrix.T @ x, missed


def _subtrees(piece: Piece) -> Indices:
    """For each of the piece's own rows, the last panel of the piece on its way up."""
    first, pattern_start, pattern = piece.arrays[:3]
    widths, panels = np.diff(first), np.arange(piece.count, dtype=np.int32)
    panel_of = np.repeat(panels, widths)
    # The first column past a panel's own rows lies in its parent. A root is its own parent.
    next_row = pattern[np.minimum(pattern_start[:-1] + widths, pattern_start[1:] - 1)]
    root = np.where(next_row < piece.rows, panel_of[np.minimum(next_row, piece.rows - 1)], panels)
    while not np.array_equal(root[root], root):
        root = root[root]
    return root[panel_of]
