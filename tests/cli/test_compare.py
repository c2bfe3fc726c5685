import csv
import io
from dataclasses import replace
from pathlib import Path

import pytest
from support import data

import trapqr
from trapqr.cli.suite.holding import held_options, pilot_options
from trapqr.cli.suite.trial import Row


@pytest.fixture(autouse=True)
def files(catalogue, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    trapqr.write(trapqr.example(), "a.mps")
    trapqr.write(trapqr.generate("gub", sets=20), "b.mps")


@pytest.fixture
def solves(monkeypatch):
    """The options and the result of every solve that a command makes."""
    made, solve = [], trapqr.solve

    def watched(problem, **options):
        made.append((options, solve(problem, **options)))
        return made[-1][1]

    monkeypatch.setattr(trapqr, "solve", watched)
    return made


@data.needs_data
@pytest.mark.parametrize(
    "line",
    [
        "brandy --ordering colmmd,saunpm",
        "sctap2 --method active-set --update givens,product",
        "sctap3 --scaling none,geometric",
        "fit1p --presolve on,off",
    ],
)
def test_the_runs_of_a_model_take_the_same_steps(cli, solves, line):
    done = cli(f"compare {line} --json --data", data.DATA)
    assert (done.code, done.err) == (0, "")
    for run in done.json["runs"]:
        ran = {"method": run["method"], "factor": run["factor"], "dense_columns": run["form"]}
        assert run["held"] == done.json["runs"][0]["held"] == ran | {"restrict": "never"}
        assert run["form"] == ("dual" if "fit1p" in line else "keep")
    assert {result.stats.path for _, result in solves[-2:]} in ({"active-set"}, {"ipm > crossover"})


@pytest.mark.parametrize(
    ("lists", "expected"),
    [
        ({"scaling": ["none", "ruiz"]}, "ipm basis dual never"),
        ({"ordering": ["colmmd", "metis"]}, "ipm static dual never"),
        ({"pricing": ["dantzig", "partial"]}, "active-set basis dual never"),
        ({"update": ["givens", "schur"]}, "active-set static dual never"),
        ({"pricing": ["dantzig", "partial"], "method": ["ipm"]}, "ipm basis dual never"),
        ({"method": ["ipm", "active-set"]}, "basis dual never"),
        ({"restrict": ["never", "always"]}, "active-set basis"),
        ({"scaling": ["none", "ruiz"], "method": ["auto"], "factor": ["static"]}, "static dual never"),
        ({"scaling": ["none", "ruiz"], "method": ["first-order"]}, "first-order basis never"),
        ({"scaling": ["none"]}, ""),
    ],
)
def test_what_is_held(lists, expected):
    pilot = Row("model", "optimal", method="ipm", factor="basis", form="dual")
    assert list(held_options(lists, pilot).values()) == expected.split()


def test_the_pilot_has_the_shared_options_and_the_widest_limits():
    options = pilot_options({"crossover": [True, False], "scaling": ["ruiz"], "time_limit": [1, 9]})
    assert options.items() >= {"method": "ipm", "scaling": "ruiz", "time_limit": 9}.items()
    assert "crossover" not in options
    assert pilot_options({"scaling": ["ruiz"]}) is None


@pytest.mark.parametrize("more", ["", "--presolve on,off --pricing steepest-edge,dantzig"])
def test_a_run_stays_on_one_line_under_what_was_held(cli, more):
    done = cli(f"compare b.mps --ordering natural,colmmd --scaling none,geometric {more}")
    lines = done.out.splitlines()
    assert "--method active-set --factor static --dense-columns keep --restrict never" in lines[1]
    runs = [line for line in lines if line.startswith("b.mps")]
    assert len(runs) == (16 if more else 4) and max(map(len, lines)) <= 80
    assert all("active-set  static" in line and float(line.split()[-1]) >= 0 for line in runs)


def test_csv_tells_what_ran_from_what_was_asked_for(cli):
    plain, asked = (
        list(csv.DictReader(io.StringIO(cli(f"compare b.mps {flag} --csv").out)))
        for flag in ("--update givens,product", "--method auto,ipm")
    )
    assert {(run["method"], run["factor"]) for run in plain} == {("active-set", "static")}
    assert "method=active-set factor=static" in plain[0]["held"]
    assert [(run["method"], run["method_used"]) for run in asked] == [("auto", "active-set"), ("ipm", "ipm")]


def test_a_run_that_leaves_the_held_method_says_so(cli, monkeypatch):
    solve = trapqr.solve

    def recovering(problem, **options):
        if options.get("scaling") != "none":
            return solve(problem, **options)
        result = solve(problem, **options | {"method": "ipm"})
        result.stats.recoveries.append("by ipm")
        return result

    monkeypatch.setattr(trapqr, "solve", recovering)
    runs = cli("compare b.mps --scaling none,ruiz --json").json["runs"]
    notes = [(run["method"], run["note"]) for run in runs]
    assert notes == [("ipm", "left --method active-set for ipm; recoveries: by ipm"), ("active-set", "")]


def test_a_public_name_is_checked_against_its_known_answer(cli):
    Path("models").mkdir()
    Path("a.mps").rename("models/afiro.mps")
    done = cli("compare afiro --scaling none,ruiz --data models --json")
    assert done.code == 1 and all("the known answer is -464.75" in run["note"] for run in done.json["runs"])
    assert cli("compare afiro --maximize --data models").code == 0
    assert cli("compare models/afiro.mps").code == 0


def test_repeat_reports_the_quickest_solve(cli, solves):
    (run,) = cli("compare b.mps --repeat 3 --json").json["runs"]
    assert len(solves) == 3 and run["seconds"] == min(result.stats.seconds["total"] for _, result in solves)
    assert cli("compare b.mps --repeat 3 --iteration-limit 1").code == 1 and len(solves) == 4
    refused = cli("compare b.mps --repeat 0")
    assert refused.code == 2 and "--repeat must be at least 1" in refused.err


def test_ctrl_c_in_a_pilot_solve_ends_the_command(cli, monkeypatch):
    stopped = replace(trapqr.solve(trapqr.example()), status=trapqr.Status.INTERRUPTED)
    monkeypatch.setattr(trapqr, "solve", lambda *_, **__: stopped)
    done = cli("compare a.mps b.mps --scaling none,ruiz")
    assert (done.code, done.out, done.err) == (1, "", "trapqr: error: interrupted\n")


@pytest.mark.parametrize("line", ["solve b.mps", "compare a.mps b.mps --scaling none,ruiz --repeat 2"])
def test_an_option_without_effect_draws_one_warning_about_flags(cli, line):
    warning = "trapqr: warning: --pivot-threshold 0.5 has no effect: it belongs to --pricing dantzig\n"
    assert cli(f"{line} --pivot-threshold 0.5").err == warning


def test_compare_does_not_warn_of_what_it_held(cli, monkeypatch):
    monkeypatch.setattr("trapqr.cli.commands.compare.held_options", lambda *_: {"factor": "basis"})
    done = cli("compare b.mps --method ipm --crossover on,off")
    assert (done.code, done.err) == (0, "")
