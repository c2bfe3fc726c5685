"""Every transition of a solve, as a function of the facts and the history, with no side effects.

This module decides what follows an answer. `methods` decides how one is found, and `tuning` has the numbers.
"""

from collections.abc import Sequence

from trapqr.methods.tolerances import FINAL_TOLERANCE
from trapqr.model.options import Options
from trapqr.solver import tuning
from trapqr.solver.facts import Facts
from trapqr.solver.policy.methods import next_method
from trapqr.solver.policy.situation import PIVOTING, Situation, preparation_budget, resumed
from trapqr.solver.steps import End, Plan, Record, Stage, Step

History = Sequence[Record]
WIDENED, EXACTLY = "sides widened within the tolerance", "in exact arithmetic"


def next_step(facts: Facts, history: History, options: Options) -> Step | None:
    """Return the step that should run next, or None when the solve is over."""
    if not history:
        return _first_step(facts, options)
    last = history[-1]
    if options.exact and last.step.stage == Stage.EXACT:
        return resumed(last, "fractions are asked for") if last.outcome.end == End.PAUSED else None
    proof = next((k for k, past in enumerate(history) if past.claim and past.claim.proved), None)
    if proof is None:
        step = _toward_proof(facts, history, options)
    else:
        step = _after_proof(facts, history, options, proof)
    if step is None and options.exact and last.outcome.end != End.NO_ROOM:
        return Step(Stage.EXACT, "fractions are asked for", tuning.EXACT_BUDGETS[-1])
    return step


def _first_step(facts: Facts, options: Options) -> Step:
    light = options.method == "auto" and min(facts.rows, facts.columns) <= tuning.MAX_ROWS_TRIED_COLD
    plain = options.start == "logical" and options.restrict != "always"
    if facts.kept and (facts.start == "basis" or (plain and (light or options.method == "active-set"))):
        plan = Plan(False, options.scaling, options.method)
        return Step(Stage.UPDATE, "the Solver keeps its structure", preparation_budget(facts), plan=plan)
    plan = _first_plan(facts.start == "basis", options)
    return _attempt(facts, plan._replace(far_bounds=not plan.presolve), "the model is prepared")


def _first_plan(from_basis: bool, options: Options, start: str = "given") -> Plan:
    return Plan(options.presolve and not from_basis, options.scaling, options.method, start)


def _attempt(facts: Facts, plan: Plan, reason: str, recovery: str = "") -> Step:
    return Step(Stage.PRESOLVE, reason, preparation_budget(facts), plan=plan, recovery=recovery)


def _toward_proof(facts: Facts, history: History, options: Options) -> Step | None:
    stage, claim = history[-1].step.stage, history[-1].claim
    if stage == Stage.FEASIBILITY:
        return _attempt(facts, _first_plan(False, options, "cold"), "the model has lost its costs")
    if stage == Stage.WIDENING:
        plan = next(past.step.plan for past in reversed(history) if past.step.plan and not past.step.recovery)
        return _attempt(facts, plan, "its sides have moved")
    if claim and not claim.partial and not claim.near_miss and _is_relaxed(history):
        plan = _first_plan(claim.refinable, options, "best" if claim.refinable else "given")
        return _attempt(facts, plan, "the far bounds that were left out may matter")
    if claim and claim.near_miss:
        widenings = sum(past.step.stage == Stage.WIDENING for past in history)
        if options.exact or widenings >= tuning.MAX_WIDENINGS:
            return None
        if stage == Stage.PRESOLVE and widenings >= tuning.WIDENINGS_FOR_PRESOLVE:
            return _recovery(facts, history, options)
        reason = "feasibility is missed by less than the tolerance"
        return Step(Stage.WIDENING, reason, tuning.LEAST_BUDGET, recovery=WIDENED)
    if claim and claim.needs_point:
        reason = "an improving ray proves nothing without a feasible point"
        return Step(Stage.FEASIBILITY, reason, tuning.LEAST_BUDGET)
    now = Situation(facts, history, options)
    return _improvement(now, needed=True) or next_method(now) or _recovery(facts, history, options)


def _is_relaxed(history: History) -> bool:
    return next(past.outcome.relaxed for past in reversed(history) if past.step.plan)


def _after_proof(facts: Facts, history: History, options: Options, proof: int) -> Step | None:
    """Return an optional step, if the one small budget for all that follows a proof allows it."""
    claim = next(past.claim for past in reversed(history) if past.claim and past.claim.proved)
    if not claim.refinable:
        return None
    share = tuning.FRAGILE_SHARE if claim.fragile else tuning.OPTIONAL_SHARE
    left = tuning.LEAST_BUDGET + share * _work(history[: proof + 1]) - _work(history[proof + 1 :])
    now = Situation(facts, history, options)
    step = _improvement(now, needed=False) or (None if history[-1].claim else next_method(now))
    if step is None or left <= 0 or history[-1].outcome.end != End.DONE:
        return None
    return step._replace(budget=min(step.budget, left))


def _improvement(now: Situation, needed: bool) -> Step | None:
    """Return the step that prices or refines the last answer, if it needs one."""
    history, last = now.history, now.history[-1]
    if last.claim and last.claim.partial:
        refining = any(past.step.stage == Stage.REFINEMENT for past in now.attempt)
        return Step(
            Stage.SIFTING,
            "what was left out is priced",
            preparation_budget(now.facts),
            tolerance=FINAL_TOLERANCE**2 if refining else FINAL_TOLERANCE,
            room=tuning.SIFTING_ROOM ** sum(past.step.stage == Stage.IPM for past in now.attempt),
        )
    if not (last.claim and last.claim.refinable and now.last.step.stage in (*PIVOTING, Stage.REFINEMENT)):
        return None
    rounds = now.runs(Stage.REFINEMENT)
    before = _work(history) - _work(rounds)
    budget = tuning.NEEDED_SHARE * (tuning.LEAST_BUDGET + before) - _work(rounds)
    reason = "the basis fails its check" if needed else "the basis is proved, but off in its last digits"
    return Step(Stage.REFINEMENT, reason, budget, resume=bool(rounds)) if budget > 0 else None


def _recovery(facts: Facts, history: History, options: Options) -> Step | None:
    """Return the next of ever more cautious attempts on the model as it now stands."""
    changes = [k for k, past in enumerate(history) if past.step.stage in (Stage.WIDENING, Stage.FEASIBILITY)]
    recent, last = history[changes[-1] if changes else 0 :], history[-1]
    plans = [past.step.plan for past in recent if past.step.stage == Stage.PRESOLVE and past.step.plan]
    tried = [past.step.recovery for past in recent]
    if not plans:
        far = last.step.stage == Stage.ACTIVE_SET and last.claim is None
        plan = _first_plan(facts.start == "basis" and not far, options, "cold" if far else "given")
        return _attempt(facts, plan, "the last basis is far off" if far else "the kept structure will not do")
    if last.outcome.end == End.NO_ROOM and not any(tried):
        if not options.presolve or any(plan.presolve for plan in plans):
            return None
        return _attempt(facts, _first_plan(False, options, "cold"), "presolve may make room")
    if options.exact and any(past.claim and past.claim.near_basis for past in recent):
        return None
    if not all(plan.presolve for plan in plans) and (step := _widening(history, options)):
        return step
    for step in _recoveries(facts, recent, options, plans[0]):
        cramped = step.stage == Stage.PRESOLVE and last.outcome.end == End.NO_ROOM
        if step.recovery in tried:
            tried.remove(step.recovery)
        elif not cramped and not (options.exact and step.stage == Stage.EXACT):
            return step
    return None


def _widening(history: History, options: Options) -> Step | None:
    """Return a further widening of a model without interior, whose duals may be too large for a proof."""
    done = [past.step.share for past in history if past.step.stage == Stage.WIDENING]
    share = next((share for share in tuning.WIDENINGS if share not in done), None)
    if options.exact or share is None or not (done or any(past.outcome.thin for past in history)):
        return None
    reason = "the model has no interior, and no answer could be proved"
    return Step(Stage.WIDENING, reason, tuning.LEAST_BUDGET, share=share, recovery=WIDENED)


def _recoveries(facts: Facts, recent: History, options: Options, first: Plan) -> list[Step]:
    reason, method = "no answer could be proved", options.method
    early, late = (Step(Stage.EXACT, reason, work, recovery=EXACTLY) for work in tuning.EXACT_BUDGETS)
    interior = next((past for past in recent if past.step.stage == Stage.IPM or past.step.recovery), None)
    other = "active-set" if interior and interior.step.stage == Stage.IPM else "ipm"
    rescaled = "geometric" if options.scaling == "auto" else "auto"
    plans = {
        "without presolve": Plan(False, options.scaling, method, "best"),
        "unscaled": Plan(False, "none", method, "best"),
        "with another scaling": Plan(False, rescaled, "active-set", "cold"),
        f"by {other}": Plan(False, "auto", other, "cold"),
    }
    steps = [_attempt(facts, plan, f"{reason}, so it is solved {name}", name) for name, plan in plans.items()]
    return [*steps[: first.presolve], early, *steps[1:], late]


def _work(records: History) -> float:
    return sum(past.outcome.work for past in records)
