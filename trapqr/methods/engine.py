"""The methods in sequence on one structure: where one stops short, another goes on."""

from collections.abc import Callable, Iterator

import numpy as np

from trapqr.base.arrays import Floats, States
from trapqr.methods import costs
from trapqr.methods.active_set.block_start import start_from_blocks
from trapqr.methods.active_set.method import STEPS_PER_VIOLATION, ActiveSet
from trapqr.methods.crossover.duals import estimate_duals
from trapqr.methods.crossover.face import misses_its_face, vertex_of_face
from trapqr.methods.crossover.megiddo import gross_errors
from trapqr.methods.interior.method import InteriorOutcome, interior_point
from trapqr.methods.pivots import Pivots
from trapqr.methods.system import Point, System
from trapqr.model.program import Answer, Program
from trapqr.model.result import LOWER, UPPER, ZERO, Status
from trapqr.model.run import Run

FACE_TRIES = 2  # random costs, before the pushes are made after all

Start = States | tuple[Floats, Floats | None] | None  # a basis, a point (x, y), or nothing


class Engine:
    """Each way to start yields candidate answers, every next one after more work, until one is proved.

    With `proves`, an interior point that passes it needs no crossover.
    """

    def __init__(self, system: System, run: Run, proves: Callable[[Answer], bool] | None = None) -> None:
        self.system, self.run, self._proves = system, run, proves
        self._pivots = Pivots(system, run)

    @property
    def active_set(self) -> ActiveSet | None:
        return self._pivots.active_set

    def answers(self, method: str, start: Start) -> Iterator[Answer]:
        """`method` is the option's, or "warm-ipm" for a point that is too poor to cross over from."""
        if isinstance(start, tuple):
            x, y = start
            if y is None:
                with self.run.stage("crossover"):
                    y = estimate_duals(self.system, self.run, x)
            point = self.system.point(x, y)
            far = method == "warm-ipm" or (
                method != "active-set"
                and STEPS_PER_VIOLATION * gross_errors(self.system.program, x, y)
                > costs.patience(self.system)
            )
            yield from self._interior(point) if far else self._from_point(point, method)
        elif start is not None:
            self._pivots.start_from(start)
            yield from self.resumed(method)
        elif self.run.options.start == "blocks" and (
            method == "active-set" or (method == "auto" and not self._proves)
        ):
            with self.run.stage("blocks"):
                start_from_blocks(self._pivots.fresh())
            yield from self.resumed(method)
        elif method == "ipm" or (
            method == "auto"
            and (
                self._proves
                or not costs.active_set_is_cheaper(self.system.program, self.system.ordering.tree)
            )
        ):
            yield from self._interior(None)
        else:
            self._pivots.start_cold()
            yield from self.resumed(method)

    def resumed(self, method: str) -> Iterator[Answer]:
        """Go on from the working set as it is."""
        self.run.stats.method = "active-set"
        self.run.stats._enter("active-set")
        yield from self._optimize("active-set", method != "active-set")

    def _from_point(self, point: Point, method: str) -> Iterator[Answer]:
        system, run, may_hand_over = self.system, self.run, method != "active-set"
        run.stats.method = run.stats.method or "crossover"
        if not self._pivots.cross_over(point, costs.face_cost(system)):
            if may_hand_over and misses_its_face(system, point):
                yield from self._interior(point)
                return
            for seed in range(FACE_TRIES):
                if (answer := self._by_face(point, seed)).status != Status.NUMERICAL_FAILURE:
                    yield answer
                    return
                if may_hand_over:
                    yield from self._interior(point)
                    return
            self._pivots.cross_over(point)
        yield from self._optimize("clean-up", may_hand_over, point)

    def _by_face(self, point: Point, seed: int) -> Answer:
        """`numerical_failure` if the vertex is not found, or is far from optimal."""
        self._pivots.active_set = None  # the face's Cholesky factor overwrites R
        vertex = vertex_of_face(self.system, self.run, point, seed)
        if vertex is None:
            return Answer(Status.NUMERICAL_FAILURE)
        self._pivots.cross_over(vertex)
        return self._pivots.iterate("clean-up", costs.patience(self.system))

    def _optimize(self, stage: str, may_hand_over: bool, origin: Point | None = None) -> Iterator[Answer]:
        assert self.active_set is not None
        answer = self._pivots.iterate(stage, costs.patience(self.system) if may_hand_over else np.inf)
        if answer.status == Status.NUMERICAL_FAILURE and may_hand_over:
            yield from self._interior(origin or self.active_set.working_set.point())
            return
        yield answer

    def refinements(self, answer: Answer, needed: bool) -> Iterator[Answer]:
        return self._pivots.refinements(answer, needed, costs.patience(self.system))

    def _as_answer(self, point: Point) -> Answer:
        return Answer(Status.OPTIMAL, point.value[: self.system.columns], self.system.in_row_order(point.y))

    def _follow_path(self, start: Point | None) -> tuple[InteriorOutcome, Answer | None]:
        """Also its answer, if that is a ray or a point that needs no crossover."""
        system, run, proves = self.system, self.run, self._proves
        run.stats.method, self._pivots.active_set = "ipm", None  # its Cholesky factor overwrites R
        run.stats._enter("ipm")
        accept = None if proves is None else lambda point: proves(self._as_answer(point))
        with run.stage("ipm"):
            outcome = interior_point(system, run, start, accept=accept)
        if outcome.ray is not None:
            farkas = outcome.status == Status.INFEASIBLE
            return outcome, Answer(
                outcome.status, ray=system.in_row_order(outcome.ray) if farkas else outcome.ray
            )
        return outcome, self._as_answer(outcome.point) if accept and accept(outcome.point) else None

    def interior_point(self) -> tuple[Answer, Answer | None]:
        """The interior point alone: where it ended, and its answer if it has one."""
        outcome, answer = self._follow_path(None)
        return self._as_answer(outcome.point), answer

    def _interior(self, start: Point | None) -> Iterator[Answer]:
        run, (outcome, answer) = self.run, self._follow_path(start)
        if answer is not None:
            yield answer
        if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            run.stats._enter("active-set")
            self._pivots.start_cold()
            yield from self._optimize("active-set", False)
        else:
            yield from self._from_point(outcome.point, "active-set")


def answer_without_rows(program: Program) -> Answer:
    """Each column goes to the bound that its cost points to."""
    cost, lower, upper = program.cost, program.lower, program.upper
    to_upper = (cost < 0) | ((cost == 0) & (lower == -np.inf))
    x = np.where(to_upper, upper, lower)
    endless = np.isinf(x)
    x[endless] = np.clip(0.0, lower, upper)[endless]
    if cost[endless].any():
        return Answer(Status.UNBOUNDED, x, ray=-np.sign(cost) * endless)
    state = np.where(endless, ZERO, np.where(to_upper, UPPER, LOWER)).astype(np.int8)
    return Answer(Status.OPTIMAL, x, np.zeros(0), state)
