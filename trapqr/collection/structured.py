"""Generated models with random entries in a block pattern.

`density` is the share of a block's rows in which each of its columns has an entry; it has at least one.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trapqr.base.arrays import Floats
from trapqr.model.problem import Problem


def gub(
    rng: np.random.Generator,
    *,
    sets: int = 100,
    set_size: int = 5,
    coupling_rows: int = 10,
    density: float = 0.3,
) -> Problem:
    """Generalized upper bounds. Rows: one per set, whose columns sum to 1, then the coupling rows."""
    sums = sp.kron(sp.eye_array(sets), np.ones((1, set_size)), format="csc")
    coupling = _diagonal_blocks(rng, 1, coupling_rows, sets * set_size, density)
    return _around_point(rng, sums, coupling, rng.dirichlet(np.ones(set_size), sets).ravel(), np.ones(sets))


def block_diagonal(
    rng: np.random.Generator,
    *,
    blocks: int = 10,
    block_rows: int = 10,
    block_columns: int = 25,
    density: float = 0.3,
) -> Problem:
    """Independent blocks of equations. Rows: block by block."""
    return _around_point(rng, _diagonal_blocks(rng, blocks, block_rows, block_columns, density))


def block_angular(
    rng: np.random.Generator,
    *,
    blocks: int = 10,
    block_rows: int = 10,
    block_columns: int = 25,
    coupling_rows: int = 5,
    density: float = 0.3,
) -> Problem:
    """Blocks of equations tied by inequalities. Rows: block by block, then the coupling rows."""
    diagonal = _diagonal_blocks(rng, blocks, block_rows, block_columns, density)
    return _around_point(rng, diagonal, _diagonal_blocks(rng, 1, coupling_rows, diagonal.shape[1], density))


def stochastic(
    rng: np.random.Generator,
    *,
    scenarios: int = 20,
    first_rows: int = 3,
    first_columns: int = 8,
    block_rows: int = 6,
    block_columns: int = 12,
    density: float = 0.3,
) -> Problem:
    """Two stages; the first one's columns reach every scenario. Rows: first stage, then each scenario."""
    first = _diagonal_blocks(rng, 1, first_rows, first_columns, density)
    technology = _diagonal_blocks(rng, 1, block_rows, first_columns, density)
    recourse = _diagonal_blocks(rng, 1, block_rows, block_columns, density)
    links = sp.kron(np.ones((scenarios, 1)), technology, format="csc")
    later = sp.kron(sp.eye_array(scenarios), recourse, format="csc")
    matrix = sp.block_array([[first, None], [links, later]], format="csr")
    # Scenarios differ in their right sides and costs, and are equally likely.
    x = rng.uniform(0.5, 2, matrix.shape[1])
    weight = np.concatenate((np.ones(first_columns), np.full(later.shape[1], 1 / scenarios)))
    return Problem(weight * rng.uniform(1, 10, x.size), matrix, matrix @ x, matrix @ x)


def staircase(
    rng: np.random.Generator,
    *,
    stages: int = 16,
    block_rows: int = 10,
    block_columns: int = 25,
    density: float = 0.3,
) -> Problem:
    """The columns of each stage also enter the next stage's equations. Rows: stage by stage."""
    own = _diagonal_blocks(rng, stages, block_rows, block_columns, density)
    carried = _diagonal_blocks(rng, stages, block_rows, block_columns, density / 2)
    return _around_point(rng, own + sp.eye_array(own.shape[0], k=-block_rows) @ carried)


def _diagonal_blocks(
    rng: np.random.Generator, blocks: int, rows: int, columns: int, density: float
) -> sp.csc_array:
    per_column = min(max(round(density * rows), 1), rows)
    block, column = np.divmod(np.arange(blocks * columns), columns)
    # One entry walks down the block's diagonal. Each other one falls in a band of its own, so none repeats.
    bands = np.linspace(1, rows, per_column).round().astype(int)
    offsets = np.zeros((column.size, per_column), dtype=int)
    offsets[:, 1:] = rng.integers(bands[:-1], bands[1:], offsets[:, 1:].shape)
    indices = ((offsets + column[:, None]) % rows + rows * block[:, None]).ravel()
    values = rng.uniform(0.5, 2, indices.size) * rng.choice((-1, 1), indices.size)
    starts = per_column * np.arange(column.size + 1)
    return sp.csc_array((values, indices, starts), shape=(blocks * rows, column.size))


def _around_point(
    rng: np.random.Generator,
    equations: sp.sparray,
    inequalities: sp.sparray | None = None,
    x: Floats | None = None,
    sides: Floats | None = None,
) -> Problem:
    """Right sides that a positive x satisfies, and costs that random duals satisfy: an optimum exists."""
    matrix = equations if inequalities is None else sp.vstack((equations, inequalities))
    (rows, columns), equal = matrix.shape, equations.shape[0]
    upper = matrix @ (rng.uniform(0.5, 2, columns) if x is None else x)
    if sides is not None:
        upper[:equal] = sides
    upper[equal:] += rng.uniform(0.1, 1, rows - equal)
    lower = np.where(np.arange(rows) < equal, upper, -np.inf)
    y = np.concatenate((rng.uniform(-1, 1, equal), rng.uniform(-1, 0, rows - equal)))
    return Problem(matrix.T @ y + rng.uniform(0.1, 2, columns), matrix, lower, upper)
