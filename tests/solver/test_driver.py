"""The driver's three rules, tried on every stage."""

import math
from dataclasses import fields, replace

import numpy as np
import pytest
from support import networks

import trapqr
from trapqr import Problem
from trapqr.methods.refinement import refined
from trapqr.model.run import LimitReached, Run
from trapqr.model.stats import Stats
from trapqr.solver import policy, story, tuning
from trapqr.solver.stages import STAGES
from trapqr.solver.steps import End, Stage

STAIRS = trapqr.generate("staircase", stages=12)
FLOW, FLAT = networks.min_cost_flow(900), networks.transport(60, levels=2)
SHORT = FLOW.replace(col_upper=0.3)
ORIGIN = 1e11
FAR = Problem([1, 1], [[5, 4], [3, 2]], None, [12 + 9 * ORIGIN, 6 + 5 * ORIGIN], ORIGIN, ORIGIN + 10, 0, True)
NEAR_MISS = Problem([1, 1], [[1, 1], [1, 1]], [2 + 2e-8, None], [None, 2])
ENDLESS = Problem([0, 0, -1], [[1, 2, 0], [2, 1, 0]], [2, 2], None)


def rough_crossover():
    x = np.random.default_rng(0).uniform(0, 5, STAIRS.shape[1])
    return trapqr.crossover(STAIRS, x, method="active-set", restrict="never")


def re_solve():
    solver = trapqr.Solver(STAIRS, method="active-set")
    solver.solve()
    solver.update(c=STAIRS.c[::-1])
    return solver.solve()


def barely_off():
    """Its first basis is proved, but has a reduced cost of the wrong sign in the tenth digit."""
    problem = Problem([-1, -1 - 3e-10], [[1, 1]], None, 1)
    return trapqr.solve(problem, basis=trapqr.Basis([1, 0], [2]))


# For each stage, a solve that needs it.
SOLVES = {
    Stage.UPDATE: re_solve,
    Stage.PRESOLVE: lambda: trapqr.solve(STAIRS),
    Stage.SIFTING: lambda: trapqr.solve(FLAT, restrict="always"),
    Stage.ORDERING: lambda: trapqr.solve(FLOW),
    Stage.ANALYSIS: lambda: trapqr.solve(FLOW, method="ipm"),
    Stage.ACTIVE_SET: lambda: trapqr.solve(STAIRS, method="active-set", phase1="gass"),
    Stage.IPM: lambda: trapqr.solve(STAIRS, method="ipm"),
    Stage.FIRST_ORDER: lambda: trapqr.solve(STAIRS, method="first-order"),
    Stage.CROSSOVER: lambda: trapqr.solve(FLOW, method="ipm", factor="basis"),
    Stage.FACE: lambda: trapqr.solve(FLAT, method="ipm", presolve=False),
    Stage.RAY: lambda: trapqr.solve(SHORT, method="ipm", presolve=False),
    Stage.CLEAN_UP: rough_crossover,
    Stage.REFINEMENT: lambda: trapqr.solve(FAR, presolve=False),
    Stage.WIDENING: lambda: trapqr.solve(NEAR_MISS, presolve=False),
    Stage.FEASIBILITY: lambda: trapqr.solve(ENDLESS),
    Stage.EXACT: lambda: trapqr.solve(trapqr.example(), exact=True),
}
# These do a fixed number of passes over the model, or one small round of refinement.
BOUNDED = {Stage.UPDATE, Stage.PRESOLVE, Stage.SIFTING, Stage.WIDENING, Stage.FEASIBILITY, Stage.REFINEMENT}
every_stage = pytest.mark.parametrize("stage", Stage)


@pytest.fixture
def history(monkeypatch):
    """The records of the last solve."""
    records, summarize = [], story.summarize

    def watched(told, *rest):
        records[:] = told
        summarize(told, *rest)

    monkeypatch.setattr(story, "summarize", watched)
    return records


def same_answer(one, other):
    return one.status == other.status and one.objective == (
        other.objective and pytest.approx(other.objective, rel=1e-9)
    )


def test_every_stage_has_a_solve_and_an_implementation():
    assert set(SOLVES) == set(STAGES) == set(Stage)


@every_stage
def test_every_step_has_a_finite_budget_and_a_stage_that_spends_it_pauses(stage, history, monkeypatch):
    expected = SOLVES[stage]()
    assert stage in {past.step.stage for past in history} and expected.status.proved
    assert all(0 < past.step.budget < math.inf for past in history)
    next_step, starved = policy.next_step, []

    def miserly(*given):
        step = next_step(*given)
        if step and step.stage == stage and not starved:
            starved.append(step._replace(budget=1e-3))
            return starved[0]
        return step

    monkeypatch.setattr(policy, "next_step", miserly)
    result = SOLVES[stage]()
    assert same_answer(result, expected)
    if stage not in BOUNDED:
        (record,) = (past for past in history if past.step is starved[0])
        assert record.outcome.end == End.PAUSED and record.iterations <= 25


def test_a_budget_bounds_the_rounds_of_presolve(monkeypatch):
    whole = trapqr.solve(trapqr.example()).stats.rows
    monkeypatch.setattr(tuning, "PREPARATION_BUDGET", 1e-9)
    assert whole < trapqr.solve(trapqr.example()).stats.rows == trapqr.example().shape[0]


def test_pauses_change_no_bit_of_the_answer(monkeypatch, history):
    whole = trapqr.solve(STAIRS, method="active-set", factor="static")
    monkeypatch.setattr(tuning, "STATIC_SHARE", 0)
    monkeypatch.setattr(tuning, "MIN_STEPS", 1)
    paused = trapqr.solve(STAIRS, method="active-set", factor="static")
    assert sum(past.outcome.end == End.PAUSED for past in history) > 3
    assert np.array_equal(paused.x, whole.x) and paused.stats.iterations == whole.stats.iterations


@every_stage
@pytest.mark.parametrize("stop", [KeyboardInterrupt(), LimitReached(trapqr.Status.TIME_LIMIT)], ids=repr)
def test_a_stop_in_any_stage_costs_the_answer_only_if_it_was_not_proved_yet(stage, stop, monkeypatch):
    def stopped(work, step):
        raise stop

    status = "interrupted" if isinstance(stop, KeyboardInterrupt) else "time_limit"
    with monkeypatch.context() as patches:
        patches.setitem(STAGES, stage, stopped)
        before = SOLVES[stage]()
    assert before.status == status and np.isfinite(before.x).all() and before.stats.steps[-1].stage == stage

    next_step = policy.next_step

    def one_more(facts, history, options):
        if any(past.claim and past.claim.proved for past in history):
            monkeypatch.setitem(STAGES, stage, stopped)
            return history[0].step._replace(stage=stage)
        return next_step(facts, history, options)

    monkeypatch.setattr(policy, "next_step", one_more)
    after = trapqr.solve(STAIRS)
    assert after.status == "optimal" and trapqr.verify(STAIRS, after) and after.stats.steps[-1].stage == stage


def test_a_limit_within_optional_refinement_leaves_the_proved_optimum():
    polished = barely_off()
    assert polished.x.tolist() == [0, 1] and polished.stats.steps[-1].stage == "refinement"
    problem = Problem([-1, -1 - 3e-10], [[1, 1]], None, 1)
    cut_short = trapqr.solve(problem, basis=trapqr.Basis([1, 0], [2]), iteration_limit=0)
    assert (cut_short.status, cut_short.x.tolist()) == ("optimal", [1, 0]) and trapqr.verify(
        problem, cut_short
    )


def test_a_refinement_that_loses_the_basis_does_not_replace_the_proved_one(monkeypatch):
    def without_basis(method, answer, done, side):
        answer = yield from refined(method, answer, done, side)
        return replace(answer, state=None) if done else answer

    monkeypatch.setattr("trapqr.solver.stages.pivots.refined", without_basis)
    result = barely_off()
    assert result.status == "optimal" and result.basis == trapqr.Basis([1, 0], [2])


def test_ctrl_c_while_the_result_is_put_together_loses_nothing(monkeypatch):
    log_outcome, pressed = Run.log_outcome, []

    def once(self, result):
        if not pressed:
            pressed.append(True)
            raise KeyboardInterrupt
        log_outcome(self, result)

    monkeypatch.setattr(Run, "log_outcome", once)
    assert trapqr.solve(STAIRS).status == "optimal" and pressed


@every_stage
def test_stats_follow_from_the_history_and_decide_nothing(stage, history, monkeypatch):
    expected = SOLVES[stage]()
    steps, path = expected.stats.steps, [past.step for past in history]
    assert [(one.stage, one.reason) for one in steps] == [step[:2] for step in path if not step.resume]
    assert sum(one.iterations for one in steps) == expected.stats.iterations
    restart = Run.restart

    def misleading(self):
        restart(self)
        lies = {str: "a lie", int: 10**6, bool: True}
        for field in fields(Stats):
            setattr(self.stats, field.name, lies.get(field.type, getattr(self.stats, field.name)))
        self.stats.recoveries.append("a lie")

    monkeypatch.setattr(Run, "restart", misleading)
    result = SOLVES[stage]()
    assert [past.step for past in history] == path and np.array_equal(result.x, expected.x)


def test_the_log_tells_what_was_removed_what_was_chosen_and_why(capsys):
    result = trapqr.solve(FLOW, verbose=True)
    log = " ".join(capsys.readouterr().out.split())
    assert "columns are removed" in log and "optimal, proved" in log
    assert all(step.reason in log for step in result.stats.steps)
    trapqr.solve(STAIRS, method="ipm", dense_columns="dual", factor="basis", verbose=True)
    log = " ".join(capsys.readouterr().out.split())
    assert "the dual, by" in log and "crossover, on the basis's own factor" in log


@pytest.mark.parametrize("factor", ["static", "basis"])
@pytest.mark.parametrize("method", ["auto", "active-set", "ipm", "first-order"])
@pytest.mark.parametrize("problem", [trapqr.example(), FLOW], ids=["tiny", "flow"])
def test_the_factor_that_is_named_holds_the_basis(problem, method, factor):
    result = trapqr.solve(problem, method=method, factor=factor)
    assert same_answer(result, trapqr.solve(problem)) and result.stats.factor == factor
    assert bool(result.stats.ordering) == bool(result.stats.symbolic_analyses)
    if method == "active-set":
        assert result.stats.symbolic_analyses == (factor == "static")
        solver = trapqr.Solver(problem, method=method, factor=factor)
        assert solver.solve().stats.factor == solver.solve().stats.factor == factor


@pytest.mark.parametrize(
    "options",
    [
        {"pivot_threshold": 0.5},
        {"restrict": "always", "ordering": "colmmd"},
        {"update": "schur", "factor": "basis"},
        {"ordering": "natural", "factor": "basis", "method": "active-set"},
        {"normal_equations": "partitioned", "method": "active-set"},
        {"start": "blocks", "method": "ipm"},
        {"crossover": False, "method": "active-set"},
    ],
    ids=str,
)
def test_an_option_that_cannot_take_effect_warns(options):
    name, value = next(iter(options.items()))
    for begin in (trapqr.solve, trapqr.Solver):
        with pytest.warns(trapqr.InputWarning, match=f"option {name}={value} has no effect") as caught:
            begin(trapqr.example(), **options)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
def test_options_that_take_effect_do_not_warn():
    trapqr.solve(trapqr.example(), pivot_threshold=0.5, pricing="dantzig", restrict="always", factor="static")
