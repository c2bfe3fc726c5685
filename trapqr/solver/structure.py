"""One static structure, and the methods that run on it."""

from collections.abc import Callable, Iterator

import numpy as np

from trapqr.linalg.ordering import Ordering
from trapqr.linalg.ordering.limits import ENTRY_BYTES
from trapqr.methods import costs
from trapqr.methods.engine import Engine, Start
from trapqr.methods.factors import restrain_blas
from trapqr.methods.interior.dependence import DependentRows
from trapqr.methods.system import System
from trapqr.model.program import Answer, Program
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.prepare.formulation import Formulation
from trapqr.solver.restricted.restriction import Restriction

Accept = Callable[[Answer], bool]


class Structure:
    """Takes starts and gives answers in the terms of the formulation's source.

    `unit` is the user's objective per unit of that source's. `accept` judges points, if those will do.
    """

    def __init__(self, formulation: Formulation, run: Run, unit: float, accept: Accept | None = None) -> None:
        self._formulation, self._run, self._unit = formulation, run, unit
        self._accept = accept
        self._last: Answer | None = None
        self._independent: Restriction | None = None
        self._lay_out(formulation.program, formulation.ordering)
        options = run.options
        self.system.may_lose_rows = (
            options.presolve
            and options.may_restrict
            and not options.on_cluster
            and formulation.form == "keep"
            and not run.stats.recoveries
        )

    def _lay_out(self, program: Program, ordering: Ordering) -> None:
        run, accept = self._run, self._accept
        with run.stage("analysis"):
            self.system = System(program, ordering, run.options.memory_limit * 2**30)
        run.stats.symbolic_analyses += 1
        self.system.forced = self._formulation.forced
        self._place_basis(cold=False)
        self._engine = Engine(self.system, run, accept and (lambda answer: accept(self._restore(answer))))
        self._take_over_run()

    def _place_basis(self, cold: bool) -> None:
        """A factor of B alone must have room beside the static one."""
        system, options = self.system, self._run.options
        needed = ENTRY_BYTES * (2 * system.ordering.tree.entries + system.matrix.entries)
        free = options.may_restrict and not options.on_cluster and needed <= options.memory_limit * 2**30
        system.holds_basis = not free or costs.holds_basis(system.ordering.tree, cold)

    def _take_over_run(self) -> None:
        run, stats, system, form = self._run, self._run.stats, self.system, self._formulation.form
        run.best_point, run.objective_unit = None, -self._unit if form == "dual" else self._unit
        restrain_blas(system, run)
        stats.rows, stats.columns = system.rows, system.columns
        stats.form, stats.ordering = form, system.ordering.name
        stats.factor_entries = system.ordering.tree.entries
        stats.factor_density = stats.factor_entries / (system.rows * (system.rows + 1) / 2)
        if (blocks := system.ordering.blocks) is not None:
            stats.blocks = np.unique(blocks[blocks >= 0]).size

    def _restore(self, answer: Answer) -> Answer:
        with self._run.stage("postsolve"):
            return self._formulation.restore(
                self._independent.expand(answer) if self._independent else answer
            )

    def _remembered(self, answer: Answer) -> Answer:
        self._last = answer
        return self._restore(answer)

    def answers(self, method: str, start: Start) -> Iterator[Answer]:
        self._place_basis(cold=method == "active-set" and start is None)
        if isinstance(start, tuple):
            start = self._formulation.map_point(*start)
        elif start is not None:
            start = self._formulation.map_state(start)
        try:
            yield from map(self._remembered, self._engine.answers(method, start))
            return
        except DependentRows as found:
            kept, tree, start = found.kept, found.tree, found.start
        program, name = self.system.program, self.system.ordering.name
        self._run.best_point = None
        del self.system, self._engine  # frees the old factor first
        inside = np.concatenate((np.ones(program.matrix.columns, dtype=bool), kept))
        self._independent = Restriction(program, inside, np.zeros(inside.size, dtype=np.int8))
        self._lay_out(self._independent.program, Ordering(name, tree))
        yield from map(self._remembered, self._engine.answers("ipm" if start is None else "warm-ipm", start))

    def interior_point(self) -> tuple[Answer, Answer | None]:
        """The interior point alone: where it ended, and its answer if it has one."""
        point, answer = self._engine.interior_point()
        return self._restore(point), answer and self._restore(answer)

    def vertex(self) -> Answer | None:
        """Where the active-set method stands, with its basis."""
        active_set = self._engine.active_set
        return None if active_set is None else self._restore(active_set.answer(Status.OPTIMAL))

    def refinements(self, needed: bool) -> Iterator[Answer]:
        """Of the last answer, if that was an optimal basis."""
        if self._last is not None and self._last.status == Status.OPTIMAL and self._engine.active_set:
            yield from map(self._restore, self._engine.refinements(self._last, needed))

    def best_point(self, status: Status) -> Answer | None:
        point = self._run.best_point
        return None if point is None else self._restore(Answer(status, *point()))
