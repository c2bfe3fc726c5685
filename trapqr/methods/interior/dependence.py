"""Dependent equations, which the first factorization shows for nothing.

The method copes with them. But they are eliminated last, where the factor is densest, so leaving them out
can halve its cost.
"""

import numpy as np

from trapqr.base.arrays import Floats, Mask
from trapqr.base.matrix import Matrix
from trapqr.linalg.symbolic.tree import EliminationTree
from trapqr.methods.interior.form import BarrierForm
from trapqr.methods.interior.normal import SHIFT, NormalEquations
from trapqr.methods.system import Point, System

MIN_FLOPS = 2e7
MIN_SAVING = 0.2  # of the flops; less does not repay another analysis and one more factorization
VANISHING = 1e-9  # a pivot, against its diagonal entry
IGNORED = 1e100  # on the diagonal of R, so that solves give the row a zero
EXACT = 1e-10  # of the probe's size: what may be left of it outside the span of the other rows
MISSED = 1e-9  # of the size of x: by how much a least-squares solution may miss consistent rows


class DependentRows(Exception):
    """The rows that are `kept`, their tree, and the start (x, y) with the others' duals handed to them."""

    def __init__(self, kept: Mask, tree: EliminationTree, start: tuple[Floats, Floats] | None) -> None:
        self.kept, self.tree, self.start = kept, tree, start


def contradiction(form: BarrierForm, equations: NormalEquations, x: Floats) -> Floats | None:
    """Return weights under which the rows may contradict each other, if the least-squares x misses them.

    It then refactorizes `equations`.
    """
    y = form.rhs - form.matrix.times(x)
    if not abs(y).max(initial=0) > MISSED * (1 + abs(x).max(initial=0)):
        return None
    # Inverse iteration for the null space of Mᵀ, with weights so small that the shift outweighs rounding.
    equations.factor(np.full(x.size, SHIFT / VANISHING))
    for _ in range(3):
        equations.solve(y := SHIFT * y)
    return y


def refuse_dependent_rows(
    system: System, matrix: Matrix, equations: NormalEquations, start: Point | None
) -> None:
    """Raise `DependentRows` if that pays. It reads, and may spoil, the factor of matrix·matrixᵀ."""
    tree, supernodal = system.ordering.tree, system.supernodal
    if tree.flops < MIN_FLOPS:
        return
    places = supernodal.diagonal_places()
    pivots, lengths = supernodal.values[places], np.bincount(matrix.indices, matrix.values**2, matrix.rows)
    dependent = (pivots**2 <= VANISHING * lengths) | (pivots >= IGNORED)
    # Taking out a row and its column saves at most twice the factor's entries.
    if 2 * np.count_nonzero(dependent) * float(tree.entries) < MIN_SAVING * tree.flops:
        return
    kept = np.ones(matrix.rows, dtype=bool)
    kept[system.order[dependent]] = False
    order = (np.cumsum(kept) - 1)[system.order[~dependent]]
    smaller = EliminationTree(system.program.matrix.on_rows(kept), order)
    if not 0 < smaller.flops <= (1 - MIN_SAVING) * tree.flops:
        return
    supernodal.values[places[dependent]] = IGNORED
    probe = matrix.transposed_times(np.sin(np.arange(1.0, matrix.rows + 1) ** 2) * dependent)
    left = probe - matrix.transposed_times(_nearest(matrix, equations, probe))
    if abs(left).max(initial=0) <= EXACT * abs(probe).max(initial=0):
        if start is None:
            raise DependentRows(kept, smaller, None)
        y = system.in_row_order(_nearest(matrix, equations, matrix.transposed_times(start.y)))
        raise DependentRows(kept, smaller, (start.value[: system.columns], y[kept]))


def _nearest(matrix: Matrix, equations: NormalEquations, target: Floats) -> Floats:
    """Return the y for which matrixᵀ·y is nearest to the target."""
    y = np.zeros(matrix.rows)
    for _ in range(3):
        equations.solve(step := matrix.times(target - matrix.transposed_times(y)))
        y += step
    return y
