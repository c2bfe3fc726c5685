"""One solver on one model, as a process of its own: `contestants.py SOLVER MODEL LIMIT ANSWER POINT`.

Each solver is imported only in its own process. That keeps the peaks of memory apart, and the libraries.
"""

import pickle
import resource
import signal
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

# Reading a model gives two calls: one solves it, and one then fetches the answer.
Prepared = tuple[Callable[[], object], Callable[[], dict[str, Any]]]


def with_trapqr(method: str, path: str, limit: float, point: str = "") -> Prepared:
    import trapqr

    problem, results = trapqr.read(path), []
    if point:
        solve = partial(trapqr.crossover, problem, *_read_point(point), time_limit=limit)
    else:
        solve = partial(trapqr.solve, problem, method=method, time_limit=limit)

    def fetch() -> dict[str, Any]:
        return {"status": str(results[0].status), "x": results[0].x, "stages": results[0].stats.seconds}

    return lambda: results.append(solve()), fetch


def _read_point(path: str) -> tuple[np.ndarray, np.ndarray]:
    with np.load(path) as point:
        return point["x"], point["y"]


def open_in_highs(path: str | Path, **options: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refuses {name}={value}")
    highs.readModel(str(path))
    return highs


def with_highs(solver: str, path: str, limit: float, point: str = "") -> Prepared:
    highs = open_in_highs(path, solver=solver, time_limit=limit)

    def fetch() -> dict[str, Any]:
        status = highs.modelStatusToString(highs.getModelStatus()).lower()
        return {"status": status, "x": np.array(highs.getSolution().col_value)}

    if not point:
        return highs.run, fetch
    start = _as_highs_solution(highs.getLp(), *_read_point(point))
    _start_highs_scheduler()
    return lambda: (highs.crossover(start), highs.run()), fetch  # the simplex method cleans up


def _start_highs_scheduler() -> None:
    """Only `run` does so, and without it the crossover of HiGHS 1.16.0 crashes."""
    import highspy

    idle = highspy.Highs()
    idle.setOptionValue("output_flag", False)
    idle.run()


def _as_highs_solution(lp: Any, x: np.ndarray, y: np.ndarray) -> Any:
    import highspy
    from scipy.sparse import csc_array

    stored, solution = lp.a_matrix_, highspy.HighsSolution()
    A = csc_array((stored.value_, stored.index_, stored.start_), shape=(y.size, x.size))
    solution.col_value, solution.col_dual = x, lp.col_cost_ - y @ A
    solution.row_value, solution.row_dual = A @ x, y
    solution.value_valid = solution.dual_valid = True
    return solution


def with_clp(path: str, limit: float) -> Prepared:
    """cylp has no time limit, so an alarm ends the process."""
    from cylp.cy import CyClpSimplex

    clp = CyClpSimplex()
    clp.logLevel = 0
    if clp.readMps(path) != 0:
        raise ValueError("Clp cannot read the file")

    def fetch() -> dict[str, Any]:
        status = {0: "optimal", 1: "infeasible"}.get(clp.getStatusCode(), clp.getStatusString())
        return {"status": status, "x": np.array(clp.primalVariableSolution)}

    def solve() -> None:
        signal.setitimer(signal.ITIMER_REAL, limit)
        clp.initialSolve()
        signal.setitimer(signal.ITIMER_REAL, 0)

    return solve, fetch


SOLVERS: dict[str, Callable[..., Prepared]] = {
    "trapqr": partial(with_trapqr, "auto"),
    "trapqr-active-set": partial(with_trapqr, "active-set"),
    "trapqr-ipm": partial(with_trapqr, "ipm"),
    "highs": partial(with_highs, "choose"),
    "highs-simplex": partial(with_highs, "simplex"),
    "highs-ipx": partial(with_highs, "ipx"),
    "highs-hipo": partial(with_highs, "hipo"),
    "clp": with_clp,
}
CROSSOVERS = ("trapqr", "highs")  # these can start from a point


def peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's memory too
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measure(solver: str, path: str, limit: float, point: str) -> dict[str, Any]:
    """The fastest of up to three solves, each on a freshly read model. The peak of memory is the first's."""
    runs: list[dict[str, Any]] = []
    while len(runs) < 3 and sum(run["seconds"] for run in runs) < 0.5:
        solve, fetch = SOLVERS[solver](path, limit, point) if point else SOLVERS[solver](path, limit)
        began = perf_counter()
        solve()
        runs.append({"seconds": perf_counter() - began, "peak": peak_bytes(), **fetch()})
    return min(runs, key=lambda run: run["seconds"]) | {"peak": runs[0]["peak"]}


if __name__ == "__main__":
    name, model, seconds, answer, point = sys.argv[1:]
    Path(answer).write_bytes(pickle.dumps(measure(name, model, float(seconds), point)))
