"""Dense vectors whose rank-one changes are gathered, and applied many at a time by BLAS-3."""

import numpy as np

from trapqr.base.arrays import Floats, Indices

DELAY = 96  # changes
BATCH = 256  # vectors


class DelayedVectors:
    """Vector j is stored[j] less, for each pending change k, multiples[k, j] times changes[k]."""

    def __init__(self, stored: Floats) -> None:
        self._stored, self._pending = stored, 0
        self._multiples, self._changes = np.empty((DELAY, len(stored))), np.empty((DELAY, stored.shape[1]))
        self._wanted = np.ones(len(stored), dtype=bool)

    def take(self, j: int) -> Floats:
        """Vector j, for the last time."""
        self._wanted[j] = False
        return self._stored[j] - self._multiples[: self._pending, j] @ self._changes[: self._pending]

    def products(self, places: Indices | list[int], values: Floats) -> Floats:
        """Of every vector with one sparse vector."""
        through_changes = self._changes[: self._pending, places] @ values
        return self._stored[:, places] @ values - through_changes @ self._multiples[: self._pending]

    def subtract(self, multiples: Floats, change: Floats) -> None:
        """Take multiples[j] times the change from vector j."""
        self._multiples[self._pending], self._changes[self._pending] = multiples * self._wanted, change
        self._pending += 1
        if self._pending == DELAY:
            wanted = np.flatnonzero(self._wanted)
            for begin in range(0, wanted.size, BATCH):
                batch = wanted[begin : begin + BATCH]
                self._stored[batch] -= self._multiples[:, batch].T @ self._changes
            self._pending = 0
