"""Fractions, decimals and long integers, against answers worked out in rational algebra."""

import copy
import pickle
import random
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from support.rational import assert_proves, numbers_of, random_data

import trapqr
from trapqr import InputError, Problem, Solver
from trapqr.proof.certificates import Checker

THIRD, BIG, TINY = F(1, 3), 2**53, F(1, 10**400)
both_readings = pytest.mark.parametrize("reading", ["decimal", "binary"])


def optimum(problem, reading=True):
    result = trapqr.solve(problem, exact=reading)
    assert result.status == "optimal" and trapqr.verify(problem, result, exact=True)
    return result.exact.objective


@both_readings
@pytest.mark.parametrize(
    "number",
    [THIRD, F(1, 10), F(0.1), Decimal("0.1000000000000000000001"), BIG + 1, 2**60, np.int64(BIG + 1), TINY],
    ids=lambda number: type(number).__name__,
)
def test_a_number_stands_for_itself_in_every_place(number, reading):
    value = F(int(number) if isinstance(number, np.integer) else number)
    assert optimum(Problem([number], [[1]], 2), reading) == 2 * value
    assert optimum(Problem([1, 0], [[1, -number]], 0, None, [0, 5], [None, 5]), reading) == 5 * value
    assert optimum(Problem([1], [[3]], number), reading) == value / 3
    assert optimum(Problem([1], [[3]], None, [number], maximize=True), reading) == value / 3
    assert optimum(Problem([1, 1], None, col_lower=number), reading) == 2 * value
    assert (
        optimum(Problem([1], None, col_upper=(number,), offset=number, maximize=True), reading) == 2 * value
    )


def test_doubles_beside_fractions_keep_their_reading():
    problem = Problem([1, 1], None, col_lower=[THIRD, 0.1])
    assert (optimum(problem), optimum(problem, "binary")) == (THIRD + F(1, 10), THIRD + F(0.1))


def test_rounding_changes_no_status():
    assert optimum(Problem([1], [[1], [3]], [THIRD, 1], [THIRD, 1])) == THIRD
    assert (
        trapqr.solve(Problem([1], [[1], [1]], [BIG + 1, None], [None, BIG]), exact=True).status
        == "infeasible"
    )
    assert trapqr.solve(Problem([-TINY], [[1]], 0), exact=True).status == "unbounded"
    assert trapqr.solve(Problem([-1], [[TINY]], None, 1), exact=True).exact.x == [1 / TINY]


@pytest.mark.parametrize(
    "A",
    [
        [[BIG + 1, 0.5]],
        np.array([[BIG + 1, 0]]),
        np.array([[BIG + 1, 0]], np.uint64),
        np.array([[BIG + 1, 0.5]], object),
        [np.array([BIG + 1, 0])],
        *(
            kind(np.array([[BIG + 1, 0]]))
            for kind in (sp.csr_array, sp.csc_matrix, sp.lil_array, sp.dok_array)
        ),
        sp.coo_array(([BIG - 1, 1, 1], ([0, 0, 0], [0, 0, 0])), (1, 2)),
        sp.csr_array(([BIG + 3, -2], [0, 0], [0, 2]), (1, 2)),
        pd.DataFrame({0: [BIG + 1], 1: [0.5]}),
        pd.DataFrame({0: pd.array([BIG + 1], "Int64"), 1: [F(1, 2)]}),
        pd.DataFrame([[BIG + 1, 0]]).astype(pd.SparseDtype(int, 0)),
    ],
    ids=lambda A: type(A).__name__,
)
def test_every_kind_of_matrix(A):
    assert optimum(Problem([1, 0], A, 1, col_upper=[None, 0])) == F(1, BIG + 1)
    solver = Solver(Problem([1, 0], None, col_upper=[None, 0]), exact=True)
    solver.add_rows(A, 1)
    assert solver.solve().exact.objective == F(1, BIG + 1)


def test_labelled_numbers_follow_their_labels():
    A = pd.DataFrame([[THIRD, 0], [0, F(1, 7)]], index=["r", "s"], columns=["x", "y"])
    problem = Problem(pd.Series({"y": F(1, 11), "x": 1}), A, pd.Series({"s": BIG + 1, "r": 1}))
    assert optimum(problem) == 3 + F(7 * (BIG + 1), 11)
    solver = Solver(problem, exact=True)
    solver.update(row_lower=pd.Series({"s": 0, "r": F(1, 9)}))
    assert solver.solve().exact.objective == THIRD


@both_readings
def test_bounds_that_round_to_the_same_double(reading):
    step = F(1, 10**30)
    names = {"col_names": ["fixed", "x"]}
    assert (
        optimum(Problem([0, -1], None, None, None, [1, THIRD], [1, THIRD + step]), reading) == -THIRD - step
    )
    crossed = Problem([0, 1], None, None, None, [1, THIRD + step], [1, THIRD], **names)
    result = trapqr.solve(crossed, exact=reading)
    assert result.status == "infeasible" and result.message.startswith("column x has no value")
    assert trapqr.verify(crossed, result, exact=True)
    assert trapqr.conflict(crossed, exact=reading).columns == {"x": "both"}
    assert trapqr.solve(crossed).status == "optimal"
    # The double 0.1 lies above 1/10.
    status = trapqr.solve(Problem([1], None, None, None, 0.1, F(1, 10)), exact=reading).status
    assert status == ("optimal" if reading == "decimal" else "infeasible")


def test_verify_tells_a_fraction_from_its_double():
    exact, rounded = Problem([1], [[1]], THIRD), Problem([1], [[1]], 1 / 3)
    assert not trapqr.verify(exact, trapqr.solve(rounded, exact=True), exact=True)
    assert not trapqr.verify(rounded, trapqr.solve(exact, exact=True), exact=True)


def test_verify_takes_fractions_beyond_the_range_of_doubles():
    problem = Problem([-TINY], [[TINY]], None, 1)
    result = trapqr.solve(problem, exact=True)
    assert (result.x[0], result.objective) == (np.inf, -1) and trapqr.verify(problem, result, exact=True)
    result.objective = -2.0
    assert not trapqr.verify(problem, result, exact=True)
    result.objective, result.x = -1.0, -result.x
    assert not trapqr.verify(problem, result)


def test_an_edit_in_place_replaces_the_exact_number():
    problem = Problem([THIRD, THIRD], [[F(1, 7), 0], [0, F(1, 7)]], F(1, 11), offset=THIRD)
    problem.c[0], problem.A.data[1], problem.row_lower[0], problem.offset = 2, 4, 5, 1.5
    expected = 2 * 5 * 7 + THIRD * F(1, 44) + F(3, 2)
    assert optimum(problem) == optimum(problem.replace()) == expected
    assert Solver(problem, exact=True).solve().exact.objective == expected
    problem.c, problem.offset = [0, F(4, 13)], F(1, 17)
    assert optimum(problem) == optimum(problem.replace()) == F(1, 143) + F(1, 17)


def test_copies_keep_the_numbers_and_replace_sets_them_anew():
    problem = Problem([THIRD], [[F(1, 7)]], 1)
    for twin in copy.copy(problem), pickle.loads(pickle.dumps(problem)), problem.replace(name="twin"):
        assert optimum(twin) == F(7, 3)
    assert pickle.loads(pickle.dumps(Solver(problem, exact=True))).solve().exact.objective == F(7, 3)
    assert optimum(problem.replace(c=problem.c)) == 7 * F("0.3333333333333333")
    assert optimum(problem.replace(A=[[F(1, 5)]])) == F(5, 3)


def test_unusable_numbers():
    with pytest.raises(InputError, match="c holds a Decimal whose exponent"):
        Problem([Decimal("1e-999999999")], None)
    with pytest.raises(InputError, match="c is not an array of real numbers"):
        Problem([10**400], None)
    unbounded = Problem([-1], None, None, None, Decimal("-Infinity"), 10**30 + 1)
    assert trapqr.solve(unbounded, exact=True).status == "unbounded"


def test_the_default_solve_recovers_on_the_given_numbers(monkeypatch):
    for check in ("check", "improving"):
        monkeypatch.setattr(Checker, check, lambda *claim: trapqr.Verdict(["refused"]))
    problem = Problem([-1], [[TINY]], None, TINY * 5)
    result = trapqr.solve(problem)
    assert result.exact.x == [5] and trapqr.verify(problem, result)


@pytest.mark.parametrize("rows", [4, 20], ids=["pivots", "guided"])
def test_random_models_are_proved_on_their_fractions(rows):
    statuses = set()
    for seed in range(24):
        data = random_data(random.Random(seed), rows, rows + seed % 5)
        result = trapqr.solve(Problem(**data), exact=("decimal", "binary")[seed % 2])
        assert_proves(data, result)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("seed", range(6))
def test_a_solver_follows_every_change(seed):
    rng = random.Random(seed)
    data = random_data(rng, 4, 5)
    solver, A = Solver(Problem(**data), exact=True), data["A"]

    def number():
        return rng.choice([F(rng.randint(-9, 9), 7), rng.randint(0, 3), BIG, BIG + 1, TINY, 0])

    for _ in range(40):
        i, j, step = rng.randrange(len(A)), rng.randrange(len(A[0])), rng.randrange(8)
        name = rng.choice(["c", "row_lower", "row_upper", "col_lower", "col_upper"])
        if step == 0:
            data[name] = [number() for _ in data[name]]
            data["offset"], data["maximize"] = number(), rng.random() < 0.5
            solver.update(**{key: data[key] for key in (name, "offset", "maximize")})
        elif step == 1:
            place = i if name.startswith("row") else j
            data[name][place] = number()
            solver.update(**{name: {place: data[name][place]}})
        elif step in (2, 3):
            A[i][j] = number()
            solver.set_coefficient(i, j, A[i][j])
        elif step == 4:
            row, lower, upper = [number() for _ in A[0]], number(), number()
            solver.add_rows(rng.choice([row, [row], dict(enumerate(row))]), lower, [upper])
            for key, value in ("A", row), ("row_lower", lower), ("row_upper", upper):
                data[key].append(value)
        elif step == 5:
            column, vectors = (
                [number() for _ in A],
                {key: number() for key in ("c", "col_lower", "col_upper")},
            )
            given = rng.choice([column, [[entry] for entry in column], dict(enumerate(column))])
            solver.add_columns(vectors["c"], given, vectors["col_lower"], vectors["col_upper"])
            for line, value in (
                *zip(A, column, strict=True),
                *((data[key], vectors[key]) for key in vectors),
            ):
                line.append(value)
        elif step == 6 and len(A) > 2:
            solver.delete_rows(i)
            del A[i], data["row_lower"][i], data["row_upper"][i]
        elif step == 7 and len(A[0]) > 2:
            solver.delete_columns(j)
            for line in (*A, data["c"], data["col_lower"], data["col_upper"]):
                del line[j]
        assert numbers_of(solver.problem) == data
    assert_proves(data, solver.solve())


def test_a_conflict_that_only_the_fractions_have():
    # 3x = 1 holds with x ≥ 1/3, though not with its double; x ≥ y > 1/3 does not.
    problem = Problem([0, 0], [[1, 0], [3, 0], [1, -1]], [THIRD, 1, 0], [None, 1, None], [0, THIRD + TINY])
    found = trapqr.conflict(problem, exact=True)
    assert found.irreducible and (found.rows, found.columns) == (
        {"R1": "upper", "R2": "lower"},
        {"C1": "lower"},
    )
    assert trapqr.solve(found.problem, exact=True).status == "infeasible"
    assert trapqr.conflict(problem.replace(col_lower=[0, THIRD]), exact=True).status == "feasible"


def test_a_conflict_through_an_entry_that_rounds_to_zero():
    found = trapqr.conflict(Problem([0, 0], [[1, TINY]], 2, None, None, [1, 1]), exact=True)
    assert found.irreducible and found.columns == {"C0": "upper", "C1": "upper"}


def test_a_relaxation_keeps_what_does_not_move():
    A = [[THIRD, 0], [F(1, 7), 0], [0, F(1, 3)]]
    problem = Problem([0, F(1, 11)], A, [F(1, 9), F(1, 21), 1], [F(1, 9), F(1, 21), None], 0, [None, 2])
    relaxed = trapqr.relax(problem, row_weights=np.inf, exact=True)
    assert relaxed.columns == {"C1": pytest.approx(1)} and relaxed.result.exact.x == [THIRD, 3]
    assert relaxed.result.exact.objective == F(3, 11)
