import csv
import hashlib
import io
import os
import threading
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import data
from support.highs import solve_with_highs
from support.loopback import refusing_port, serving

import trapqr
from trapqr.cli.plots.comparison import profile_ratios
from trapqr.cli.suite import spread
from trapqr.cli.suite.models import Model
from trapqr.cli.suite.report import shifted_geometric_mean
from trapqr.cli.suite.trial import Trial, margins

MODELS = {"a.mps": trapqr.example(), "b.mps": trapqr.generate("gub", sets=20)}
OPTIMA = {name: pytest.approx(solve_with_highs(problem)[1]) for name, problem in MODELS.items()}


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.fixture(autouse=True)
def files(catalogue):
    for name, problem in MODELS.items():
        trapqr.write(problem, name)


@data.needs_data
def test_netlib_runs_the_paper_by_default(cli):
    done = cli("netlib --json --data", data.DATA)
    known = {entry["name"]: float(entry["objective"]) for entry in data.entries("netlib")}
    assert (done.code, done.err, done.json["summary"]["verified"]) == (0, "", 12)
    for run in done.json["runs"]:
        assert run["options"] == {"method": "active-set", "restrict": "never"}
        assert run["objective"] == pytest.approx(known[run["model"]], rel=1e-8)
        assert min(run["smallest_residue"], run["smallest_multiplier"]) > -1e-6
        assert abs(run["duality_gap"]) < 1e-7 * abs(run["objective"])


@data.needs_data
def test_netlib_by_name(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "160")
    done = cli("netlib AFIRO kb2 galenet --data", data.DATA)
    assert done.code == 0 and "3 of 3 verified" in done.out and "-464.7531429" in done.out
    assert cli("netlib kb2 --json --data", data.DATA).json["runs"][0]["options"] == {}


def test_netlib_rejects_an_answer_that_is_not_the_known_one(cli):
    Path("a.mps").rename("afiro.mps")
    done = cli("netlib afiro --data .")
    assert done.code == 1 and "0 of 1 verified" in done.out and "this file differs" in done.out


def test_netlib_downloads_and_reports_what_it_cannot(cli, catalogue):
    failed = cli("netlib")
    assert (failed.code, failed.out, failed.err.count("\n")) == (2, "", 1) and "--data" in failed.err
    text = Path("a.mps").read_bytes()
    with serving({"/a": text}) as (address, _):
        facts = {"objective": OPTIMA["a.mps"].expected, "sha256": hashlib.sha256(text).hexdigest()}
        catalogue.append(replace(catalogue[0], name="bakery", url=f"{address}/a", **facts))
        done = cli("netlib bakery blend --json")
    assert done.code == 2 and [run["verified"] for run in done.json["runs"]] == [True, False]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_papers_margins(sign):
    # At x = (3, 0, 1) the row's dual is 2; the reduced costs are 0, 3 and −1.5, the last at its upper bound.
    costs = sign * np.array([2, 5, 0.5])
    problem = trapqr.Problem(costs, [[1, 1, 1]], 4, None, 0, [3.25, 9, 1], offset=7, maximize=sign < 0)
    assert margins(problem, trapqr.solve(problem)) == pytest.approx((1.5, 0.25, 0))


def test_compare_runs_every_combination(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    line = "compare a.mps b.mps --ordering natural,colmmd --presolve on,off --time-limit 60"
    record = cli(line, "--json").json
    seen = {(run["model"], run["options"]["ordering"], run["options"]["presolve"]) for run in record["runs"]}
    assert len(seen) == len(record["runs"]) == 8
    assert all(run["objective"] == OPTIMA[run["model"]] for run in record["runs"])
    for summary in record["summary"]:
        own = [run for run in record["runs"] if run["options"] == summary["options"]]
        assert (summary["verified"], summary["iterations"]) == (2, sum(run["iterations"] for run in own))
    done = cli(line, "--plot", "a.svg")
    assert (done.code, done.out.count("2/2"), done.out.count("optimal")) == (0, 4, 8)
    assert "ordering=natural presolve=off" in Path("a.svg").read_text()


def test_a_failed_run_loses_no_row_and_flatters_no_sum(cli):
    done = cli("compare a.mps absent.mps b.mps --memory-limit 1,1e-9 --no-presolve --json --plot a.png")
    assert [run["verified"] for run in done.json["runs"]] == [True, False, False, False, True, False]
    assert [(one["verified"], one["common_models"]) for one in done.json["summary"]] == [(2, 0), (0, 0)]
    assert done.code == 2 and "absent.mps" in done.json["runs"][2]["note"]


@pytest.mark.parametrize("flag", ["--scaling none,best", "--presolve maybe", "--workers 0", "--csv --json"])
def test_compare_refuses_bad_flags(cli, flag):
    done = cli(f"compare a.mps {flag}")
    assert done.code == 2 and flag.split()[0][2:] in done.err


def test_csv_keeps_names_as_text_and_numbers_as_numbers(cli):
    trapqr.write(trapqr.Problem([-1], None, [], [], 0, 2), "=A1", format="mps")
    before = Path("=A1").read_bytes()
    printed = cli("compare --scaling none,ruiz --csv =A1").out
    assert "optimal" in cli("compare =A1 --scaling none,ruiz --csv a.csv").out
    for text in (printed, Path("a.csv").read_text()):
        cells = [
            (row["model"], row["scaling"], row["objective"]) for row in csv.DictReader(io.StringIO(text))
        ]
        assert cells == [("'=A1", "none", "-2.0"), ("'=A1", "ruiz", "-2.0")]
    assert Path("=A1").read_bytes() == before


def test_profile_and_mean():
    ratios = profile_ratios({"one": [1, 6, None, None], "two": [2, 2, 5, None]})
    assert ratios.tolist() == [[1, 3, np.inf, np.inf], [2, 1, 1, np.inf]]
    assert shifted_geometric_mean([0.0, 0.99]) == pytest.approx(0.09)


def test_on_processes_one_that_dies_costs_one_row():
    first, last = (Model(name, problem) for name, problem in MODELS.items())
    rows = spread.run_trials([Trial(first, {}), Trial(first, {"blocks": Fatal()}), Trial(last, {})], 2, None)
    assert [row.objective for row in rows] == [OPTIMA["a.mps"], None, OPTIMA["b.mps"]]
    assert "died" in rows[1].note


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    settings = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
        "processes": False,
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, protocol="tcp", **settings) as cluster:
        yield cluster


def test_a_cluster_runs_the_trials(cli, cluster):
    done = cli("compare a.mps absent.mps b.mps --json --scheduler", cluster.scheduler_address)
    assert cluster.workers[0].state.executed_count == 3
    assert [run["objective"] for run in done.json["runs"]] == [OPTIMA["a.mps"], None, OPTIMA["b.mps"]]


def test_a_cluster_that_loses_its_workers_keeps_the_finished_rows(cli, cluster, monkeypatch):
    solve, released = trapqr.solve, threading.Event()

    def stall_on_the_second(problem, **options):
        if problem.name == "gub":
            released.wait(30)
        return solve(problem, **options)

    def remove_the_worker(name):
        cluster.sync(cluster.workers[0].close, executor_wait=False)

    monkeypatch.setattr(trapqr, "solve", stall_on_the_second)
    monkeypatch.setattr(spread, "REPLACEMENT_SECONDS", 1)
    monkeypatch.setattr(spread, "progress_bar", lambda *_: nullcontext(remove_the_worker))
    done = cli("compare a.mps b.mps --json --scheduler", cluster.scheduler_address)
    released.set()
    assert done.code == 1 and [run["status"] for run in done.json["runs"]] == ["optimal", "error"]
    assert "no workers" in done.json["runs"][1]["note"]


def test_an_unreachable_scheduler_is_named(cli):
    pytest.importorskip("distributed")
    with refusing_port() as port:
        done = cli(f"compare a.mps --scheduler tcp://127.0.0.1:{port}")
    assert done.code == 2 and f"127.0.0.1:{port}" in done.err
