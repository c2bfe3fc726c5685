"""Runs under PuLP 3 and PuLP 4, and needs no other solver."""

import random

import pulp
import pytest

from trapqr import InputError
from trapqr.interfaces.pulp import TRAPQR

OPTIMAL, NOT_SOLVED, INFEASIBLE, UNBOUNDED, TIME_LIMIT = 1, 0, -1, -2, -4
VERSION = int(pulp.__version__.split(".")[0])


def status_of(model, **options):
    outcome = model.solve(TRAPQR(msg=False, **options))
    return outcome.status if VERSION >= 4 else outcome


def plan(sign=1, category=pulp.LpContinuous):
    """The optimum of 3x + 2y - z + 10 is x = 3, y = 1, z = 0.5."""
    model = pulp.LpProblem("plan", pulp.LpMaximize if sign > 0 else pulp.LpMinimize)
    x, y, z = model.add_variable("x", 0, 3), model.add_variable("y"), model.add_variable("z", 0, cat=category)
    model += sign * (3 * x + 2 * y - z + 10)
    model += x + y <= 4, "capacity"
    model += y - 2 * z == 0, "link"
    model += x + 3 * y + 1 >= 2, "floor"
    return model, x, y, z


@pytest.mark.parametrize("sign", [1, -1])
def test_values_duals_and_slacks(sign):
    model, *variables = plan(sign)
    assert status_of(model) == OPTIMAL
    assert pulp.value(model.objective) == pytest.approx(sign * 20.5)
    assert [v.varValue for v in variables] == pytest.approx([3, 1, 0.5])
    assert [v.dj for v in variables] == pytest.approx([sign * 1.5, 0, 0])
    assert [c.pi for c in model.constraints()] == pytest.approx([sign * 1.5, sign * 0.5, 0])
    assert [c.slack for c in model.constraints()] == pytest.approx([0, 0, -5])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("sign", [1, -1])
def test_signs_are_those_of_the_solver_that_comes_with_pulp(sign):
    if "PULP_CBC_CMD" not in pulp.listSolvers(onlyAvailable=True):
        pytest.skip("this PuLP comes without CBC")
    answers = []
    for solver in TRAPQR(msg=False), pulp.PULP_CBC_CMD(msg=False):
        model, *variables = plan(sign)
        model.solve(solver)
        answers.append([v.dj for v in variables] + [n for c in model.constraints() for n in (c.pi, c.slack)])
    assert answers[0] == pytest.approx(answers[1])


def test_infeasible_after_a_change_leaves_no_old_values():
    model, x, y, _ = plan()
    assert status_of(model) == OPTIMAL
    model += x + y >= 5
    assert status_of(model) == INFEASIBLE
    assert x.varValue is None and y.varValue is None


def test_unbounded_and_no_objective():
    model = pulp.LpProblem("open", pulp.LpMaximize)
    x = model.add_variable("x", 0)
    model += x >= 2
    assert status_of(model) == OPTIMAL and x.varValue >= 2
    model += x
    assert status_of(model) == UNBOUNDED


def test_integers_are_refused_unless_relaxed():
    model, _, _, z = plan(category=pulp.LpInteger)
    with pytest.raises(pulp.PulpSolverError, match="z is integer"):
        status_of(model)
    assert status_of(model, mip=False) == OPTIMAL and z.varValue == pytest.approx(0.5)


def test_options(capsys):
    rng, model = random.Random(0), pulp.LpProblem("dense", pulp.LpMaximize)
    x = [model.add_variable(f"x{j}", 0) for j in range(20)]
    model += pulp.lpSum(x)
    for _ in range(20):
        model += pulp.lpSum(rng.random() * v for v in x) <= 1
    assert status_of(model, timeLimit=0) == (TIME_LIMIT if VERSION >= 4 else NOT_SOLVED)
    assert not capsys.readouterr().out
    model.solve(TRAPQR(method="ipm").copy())
    assert model.solverModel.stats.method == "ipm" and "optimal" in capsys.readouterr().out
    with pytest.raises(InputError, match="unknown option 'gapRel'"):
        TRAPQR(gapRel=0.1)
