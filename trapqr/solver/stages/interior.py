"""The stages that end at a point and not at a basis."""

from functools import partial

import numpy as np

from trapqr.methods.active_set.method import ActiveSet
from trapqr.methods.auxiliary import off_the_record
from trapqr.methods.crossover.face import vertex_of_face
from trapqr.methods.first_order import FirstOrder
from trapqr.methods.interior.dependence import DependentRows
from trapqr.methods.interior.method import NO_OPTIMUM, interior_point
from trapqr.methods.ray_solve import RaySolve
from trapqr.methods.system import Point
from trapqr.model.program import Answer
from trapqr.model.result import Status
from trapqr.solver import tuning
from trapqr.solver.facts import Start
from trapqr.solver.frames import Structure
from trapqr.solver.stages.meters import metered_iterations, metered_pivots
from trapqr.solver.steps import End, Outcome, Stage, Step
from trapqr.solver.workspace import Runs, Workspace


def interior(work: Workspace, step: Step) -> Runs:
    """Follow the central path. That gives an answer if it finds a ray, or if no crossover is needed."""
    run, start = work.run, _point(work.starts.get(step.origin))
    structure = _take_structure(work)
    if step.perturbation:
        structure.perturb(step.perturbation)

    def as_answer(point: Point) -> Answer:
        system = structure.system
        return Answer(Status.OPTIMAL, point.value[: system.columns], system.in_row_order(point.y))

    def suffices(point: Point) -> bool:
        return work.answers.suffices(work.in_source(work.in_whole(as_answer(point))))

    needs_basis = run.options.crossover and work.answers.improving is None
    accept = None if needs_basis or work.is_sifting else suffices
    follow = partial(interior_point, run=run, accept=accept, watched=NO_OPTIMUM - step.refuted)
    try:
        path = follow(structure.system, start=start, find_dependent=step.drop_dependent)
        end, outcome = yield from metered_iterations(path, step, structure)
    except DependentRows as found:
        structure.drop_rows(found.with_traceback(None))
        start = found.start and structure.system.point(*found.start)
        path = follow(structure.system, start=start)
        end, outcome = yield from metered_iterations(path, step, structure)
    work.starts[step.stage] = end.point
    outcome.factor, outcome.converged = structure.facts, end.status == Status.OPTIMAL
    if end.status in NO_OPTIMUM:
        outcome.end, outcome.suspected = End.DIVERGED, end.status
        outcome.answer = None if end.ray is None else Answer(end.status, ray=end.ray)
    elif accept and accept(end.point):
        outcome.answer = as_answer(end.point)
    yield outcome


def face(work: Workspace, step: Step) -> Runs:
    """Move from the middle of the optimal face to one of its vertices."""
    structure, point = _take_structure(work), _point(work.starts.get(step.origin))
    assert point is not None
    vertex, outcome = yield from metered_iterations(
        vertex_of_face(structure.system, work.run, point), step, structure
    )
    work.starts[step.stage] = vertex
    outcome.end = End.STALLED if vertex is None else End.DONE
    yield outcome


def ray(work: Workspace, step: Step) -> Runs:
    """Solve the auxiliary program whose optimum is a ray, if the model has one of the suspected kind."""
    assert step.suspected is not None
    structure, run = _take_structure(work), work.run
    solve = RaySolve(structure.system, run, step.suspected)
    with off_the_record(run):
        point, outcome = yield from metered_iterations(solve.follow_path(), step, structure)
        if point is not None:
            method, spent = ActiveSet(solve.system, run, step.factor == "static"), outcome.work
            _, outcome = yield from metered_pivots(solve.ray_from_basis(point, method), step, method)
            outcome.work += spent
    outcome.end = End.STALLED if solve.ray is None else End.DONE
    outcome.answer = None if solve.ray is None else Answer(step.suspected, ray=solve.ray)
    yield outcome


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
