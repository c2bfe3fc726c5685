"""The stages that work on a basis."""

import numpy as np

from trapqr.methods.active_set.block_start import start_from_blocks
from trapqr.methods.active_set.method import ActiveSet
from trapqr.methods.crossover.face import distance_from_face
from trapqr.methods.crossover.megiddo import DenseBasis, cross_over
from trapqr.methods.refinement import refined
from trapqr.methods.system import Point
from trapqr.model.program import Answer
from trapqr.model.result import Status
from trapqr.proof.certificates import Checker
from trapqr.proof.tidy import checked
from trapqr.solver import tuning
from trapqr.solver.stages.meters import metered_pivots
from trapqr.solver.steps import End, Outcome, Stage, Step
from trapqr.solver.workspace import Runs, Workspace


def active_set(work: Workspace, step: Step) -> Runs:
    """Run the active-set method from a cold start, a basis, or a working set that was kept."""
    start, repaired = work.starts.get(step.origin), None
    method = start if isinstance(start, ActiveSet) else _new_active_set(work, step)
    if isinstance(start, np.ndarray):
        repaired = not method.start_from(start)
    elif step.primal:
        method.start_primal()
    elif start is None and work.run.options.start == "blocks":
        with work.run.stage("blocks"):
            start_from_blocks(method)
    elif start is None:
        method.start_cold()
    work.starts[step.stage] = method
    yield from _optimize(work, step, method, repaired)


def clean_up(work: Workspace, step: Step) -> Runs:
    """Remove the infeasibility that a crossover has left."""
    assert work.frame.active_set is not None
    yield from _optimize(work, step, work.frame.active_set)


def crossover(work: Workspace, step: Step) -> Runs:
    """Push a point to a basis."""
    start, system = work.starts.get(step.origin), work.frame.system
    point = system.point(start[0], start[1]) if isinstance(start, tuple) and start[1] is not None else start
    assert isinstance(point, Point)
    method = _new_active_set(work, step)
    # Only a point from elsewhere can be too poor for a solve on its face.
    error = distance_from_face(system, point) if step.origin == Stage.ANALYSIS else 0.0
    try:
        _, outcome = yield from metered_pivots(
            cross_over(method, point, step.max_flops), step, method, error=error
        )
    except DenseBasis:
        flops = method.working_set.factor.selection_flops
        outcome = Outcome(End.DENSE_BASIS, method.working_set.cost, basis_flops=flops)
    yield outcome


def refinement(work: Workspace, step: Step) -> Runs:
    """Give ever better answers from the last basis, until one is no better or only postsolve is off."""
    method = work.frame.active_set
    assert method is not None
    answer = method.answer(Status.OPTIMAL)
    for done in range(tuning.MAX_REFINEMENTS):
        before, side = work.run.iterations, work.frame.own_side(work.answers.checker.at_fault)
        answer, outcome = yield from metered_pivots(refined(method, answer, done, side), step, method)
        step = yield _with_answer(answer, outcome)
        if (done > 1 and work.run.iterations == before) or _only_postsolve_is_off(work, answer):
            break
    yield Outcome(End.STALLED)


def _only_postsolve_is_off(work: Workspace, answer: Answer) -> bool:
    if work.reduction is None or (presolved := work.reduction.presolved(work.in_whole(answer))) is None:
        return False
    checker = Checker(presolved[0], tolerances=work.answers.checker.tolerances)
    return bool(checked(presolved[1], checker, work.run.check_time)[1]) and checker.sharp


def _new_active_set(work: Workspace, step: Step) -> ActiveSet:
    """The working set that there was ends here, with the stages that have paused on it."""
    work.end_stages(Stage.ACTIVE_SET, Stage.CROSSOVER, Stage.CLEAN_UP, Stage.REFINEMENT)
    work.starts[Stage.ACTIVE_SET] = None
    return work.frame.new_active_set(step.factor)


def _optimize(work: Workspace, step: Step, method: ActiveSet, repaired: bool | None = None) -> Runs:
    method.stage = str(step.stage)
    work.frame.unperturb()
    answer, outcome = yield from metered_pivots(method.optimize(), step, method, repaired)
    if answer.status == Status.NUMERICAL_FAILURE:
        work.answers.remember(work.in_source(work.in_whole(answer)))
    yield _with_answer(answer, outcome)


def _with_answer(answer: Answer, outcome: Outcome) -> Outcome:
    if answer.status == Status.NUMERICAL_FAILURE:
        outcome.end = End.STALLED
    else:
        outcome.answer = answer
    return outcome
