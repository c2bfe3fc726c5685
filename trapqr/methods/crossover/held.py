"""Rows or columns of the tableau that are solved for together, and held.

Each solve with a large dense factor waits for memory. When many such pushes lie ahead, all their vectors
are solved for at once, the exchanges work on those alone, and R is computed anew at the end.
"""

from collections.abc import Callable

import numpy as np

from trapqr.base.arrays import Floats, Indices
from trapqr.linalg.qr.factor import solve_error
from trapqr.linalg.qr.trapezoid import Trapezoid
from trapqr.linalg.solves.delayed import DelayedVectors
from trapqr.linalg.symbolic.subtrees import whole
from trapqr.linalg.tolerances import ACCURATE_SOLVE
from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.methods.crossover.tableau import Tableau

FLOPS_PER_TOUCH = 45  # on BLAS-3, in the time that a push spends per entry that it changes
BATCH = 256  # vectors solved for at once
MAX_HELD = 4  # times the factor's entries


def holding_pays(working_set: WorkingSet, vectors: int, touched: float) -> bool:
    """Whether so many pushes, each changing so much of R, repay the solves, updates and a refactorization."""
    if not isinstance(factor := working_set.factor, Trapezoid):
        return False
    tree, held = factor.panels.tree, vectors * working_set.system.rows
    room = min(MAX_HELD * tree.entries, working_set.run.options.memory_limit * 2**27 - tree.entries)
    flops = vectors * (4 * tree.entries + held) + 3 * tree.flops
    return bool(held <= room and flops < FLOPS_PER_TOUCH * touched * vectors)


class _Held(Tableau):
    def __init__(self, working_set: WorkingSet, keys: Indices, solve: Callable[[Indices], Floats]) -> None:
        super().__init__(working_set)
        stored = np.empty((keys.size, working_set.system.rows))
        for begin in range(0, keys.size, BATCH):
            working_set.attend("crossover")
            stored[begin : begin + BATCH] = solve(keys[begin : begin + BATCH]).T
        self._vectors = DelayedVectors(keys, stored)

    def close(self) -> bool:
        return self.working_set.refactorize()


class HeldColumns(_Held):
    """B⁻¹a for these variables, which alone may enter."""

    def __init__(self, working_set: WorkingSet, variables: Indices) -> None:
        solver, matrix = _ManySolves(working_set), working_set.factor.matrix
        super().__init__(
            working_set,
            variables,
            lambda batch: solver.solve(matrix.take_columns(batch).to_scipy().toarray(order="C")),
        )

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
        solver, every_position = _ManySolves(working_set), np.arange(working_set.system.rows)[:, None]
        super().__init__(
            working_set, positions, lambda batch: solver.solve(1.0 * (every_position == batch), True)
        )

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


class _ManySolves:
    """The seminormal equations for many right sides."""

    def __init__(self, working_set: WorkingSet) -> None:
        factor = working_set.factor
        assert factor.panels is not None
        self._triangle, self._basis = (
            whole(factor.panels),
            factor.matrix.take_columns(factor.basis).to_scipy(),
        )
        self._refine = solve_error(factor) > ACCURATE_SOLVE

    def solve(self, sides: Floats, transposed: bool = False) -> Floats:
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
