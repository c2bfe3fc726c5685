"""What a step in the static structure counts as, in microseconds. The coefficients are fitted to times."""

import numpy as np

from trapqr.base.arrays import Mask
from trapqr.base.matrix import Matrix
from trapqr.linalg.symbolic.tree import EliminationTree
from trapqr.methods.system import System


def solves_cost(tree: EliminationTree) -> float:
    """Return the cost of the solves and the update of R in one exchange."""
    return 7 + 0.0018 * tree.entries + 0.01 * tree.order.size


def exchange_cost(matrix: Matrix, tree: EliminationTree) -> float:
    """Return the cost of a whole iteration of the active-set method."""
    return solves_cost(tree) + 5 + 0.005 * (matrix.rows + matrix.columns) + 0.001 * matrix.entries


def push_cost(system: System, touched: int, row_entries: int) -> float:
    """Return the cost of a primal push that blocks, from the entries that it changed in R and in its row."""
    solves = 0.0006 * system.ordering.tree.entries + 0.002 * system.matrix.entries + 0.01 * system.rows
    return 8 + solves + 0.005 * touched + 0.02 * row_entries


def selection_cost(system: System, offered: Mask) -> float:
    """Return the cost of choosing among these variables: each is reflected in the front of its first row."""
    starts = system.matrix.starts
    first_rows = system.matrix.indices[starts[:-1][offered & (np.diff(starts) > 0)]]
    return 1e-4 * float(np.square(system.ordering.tree.counts[first_rows], dtype=float).sum())
