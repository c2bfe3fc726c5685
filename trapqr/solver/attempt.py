"""One way of preparing a program, and the methods run on it."""

from collections.abc import Iterator

import numpy as np

from trapqr.methods.engine import Engine, Start, answer_without_rows
from trapqr.methods.factors import restrain_blas
from trapqr.methods.system import System
from trapqr.model.certificates import Checker
from trapqr.model.program import Answer, Program
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.prepare.pipeline import Preparation


class Attempt:
    """Takes starts and gives candidate answers in the terms of `source`."""

    def __init__(self, source: Program, run: Run, presolve: bool, scaling: str) -> None:
        self._source, self._run = source, run
        self._preparation = preparation = Preparation(source, run, presolve, scaling)
        self._engine: Engine | None = None
        if preparation.decided is None and preparation.program.matrix.rows:
            with run.stage("analysis"):
                system = System(preparation.program, preparation.ordering, run.options.memory_limit * 2**30)
            run.stats.symbolic_analyses += 1
            system.forced = preparation.forced
            self._engine = Engine(system, run, self._proves)
        self._take_over_run()

    def _take_over_run(self) -> None:
        if self._engine is not None:
            stats, system = self._run.stats, self._engine.system
            self._run.objective_unit = self._preparation.objective_unit
            restrain_blas(system, self._run)
            stats.rows, stats.columns, stats.ordering = system.rows, system.columns, system.ordering.name
            stats.factor_entries = system.ordering.tree.entries
            stats.factor_density = stats.factor_entries / (system.rows * (system.rows + 1) / 2)
            if (blocks := system.ordering.blocks) is not None:
                stats.blocks = np.unique(blocks[blocks >= 0]).size

    def _proves(self, answer: Answer) -> bool:
        """For interior points. These may drift so far out that their size would excuse any residual."""
        checker, answer = Checker(self._source), self._restore(answer)
        return answer.x is not None and checker.closely_feasible(answer.x) and bool(checker.check(answer))

    def _restore(self, answer: Answer) -> Answer:
        with self._run.stage("postsolve"):
            return self._preparation.restore(answer)

    def answers(self, method: str, start: Start) -> Iterator[Answer]:
        preparation = self._preparation
        self._run.best_point = None
        if preparation.decided is not None:
            self._run.stats.method = self._run.stats.method or "presolve"
            yield preparation.decided
        elif self._engine is None:
            self._run.stats.method = self._run.stats.method or "presolve"
            yield self._restore(answer_without_rows(preparation.program))
        else:
            if isinstance(start, tuple):
                start = preparation.map_point(*start)
            elif start is not None:
                start = preparation.map_state(start)
            yield from map(self._restore, self._engine.answers(method, start))

    def reload(self, source: Program) -> bool:
        """Take new costs and bounds, keeping the structure and the factor. False if that cannot be done."""
        if self._engine is None or self._engine.active_set is None or not self._preparation.reload(source):
            return False
        self._source = source
        self._engine.system.load(self._preparation.program)
        self._take_over_run()
        return True

    def resumed(self, method: str) -> Iterator[Answer]:
        """After `reload`."""
        assert self._engine is not None
        return map(self._restore, self._engine.resumed(method))

    def best_point(self, status: Status) -> Answer | None:
        if self._run.best_point is None:
            return None
        x, y = self._run.best_point()
        return self._restore(Answer(status, x, y)) if np.isfinite(x).all() and np.isfinite(y).all() else None
