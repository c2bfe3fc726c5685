"""What more workers might give, from tasks that are run and timed one after another."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from time import thread_time
from typing import Any

import numpy as np

from bench.parallel.kernels import describe, large_system
from bench.workshop import print_markdown
from trapqr.linalg.blocks.block import Job
from trapqr.linalg.blocks.cut_factor import CutFactor
from trapqr.linalg.cholesky.by_blocks import BlockCholesky
from trapqr.linalg.symbolic.tree_cut import cut_tree
from trapqr.model.options import Options
from trapqr.model.run import Run
from trapqr.parallel.executor import Executor

GRAPH_SECONDS, THREAD_TASK_SECONDS = 3e-4, 1e-4
TRIP_SECONDS, CLUSTER_TASK_SECONDS = 2e-2, 1e-3
BYTES_PER_SECOND = 1.25e9  # one 10 Gbit/s link, the client's, carries everything


class Stopwatch(Executor):
    """Adds up the longest task of each level, and the caller's own time between the levels."""

    remote = True  # so that the jobs carry their vectors

    def measure(self, operation: Callable[[], None]) -> None:
        self.critical, self.levels, self.tasks, self.bytes = 0.0, 0, 0, 0
        self._since = thread_time()
        operation()
        self.critical += thread_time() - self._since

    def execute(self, jobs: Sequence[Job]) -> list[Any]:
        self.critical += thread_time() - self._since
        results, longest = [], 0.0
        for job in jobs:
            began = thread_time()
            results.append(job(None))
            longest = max(longest, thread_time() - began)
        self.critical += longest
        if jobs and not jobs[0].block.top:
            self.levels, self.tasks = self.levels + 1, self.tasks + len(jobs)
            self.bytes += len(pickle.dumps([job.arguments for job in jobs])) + len(pickle.dumps(results))
        self._since = thread_time()
        return results


def projection() -> None:
    serial = {name: seconds for name, seconds, *_ in _measure(1)}
    rows = []
    for workers in (8, 16, 32, 64):
        for name, seconds, levels, tasks, moved in _measure(workers):
            threads = seconds + levels * GRAPH_SECONDS + tasks * THREAD_TASK_SECONDS
            cluster = (
                seconds + levels * TRIP_SECONDS + tasks * CLUSTER_TASK_SECONDS + moved / BYTES_PER_SECOND
            )
            speedups = (f"{serial[name] / total:.1f}" for total in (threads, cluster))
            rows.append((name, workers, f"{1e3 * seconds:,.1f}", f"{moved / 1e6:.1f}", *speedups))
    header = ("Operation", "Workers", "Critical path, ms", "MB moved")
    header += ("Projected speedup, threads", "Projected speedup, cluster")
    print_markdown(f"A projection, not a measurement: {describe(large_system())}", header, sorted(rows))


def _measure(workers: int) -> Iterator[tuple[str, float, int, int, int]]:
    system, rng, watch = large_system(), np.random.default_rng(0), Stopwatch(Run(Options()))
    cut = CutFactor(system.supernodal, cut_tree(system.supernodal, workers), watch)
    cholesky = BlockCholesky(cut, system.matrix, 0, 0)
    weights, sides = rng.uniform(0.1, 10, system.matrix.columns), rng.standard_normal((system.rows, 32))
    operations = {
        "Cholesky factorization": lambda: cholesky.factor(weights),
        "Solve, 32 vectors": lambda: cholesky.solve(sides.copy()),
        "Solve, 1 vector": lambda: cholesky.solve(sides[:, 0].copy()),
    }
    for name, operation in operations.items():
        watch.measure(operation)  # the first call sets up
        watch.measure(operation)
        yield name, watch.critical, watch.levels, watch.tasks, watch.bytes
