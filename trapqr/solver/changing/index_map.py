"""Where each variable of a model was at the last solve."""

import numpy as np

from trapqr.base.arrays import Indices, Mask, States
from trapqr.model.program import Program
from trapqr.model.result import BASIC, LOWER, UPPER

NEW = -1


class IndexMap:
    """`origin` has each variable's earlier number, or NEW. `edited` are earlier columns with new entries."""

    def __init__(self, variables: int) -> None:
        self._earlier = variables
        self.origin: Indices = np.arange(variables, dtype=np.int32)
        self.edited: set[int] = set()

    def insert(self, place: int, count: int) -> None:
        parts = self.origin[:place], [NEW] * count, self.origin[place:]
        self.origin = np.concatenate(parts, dtype=np.int32)

    def keep(self, kept: Mask) -> None:
        self.origin = self.origin[kept]

    def edit(self, column: int) -> None:
        self.edited.add(int(self.origin[column]))

    def inherited(self, earlier: np.ndarray, default: float) -> np.ndarray:
        """A vector over the earlier variables as one over the present ones."""
        return np.concatenate((earlier, np.array([default], earlier.dtype)))[self.origin]

    def successors(self) -> Indices:
        """Each earlier variable's present number, or -1; and one more -1."""
        successors = np.full(self._earlier + 1, -1, dtype=np.int32)
        successors[self.origin] = np.arange(self.origin.size, dtype=np.int32)
        successors[-1] = -1
        return successors

    def state(self, earlier: States, program: Program) -> States:
        """New rows are basic, and new columns rest at their bound nearer 0. So y stays, and mostly x too."""
        state, columns = self.inherited(earlier, BASIC), program.matrix.columns
        new = (self.origin[:columns] == NEW).nonzero()[0]
        if new.size:
            state[new] = np.where(abs(program.upper[new]) < abs(program.lower[new]), UPPER, LOWER)
        return state
