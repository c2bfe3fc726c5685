"""The normal equations M·W·Mᵀ·Δy = r, and the choice of who solves them."""

from typing import Protocol

from trapqr.base.arrays import Floats, Mask
from trapqr.base.matrix import Matrix
from trapqr.linalg.blocks.cut_factor import CutFactor
from trapqr.linalg.cholesky.by_blocks import BlockCholesky
from trapqr.linalg.cholesky.numeric import Cholesky
from trapqr.linalg.cholesky.partitioned import PartitionedCholesky
from trapqr.linalg.symbolic.subtrees import whole
from trapqr.linalg.tolerances import PIVOT_TOLERANCE
from trapqr.methods.interior.coupling import coupling_rows
from trapqr.methods.system import System
from trapqr.model.run import Run
from trapqr.parallel.blas import ONE_BLAS_THREAD
from trapqr.parallel.planning import parallel_plan, pipeline_threads

SHIFT = 1e-14  # added to the diagonal: the dual regularization


class NormalEquations(Protocol):
    def factor(self, weights: Floats) -> None:
        """Prepare to solve with M·diag(weights)·Mᵀ + SHIFT·I."""

    def solve(self, rhs: Floats) -> None:
        """Overwrite `rhs` with the solution."""

    def close(self) -> None:
        """Release threads, workers or memory."""


class GeneralEquations:
    """One Cholesky factorization, in the system's own panels. A `Stepper` solves with `whole` directly."""

    def __init__(self, system: System, matrix: Matrix, run: Run) -> None:
        self.whole, self._check = whole(system.supernodal), run.check_time
        self._cholesky = Cholesky(self.whole, matrix, pipeline_threads(system.supernodal, run))
        if self._cholesky.threads > 1:
            run.stats.workers = max(run.stats.workers, self._cholesky.threads)
            ONE_BLAS_THREAD.hold(self)

    def factor(self, weights: Floats) -> None:
        self._cholesky.factor(weights, SHIFT, PIVOT_TOLERANCE, (), self._check)

    def solve(self, rhs: Floats) -> None:
        self.whole.forward(rhs)
        self.whole.backward(rhs)

    def close(self) -> None:
        ONE_BLAS_THREAD.release(self)
        del self._cholesky


class PartitionedEquations:
    """Saigal's two sparse factors and the dense matrix that joins them."""

    def __init__(self, matrix: Matrix, coupling: Mask, run: Run) -> None:
        self._cholesky, self._check = PartitionedCholesky(matrix, coupling), run.check_time

    def factor(self, weights: Floats) -> None:
        self._cholesky.factor(weights, SHIFT, PIVOT_TOLERANCE, self._check)

    def solve(self, rhs: Floats) -> None:
        self._cholesky.solve(rhs)

    def close(self) -> None:
        del self._cholesky


def normal_equations(system: System, matrix: Matrix, run: Run) -> NormalEquations:
    """`matrix` is M: the columns of `system.matrix` that are not fixed, in another order and sign."""
    if run.options.normal_equations == "partitioned" and (coupling := coupling_rows(system, run)) is not None:
        return PartitionedEquations(matrix, coupling, run)
    if (plan := parallel_plan(system.supernodal, run)) is not None:
        return BlockCholesky(CutFactor(system.supernodal, *plan), matrix, SHIFT, PIVOT_TOLERANCE)
    return GeneralEquations(system, matrix, run)
