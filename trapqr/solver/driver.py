"""The one loop: ask the policy, run its step within its budget, and check what comes of it.

1. Every step has a finite budget in counted work. When that is spent, the policy is asked again.
2. A proved answer is never given up. Whatever follows it is optional.
3. `stats` and the log are derived from the history, and nothing reads them to decide.
"""

import numpy as np

from trapqr.base.errors import MemoryLimitError
from trapqr.model.result import Status
from trapqr.model.run import LimitReached
from trapqr.solver import policy, story
from trapqr.solver.answers import Candidate
from trapqr.solver.stages import STAGES
from trapqr.solver.steps import Claim, End, Outcome, Record, Step
from trapqr.solver.workspace import Workspace


def drive(work: Workspace) -> Candidate:
    """Return a proved answer, or else the best point with the reason for stopping."""
    run, history, stop = work.run, work.history, None
    with np.errstate(all="ignore"):
        try:
            while step := policy.next_step(work.facts, history, run.options):
                _take(step, work)
        except (LimitReached, KeyboardInterrupt) as limit:
            stop = limit.status if isinstance(limit, LimitReached) else Status.INTERRUPTED
        finally:
            work.end_stages()
            story.summarize(history, run.stats, work.has_users_basis)
        if stop is not None:
            return work.answers.after_limit(stop, work.best_point)
        cramped = history[-1].outcome.end == End.NO_ROOM and not any(past.step.recovery for past in history)
        if cramped and work.refusal and not work.answers.proved:
            raise work.refusal
        return work.answers.final()


def _take(step: Step, work: Workspace) -> None:
    """Run one step, and add its record to the history even if a limit strikes."""
    run, outcome, claim = work.run, Outcome(End.STOPPED), None
    iterations, began = run.iterations, run.elapsed
    story.announce(step, run)
    try:
        run.check_time()
        with run.stage(str(step.stage)):
            stage = work.paused.pop(step.stage) if step.resume else STAGES[step.stage](work, step)
            outcome = stage.send(step) if step.resume else next(stage)
        work.paused[step.stage] = stage
        claim = _check(outcome, work)
    except MemoryLimitError as refusal:
        outcome = Outcome(End.NO_ROOM)
        work.refusal = work.refusal or MemoryLimitError(*refusal.args)
    finally:
        outcome.answer = None
        work.history.append(Record(step, outcome, claim, run.iterations - iterations, run.elapsed - began))
    story.conclude(work.history[-1], run)


def _check(outcome: Outcome, work: Workspace) -> Claim | None:
    if outcome.answer is None:
        return None
    if isinstance(outcome.answer, Candidate):
        return work.answers.take_fractions(outcome.answer)
    answer = work.in_whole(outcome.answer) if outcome.in_frame else outcome.answer
    if outcome.in_frame and work.is_sifting:
        work.unpriced = answer
        return Claim(answer.status, partial=True)
    return work.answers.take(work.in_source(answer))
