import pytest
from support import data

import trapqr


@pytest.fixture(autouse=True)
def model(catalogue, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    problem = trapqr.generate("gub", sets=20)
    trapqr.write(problem, "a.mps")
    return problem


def test_solve_and_compare_run_the_papers_method(cli, model):
    paper = {"method": "active-set", "factor": "static", "pricing": "dantzig", "phase1": "gass"}
    expected = trapqr.solve(model, **paper, presolve=False, ordering="saunpm").stats
    stats = cli("solve a.mps --as-published --ordering saunpm --pricing dantzig --json").json["stats"]
    assert (stats["rows"], stats["ordering"], stats["form"]) == (model.shape[0], "saunpm", "keep")
    run = cli("compare a.mps --as-published --ordering saunpm,colmmd --json").json["runs"][0]
    for name in ("method", "factor", "iterations", "phase1_iterations", "reduced_gradient_steps"):
        assert stats[name] == run[name] == getattr(expected, name)
    assert "non-simplex step" in cli("solve a.mps --as-published").out


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("solve a.mps --presolve", "--presolve"),
        ("netlib --method ipm", "--method ipm"),
        ("compare a.mps --pricing dantzig,partial", "--pricing partial"),
    ],
)
def test_a_flag_against_the_paper_is_refused(cli, line, named):
    done = cli(f"{line} --as-published")
    assert done.code == 2 and f"{named} contradicts --as-published" in done.err


@data.needs_data
def test_netlib_shows_the_non_simplex_steps_on_one_line(cli):
    record = cli("netlib --as-published --json --data", data.DATA).json
    assert record["summary"]["verified"] == 12
    assert record["summary"]["reduced_gradient_steps"] > record["summary"]["iterations"] / 2
    afiro = record["runs"][0]
    out = cli("netlib afiro blend --as-published --data", data.DATA).out
    (cells,) = (line.split() for line in out.splitlines() if line.startswith("afiro"))
    assert cells[1:3] == ["active-set", "static"] and str(afiro["reduced_gradient_steps"]) in cells
    assert "At worst: residue" in out and "Left out for want of width" in out


@pytest.mark.parametrize(
    ("flags", "factor", "ordered"),
    [
        ("--method active-set --factor basis", "basis", False),
        ("--method active-set --factor static", "static", True),
        ("--method ipm --factor basis", "basis", True),
        ("--method ipm --no-crossover", "no basis", True),
    ],
)
def test_solve_names_the_factor_and_only_an_ordering_that_was_used(cli, flags, factor, ordered):
    out = cli(f"solve a.mps {flags}").out
    assert f"factor      {factor}" in out and ("ordering" in out) == ordered


def test_json_lists_the_steps(cli):
    stats = cli("solve a.mps --method ipm --json").json["stats"]
    (step,) = (step for step in stats["steps"] if step["stage"] == "ipm")
    assert step["iterations"] == stats["ipm_iterations"] and step["reason"] and "seconds" in step
