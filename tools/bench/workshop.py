"""What all parts need: model files, isolated and checked runs, timing and tables."""

import os
import pickle
import platform
import signal
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, Self

import numpy as np

import trapqr
from bench import contestants, folder
from trapqr.collection.catalogue import Entry, catalogue, named
from trapqr.collection.store import Store
from trapqr.formats.source import read_bytes
from trapqr.proof.certificates import checker_for

TOLERANCE = 1e-6  # relative; ten times the solvers' own, since each scales its errors differently
GRACE = 20  # seconds for a process to start and to read
TIME_LIMIT = "time limit"
BEST = "best"  # not a solver, but the fastest of these on each model
RIVALS = ("highs-ipx", "clp", "highs-simplex")


@dataclass(frozen=True)
class Outcome:
    fault: str  # empty if the answer is verified
    seconds: float  # the time limit, after a fault
    peak: float = np.nan  # bytes
    stages: dict[str, float] = field(default_factory=dict)
    solver: str = ""  # which one was the best


class Workshop:
    def __init__(self, data: str, only: list[str] | None, limit: float, environment: dict[str, str]) -> None:
        self.only, self.limit, self.environment = only, limit, environment
        self._store, self._scratch, self._data = Store(data), TemporaryDirectory(), Path(data).expanduser()
        self._own_files: dict[Entry, Path] = {}
        self._fastest: dict[Entry, str] = {}
        self.points: dict[str, Path] = {}  # by model: where the crossovers start

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def entries(self, *usual: str) -> list[Entry]:
        """From the catalogue, or else from the folder."""
        names, public = self.only or usual, {entry.name for entry in catalogue()}
        own = {} if public.issuperset(names) else {entry.name: entry for entry in self.own_entries()}
        return [own.get(name) or named(name) for name in names]

    def wants(self, collection: str, name: str) -> bool:
        return not self.only or name in self.only or collection in self.only

    def own_entries(self) -> list[Entry]:
        """The models that lie in the data folder, whatever the catalogue knows."""
        files = folder.model_files(self._data, self.wants)
        index, entries = folder.read_index(self._data, files), []
        for name, path in files.items():
            entries.append(entry := folder.entry_of(name, path, index.get(name)))
            self._own_files[entry] = path
            if (peer := index.get(name, {}).get("fastest")) in folder.PEERS:
                self._fastest[entry] = folder.PEERS[peer]
        return entries

    def file(self, entry: Entry) -> Path:
        """An uncompressed copy, which every solver can read."""
        path = Path(self._scratch.name) / f"{entry.collection}-{entry.name}.mps"
        if not path.exists():
            path.write_bytes(read_bytes(self._own_files.get(entry) or self._store.path(entry)))
        return path

    def problem(self, entry: Entry) -> trapqr.Problem:
        with warnings.catch_warnings(action="ignore", category=trapqr.InputWarning):
            return trapqr.read(self.file(entry))

    def run(self, solver: str, entry: Entry, problem: trapqr.Problem) -> Outcome:
        if solver != BEST:
            return self._run_apart(solver, entry, problem, self.limit)
        best = Outcome("no peer verified", self.limit)
        for rival in [self._fastest[entry]] if entry in self._fastest else RIVALS:
            # A rival need not run beyond the best time so far, with a margin for a first, cold solve.
            outcome = self._run_apart(rival, entry, problem, min(self.limit, 1.5 * best.seconds + 0.1))
            if not outcome.fault and outcome.seconds < best.seconds:
                best = replace(outcome, solver=rival)
            elif best.fault and outcome.fault == TIME_LIMIT:
                best = outcome
        return best

    def _run_apart(self, solver: str, entry: Entry, problem: trapqr.Problem, limit: float) -> Outcome:
        """In a process of its own, so that a crash or a hang costs this run alone."""
        answer = Path(self._scratch.name) / "answer"
        answer.unlink(missing_ok=True)
        words = [sys.executable, "-P", contestants.__file__, solver, self.file(entry), str(limit), answer]
        words.append(self.points.get(entry.name, ""))
        try:
            done = subprocess.run(words, env=self.environment, capture_output=True, timeout=limit + GRACE)
        except subprocess.TimeoutExpired:
            return Outcome(TIME_LIMIT, self.limit)
        if done.returncode == -signal.SIGALRM:
            return Outcome(TIME_LIMIT, self.limit)
        if not answer.exists():
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            return Outcome(said[:80] or f"exit code {done.returncode}", self.limit)
        run = pickle.loads(answer.read_bytes())
        late = run["seconds"] > limit or run["status"] == "time limit reached"  # as HiGHS says it
        if fault := TIME_LIMIT if late else fault_of(run, entry, problem):
            return Outcome(fault, self.limit)
        return Outcome("", run["seconds"], run["peak"], run.get("stages", {}))


def fault_of(run: dict[str, Any], entry: Entry, problem: trapqr.Problem) -> str:
    """One test for all solvers: the known status, and a feasible point with the known objective."""
    if run["status"] != entry.status:
        return str(run["status"])
    if entry.objective is None:
        return ""
    if run["x"].shape != problem.c.shape:
        return "another model was read"
    quality = checker_for(problem).optimal(run["x"], np.zeros(problem.shape[0]), None).quality
    if quality is None or not quality.primal_infeasibility <= TOLERANCE:
        return "infeasible point"
    return "" if agree(problem.c @ run["x"] + problem.offset, entry.objective) else "wrong objective"


def agree(objective: float, expected: float) -> bool:
    return bool(abs(objective - expected) <= TOLERANCE * (1 + abs(expected)))


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    began = perf_counter()
    result = call()
    return perf_counter() - began, result


def best_times(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """The calls take turns, so that a busy moment falls on all of them."""
    return np.min([[timed(call)[0] for call in calls] for _ in range(rounds)], axis=0).tolist()


def print_markdown(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for cells in (header, ["---", *["---:"] * (len(header) - 1)], *rows):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def beside(ours: float, theirs: float, unit: float = 1e-3) -> tuple[str, str, str]:
    """Two figures, by default in milliseconds, and their ratio."""
    return f"{ours / unit:,.2f}", f"{theirs / unit:,.2f}", f"{ours / theirs:.2f}"


def describe_machine() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    processor = next((line.partition(":")[2].strip() for line in lines if "model name" in line), "")
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    packages = ("numpy", "scipy", "highspy", "cylp", "scikit-sparse")
    versions = ", ".join(f"{name} {installed[name]}" for name in packages if name in installed)
    return (
        f"{processor or platform.machine()}, {os.cpu_count()} cores, {platform.system()}. "
        f"Python {platform.python_version()}, trapqr {trapqr.__version__}, {versions}."
    )
