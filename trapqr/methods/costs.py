"""What each method is expected to cost, in microseconds, from symbolic counts alone.

The coefficients of the interior point are a least-squares fit; docs/performance.md says on which models.
"""

import math
from operator import mul

import numpy as np

from trapqr.linalg.symbolic.tree import EliminationTree
from trapqr.methods.system import PlainSystem, System
from trapqr.model.program import Program

ITERATIONS = 18  # of a typical interior-point solve, with the crossover counted in
SET_UP = 1300
PATIENCE = 1.3  # times the interior point's cost, for an active-set method that is under way
PER_ITERATION = (40, 0.08, 0.05, 0.018, 0.017, 5e-5)  # for each of the `interior_counts`
COST_PER_FLOP = 0.002  # of one factorization, over a whole solve, with the entries that come with them

# The QR factor stays in a static structure with no more entries than these: by the active-set method from a
# cold start, whose bases are sparse, and otherwise in all and per row.
FEW_ENTRIES, SOME_ENTRIES, ENTRIES_PER_ROW = 4000, 30_000, 30
DENSE_BASIS, MIN_DENSE_FLOPS = 0.1, 2e7


def interior_counts(program: Program, tree: EliminationTree | None) -> tuple[float, ...]:
    matrix = program.matrix
    factor = (0, 0) if tree is None else (tree.entries, tree.flops)
    return 1, matrix.rows, matrix.columns, matrix.entries + matrix.rows, *factor


def interior_forecast(program: Program, tree: EliminationTree | None = None) -> float:
    """Of a whole solve. Without the tree, the least that it could be."""
    return SET_UP + ITERATIONS * float(sum(map(mul, PER_ITERATION, interior_counts(program, tree))))


def interior_cost(system: System) -> float:
    return interior_forecast(system.program, system.ordering.tree)


def exchange_cost(system: System) -> float:
    return _exchange_cost(system.program, system.ordering.tree)


def _exchange_cost(program: Program, tree: EliminationTree) -> float:
    matrix = program.matrix
    return 12 + 0.0018 * tree.entries + 0.015 * matrix.rows + 0.001 * matrix.entries + 0.005 * matrix.columns


def holds_basis(tree: EliminationTree, cold: bool) -> bool:
    """Whether R is cheaper in this structure than in one for B alone."""
    return tree.entries <= (FEW_ENTRIES if cold else SOME_ENTRIES + ENTRIES_PER_ROW * tree.order.size)


def is_dense_basis(flops: float, tree: EliminationTree) -> bool:
    """Whether a basis whose own structure has these flops is better off in this one, on BLAS-3."""
    return flops > max(DENSE_BASIS * tree.flops, MIN_DENSE_FLOPS)


def sparse_basis_cost(program: Program) -> float:
    """Of the active-set method on the factor of B alone, by what its cold start has to mend."""
    matrix, n, lower, upper = program.matrix, program.matrix.columns, program.lower, program.upper
    wanted = np.where(program.cost < 0, upper[:n], lower[:n])
    endless = np.isinf(wanted)
    activity = matrix.times(np.where(endless, np.minimum(np.maximum(lower[:n], 0), upper[:n]), wanted))
    missed = np.count_nonzero((activity < lower[n:]) | (activity > upper[n:]))
    wrong_signs = min(int(np.count_nonzero(program.cost[endless])), matrix.rows)
    steps = 2 * (missed + wrong_signs + _equations(program)) + 0.5 * min(matrix.rows, n)
    return float(700 + steps * (8 + 0.3 * matrix.entries / matrix.rows))


def _equations(program: Program) -> int:
    n = program.matrix.columns
    return int(np.count_nonzero(program.lower[n:] == program.upper[n:]))


def face_cost(system: System) -> float:
    """A face has fewer columns than the model, but the same factor and about as many iterations."""
    return 0.8 * interior_cost(system)


def push_cost(system: PlainSystem, touched: int, row_entries: int) -> float:
    """Of a primal push that blocks, from the entries of R that it changed and those of its pivot row."""
    entries = system.ordering.tree.entries if isinstance(system, System) else 0
    solves = 0.0006 * entries + 0.002 * system.matrix.entries + 0.01 * system.rows
    return 8 + solves + 0.005 * touched + 0.02 * row_entries


def active_set_is_cheaper(program: Program, tree: EliminationTree) -> bool:
    """In the static structure. It takes an iteration for each pad and each row, and more if rows are few."""
    matrix = program.matrix
    steps = matrix.rows * max(1, 0.75 * math.log2(1 + matrix.columns // matrix.rows)) + _equations(program)
    return steps * _exchange_cost(program, tree) < interior_forecast(program, tree)


def patience(system: System) -> int:
    """Iterations of the active-set method after which the interior point is the better bet."""
    return 50 + int(PATIENCE * interior_cost(system) / exchange_cost(system))
