"""The stages that end at a point and not at a basis."""

from collections.abc import Generator
from typing import TypeVar

import numpy as np

from trapqr.methods.active_set.method import ActiveSet
from trapqr.methods.crossover.face import vertex_of_face
from trapqr.methods.first_order import FirstOrder
from trapqr.methods.interior.dependence import DependentRows
from trapqr.methods.interior.method import interior_point
from trapqr.methods.pausing import Pausing
from trapqr.methods.system import Point
from trapqr.model.program import Answer
from trapqr.model.result import Status
from trapqr.solver import tuning
from trapqr.solver.facts import Start
from trapqr.solver.frames import Structure
from trapqr.solver.steps import End, Outcome, Stage, Step
from trapqr.solver.workspace import Runs, Workspace

Found = TypeVar("Found")


def interior(work: Workspace, step: Step) -> Runs:
    """Follow the central path. That gives an answer if it finds a ray, or if no crossover is needed."""
    run, start = work.run, _point(work.starts.get(step.origin))
    structure = _take_structure(work)

    def as_answer(point: Point) -> Answer:
        system = structure.system
        return Answer(Status.OPTIMAL, point.value[: system.columns], system.in_row_order(point.y))

    def suffices(point: Point) -> bool:
        return work.answers.suffices(work.in_source(work.in_whole(as_answer(point))))

    accept = None if run.options.crossover or work.is_sifting else suffices
    try:
        path = interior_point(structure.system, run, start, accept=accept, find_dependent=step.search)
        end, spent = yield from _iterate(path, step, structure)
    except DependentRows as found:
        structure.drop_rows(found.with_traceback(None))
        start = found.start and structure.system.point(*found.start)
        path = interior_point(structure.system, run, start, accept=accept)
        end, spent = yield from _iterate(path, step, structure)
    work.starts[step.stage] = end.point
    outcome = Outcome(work=spent, factor=structure.facts)
    if end.ray is not None:
        farkas = end.status == Status.INFEASIBLE
        outcome.answer = Answer(end.status, ray=structure.system.in_row_order(end.ray) if farkas else end.ray)
    elif accept and accept(end.point):
        outcome.answer = as_answer(end.point)
    yield outcome


def face(work: Workspace, step: Step) -> Runs:
    """Move from the middle of the optimal face to one of its vertices."""
    structure, point = _take_structure(work), _point(work.starts.get(step.origin))
    assert point is not None
    vertex, spent = yield from _iterate(vertex_of_face(structure.system, work.run, point), step, structure)
    work.starts[step.stage] = vertex
    yield Outcome(End.STALLED if vertex is None else End.DONE, spent)


def first_order(work: Workspace, step: Step) -> Runs:
    """Take first-order steps down to the step's tolerance. Without a crossover, the point is an answer."""
    program, run, cost = work.frame.program, work.run, work.facts.first_order_cost
    start = work.starts.get(step.origin)
    point = None
    if isinstance(start, tuple):
        point = start[0], np.zeros(program.matrix.rows) if start[1] is None else start[1]
    method = FirstOrder(program, run, point)
    while True:
        before = method.iterations
        end = method.advance(step.tolerance, round(step.budget / cost))
        work.starts[step.stage] = end.x, end.y
        done = end.ray is not None or end.error <= step.tolerance
        outcome = Outcome(End.DONE if done else End.PAUSED, cost * (end.iterations - before), error=end.error)
        if end.ray is not None:
            outcome.answer = Answer(end.status, ray=end.ray)
        elif step.tolerance in tuning.ERRORS_ALONE:
            outcome.answer = Answer(Status.OPTIMAL, end.x, end.y)
        step = yield outcome


def _take_structure(work: Workspace) -> Structure:
    """A Cholesky factor overwrites R, so whatever has paused with a working set ends here."""
    assert isinstance(work.frame, Structure)
    work.end_stages()
    work.frame.active_set = work.starts[Stage.ACTIVE_SET] = None
    return work.frame


def _point(start: Start | Point | ActiveSet) -> Point | None:
    assert not isinstance(start, np.ndarray | tuple)
    return start.working_set.point() if isinstance(start, ActiveSet) else start


def _iterate(
    iterations: Pausing[Found], step: Step, structure: Structure
) -> Generator[Outcome, Step, tuple[Found, float]]:
    """Pause whenever a budget is spent. Returns what was found, and the work since the last pause."""
    each, spent = structure.facts.interior_cost / tuning.INTERIOR_ITERATIONS, 0.0
    try:
        while True:
            next(iterations)
            spent += each
            if spent >= step.budget:
                spent, step = 0.0, (yield Outcome(End.PAUSED, spent))
    except StopIteration as end:
        return end.value, spent
    finally:
        iterations.close()
