"""The active-set method and the crossover with no factor of A·Aᵀ, for as long as they promise to pay."""

from collections.abc import Callable, Iterator
from functools import partial

from trapqr.base.arrays import Floats, States
from trapqr.base.errors import MemoryLimitError
from trapqr.methods.pivots import Pivots
from trapqr.methods.system import PlainSystem
from trapqr.model.program import Answer, Program
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.solver.outlook import Judge, Outlook

PATIENCE = 200  # iterations of a refinement, and one more per row


class _GivenUp(Exception):
    pass


class SparseBasis:
    """`unit` is the user's objective per unit of the program's.

    A start gives None if its `judge` ends it, or if the factor of a basis proves `too_large`.
    """

    def __init__(self, program: Program, run: Run, unit: float) -> None:
        self._run, self._unit = run, unit
        with run.stage("analysis"):
            self._system = PlainSystem(program)
        self._pivots = Pivots(self._system, run)
        self._last: Answer | None = None
        self.too_large = False

    def from_basis(self, state: States | None, judge: Judge | None) -> Answer | None:
        """With no basis, from the cold start."""
        self._run.stats.method = "active-set"
        self._run.stats._enter("active-set")
        start = self._pivots.start_cold if state is None else partial(self._pivots.start_from, state)
        return self._solve(start, "active-set", judge, cold=state is None)

    def from_point(self, x: Floats, y: Floats, judge: Judge | None) -> Answer | None:
        self._run.stats.method = self._run.stats.method or "crossover"
        return self._solve(partial(self._pivots.cross_over, self._system.point(x, y)), "clean-up", judge)

    def _solve(
        self, start: Callable[[], object], stage: str, judge: Judge | None, cold: bool = False
    ) -> Answer | None:
        run, pivots, outlook = self._run, self._pivots, Outlook(self._run.stats, cold)
        run.best_point, run.objective_unit, self._last = None, self._unit, None
        pivots.watch = judge and partial(self._watch, outlook, judge)
        try:
            start()
            assert pivots.active_set is not None
            outlook.begin_steps(pivots.active_set.working_set)
            self._last = pivots.iterate(stage, float("inf"))
        except _GivenUp:
            return None
        except MemoryLimitError:
            self.too_large = True
            return None
        finally:
            self._describe()
        return None if judge and self._last.status == Status.NUMERICAL_FAILURE else self._last

    def _watch(self, outlook: Outlook, judge: Judge) -> None:
        assert self._pivots.active_set is not None
        own = self._run.best_point
        if (forecast := outlook.look(self._pivots.active_set.working_set)) and not judge(forecast):
            raise _GivenUp
        self._run.best_point = own  # the judge may have let another method run

    def _describe(self) -> None:
        stats, rows, self._pivots.watch = self._run.stats, self._system.rows, None
        if self._pivots.active_set is not None:
            working_set = self._pivots.active_set.working_set
            working_set.be_watched(None)
            stats.rows, stats.columns, stats.form, stats.ordering = (
                rows,
                self._system.columns,
                "keep",
                "colmmd",
            )
            stats.factor_entries = working_set.factor.entries
            stats.factor_density = min(stats.factor_entries / (rows * (rows + 1) / 2), 1.0)

    def point(self) -> tuple[Floats, Floats]:
        """Where the last start stands."""
        assert self._pivots.active_set is not None
        return self._pivots.active_set.working_set.solution()

    def refinements(self, needed: bool) -> Iterator[Answer]:
        if self._last is not None and self._last.status == Status.OPTIMAL:
            yield from self._pivots.refinements(self._last, needed, PATIENCE + self._system.rows)

    def best_point(self, status: Status) -> Answer | None:
        point = self._run.best_point
        return None if point is None else Answer(status, *point())
