"""Which factor a run works with."""

from trapqr.linalg.blocks.cut_factor import CutFactor
from trapqr.linalg.qr.block_triangular.factor import BlockTriangularFactor
from trapqr.linalg.qr.factor import Factor
from trapqr.linalg.qr.trapezoid import BlockTrapezoid, Trapezoid
from trapqr.linalg.symbolic.tree_cut import cut_tree
from trapqr.methods.system import PlainSystem, System
from trapqr.model.run import Run
from trapqr.parallel.executor import Executor
from trapqr.parallel.planning import parallel_plan

MAX_KEPT_BLOCKS = 64  # more are kept or refactorized in groups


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
