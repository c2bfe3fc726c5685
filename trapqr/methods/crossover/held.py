"""Rows or columns of the tableau that are solved for together, and held.

Each solve with a large dense factor waits for memory. When many such pushes lie ahead, all their vectors
are solved for at once, the exchanges work on those alone, and R is computed anew at the end.
"""

from collections.abc import Callable

import numpy as np

from trapqr.base.arrays import Floats, Indices
from trapqr.linalg.solves.delayed import DelayedVectors
from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.methods.crossover.tableau import Tableau

BATCH = 256  # vectors solved for at once


class _Held(Tableau):
    def __init__(self, working_set: WorkingSet, keys: Indices, solve: Callable[[Indices], Floats]) -> None:
        super().__init__(working_set)
        stored = np.empty((keys.size, working_set.system.rows))
        for begin in range(0, keys.size, BATCH):
            working_set.attend("crossover")
            stored[begin : begin + BATCH] = solve(keys[begin : begin + BATCH]).T
        self._vectors = DelayedVectors(keys, stored)

    def confirms(self, position: int, variable: int, pivot: float) -> bool:
        """The factor lags behind and cannot tell. `close` repairs what a false pivot does."""
        return True

    def close(self) -> bool:
        return self.working_set.refactorize()


class HeldColumns(_Held):
    """B⁻¹a for these variables, which alone may enter."""

    def __init__(self, working_set: WorkingSet, variables: Indices) -> None:
        super().__init__(working_set, variables, working_set.factor.batch_solves().columns)

    def price(self, position: int) -> bool:
        self._entries = self._vectors.products([position], np.ones(1))
        self.working_set.pivot_row.assign(self._vectors.keys, self._entries)
        return True

    def ftran(self, variable: int) -> None:
        self.working_set.column.assign(self._vectors.take(variable))

    def exchange(self, position: int, variable: int, pivot: float) -> bool:
        change = self.working_set.column.values.copy()
        change[position] -= 1
        self._vectors.subtract(self._entries / pivot, change)
        self.working_set.basis[position] = variable
        return True


class HeldRows(_Held):
    """B⁻ᵀe for these positions, each of which may be priced once."""

    def __init__(self, working_set: WorkingSet, positions: Indices) -> None:
        super().__init__(working_set, positions, working_set.factor.batch_solves().rows)

    def price(self, position: int) -> bool:
        self.working_set.row.assign(self._vectors.take(position))
        self.working_set.pivot_row.compute(self.working_set.row)
        return True

    def exchange(self, position: int, variable: int, pivot: float) -> bool:
        column = self.working_set.factor.matrix.take_columns([variable])
        entries = self._vectors.products(column.indices, column.values)
        self._vectors.subtract(entries / pivot, self.working_set.row.values)
        self.working_set.basis[position] = variable
        return True
