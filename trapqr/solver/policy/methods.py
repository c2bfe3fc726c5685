"""Which method runs next, and with which factor. Each function returns a step, or None if none is left."""

from trapqr.methods.active_set.method import STEPS_PER_VIOLATION
from trapqr.methods.interior.method import NO_OPTIMUM
from trapqr.model.result import Status
from trapqr.solver import tuning
from trapqr.solver.facts import linear
from trapqr.solver.policy import trials
from trapqr.solver.policy.situation import Situation, preparation_budget, resumed
from trapqr.solver.steps import End, Stage, Step

ENTRIES_PER_GIB = 2**27
NO_RIVAL = "no other method is left to take over"


def next_method(now: Situation) -> Step | None:
    step, end = now.last.step, now.last.outcome.end
    if step.stage in (Stage.REFINEMENT, Stage.EXACT) or (step.plan and (now.last.claim or end != End.DONE)):
        return None
    if now.structured:
        return _in_structure(now)
    if step.stage == Stage.PRESOLVE:
        return _first_method(now)
    if step.stage == Stage.SIFTING:
        # From a basis there are few factorizations ahead, which repay no search for a better order.
        first = sum(past.step.stage == Stage.SIFTING for past in now.attempt) == 1
        return trials.analysis(now, "each round has a structure of its own", step.stage, search=first)
    if step.stage == Stage.ANALYSIS and end == End.PAUSED:
        return resumed(now.last, NO_RIVAL)
    return trials.next_trial(now)


def _first_method(now: Situation) -> Step | None:
    facts, options, method = now.facts, now.options, now.method
    if method == "first-order" and facts.start != "basis":
        reason = "the first-order method is asked for"
        return trials.first_order(now, reason, tuning.MAX_ITERATIONS, tuning.FAIR)
    remote = options.on_cluster and method != "active-set"
    may_sift = facts.start == "cold" and options.may_restrict and method != "ipm" and not remote
    if may_sift and _suits_primal_steps(now):
        return trials.active_set(now, "any feasible point will do, and few rows are missed")._replace(
            primal=True
        )
    if may_sift and (options.restrict == "always" or (options.crossover and facts.is_wide_or_tall)):
        return Step(Stage.SIFTING, "few of the rows or columns can matter", preparation_budget(facts))
    pivots_only = facts.start == "basis" or (facts.start == "cold" and method == "active-set")
    if pivots_only and options.factor == "basis" and not options.needs_structure:
        return trials.active_set(now, "the basis's own factor is asked for")
    if not options.may_avoid_structure:
        return trials.analysis(now, "the options ask for one static structure", Stage.PRESOLVE)
    if facts.start != "cold":
        return trials.from_given(now)
    if method == "active-set":
        return trials.by_active_set(now)
    if method == "ipm" or remote or not options.crossover or not trials.may_try(now):
        return trials.interior(now, "the options call for the interior point", Stage.IPM if remote else None)
    return trials.by_cheapest(now)


def _suits_primal_steps(now: Situation) -> bool:
    facts, options = now.facts, now.options
    free = (
        now.method == "auto"
        and options.restrict == "auto"
        and options.may_avoid_structure
        and options.crossover
    )
    return free and facts.entries > tuning.SMALL_MODEL and trials.may_try(now) and facts.is_nearly_solved


def _in_structure(now: Situation) -> Step | None:
    assert now.factor is not None
    step, outcome, claim = now.last.step, now.last.outcome, now.last.claim
    if step.stage in (Stage.ANALYSIS, Stage.UPDATE, Stage.SIFTING):
        return _first_in_structure(now)
    if outcome.end == End.DIVERGED and outcome.suspected not in step.refuted:
        return _ray(now, "the interior point diverges", outcome.suspected)
    if step.stage == Stage.RAY and outcome.end == End.STALLED:
        return _interior(now, "there seems to be no such ray", None)
    if step.stage in (Stage.IPM, Stage.FACE, Stage.RAY) and outcome.end == End.PAUSED:
        return resumed(now.last, NO_RIVAL)
    if step.stage in (Stage.IPM, Stage.FACE) and outcome.end == End.DONE:
        return _crossover(now, "a basis is wanted", step.stage)
    if outcome.end == End.DENSE_BASIS:
        return step._replace(reason=outcome.end.value, factor="static", resume=False)
    if claim or outcome.end == End.NO_ROOM:
        return None
    if step.stage == Stage.CROSSOVER:
        return _after_pushes(now)
    if _is_nearly_done(now):
        return resumed(now.last, "few violations are left", tuning.WARM_SHARE * now.factor.interior_cost)
    if _may_hand_over(now):
        origin = Stage.ACTIVE_SET if step.stage == Stage.ACTIVE_SET else Stage.ANALYSIS
        return None if now.kept else _interior(now, trials.TOO_COSTLY, origin)
    if _clean_up_overruns(now):
        reason = "the clean-up runs far beyond its forecast, so the bounds are perturbed"
        return _interior(now, reason, None)._replace(perturbation=tuning.PERTURBATION, drop_dependent=False)
    if step.stage == Stage.FACE or (
        step.stage == Stage.CLEAN_UP and now.origin(Stage.CROSSOVER) == Stage.FACE
    ):
        return _crossover(now, "no good vertex of the face was found", now.origin(Stage.FACE))
    return resumed(now.last, NO_RIVAL) if outcome.end == End.PAUSED else None


def _first_in_structure(now: Situation) -> Step | None:
    assert now.factor is not None
    step, options, method, factor = now.last.step, now.options, now.method, now.factor
    start = now.facts.start if step.origin in (None, Stage.PRESOLVE, Stage.SIFTING) else "point"
    if step.purpose == Stage.IPM:
        return _interior(now, step.reason, Stage.ANALYSIS if step.origin else None)
    if start == "basis" or (now.kept and step.stage == Stage.SIFTING):
        return _active_set(now, "there is a basis to start from", step.stage)
    if start != "cold":
        repairs = STEPS_PER_VIOLATION * now.last.outcome.violations * factor.exchange_cost
        if method != "active-set" and repairs > _pivot_budget(now):
            return _interior(now, "the point is too far off for a crossover", Stage.ANALYSIS)
        return _crossover(now, "there is a point to start from", Stage.ANALYSIS)
    if method == "active-set" or (method == "auto" and options.crossover and options.start == "blocks"):
        return _active_set(now, "the active-set method is asked for", None)
    if method != "auto" or not options.crossover:
        return _interior(now, "the options call for the interior point", None)
    if factor.cold_start_cost < factor.interior_cost:
        return _active_set(now, "the active-set method promises to be the cheaper", None)
    return None if now.kept else _interior(now, "the interior point promises to be the cheaper", None)


def _after_pushes(now: Situation) -> Step | None:
    """Return the clean-up, more pushes, or a solve on the optimal face if the pushes would cost more."""
    assert now.factor is not None
    last, origin = now.last, now.last.step.origin
    if last.outcome.end == End.DONE:
        return Step(Stage.CLEAN_UP, "the pushes have given a basis", _pivot_budget(now))
    if last.outcome.ahead > tuning.FACE_SHARE * now.factor.interior_cost and not now.runs(Stage.FACE):
        if _may_hand_over(now) and last.outcome.error > tuning.USABLE:
            return _interior(now, "the point is too poor for its many pushes", origin)
        reason = "the pushes promise to cost more than a solve on the optimal face"
        return Step(Stage.FACE, reason, tuning.BUDGET_GROWTH * now.factor.interior_cost, origin)
    spent = now.spent(Stage.CROSSOVER) + last.step.budget
    return resumed(last, "the pushes go on", tuning.REVIEW_SHARE * spent)


def _is_nearly_done(now: Situation) -> bool:
    """Whether pivots at the end of their first budget promise to end sooner than the interior point."""
    assert now.factor is not None
    last = now.last
    if last.outcome.end != End.PAUSED or last.step.resume or not last.iterations:
        return False
    ahead = STEPS_PER_VIOLATION * last.outcome.violations * last.outcome.work / last.iterations
    return ahead < tuning.WARM_SHARE * now.factor.interior_cost


def _clean_up_overruns(now: Situation) -> bool:
    """Whether the pivots after the interior point have cost more than one on perturbed bounds is worth."""
    interior = now.latest(Stage.IPM)
    if now.last.step.stage != Stage.CLEAN_UP or not interior or interior[0].step.perturbation:
        return False
    allowed = tuning.CLEAN_UP_SHARE * now.spent(Stage.IPM) * interior[-1].outcome.converged
    return now.last.outcome.end == End.STALLED or now.spent(Stage.CLEAN_UP) > tuning.LEAST_BUDGET + allowed


def _may_hand_over(now: Situation) -> bool:
    return now.method != "active-set" and not now.runs(Stage.IPM)


def _pivot_budget(now: Situation) -> float:
    assert now.factor is not None
    return tuning.STATIC_SHARE * now.factor.interior_cost + tuning.MIN_STEPS * now.factor.exchange_cost


def _factor_for_basis(now: Situation, cold: bool) -> str:
    """Name the basis's own factor where the static one is heavy and there is room for both."""
    assert now.factor is not None
    options, factor = now.options, now.factor
    if options.factor != "auto" or now.kept or not options.may_restrict:
        return "basis" if options.factor == "basis" else factor.kept
    warm = min(linear(tuning.LIGHT_WHEN_WARM, factor.rows), tuning.HEAVY_WHEN_WARM)
    light = tuning.LIGHT_WHEN_COLD if cold else warm
    room = 2 * factor.entries + now.facts.entries <= options.memory_limit * ENTRIES_PER_GIB
    if options.on_cluster:  # the interior point's factor is on the workers, and an exchange too small to send
        return "basis" if now.runs(Stage.IPM) else "static"
    return "basis" if factor.entries > light and room else "static"


def _active_set(now: Situation, reason: str, origin: Stage | None) -> Step:
    factor = _factor_for_basis(now, cold=origin is None and now.method == "active-set")
    return Step(Stage.ACTIVE_SET, reason, _pivot_budget(now), origin, factor=factor)


def _interior(now: Situation, reason: str, origin: Stage | None) -> Step:
    assert now.factor is not None
    rays = [past.claim for past in now.history if past.step.stage == Stage.RAY]
    if rays and rays[-1] and rays[-1].near_miss:
        return _ray(now, "the wider sides may still be missed", Status.INFEASIBLE)
    options, budget = now.options, tuning.BUDGET_GROWTH * now.factor.interior_cost
    first = not any(past.step.recovery for past in now.history) and options.presolve
    may_lose_rows = first and options.may_restrict and not options.on_cluster and now.factor.form == "keep"
    refuted = frozenset(past.step.suspected for past in now.runs(Stage.RAY))
    if any(past.claim and past.claim.near_basis for past in now.history):  # an optimum is all but proved
        refuted = NO_OPTIMUM
    return Step(Stage.IPM, reason, budget, origin, drop_dependent=may_lose_rows, refuted=refuted)


def _ray(now: Situation, reason: str, suspected: Status | None) -> Step:
    assert now.factor is not None
    budget = tuning.BUDGET_GROWTH * now.factor.interior_cost
    return Step(Stage.RAY, reason, budget, factor=_factor_for_basis(now, cold=False), suspected=suspected)


def _crossover(now: Situation, reason: str, origin: Stage | None) -> Step:
    assert now.factor is not None
    options, budget = now.options, tuning.FACE_TRIAL_SHARE * now.factor.interior_cost
    may_move = options.factor == "auto" and not options.on_cluster
    flops = trials.dense_basis_flops(now.factor) if may_move else float("inf")
    factor = _factor_for_basis(now, cold=False)
    return Step(Stage.CROSSOVER, reason, budget, origin, factor=factor, max_flops=flops)
