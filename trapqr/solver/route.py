"""Which methods run on a prepared program, and in which structures. Counts decide, and never a clock."""

import math
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from trapqr.base.arrays import Floats, States
from trapqr.base.errors import MemoryLimitError
from trapqr.methods import costs
from trapqr.methods.crossover.megiddo import names_a_basis
from trapqr.methods.engine import Start
from trapqr.model.program import Answer, Program
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.prepare.formulation import Formulation
from trapqr.solver.estimate import FAIR, NEAR, Estimate
from trapqr.solver.outlook import Judge
from trapqr.solver.restricted.growth import Growth
from trapqr.solver.restricted.starts import is_lopsided
from trapqr.solver.rivals import MAX_ITERATIONS, SURE, Rivals
from trapqr.solver.sparse_basis import SparseBasis
from trapqr.solver.structure import Accept, Structure
from trapqr.solver.whole import Whole

Point = tuple[Floats, Floats]

SMALL = 3000  # entries of A: the ordering of a smaller model is not worth avoiding
FAR_FEWER = 4  # times the dual's rows
COLD_MARGIN = 1.5  # by which the interior point's forecast must exceed that of a cold start, for a trial
MAX_ITERATIONS_ALONE = 200_000  # with crossover=False
ALONE = (1e-8, 1e-10, 1e-12, 1e-14)  # the errors at which its point is then checked


class Route:
    """`unit` is the user's objective per unit of the program's. `accept` judges points, if those will do."""

    def __init__(self, program: Program, run: Run, unit: float, accept: Accept | None) -> None:
        self._program, self._run, self._unit, self._accept = program, run, unit, accept
        self._whole = Whole(program, run)
        self._rivals = Rivals(program, run, self._whole)
        self._active: Structure | Growth | SparseBasis | None = None
        self._point: Point | None = None  # the best that is known outside the active stage

    def answers(self, method: str, start: Start) -> Iterator[Answer]:
        self._run.best_point, self._run.objective_unit = None, self._unit
        try:
            yield from self._choose(method, start)
        except MemoryLimitError as refusal:  # the whole model's says what would be enough
            raise self._whole.refusal or refusal from None

    def refinements(self, needed: bool) -> Iterator[Answer]:
        return iter(()) if self._active is None else self._active.refinements(needed)

    def best_point(self, status: Status) -> Answer | None:
        if self._active is None and self._run.best_point is not None:
            return Answer(status, *self._run.best_point())
        point = self._active and self._active.best_point(status)
        return point or (self._point and Answer(status, *self._point))

    def _choose(self, method: str, start: Start) -> Iterator[Answer]:
        options, program = self._run.options, self._program
        if method == "first-order" and not isinstance(start, np.ndarray):
            return self._by_first_order(start)
        if not options.may_restrict:
            return self._in_one(
                self._whole.formulation(), "auto" if method == "first-order" else method, start
            )
        if isinstance(start, np.ndarray):
            return self._from_basis("auto" if method == "first-order" else method, start)
        if start is not None:
            return self._from_given(method, *start)
        if options.on_cluster and method != "active-set":
            return self._from_cluster()
        if method == "ipm":
            return self._in_one(self._whole.formulation(), method, None)
        if options.restrict == "always" or (self._accept is None and is_lopsided(program)):
            self._active = growth = Growth(program, self._run, self._unit)
            return growth.answers(method, None)
        if method == "active-set":
            return self._by_active_set()
        return self._by_cheapest()

    def _in_one(self, formulation: Formulation, method: str, start: Start) -> Iterator[Answer]:
        self._active = structure = Structure(formulation, self._run, self._unit, self._accept)
        return structure.answers(method, start)

    def _sparse(self) -> SparseBasis:
        self._active = sparse = SparseBasis(self._program, self._run, self._unit)
        return sparse

    def _judge(self, method: str) -> Judge | None:
        return None if method == "active-set" else self._rivals.lets_pivots_go_on

    def _small(self, entries: float) -> Formulation | None:
        small = self._program.matrix.entries <= entries and self._run.options.restrict != "always"
        return self._whole.if_cheap_to_cross_over() if small else None

    def _by_active_set(self) -> Iterator[Answer]:
        """The static structure serves if it is light, or if the dual has far fewer rows."""
        formulation = self._whole.if_cheap_to_cross_over()
        if formulation is not None and (
            costs.holds_basis(formulation.ordering.tree, cold=True)
            or FAR_FEWER * formulation.program.matrix.rows < self._program.matrix.rows
        ):
            yield from self._in_one(formulation, "active-set", None)
        elif answer := self._sparse().from_basis(None, None):
            yield answer
        else:
            yield from self._in_one(self._whole.formulation(), "active-set", None)

    def _from_basis(self, method: str, state: States) -> Iterator[Answer]:
        if (formulation := self._small(SMALL)) is not None:
            yield from self._in_one(formulation, method, state)
        elif answer := (sparse := self._sparse()).from_basis(state, self._judge(method)):
            yield answer
        elif sparse.too_large:
            yield from self._in_one(self._whole.formulation(), method, state)
        else:
            yield from self._by_interior(sparse.point())

    def _from_cluster(self) -> Iterator[Answer]:
        """The factor of the interior point stays on the workers. An exchange is too small to send there."""
        self._active = Structure(self._whole.formulation(), self._run, self._unit, self._accept)
        end, answer = self._active.interior_point()
        if answer is not None:
            yield answer
        assert end.x is not None and end.y is not None
        self._active = self._run.best_point = None
        yield from self._from_point("active-set", (end.x, end.y))

    def _from_given(self, method: str, x: Floats, y: Floats | None) -> Iterator[Answer]:
        """Without y, only a structure or the first-order method can find one."""
        program, rivals = self._program, self._rivals
        formulation = self._small(math.inf if y is None else SMALL)
        if formulation is None and y is None and not rivals.may_try:
            formulation = self._whole.if_it_fits()
        if formulation is not None:
            return self._in_one(formulation, method, (x, y))
        self._run.stats.method = "crossover"
        if y is not None and (not rivals.may_try or names_a_basis(program, x, y)):
            return self._from_point(method, (x, y))
        estimate = rivals.start_at(x, y)
        estimate.mend()
        return self._from_point(method, estimate.point) if method == "active-set" else self._by_turns()

    def _by_cheapest(self) -> Iterator[Answer]:
        """The active-set method, the first-order method and the ordering take turns. See `Rivals`."""
        program, rivals = self._program, self._rivals
        # Without a crossover the point would have to be far more accurate than the first-order method gives.
        if self._accept is not None or not rivals.may_try:
            yield from self._by_interior(None)
            return
        self._small(SMALL)
        promising = not self._static_pivots_pay() and rivals.interior_exceeds(
            COLD_MARGIN * costs.sparse_basis_cost(program)
        )
        if self._static_pivots_pay():  # which the ordering for that forecast may only now have shown
            yield from self._by_interior(None)
        elif promising and (answer := self._sparse().from_basis(None, rivals.lets_cold_start_go_on)):
            yield answer
        else:
            yield from self._by_turns()

    def _static_pivots_pay(self) -> bool:
        plain = self._whole.plain
        return plain is not None and costs.active_set_is_cheaper(plain.program, plain.ordering.tree)

    def _by_turns(self) -> Iterator[Answer]:
        """The first-order method and crossovers from its points. Failing those, the interior point."""
        rivals, given = self._rivals, self._run.stats.method == "crossover"
        if (yield from self._from_first_order_points("crossover" if given else "first-order")):
            return
        self._point, error = rivals.last_point()
        start = self._point if given or error <= NEAR else None
        yield from self._by_interior(start, pushes_first=rivals.dense_bases and error <= SURE)

    def _from_first_order_points(self, method: str) -> Generator[Answer, None, bool]:
        """True if a crossover has come to its end."""
        self._active = None
        for estimate in self._rivals.points():
            self._run.stats.method = method
            self._run.stats._enter("first-order")
            judge = partial(self._rivals.lets_pivots_go_on, error=estimate.error)
            if estimate.ray is not None:
                yield estimate.ray
            elif answer := self._sparse().from_point(*estimate.point, judge):
                yield answer
                return True
            self._active = None
        return False

    def _by_interior(self, start: Point | None, pushes_first: bool = False) -> Iterator[Answer]:
        """Where its factor does not fit, the pivots must do without it."""
        self._active = self._run.best_point = None
        if (formulation := self._whole.if_it_fits()) is not None:
            yield from self._in_one(formulation, "warm-ipm" if start and not pushes_first else "auto", start)
        elif start is not None:
            yield from self._from_point("active-set", start)
        elif self._accept is not None:
            yield from self._by_first_order(None)
        else:
            yield from self._by_active_set()

    def _by_first_order(self, start: tuple[Floats, Floats | None] | None) -> Iterator[Answer]:
        estimate = Estimate(self._program, self._run, start)
        estimate.advance(FAIR, MAX_ITERATIONS)
        if estimate.ray is not None:
            yield estimate.ray
        estimate.polish()
        if self._accept is not None and estimate.ray is None:
            for tolerance in ALONE:
                estimate.advance(tolerance, MAX_ITERATIONS_ALONE)
                if self._accept(answer := Answer(Status.OPTIMAL, *estimate.point)):
                    yield answer
                    break
        yield from self._from_point("auto", estimate.point)

    def _from_point(self, method: str, point: Point) -> Iterator[Answer]:
        options, self._point = self._run.options, point
        if not options.may_restrict:
            yield from self._in_one(self._whole.formulation(), method, point)
        elif answer := (sparse := self._sparse()).from_point(*point, self._judge(method)):
            yield answer
        elif sparse.too_large:
            yield from self._in_one(self._whole.formulation(), method, point)
        else:
            yield from self._by_interior(point, pushes_first=self._rivals.dense_bases)
