import numpy as np
import pytest
import scipy.sparse as sp
from support.data import model_path, needs_data
from support.highs import solve_with_highs
from support.random_lps import rescaled

import trapqr
from trapqr.diagnosis.alternative import Alternative
from trapqr.diagnosis.budget import Budget
from trapqr.diagnosis.deletion import DeletionFilter
from trapqr.diagnosis.subsystem import Subsystem
from trapqr.model.run import LimitReached
from trapqr.proof.certificates import checker_for

SIDES = {"row_lower": -np.inf, "row_upper": np.inf, "col_lower": -np.inf, "col_upper": np.inf}


def sides_of(problem):
    return [
        (side, k) for side, absent in SIDES.items() for k in np.flatnonzero(getattr(problem, side) != absent)
    ]


def in_units_of(problem, found):
    """The subsystem, built from `problem` by the names and sides that are reported."""
    bounds = {side: np.full(getattr(problem, side).size, absent) for side, absent in SIDES.items()}
    for prefix, members, count in zip(
        ("row", "col"), (found.rows, found.columns), problem.shape, strict=True
    ):
        names = list(map(getattr(problem, f"{prefix}_name"), range(count)))
        for name, side in members.items():
            for key in [f"{prefix}_{one}" for one in ("lower", "upper") if side in (one, "both")]:
                bounds[key][names.index(name)] = getattr(problem, key)[names.index(name)]
    return problem.replace(c=np.zeros(problem.shape[1]), **bounds)


def assert_irreducible(subsystem, status=lambda problem: solve_with_highs(problem)[0]):
    assert status(subsystem) == "infeasible"
    for side, k in sides_of(subsystem):
        rest = subsystem.replace()
        getattr(rest, side)[k] = SIDES[side]
        assert status(rest) == "optimal", (side, k)


def chain(length):
    """x₀ ≥ 1, each x no less than the one before, and the last at most 0."""
    A = sp.eye_array(length + 1, length) - sp.eye_array(length + 1, length, k=-1)
    return trapqr.Problem(np.zeros(length), A, np.eye(length + 1)[0], None, None, None)


def side_by_side(*parts):
    vectors = {name: np.concatenate([getattr(part, name) for part in parts]) for name in ("c", *SIDES)}
    return trapqr.Problem(A=sp.block_diag([part.A for part in parts]), **vectors)


def test_names_sides_and_text(mill):
    found = trapqr.conflict(mill)
    assert found and found.status == "infeasible" and found.irreducible
    assert (found.rows, found.columns) == ({"orders": "lower", "oven": "upper"}, {"wheat": "upper"})
    assert (found.row_indices, found.col_indices) == ([0, 1], [0, 1])
    assert trapqr.verify(found.problem, trapqr.Result(trapqr.Status.INFEASIBLE, ray=found.ray))
    assert str(found).splitlines() == [
        "2 rows and 1 bound cannot all hold; without any one of these, the rest can.",
        "  row orders    wheat + rye  >=  12",
        "  row oven      2 rye        <=  12",
        "  column wheat  wheat        <=  4",
    ]


@pytest.mark.parametrize("decades", [0, 6])
def test_random_models_in_any_units(infeasible_lps, decades):
    assert len(infeasible_lps) > 20
    for seed, plain in enumerate(infeasible_lps):
        found = trapqr.conflict(rescaled(plain, seed, decades))
        assert found.irreducible
        assert_irreducible(in_units_of(plain, found))


def test_deletion_alone_reaches_an_irreducible_conflict(infeasible_lps, monkeypatch):
    monkeypatch.setattr(Alternative, "conflicts", lambda *_: [])
    monkeypatch.setattr(Subsystem, "of_ray", lambda *_: None)
    for problem in infeasible_lps[:15]:
        assert_irreducible(in_units_of(problem, trapqr.conflict(problem)))


def test_the_test_of_rank_spares_no_side_that_can_go(infeasible_lps, monkeypatch):
    monkeypatch.setattr("trapqr.diagnosis.deletion.MAX_TESTED", 0)
    monkeypatch.setattr(Alternative, "conflicts", lambda *_: [])
    for problem in infeasible_lps:
        assert_irreducible(in_units_of(problem, trapqr.conflict(problem, method="ipm", presolve=False)))


def test_a_long_conflict_takes_few_solves(monkeypatch):
    solves, solve = [], trapqr.Solver.solve
    monkeypatch.setattr(trapqr.Solver, "solve", lambda self: solves.append(self) or solve(self))
    found = trapqr.conflict(trapqr.Problem(np.ones(3000), np.ones((1, 3000)), 3001, None, 0, 1))
    assert found.irreducible and len(found.columns) == 3000 and len(solves) < 5
    assert str(found).endswith("and 2,961 more, in .rows and .columns")


def test_a_long_conflict_with_a_needless_row_gets_the_test_of_rank_again(monkeypatch):
    long = chain(1200)
    twins = trapqr.Problem(
        long.c,
        sp.vstack([long.A, long.A.tocsr()[[600]]]),
        *(np.append(side, side[600]) for side in (long.row_lower, long.row_upper)),
        long.col_lower,
        long.col_upper,
    )
    solves, solve = [], trapqr.Solver.solve
    monkeypatch.setattr(trapqr.Solver, "solve", lambda self: solves.append(self) or solve(self))
    ray = np.append(trapqr.solve(long).ray, 0)
    ray[[600, -1]] = ray[600] * np.array([0.999, 0.001])
    checker = checker_for(twins)
    search = DeletionFilter(Subsystem.of_ray(twins, checker, ray), checker, Budget({}))
    assert search.run() and search.kept.rows.size == long.shape[0] and len(solves) < 8


def test_each_solve_of_the_filter_gets_only_what_is_left_of_the_limits():
    budget = Budget({"iteration_limit": 1000})
    solver = budget.solver(trapqr.generate("staircase", stages=12))
    budget.iterations = 998
    with pytest.raises(LimitReached):
        budget.resolve(solver)
    assert budget.iterations == 1000


@pytest.mark.parametrize("lengths", [(30, 3, 20), (3, 30), (30, 3)])
def test_the_smallest_of_like_conflicts_is_taken(lengths):
    assert len(trapqr.conflict(side_by_side(*map(chain, lengths)), presolve=False).rows) == 4


def test_a_near_miss_is_passed_over_for_a_real_one():
    nearly = trapqr.Problem([0], [[1]], 1 + 1e-9, None, None, 1)
    assert len(trapqr.conflict(side_by_side(nearly, chain(8))).rows) == 9


def test_the_tolerance_decides_what_is_a_conflict():
    nearly = trapqr.Problem([1], [[1]], 1 + 1e-9, None, 0, 1, row_names=["demand"])
    assert not trapqr.conflict(nearly) and "row demand is missed by" in str(trapqr.conflict(nearly))
    for options in ({"feasibility_tolerance": 1e-11}, {"exact": True}):
        found = trapqr.conflict(nearly, **options)
        assert found.irreducible and (found.rows, found.columns) == ({"demand": "lower"}, {"C0": "upper"})


@pytest.mark.parametrize(("unit", "origin"), [(1e-12, 0), (1, 1e12)])
def test_tiny_units_and_a_far_origin(mill, unit, origin):
    shift = np.full(3, float(origin))
    moved = {
        side: getattr(mill, side) * unit + (mill.A @ shift if "row" in side else shift) for side in SIDES
    }
    found = trapqr.conflict(mill.replace(**moved))
    assert found.irreducible and [*found.rows, *found.columns] == ["orders", "oven", "wheat"]


@pytest.mark.parametrize(
    ("changes", "rows", "columns"),
    [
        ({"col_lower": [0, 0, 10]}, {}, {"boxes": "both"}),
        ({"row_lower": [0, None, 51]}, {"packing": "both"}, {}),
        ({"col_lower": [0, np.inf, 0]}, {}, {"rye": "lower"}),
        ({"row_lower": [0, None, 51], "A": np.zeros((3, 3))}, {"packing": "lower"}, {}),
    ],
)
def test_crossed_bounds(mill, changes, rows, columns):
    found = trapqr.conflict(mill.replace(**changes))
    assert found.irreducible and (found.rows, found.columns) == (rows, columns)


def test_feasible_models_say_so():
    for problem in (trapqr.example(), trapqr.Problem([-1], [[1]], 0), trapqr.Problem([], None)):
        found = trapqr.conflict(problem)
        assert not found and (found.status, found.rows, found.columns) == ("feasible", {}, {})
        assert found.problem is None and str(found).startswith("The model is feasible")


def test_an_objective_without_end_hides_no_conflict(mill):
    assert trapqr.conflict(mill.replace(c=[0, 0, 1], col_lower=None, row_lower=[12, None, None])).irreducible


def test_a_limit_before_any_proof(mill):
    found = trapqr.conflict(mill, time_limit=0)
    assert not found and found.status == "time_limit" and "time limit" in str(found)


@pytest.mark.parametrize("stop", ["time limit", "interrupted"])
def test_a_conflict_cut_short_is_still_infeasible(stop, monkeypatch):
    problem, calls = side_by_side(chain(6), chain(3)), 0

    def clock():
        nonlocal calls
        calls += 1
        if calls == last and stop == "interrupted":
            raise KeyboardInterrupt
        return 0.0 if calls < last else 1000.0

    monkeypatch.setattr("trapqr.diagnosis.budget.perf_counter", clock)
    for last in (4, 7, 11, 16):  # noqa: B007
        calls = 0
        found = trapqr.conflict(problem, time_limit=100)
        assert found and not found.irreducible and solve_with_highs(found.problem)[0] == "infeasible"
        assert stop in found.message and "may not be irreducible" in str(found)


def test_bad_arguments(mill):
    with pytest.raises(trapqr.InputError, match="did you mean 'time_limit'"):
        trapqr.conflict(mill, timelimit=1)
    with pytest.raises(trapqr.InputError, match="expected a trapqr"):
        trapqr.conflict("model.mps")


@needs_data
@pytest.mark.parametrize(("name", "most"), [("bgetam", 25), ("chemcom", 45), ("cplex1", 10), ("pang", 40)])
def test_public_models(name, most):
    found = trapqr.conflict(trapqr.read(model_path(name, "infeasible")))
    assert found.irreducible and len(found.rows) + len(found.columns) <= most
    assert_irreducible(found.problem)


@needs_data
def test_a_conflict_that_misses_by_less_than_the_tolerance():
    found = trapqr.conflict(trapqr.read(model_path("cplex2", "infeasible")))
    assert found.irreducible and trapqr.solve(found.problem, exact=True).status == "infeasible"
