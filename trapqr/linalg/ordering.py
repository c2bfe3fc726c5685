"""Row orderings, by name."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trapqr.base.arrays import Indices
from trapqr.base.matrix import Matrix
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
    return Ordering("natural", EliminationTree(matrix, np.arange(matrix.rows)))
