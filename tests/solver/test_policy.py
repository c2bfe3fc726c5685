"""The policy's decisions on made-up histories. No model is solved here."""

from copy import deepcopy
from types import SimpleNamespace

import pytest

from trapqr.model.options import Options
from trapqr.model.result import Status
from trapqr.solver import tuning
from trapqr.solver.facts import FactorFacts
from trapqr.solver.policy import next_step
from trapqr.solver.steps import Claim, End, Outcome, Record

OPTIMAL, INFEASIBLE = Status.OPTIMAL, Status.INFEASIBLE


def factor(interior=1e6, cold=1e9, entries=10**6):
    return FactorFacts(5000, 9000, entries, "keep", "colmmd", 0, 500 * interior, interior, 100.0, cold)


class Story:
    """A history that the policy writes, with outcomes that the test makes up."""

    def __init__(self, facts=(), **options):
        self.facts = SimpleNamespace(
            **{"rows": 5000, "columns": 9000, "entries": 40_000, "start": "cold", "kept": False},
            **{"least_interior_cost": 3e4, "cold_start_cost": 1e5, "first_order_cost": 50.0},
            **{"is_wide_or_tall": False, "is_nearly_solved": False, "gross_errors": 0},
        )
        vars(self.facts).update(facts)
        self.options, self.history = Options(**options), []

    @property
    def next(self):
        return next_step(self.facts, self.history, self.options)

    def then(self, stage, end=End.DONE, claim=None, iterations=0, **outcome):
        step = self.next
        assert step is not None and step.stage == stage, step
        outcome.setdefault("work", step.budget if end == End.PAUSED else 100.0)
        self.history.append(Record(step, Outcome(end, **outcome), claim, iterations))
        return self


def on_trial(interior=1e6, **options):
    return Story(**options).then("presolve").then("ordering", factor=factor(interior))


def at_a_basis(claim, work=1e5, **options):
    story = Story(method="active-set", factor="static", **options).then("presolve")
    return story.then("analysis", factor=factor()).then("active-set", claim=claim, work=work)


def test_asking_changes_nothing_and_gives_the_same_answer():
    story = on_trial().then("active-set", End.PAUSED, iterations=100, violations=50)
    before = deepcopy((story.facts, story.history))
    assert story.next == story.next and (story.facts, story.history) == before


@pytest.mark.parametrize(("cold", "stage"), [(1e3, "active-set"), (1e5, "ipm")])
def test_a_small_model_gets_the_cheaper_method_in_the_static_structure(cold, stage):
    small = factor(interior=1e4, cold=cold, entries=900)
    story = (
        Story({"entries": 500}).then("presolve").then("ordering", factor=small).then("analysis", factor=small)
    )
    assert (story.next.stage, story.next.factor) == (stage, "static" if stage == "active-set" else "")


def test_only_a_costly_interior_point_earns_the_active_set_method_a_trial():
    assert (on_trial().next.stage, on_trial().next.factor) == ("active-set", "basis")
    assert on_trial(interior=1.2e5).next.stage == "analysis"
    assert Story().then("presolve").then("ordering", End.PAUSED).next.stage == "active-set"


def test_a_trial_goes_on_while_its_violations_fall_and_ends_when_they_promise_too_much():
    falling, stuck = on_trial(), on_trial(interior=2e5)
    for violations in (300, 200, 100):
        falling.then("active-set", End.PAUSED, iterations=100, violations=violations, work=2000)
    assert (falling.next.stage, falling.next.resume) == ("active-set", True)
    stuck.then("active-set", End.PAUSED, iterations=100, violations=9000, work=2000)
    assert stuck.next.stage == "analysis" and "cost more than the interior point" in stuck.next.reason


def test_a_good_first_order_point_is_crossed_over_and_a_slow_method_is_dropped():
    def after_one_turn(error):
        story = Story({"cold_start_cost": 1e9}).then("presolve").then("ordering", factor=factor())
        return story.then("first-order", End.PAUSED, iterations=tuning.FIRST_TURN, error=error).next

    assert (after_one_turn(1e-5).stage, after_one_turn(1e-5).origin) == ("crossover", "first-order")
    assert (after_one_turn(5e-3).stage, after_one_turn(5e-3).resume) == ("first-order", True)
    assert (after_one_turn(0.5).stage, after_one_turn(0.5).origin) == ("analysis", None)


def test_budgets_grow_geometrically_where_no_other_method_is_left():
    story, budgets = Story(method="active-set", factor="basis").then("presolve"), []
    for _ in range(5):
        budgets.append(story.then("active-set", End.PAUSED, iterations=25, violations=9).next.budget)
    assert budgets == pytest.approx([budgets[0] * tuning.BUDGET_GROWTH**k for k in range(5)])


def after_interior_point(**options):
    return Story(method="ipm", **options).then("presolve").then("analysis", factor=factor()).then("ipm")


def test_a_heavy_structure_lends_the_basis_its_own_factor_unless_that_is_dense_or_forbidden():
    story = after_interior_point()
    assert story.next.factor == "basis" and story.then("crossover", End.DENSE_BASIS).next.factor == "static"
    assert after_interior_point(factor="static").next.factor == "static"
    assert after_interior_point(restrict="never").next.factor == "static"


def test_costly_pushes_give_way_to_the_face_and_come_back_if_that_fails():
    assert after_interior_point().then("crossover", End.PAUSED, ahead=1e3).next.resume
    story = after_interior_point().then("crossover", End.PAUSED, ahead=1e9)
    story.then("face", End.STALLED).then("crossover", End.PAUSED, ahead=1e9)
    assert (story.next.stage, story.next.resume, story.next.origin) == ("crossover", True, "ipm")


def test_a_factor_that_does_not_fit_leaves_the_pivots_unless_the_interior_point_is_named():
    assert Story(method="ipm").then("presolve").then("analysis", End.NO_ROOM).next is None
    story = Story(iteration_limit=100).then("presolve").then("analysis", End.NO_ROOM)
    assert (story.next.stage, story.next.factor) == ("active-set", "basis")


def test_sifting_prices_each_answer_and_widens_its_net_after_the_interior_point():
    story = Story({"is_wide_or_tall": True}).then("presolve").then("sifting", part=(9, 9))
    story.then("analysis", factor=factor()).then("ipm").then("crossover")
    step = story.then("clean-up", claim=Claim(OPTIMAL, partial=True)).next
    assert (step.stage, step.room) == ("sifting", tuning.SIFTING_ROOM)


def test_a_sharp_proof_ends_the_solve():
    assert at_a_basis(Claim(OPTIMAL, proved=True)).next is None
    assert at_a_basis(Claim(OPTIMAL, proved=True), exact=True).next.stage == "exact"


def test_what_follows_a_proof_shares_one_small_budget_and_is_never_a_recovery():
    rough = Claim(OPTIMAL, proved=True, refinable=True)
    story = at_a_basis(rough, work=1e6)
    first = story.next.budget
    assert first < 0.4e6 < at_a_basis(Claim(OPTIMAL, refinable=True), work=1e6).next.budget
    assert story.then("refinement", claim=rough, work=first / 4).next.budget == pytest.approx(0.75 * first)
    assert story.then("refinement", End.PAUSED).next is None
    assert at_a_basis(rough).then("refinement", claim=Claim(INFEASIBLE, near_miss=True)).next is None


def recoveries(story):
    names = []
    while (step := story.next) is not None:
        names += [step.recovery] * bool(step.recovery)
        story.history.append(Record(step, Outcome(), Claim(OPTIMAL) if step.stage != "widening" else None))
    return names


def test_an_answer_that_fails_goes_through_every_recovery_once():
    assert recoveries(at_a_basis(Claim(OPTIMAL))) == [
        *("without presolve", "in exact arithmetic", "unscaled", "with another scaling", "by ipm"),
        "in exact arithmetic",
    ]


def test_a_widened_model_is_tried_without_presolve_before_it_is_widened_more():
    story = at_a_basis(Claim(INFEASIBLE, near_miss=True))
    widened = "sides widened within the tolerance"
    assert recoveries(story)[:3] == [widened, "without presolve", widened]


def test_a_near_miss_is_widened_by_its_ray_and_then_ever_more():
    story = at_a_basis(Claim(INFEASIBLE, near_miss=True))
    recoveries(story)
    shares = [past.step.share for past in story.history if past.step.stage == "widening"]
    assert shares == [0, *tuning.WIDENINGS]


def test_a_widened_model_is_solved_as_at_first_whatever_a_recovery_has_started_from():
    story = Story({"start": "basis"}, factor="basis", presolve=True).then("presolve")
    story.then("active-set", claim=Claim(OPTIMAL)).then("exact", claim=Claim(INFEASIBLE, near_miss=True))
    story.facts.start = "point"
    assert story.then("widening").next.plan == story.history[0].step.plan


def test_an_improving_ray_is_followed_by_a_cold_solve_without_costs():
    story = at_a_basis(Claim(Status.UNBOUNDED, needs_point=True)).then("feasibility")
    assert (story.next.stage, story.next.plan.start) == ("presolve", "cold")


def test_a_solver_starts_from_what_it_kept_and_afresh_if_that_is_far_off():
    story = Story({"kept": True, "start": "basis"}).then("update", factor=factor())
    story.then("active-set", End.PAUSED, violations=10**6)
    assert (story.next.stage, story.next.plan.presolve, story.next.plan.start) == ("presolve", True, "cold")


def diverged(suspected=INFEASIBLE):
    story = Story(method="ipm").then("presolve").then("analysis", factor=factor())
    return story.then("ipm", End.DIVERGED, suspected=suspected)


def test_a_kind_of_ray_that_was_not_found_is_not_suspected_again():
    story = diverged()
    assert story.next.suspected == INFEASIBLE
    assert story.then("ray", End.STALLED).next.refuted == {INFEASIBLE}
    assert story.then("ipm", End.DIVERGED, suspected=Status.UNBOUNDED).next.stage == "ray"


def test_after_a_near_miss_by_the_least_miss_that_is_solved_again_before_the_model():
    story = diverged().then("ray", claim=Claim(INFEASIBLE, near_miss=True)).then("widening").then("presolve")
    assert story.then("analysis", factor=factor()).then("ray", End.STALLED).next.stage == "ipm"
