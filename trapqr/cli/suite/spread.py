"""Running trials in this process, on local processes or on a dask cluster."""

import multiprocessing
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from trapqr.base.errors import InputError
from trapqr.cli.progress import progress_bar
from trapqr.cli.suite.trial import Row, Trial
from trapqr.model.result import Status

Finish = Callable[[int, Row], None]
POLL_SECONDS = 0.1
FIRST_WORKER_SECONDS = 5
REPLACEMENT_SECONDS = 30  # for a cluster that has lost all its workers to get another


def run_trials(
    trials: Sequence[Trial], workers: int | None, scheduler: str | None, activity: str = "solving"
) -> list[Row]:
    """A row per trial, in order. After Ctrl-C, the trials that did not finish are marked interrupted."""
    rows = [trial.unmeasured(str(Status.INTERRUPTED)) for trial in trials]
    with suppress(KeyboardInterrupt), progress_bar(activity, len(trials)) as advance:

        def finish(place: int, row: Row) -> None:
            rows[place] = replace(row, options=trials[place].options)
            advance(row.model)
            if row.status == Status.INTERRUPTED:  # the solver caught Ctrl-C before we could
                raise KeyboardInterrupt

        alone = {place: replace(t, options={"workers": 1, **t.options}) for place, t in enumerate(trials)}
        if scheduler is not None:
            _on_cluster(alone, scheduler, finish)
        elif workers is not None and workers > 1:
            _on_processes(alone, workers, finish)
        else:
            for place, trial in enumerate(alone.values() if workers else trials):
                finish(place, trial.run())
    return rows


def _on_processes(trials: dict[int, Trial], workers: int, finish: Finish) -> None:
    """Processes, since threads would queue for the interpreter and spoil each other's times."""
    waiting = dict(trials)
    while waiting:
        # A process that dies takes the pool with it. Running each suspect alone finds the one to blame.
        for place, trial in _drain(waiting, workers, finish).items():
            if _drain({place: trial}, 1, finish):
                finish(place, trial.failed(ChildProcessError("the process of this run died")))


def _drain(waiting: dict[int, Trial], workers: int, finish: Finish) -> dict[int, Trial]:
    """Takes trials out of `waiting` as they start. Returns those that were running if a process died."""
    running: dict[Future[Row], tuple[int, Trial]] = {}
    workers = min(workers, len(waiting))
    with _pool(workers) as pool, suppress(BrokenProcessPool):
        while waiting or running:
            for place in list(waiting)[: workers - len(running)]:
                future = pool.submit(waiting[place].run)
                running[future] = place, waiting.pop(place)
            # An endless wait would sleep through a Ctrl-C that came just before it, or to another thread.
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                row = future.result()
                finish(running.pop(future)[0], row)
    return dict(running.values())


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    earlier = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _one_blas_thread)
    try:
        # The processes start here and inherit the deafness, which leaves Ctrl-C to this one.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            for _ in range(workers):
                pool.submit(int)
        finally:
            signal.signal(signal.SIGINT, handler)
        yield pool
    except BaseException:
        for process in set(multiprocessing.active_children()) - earlier:
            process.kill()  # a library may have trapped SIGTERM
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _one_blas_thread() -> None:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def _on_cluster(trials: dict[int, Trial], address: str, finish: Finish) -> None:
    from trapqr.parallel.connection import connect, living_workers

    with connect(address) as client:
        living_workers(client, lambda: None, FIRST_WORKER_SECONDS)
        futures = {place: client.submit(trial.run, pure=False) for place, trial in trials.items()}
        try:
            while futures:
                time.sleep(POLL_SECONDS)
                for place in [place for place, future in futures.items() if future.done()]:
                    finish(place, _row_of(futures.pop(place), trials[place]))
                if futures:
                    living_workers(client, lambda: None, REPLACEMENT_SECONDS)
        except InputError as error:
            for place in futures:
                finish(place, trials[place].failed(ChildProcessError(error)))


def _row_of(future: Any, trial: Trial) -> Row:
    try:
        return future.result(timeout=REPLACEMENT_SECONDS)
    except Exception as error:
        return trial.failed(ChildProcessError(f"the cluster lost this run: {error}"))
