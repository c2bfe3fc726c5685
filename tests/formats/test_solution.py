import json

import numpy as np
import pytest
from support.files import BLEND, MPS, saved, solved_by_highs

import trapqr
from trapqr import InputError, InputWarning, Problem, Result, Status

both_forms = pytest.mark.parametrize("name", ["answer.sol", "answer.json", "ANSWER.JSON.GZ"])
ODD_NAMES = BLEND.replace(c=BLEND.c / 3, col_names=["a b", "#a", "#a"], row_names=["=", "", "é"])
CERTIFIED = [
    (ODD_NAMES, solved_by_highs(ODD_NAMES)),
    (Problem([1], [[1], [1]], [2, None], [None, 1]), Result(Status.INFEASIBLE, ray=np.array([1.0, -1]))),
    (Problem([-1, 0], [[1, -1]], 0, 0), Result(Status.UNBOUNDED, x=np.zeros(2), ray=np.ones(2))),
    (Problem([1], None, None, None), Result(Status.OPTIMAL, 0.0, x=np.zeros(1), y=np.zeros(0))),
]


@both_forms
@pytest.mark.parametrize(("problem", "result"), CERTIFIED)
def test_a_certificate_survives_the_file(tmp_path, name, problem, result):
    trapqr.write_solution(problem, result, tmp_path / name)
    again = trapqr.read_solution(problem, tmp_path / name)
    assert trapqr.verify(problem, again)
    for field in ("status", "objective", "x", "y", "ray", "basis"):
        assert np.array_equal(getattr(again, field), getattr(result, field)), field


@both_forms
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    ("status", "lower", "upper"), [("optimal", -1, 1), ("infeasible", 3, 4), ("unbounded", None, None)]
)
def test_the_solvers_own_results_survive_the_file(tmp_path, name, maximize, status, lower, upper):
    problem = Problem([1, 0], [[1, -1], [0, 1]], [-1, -1], [1, 1], [lower, None], [upper, None], 0, maximize)
    if status == "unbounded":
        problem = problem.replace(row_lower=[-1, None], row_upper=[1, None])
    trapqr.write_solution(problem, trapqr.solve(problem), tmp_path / name)
    again = trapqr.read_solution(problem, tmp_path / name)
    assert again.status == status and trapqr.verify(problem, again)


def test_text_is_not_written_under_the_name_of_an_archive(tmp_path):
    with pytest.raises(InputError, match="read but not written"):
        trapqr.write_solution(BLEND, solved_by_highs(BLEND), tmp_path / "point.npz")
    assert not (tmp_path / "point.npz").exists()


@both_forms
def test_a_result_without_a_point(tmp_path, name):
    trapqr.write_solution(BLEND, Result(Status.TIME_LIMIT), tmp_path / name)
    again = trapqr.read_solution(BLEND, tmp_path / name)
    assert (again.status, again.objective, again.x, again.y, again.basis) == ("time_limit", *[None] * 4)


@both_forms
def test_values_follow_their_names(tmp_path, name):
    trapqr.write_solution(BLEND, solved_by_highs(BLEND), tmp_path / name)
    backwards = {key: getattr(BLEND, key)[::-1] for key in ("c", "col_lower", "col_upper", "col_names")}
    reordered = BLEND.replace(A=BLEND.A[:, ::-1], **backwards)
    assert trapqr.verify(reordered, trapqr.read_solution(reordered, tmp_path / name))
    with pytest.raises(InputError, match="no column 'Xé'"):
        trapqr.read_solution(BLEND.replace(col_names=["W", "Y", "Z"]), tmp_path / name)


def test_both_forms_are_plain_to_other_programs(tmp_path):
    result = solved_by_highs(BLEND)
    trapqr.write_solution(BLEND, result, tmp_path / "a.sol")
    trapqr.write_solution(BLEND, result, tmp_path / "a.json")
    lines = (tmp_path / "a.sol").read_text("utf-8").splitlines()
    assert [line for line in lines if line[0] != "#"] == ["Xé 1", "Y 0.5", "Z 7.5"]
    document = json.loads((tmp_path / "a.json").read_text())
    assert (document["version"], document["objective"], document["x"]) == (1, -2, [1, 0.5, 7.5])
    assert document["row_activity"] == [1.5, 1, 7] and document["reduced_costs"] == [0, 0, 0]


@pytest.mark.parametrize("name", ["a.sol", "a.json"])
def test_truncation_is_noticed(tmp_path, name):
    trapqr.write_solution(BLEND, solved_by_highs(BLEND), tmp_path / name)
    data = (tmp_path / name).read_bytes().rstrip()
    for length in range(len(data)):
        with pytest.raises(InputError):
            trapqr.read_solution(BLEND, saved(tmp_path, data[:length]))


@pytest.mark.parametrize("heading", ["# Solution for model BLEND\n# Objective value = -2e+00", "=obj= -2"])
def test_names_and_values_of_other_solvers(tmp_path, heading):
    result = trapqr.read_solution(BLEND, saved(tmp_path, f"{heading}\nZ 7.5\nXé 1\nY 5.0e-01\n"))
    assert (result.objective, result.x.tolist(), result.y, result.basis) == (-2, [1, 0.5, 7.5], None, None)


def test_names_in_another_case_or_with_separate_accents(tmp_path):
    assert trapqr.read_solution(BLEND, saved(tmp_path, "xe\u0301 1\ny 2\nz 3")).x.tolist() == [1, 2, 3]


def test_titles_and_unlisted_columns(tmp_path):
    with pytest.warns(InputWarning) as caught:
        result = trapqr.read_solution(BLEND, saved(tmp_path, "name value\nZ 7\n"))
    assert result.x.tolist() == [0, 0, 7]
    assert "title" in str(caught[0].message) and "2 of 3 columns" in str(caught[1].message)


def test_npz_points(tmp_path):
    np.savez(tmp_path / "both.npz", x=[1, 2, 3], y=np.float32([4, 5, 6]), other=[None])
    np.savez_compressed(tmp_path / "primal.npz", x=[1.0, 2, 3])
    both, primal = (trapqr.read_solution(BLEND, tmp_path / name) for name in ("both.npz", "primal.npz"))
    assert (both.x.tolist(), both.y.tolist(), both.objective) == ([1, 2, 3], [4, 5, 6], None)
    assert primal.x.tolist() == [1, 2, 3] and primal.y is None


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"x": np.array([1, 2, 3], dtype=object)}, "pickle"),
        ({"x": [1, 2]}, "3 entries are needed"),
        ({"x": [1, np.nan, 2]}, r"x\[1\] is NaN"),
        ({"x": np.zeros(10**5)}, "too long"),
        ({"point": [1, 2, 3]}, "no array named x"),
    ],
)
def test_npz_refusals(tmp_path, arrays, cause):
    np.savez_compressed(tmp_path / "point.npz", **arrays)
    with pytest.raises(InputError, match=f"point.npz: .*{cause}"):
        trapqr.read_solution(BLEND, tmp_path / "point.npz")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Y 1\nW 2\n", "line 2: the model has no column 'W'"),
        ("Y 1\nY 2\n", "line 2: column 'Y' is listed twice"),
        ("Y 1,5\n", "line 1: .*decimal comma"),
        ("Y nan\n", "line 1: .*NaN"),
        ("Y 1\nZ\n", "line 2: expected a name and a value"),
        ("# only a comment\n", "not a solution"),
        ("# trapqr solution, version 2\n# End\n", "version"),
        ('{"format": "trapqr-solution", "version": 2}', "version"),
        ('{"format": "trapqr-solution", "version": 1, "status": "great"}', "status"),
        ('{"format": "trapqr-solution", "version": 1, "status": "optimal", "x": [1]}', "3 entries"),
        ('{"x": [1, 2, 3]}', "not a solution"),
        ('{"x": ' + "[" * 10**5, "JSON"),
        (MPS, "line 2"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        trapqr.read_solution(BLEND, saved(tmp_path, text))


def test_a_result_of_another_model_is_not_written(tmp_path):
    with pytest.raises(InputError, match="3 entries are needed"):
        trapqr.write_solution(BLEND, Result(Status.OPTIMAL, x=np.zeros(2)), tmp_path / "answer")
    assert not list(tmp_path.iterdir())
