"""Row orderings, by name."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trapqr.base.arrays import Indices
from trapqr.base.matrix import Matrix
from trapqr.linalg.ordering.graph import RowGraph
from trapqr.linalg.ordering.greedy import greedy_order
from trapqr.linalg.tree import EliminationTree


@dataclass(frozen=True)
class Ordering:
    name: str  # the one taken, never "auto"
    tree: EliminationTree
    blocks: Indices | None = None  # a label per row of A, -1 in the border; only from block orderings


def order_rows(
    matrix: Matrix, name: str, blocks: Indices | None = None, check: Callable[[], None] = lambda: None
) -> Ordering:
    """`blocks` are the user's labels. `check` is called now and then, and may raise to stop the work."""
    if name == "natural":
        return Ordering(name, EliminationTree(matrix, np.arange(matrix.rows)))
    return Ordering("colmmd", EliminationTree(matrix, greedy_order(RowGraph(matrix), check, by_fill=True)))
