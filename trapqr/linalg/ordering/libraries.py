"""Orderings from METIS and SuiteSparse."""

import ctypes
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

import numpy as np

from trapqr.base.arrays import Indices, Offsets
from trapqr.base.errors import InputError
from trapqr.base.matrix import Matrix
from trapqr.linalg.ordering.graph import RowGraph

_FIRST_POLL_SECONDS, _POLL_SECONDS = 2e-4, 0.1
_METIS_OK = 1
# METIS draws from the C library's one random sequence, so two calls at once would not be repeatable.
_METIS_LOCK = threading.Lock()


def metis_seconds(graph: RowGraph) -> float:
    """A forecast from the graph's size alone, so that choices based on it are repeatable."""
    return 3e-3 + 12e-6 * graph.rows + 0.25e-6 * graph.neighbours.size


def metis_order(matrix: Matrix, check: Callable[[], None]) -> Indices:
    import pymetis

    graph = RowGraph(matrix, list_dense=True)
    if not graph.neighbours.size:
        return np.arange(matrix.rows, dtype=np.int32)
    index_type = pymetis.zero_copy_dtype()
    starts, neighbours = graph.starts.astype(index_type), graph.neighbours.astype(index_type)
    # The binding holds the GIL, which would keep limits and Ctrl-C waiting; a call through ctypes does not.
    routine = getattr(ctypes.CDLL(pymetis._internal.__file__), "METIS_NodeND", None)

    def attend() -> None:
        _reclaim_sigterm()
        check()

    if routine:
        order = _in_background(lambda: _call_metis(routine, starts, neighbours), attend)
    else:
        with _METIS_LOCK:
            order = np.asarray(pymetis.nested_dissection(pymetis.CSRAdjacency(starts, neighbours))[0])
    return order[order < matrix.rows].astype(np.int32)


def suitesparse_order(matrix: Matrix, name: str, check: Callable[[], None]) -> Indices:
    try:
        from sksparse import cholmod
    except ImportError:
        raise InputError(
            f"ordering {name} needs scikit-sparse: install SuiteSparse (on Debian, libsuitesparse-dev), "
            "then run pip install 'trapqr[cholmod]'"
        ) from None
    from scipy.sparse import csc_matrix

    if not matrix.entries:
        return np.arange(matrix.rows, dtype=np.int32)
    if name == "colamd":
        analyse, pattern = cholmod.analyze_AAt, csc_matrix(matrix.to_scipy())
    else:
        graph = RowGraph(matrix, list_dense=True)
        edges = (np.ones(graph.neighbours.size), graph.neighbours, graph.starts)
        analyse, pattern = cholmod.analyze, csc_matrix(edges, shape=(graph.rows + graph.hubs,) * 2)
    pattern.sort_indices()
    order = _in_background(lambda: analyse(pattern, mode="simplicial", ordering_method=name).P(), check)
    return order[order < matrix.rows].astype(np.int32)


def _call_metis(routine: Any, starts: Offsets, neighbours: Offsets) -> Offsets:
    vertices = np.array([starts.size - 1], dtype=starts.dtype)
    order, inverse = np.empty((2, starts.size - 1), dtype=starts.dtype)
    status = routine(
        vertices.ctypes, starts.ctypes, neighbours.ctypes, None, None, order.ctypes, inverse.ctypes
    )
    if status != _METIS_OK:
        raise MemoryError(f"METIS could not order {order.size} rows (status {status})")
    return order


def _in_background(work: Callable[[], Any], check: Callable[[], None]) -> Any:
    """If `check` raises, the work is left to end by itself, on a thread that does not delay exit."""
    outcome: Future[Any] = Future()

    def run() -> None:
        with _METIS_LOCK:
            try:
                if outcome.set_running_or_notify_cancel():
                    outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    pause = _FIRST_POLL_SECONDS
    try:
        while not wait([outcome], pause).done:
            check()
            pause = min(2 * pause, _POLL_SECONDS)
    finally:
        outcome.cancel()
    return outcome.result()


def _reclaim_sigterm() -> None:
    """METIS traps this signal for its own errors, and would swallow it or crash when it is sent."""
    if (handler := signal.getsignal(signal.SIGTERM)) is not None:
        with suppress(ValueError):  # only the main thread may
            signal.signal(signal.SIGTERM, handler)
