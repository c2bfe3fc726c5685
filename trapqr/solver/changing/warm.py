"""What a `Solver` remembers between solves, and the short way from there to a proved answer."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from trapqr.base.arrays import Floats, Mask, States
from trapqr.base.errors import MemoryLimitError
from trapqr.linalg.ordering.limits import NO_LIMITS, FactorLimits, FactorTooLarge
from trapqr.methods import costs
from trapqr.methods.refinement import refinements
from trapqr.model.program import Answer, Program
from trapqr.model.result import BASIC, Status
from trapqr.model.run import LimitReached, Run
from trapqr.proof.certificates import Checker, Verdict
from trapqr.solver.changing.layout import Layout
from trapqr.solver.changing.lineage import Lineage
from trapqr.solver.changing.roomy import RoomyLayout
from trapqr.solver.near_miss import Widening
from trapqr.solver.tidy import checked

# At most one row per column binds. A model that has grown past TALL times that many, and these few,
# holds only its tightest rows, and lets the others back in when they are violated.
TALL, TIGHTEST, SPARE_ROWS = 2.0, 1.5, 10
MAX_ROWS_TRIED_COLD = 2000  # the active-set method is never the cheaper start for more
# A factor so many times as large as the one that the long way needed is not worth having, unless it is light.
MAX_EXCESS, LIGHT_FACTOR = 10, 2e6

Found = tuple[Answer, Verdict | None]


class WarmStart:
    """`state` is the last working set, and `lineage` leads from it to the present model."""

    def __init__(self, run: Run, state: States | None, supplied: bool) -> None:
        self._run, self.state, self.supplied = run, state, supplied
        self.lineage: Lineage | None = None
        self.far_off = False  # whether the last answer was given up for want of headway
        self._layout: Layout | None = None
        self._x: Floats | None = None
        self._too_large = self._has_let_go = False

    def state_for(self, program: Program) -> States | None:
        if self.state is None or self.lineage is None:
            return self.state
        return self.lineage.state(self.state, program)

    def answer(self, checker: Checker) -> Found | None:
        """A proved answer, or a point where a limit struck. None if the long way must be taken."""
        run, program = self._run, checker.program
        self.far_off = self._has_let_go = False
        try:
            run.check_time()
            if (layout := self._started(program)) is None:
                return None
            while isinstance(found := self._optimize(layout, checker), list):
                self.lineage = Lineage(program.lower.size)
                if (layout := self._started(program, found)) is None:
                    return None
            return found
        except (LimitReached, KeyboardInterrupt) as stop:
            status = stop.status if isinstance(stop, LimitReached) else Status.INTERRUPTED
            return self._stopped(status, program), None
        except BaseException:
            self._layout = None
            raise

    def take(self, program: Program, state: States | None, proved: bool) -> None:
        """After the long way. The structure is made now, so that the next solve finds it."""
        self.supplied = False
        if state is None and self.lineage is not None:
            state = self.state_for(program)
        if self.lineage is not None:
            self._layout, self.lineage, self._x = None, None, None
        if state is not None:
            self.state = state
            if self._layout is not None:
                self._layout.active_set = None
                self._layout = self._layout if self._layout.view.holds_all else None
        if proved and self._layout is None and self.state is not None and min(self._shape(program)):
            limits = FactorLimits(entries=MAX_EXCESS * self._run.stats.factor_entries + LIGHT_FACTOR)
            try:
                self._lay_out(program, np.ones(program.lower.size, dtype=bool), limits)
            except (LimitReached, KeyboardInterrupt):
                return  # the answer stands, and the next solve will try again

    @staticmethod
    def _shape(program: Program) -> tuple[int, int]:
        return program.matrix.rows, program.matrix.columns

    def _started(self, program: Program, admitted: Sequence[int] = ()) -> Layout | None:
        """The layout of this program with a working set in it. None where another method should begin."""
        options, stats = self._run.options, self._run.stats
        cold = self.state is None and (self._layout is None or self._layout.active_set is None)
        if cold and not self._may_start_cold(program):
            return None
        if (layout := self._follow(program, admitted)) is None:
            return None
        if layout.active_set is None:
            with self._run.stage("active-set"):
                if self.state is not None:
                    sound = layout.start_from(self.state)
                    if self.supplied:
                        stats.start_basis, self.supplied = "accepted" if sound else "repaired", False
                elif options.method == "active-set" or costs.active_set_is_cheaper(
                    layout.system.program, layout.system.ordering.tree
                ):
                    layout.start_cold()
                else:
                    return None
        return layout

    def _may_start_cold(self, program: Program) -> bool:
        options = self._run.options
        small = options.method == "auto" and min(self._shape(program)) <= MAX_ROWS_TRIED_COLD
        return (
            options.start == "logical"
            and options.restrict != "always"
            and (small or options.method == "active-set")
        )

    def _follow(self, program: Program, admitted: Sequence[int]) -> Layout | None:
        old, lineage, self._layout = self._layout, self.lineage, None
        if lineage is None:
            if old is not None and old.load(program):
                self._layout = old
            else:
                self._lay_out(program, np.ones(program.lower.size, dtype=bool))
        elif old is not None and old.extend(lineage, program, admitted):
            self._layout, self.lineage, self.state = old, None, None  # the working set is all there is
        else:
            state = self.state_for(program)
            held = self._rows_to_hold(program, lineage, state, old, admitted)
            self.lineage, self.state, self._too_large, self._x = None, state, False, None
            if RoomyLayout.suits(int(held.sum()) - program.matrix.columns, self._run.options):
                self._layout = RoomyLayout(program, self._run, held, lineage, old)
            elif old is not None:
                with suppress(MemoryLimitError):  # a new ordering may fit
                    self._layout = old.after(lineage, program, held, state)
            if self._layout is None:
                del old
                self._lay_out(program, held)
        return self._layout

    def _lay_out(self, program: Program, held: Mask, limits: FactorLimits = NO_LIMITS) -> None:
        try:
            self._layout = None if self._too_large else Layout.of(program, self._run, held, limits)
        except (MemoryLimitError, FactorTooLarge):
            self._too_large = True

    def _rows_to_hold(
        self,
        program: Program,
        lineage: Lineage,
        state: States | None,
        old: Layout | None,
        admitted: Sequence[int],
    ) -> Mask:
        """Rows are let go only once in a solve, so that it cannot go round in circles."""
        columns = program.matrix.columns
        if old is None or state is None:
            return np.ones(program.lower.size, dtype=bool)
        held = lineage.inherited(old.view.held, True)
        held[list(admitted)] = True
        rows = np.count_nonzero(held) - columns
        if rows > TALL * columns + SPARE_ROWS and self._x is not None and not self._has_let_go:
            earlier = np.concatenate((self._x, np.zeros(old.view.source.matrix.rows)))
            activity = program.matrix.times(lineage.inherited(earlier, 0.0)[:columns])
            slack = np.minimum(activity - program.lower[columns:], program.upper[columns:] - activity)
            slack *= old.view.units.after(lineage, program.matrix).factors[columns:]
            held[columns:], self._has_let_go = state[columns:] != BASIC, True
            held[columns + np.argsort(slack)[: int(TIGHTEST * columns) + 1]] = True
            held[list(admitted)] = True
        elif not rows:
            held[:] = True
        return held

    def _optimize(self, layout: Layout, checker: Checker) -> Found | list[int] | None:
        """A list is of the rows, as variables, that must be let in."""
        run, active_set, view = self._run, layout.active_set, layout.view
        assert active_set is not None
        layout.take_over_run()
        patience = np.inf if run.options.method == "active-set" else costs.patience(layout.system)
        with run.stage("active-set"):
            claim = active_set.optimize(patience)
        answer = layout.restore(claim)
        self._remember(layout, answer)
        if claim.status == Status.NUMERICAL_FAILURE:
            self.far_off, self._layout = True, None
            return None
        if not view.holds_all and answer.status != Status.INFEASIBLE:
            if answer.status != Status.OPTIMAL or answer.x is None:
                return np.flatnonzero(~view.held).tolist()
            if violated := view.violated_rows(answer.x):
                return violated[: max(view.used_rows, SPARE_ROWS)]
        if (found := self._proved(answer, checker)) is not None:
            return found
        if claim.status == answer.status == Status.OPTIMAL:
            with run.stage("refinement"):
                for better in refinements(active_set, claim, costs.patience(layout.system)):
                    self._remember(layout, answer := layout.restore(better))
                    if (found := self._proved(answer, checker)) is not None:
                        return found
        self._layout = None  # its scaling may be stale
        return None

    def _remember(self, layout: Layout, answer: Answer) -> None:
        state = answer.state if answer.state is not None else layout.state()
        self.state = self.state if state is None else state
        self._x = answer.x

    def _proved(self, answer: Answer, checker: Checker) -> Found | None:
        """Not if an optimum is off by more than dust, or if infeasibility may be within the tolerance."""
        with self._run.stage("verify"):
            answer, verdict = checked(answer, checker)
            if not (verdict and checker.sharp):
                return None
            farkas = answer.ray if answer.status == Status.INFEASIBLE else None
            if farkas is not None and Widening(checker.program, checker).overcome(farkas):
                return None
        return answer, verdict

    def _stopped(self, status: Status, program: Program) -> Answer:
        """The working set is kept, but not its factor: the stop may have come in the middle of that."""
        layout, (rows, columns) = self._layout, self._shape(program)
        answer = Answer(
            status, np.clip(0.0, program.lower[:columns], program.upper[:columns]), np.zeros(rows)
        )
        if layout is None or layout.active_set is None or layout.view.source is not program:
            return answer
        if self._run.best_point is not None:
            x, y = self._run.best_point()
            if np.isfinite(x).all() and np.isfinite(y).all():
                answer = layout.restore(Answer(status, x, y))
        self._remember(layout, answer)
        layout.active_set = None
        return answer
