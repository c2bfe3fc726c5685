"""Which factor a run works with, and how many threads BLAS gets beside it."""

from trapqr.linalg.blocks.cut_factor import CutFactor
from trapqr.linalg.qr.block_triangular.factor import BlockTriangularFactor
from trapqr.linalg.qr.factor import Factor
from trapqr.linalg.qr.trapezoid import BlockTrapezoid, Trapezoid
from trapqr.linalg.symbolic.tree_cut import cut_tree
from trapqr.methods.system import PlainSystem, System
from trapqr.model.run import Run
from trapqr.parallel.blas import ONE_BLAS_THREAD
from trapqr.parallel.executor import Executor
from trapqr.parallel.planning import parallel_plan

MAX_KEPT_BLOCKS = 64  # more are kept or refactorized in groups

# Between these flops, or on longer vectors, BLAS would wake its threads for calls too short to repay it.
THREADS_WAKE, THREADS_PAY = 1e6, 2e9
LONG_VECTOR = 10_000
PIPELINE_PAYS = 3e8  # flops


def restrain_blas(system: System, run: Run) -> None:
    """Hold BLAS to one thread for the rest of the solve, where more would only cost."""
    flops = system.ordering.tree.flops
    if flops < THREADS_PAY and (flops > THREADS_WAKE or system.cost.size > LONG_VECTOR):
        ONE_BLAS_THREAD.hold(run)
        run.resources.callback(ONE_BLAS_THREAD.release, run)


def pipeline_threads(system: System, run: Run) -> int:
    """How many threads may share the panels of an uncut Cholesky factorization, in the place of BLAS's."""
    if run.options.workers == 1 or system.ordering.tree.flops < PIPELINE_PAYS:
        return 1
    return ONE_BLAS_THREAD.threads_allowed()


def choose_factor(system: PlainSystem, run: Run, static: bool) -> Factor:
    """Return the basis's own factor, or else the kind of static one that the options call for."""
    if not (static and isinstance(system, System)):
        return BlockTriangularFactor(system.matrix, run.options.memory_limit * 2**30)
    supernodal, update, labels = system.supernodal, run.options.update, system.ordering.blocks
    plan = parallel_plan(supernodal, run)
    if plan is None and update == "givens" and labels is None:
        return Trapezoid(supernodal)
    parts, executor = plan or (cut_tree(supernodal, 1), Executor(run))
    # On a cluster, rotations would have to follow each other from worker to worker.
    if update != "givens" or executor.remote:
        from trapqr.linalg.qr.frozen.factor import FrozenFactor
        from trapqr.linalg.qr.frozen.layers import ProductLayer, SchurLayer

        return FrozenFactor(supernodal, parts, executor, ProductLayer if update == "product" else SchurLayer)
    if labels is not None and (ways := min(int(labels.max()) + 1, MAX_KEPT_BLOCKS)) > len(parts):
        parts = cut_tree(supernodal, ways)
    return BlockTrapezoid(supernodal, CutFactor(supernodal, parts, executor))
