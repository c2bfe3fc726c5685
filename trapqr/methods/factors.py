"""Which factor a run works with, and who works on it. A small model pays for one comparison."""

from trapqr.base.errors import InputError
from trapqr.linalg.blas import ONE_BLAS_THREAD
from trapqr.linalg.blocks.crew import Crew
from trapqr.linalg.blocks.cut_factor import CutFactor
from trapqr.linalg.blocks.partition import Part, counted_work, critical_work, partition
from trapqr.linalg.blocks.trapezoid import BlockTrapezoid
from trapqr.linalg.factor import Factor
from trapqr.linalg.panels import Panels
from trapqr.linalg.trapezoid import Trapezoid
from trapqr.methods.system import System
from trapqr.model.run import Run

# Microseconds of `counted_work` per thread. Over a solve they repay importing dask and cutting the factor.
THREAD_WORK = 100_000
LEAST_SPEEDUP = 1.4  # by the count; below it the border rules, and the cores serve BLAS better
PART_WORK, MOST_PARTS_PER_THREAD = 50_000, 4
THIN_BORDER = 0.01  # of the work
MOST_KEPT_BLOCKS = 64  # more are kept or refactorized in groups

# Between these flops, or on longer vectors, BLAS would wake its threads for calls too short to repay it.
THREADS_WAKE, THREADS_PAY = 1e6, 2e9
LONG_VECTOR = 10_000
RELAY_PAYS = 3e8  # flops


def restrain_blas(system: System, run: Run) -> None:
    """One BLAS thread for the rest of the solve, where more would only cost."""
    flops = system.ordering.tree.flops
    if flops < THREADS_PAY and (flops > THREADS_WAKE or system.cost.size > LONG_VECTOR):
        ONE_BLAS_THREAD.hold(run)
        run.resources.callback(ONE_BLAS_THREAD.release, run)


def relay_threads(system: System, run: Run) -> int:
    """How many threads may share the panels of an uncut Cholesky factorization, in the place of BLAS's."""
    if run.options.workers == 1 or system.ordering.tree.flops < RELAY_PAYS:
        return 1
    return ONE_BLAS_THREAD.threads_allowed()


def requested_crew(run: Run) -> Crew | None:
    """The threads or the cluster that the options ask for, if any."""
    options = run.options
    if options.client is not None or options.scheduler is not None:
        from trapqr.linalg.blocks.cluster import Cluster

        if options.client is not None and options.scheduler is not None:
            raise InputError("give option client or option scheduler, not both")
        return Cluster(run)
    return _threads(run, options.workers) if options.workers and options.workers > 1 else None


def parallel_plan(panels: Panels, run: Run) -> tuple[list[Part], Crew] | None:
    """A cut and its crew: as requested, or by default where the counted work pays."""
    if (crew := requested_crew(run)) is not None:
        return partition(panels, crew.size) if crew.remote else _thread_parts(panels, crew.size), crew
    work = counted_work(panels.tree.flops, panels.tree.entries)
    if run.options.workers == 1 or work < 2 * THREAD_WORK:
        return None
    # The cheap test comes first: if two ways do not pay, the top border is too heavy for more as well.
    halves = partition(panels, 2)
    if LEAST_SPEEDUP * critical_work(halves) > sum(part.work for part in halves):
        return None
    from dask.system import CPU_COUNT

    ways = min(CPU_COUNT, int(work / THREAD_WORK))
    if ways < 2:
        return None
    return _thread_parts(panels, ways), _threads(run, ways)


def _thread_parts(panels: Panels, threads: int) -> list[Part]:
    """Under a thin border there are several parts per thread, so that a slow core holds up no other."""
    work = counted_work(panels.tree.flops, panels.tree.entries)
    each = min(MOST_PARTS_PER_THREAD, int(work / (threads * PART_WORK)))
    if each > 1:
        parts = partition(panels, each * threads)
        if sum(part.work for part in parts if part.level) < THIN_BORDER * work:
            return parts
    return partition(panels, threads)


def _threads(run: Run, size: int) -> Crew:
    from trapqr.linalg.blocks.threads import Threads

    return Threads(run, size)


def choose_factor(system: System, run: Run) -> Factor:
    panels, update, labels = system.panels, run.options.update, system.ordering.blocks
    plan = parallel_plan(panels, run)
    if plan is None and update == "givens" and labels is None:
        return Trapezoid(panels)
    parts, crew = plan or (partition(panels, 1), Crew(run))
    if update != "givens" or crew.remote:  # rotations would have to follow each other from worker to worker
        from trapqr.linalg.frozen.factor import FrozenFactor
        from trapqr.linalg.frozen.layers import ProductLayer, SchurLayer

        return FrozenFactor(panels, parts, crew, ProductLayer if update == "product" else SchurLayer)
    if labels is not None and (ways := min(int(labels.max()) + 1, MOST_KEPT_BLOCKS)) > len(parts):
        parts = partition(panels, ways)
    return BlockTrapezoid(Trapezoid(panels), CutFactor(panels, parts, crew))
