"""The least change that satisfies sparse equations, which may be dependent and slightly inconsistent."""

from collections.abc import Callable

import numpy as np

from trapqr.base.arrays import Floats, Mask
from trapqr.base.matrix import Matrix
from trapqr.linalg.cholesky.numeric import Cholesky
from trapqr.linalg.ordering.forecast import MIN_WORK, Forecast
from trapqr.linalg.ordering.limits import FactorLimits, FactorTooLarge
from trapqr.linalg.symbolic.subtrees import whole
from trapqr.linalg.symbolic.supernodal import SupernodalFactor
from trapqr.linalg.tolerances import PIVOT_TOLERANCE

DAMPING = 1e-13  # Tikhonov's, beside entries of at most 1: what is nearly dependent is left as it is
DENSE_CLIQUE = 10  # times the entries of a matrix: a column with a larger square of entries is dense
CONVERGED = 1e-7  # of the first preconditioned residual
STEPS_WITH_FACTOR = 8  # and as many for each dense column; further steps would only chase rounding
FLOPS_PER_PRODUCT = 100  # of a factorization, that take as long as one entry does in a step


def least_norm(transposed: Matrix, rhs: Floats, max_steps: int, check_time: Callable[[], None]) -> Floats:
    """Return the least s with s·`transposed` = `rhs`, as nearly as conjugate gradients find it.

    They work on the sparser kind of normal equations. A Cholesky factor is their preconditioner, unless it
    would cost more than `max_steps` steps without one.
    """
    equations = transposed.transpose()
    if _clique_entries(equations) < _clique_entries(transposed):
        return transposed.times(_solve_normal(equations, rhs, max_steps, check_time))
    return _solve_normal(transposed, transposed.times(rhs), max_steps, check_time)


def _solve_normal(M: Matrix, rhs: Floats, max_steps: int, check_time: Callable[[], None]) -> Floats:
    """Solve (M·Mᵀ + DAMPING·I)·v = rhs."""
    try:
        precondition = _preconditioner(M, max_steps, check_time)
        max_steps = min(max_steps, STEPS_WITH_FACTOR * (1 + int(np.count_nonzero(_is_dense(M)))))
    except FactorTooLarge:
        precondition = np.ndarray.copy
    solution, search, residual = np.zeros(M.rows), np.zeros(M.rows), rhs.copy()
    previous, enough = np.inf, 0.0
    for _ in range(max_steps):
        check_time()
        solved = precondition(residual)
        energy = float(solved @ residual)
        enough = enough or CONVERGED**2 * energy
        search, previous = solved + energy / previous * search, energy
        image = M.times(M.transposed_times(search)) + DAMPING * search
        if not (energy > enough and (curvature := float(search @ image)) > 0):
            break
        solution += energy / curvature * search
        residual -= energy / curvature * image
    return solution


def _preconditioner(M: Matrix, max_steps: int, check_time: Callable[[], None]) -> Callable[[Floats], Floats]:
    """Factorize M·Mᵀ, with only the diagonal of what its dense columns add."""
    dense = _is_dense(M)
    sparse, rest = M.take_columns(np.flatnonzero(~dense)), M.take_columns(np.flatnonzero(dense))
    flops = FLOPS_PER_PRODUCT * max_steps * float(M.entries + M.rows + M.columns)
    limits = FactorLimits(flops=flops, work=MIN_WORK + flops / FLOPS_PER_PRODUCT)
    tree = limits.enforced(Forecast(sparse, check_time).tree(limits))
    supernodal = SupernodalFactor(sparse.with_diagonal(1.0), tree)
    diagonal = DAMPING + np.bincount(rest.indices, rest.values**2, M.rows)
    triangle, weights = whole(supernodal), np.concatenate((np.ones(sparse.columns), diagonal), dtype=float)
    Cholesky(triangle, supernodal.matrix).factor(weights, 0, PIVOT_TOLERANCE, (), check_time)

    def solve(residual: Floats) -> Floats:
        ordered, solved = residual[tree.order], np.empty(M.rows)
        triangle.forward(ordered)
        triangle.backward(ordered)
        solved[tree.order] = ordered
        return solved

    return solve


def _is_dense(M: Matrix) -> Mask:
    return np.diff(M.starts) ** 2.0 > DENSE_CLIQUE * M.entries


def _clique_entries(M: Matrix) -> float:
    """Return a rough count of the entries of M·Mᵀ, in which no column counts for more than a dense one."""
    cliques = np.minimum(np.diff(M.starts) ** 2.0, DENSE_CLIQUE * M.entries)
    return float(min(cliques.sum(), M.rows**2))
