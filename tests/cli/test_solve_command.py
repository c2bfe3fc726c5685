import re
from pathlib import Path

import numpy as np
import pytest
from support.highs import solve_with_highs

import trapqr
from trapqr.cli.entry import COMMANDS
from trapqr.cli.flags import SOLVER_OPTIONS, flag_of
from trapqr.cli.labels import read_labels

PROFIT = solve_with_highs(trapqr.example())[1]


@pytest.fixture(autouse=True)
def bakery(catalogue):
    trapqr.write(trapqr.example(), "bakery.mps")


@pytest.fixture
def solves(monkeypatch):
    """The options of each call of the library."""
    calls, solve = [], trapqr.solve
    monkeypatch.setattr(
        trapqr, "solve", lambda problem, **given: calls.append(given) or solve(problem, **given)
    )
    return calls


@pytest.mark.parametrize("model", ["--example", "bakery.mps"])
def test_text_and_json(cli, model):
    text, record = cli("solve", model), cli("solve --json", model)
    assert (text.code, text.err, record.code, record.err) == (0, "", 0, "")
    assert float(re.search(r"^objective +(\S+)$", text.out, re.M)[1]) == pytest.approx(PROFIT)
    assert "croissant" in text.out
    assert (record.json["status"], record.json["objective"]) == ("optimal", pytest.approx(PROFIT))


@pytest.mark.parametrize("command", COMMANDS)
def test_help(cli, command):
    assert command in cli("--help").out
    done = cli(command, "--help")
    assert done.code == 0 and f"trapqr {command}" in done.out


def test_every_option_is_a_flag_and_only_those_given_are_passed(cli, solves):
    for command in ("solve", "crossover", "netlib", "compare"):
        text = cli(command, "--help").out
        assert all(flag_of(option.name) in text for option in SOLVER_OPTIONS)
    assert cli("solve --no-presolve --time-limit 30 bakery.mps --phase1 gass").code == 0
    assert solves == [{"basis": None, "presolve": False, "time_limit": 30.0, "phase1": "gass"}]


def test_the_sense_can_be_overridden(cli):
    loss = solve_with_highs(trapqr.example().replace(maximize=False))[1]
    for model in ("bakery.mps", "--example"):
        assert cli("solve --minimize --json", model).json["objective"] == pytest.approx(loss)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("", "COMMAND"),
        ("optimise", "optimise"),
        ("solve", "--example"),
        ("solve bakery.mps --example", "either"),
        ("solve --example brewery", "brewery"),
        ("solve absent.mps", "absent.mps"),
        ("solve .", "directory"),
        ("solve bakery.mps --ordering best", "colmmd"),
        ("solve bakery.mps --time-limit nan", "time_limit"),
        ("solve bakery.mps --workers many", "--workers"),
        ("solve bakery.mps --size-limit 1e-9", "size limit"),
        ("solve bakery.mps --read-basis absent.bas", "absent.bas"),
        ("solve bakery.mps --write-solution absent/a.sol", "folder does not exist"),
        ("solve bakery.mps --write-solution ./bakery.mps", "something else"),
        ("solve bakery.mps --write-solution a --write-basis a", "something else"),
        ("solve bakery.mps --plot a.doc", ".png"),
        ("solve bakery.mps --method ipm --no-crossover --ranging", "need a basis"),
        ("crossover bakery.mps absent.npz", "absent.npz"),
    ],
)
def test_a_mistake_is_named_before_any_solve(cli, solves, line, named):
    done = cli(line)
    assert (done.code, done.out, solves) == (2, "", [])
    assert named in done.err


def test_json_stays_json_on_errors_and_warnings(cli):
    failed = cli("solve absent.mps --json")
    assert (failed.code, failed.json["status"]) == (2, "error")
    Path("up.mps").write_text("ROWS\n N c\nCOLUMNS\n x c -1\nBOUNDS\n UP b x -2\nENDATA\n")
    warned = cli("solve up.mps --json")
    assert warned.json["objective"] == 2
    assert warned.err.startswith("trapqr: warning: up.mps") and warned.err.count("\n") == 1


def test_limits_and_faults_exit_with_1(cli, monkeypatch):
    trapqr.write(trapqr.generate("staircase"), "big.mps")
    stopped = cli("solve big.mps --iteration-limit 1 --json")
    assert (stopped.code, stopped.json["status"]) == (1, "iteration_limit")
    assert cli("solve big.mps --memory-limit 1e-9").code == 1
    monkeypatch.setattr(trapqr, "solve", lambda *_, **__: 1 / 0)
    broken = cli("solve big.mps")
    assert broken.code == 1 and "ZeroDivisionError" in broken.err and broken.err.count("\n") == 1


def test_the_named_constraints_are_infeasible_by_themselves(cli):
    problem, done = trapqr.example("overbooked"), cli("solve --example overbooked --json")
    kept = problem.replace(row_lower=None, row_upper=None, col_lower=None, col_upper=None, c=0 * problem.c)
    for term in done.json["conflict"]:
        prefix = term["kind"][:3]
        place = getattr(problem, f"{prefix}_names").index(term["name"])
        assert getattr(problem, f"{prefix}_{term['side']}")[place] == term["bound"]
        getattr(kept, f"{prefix}_{term['side']}")[place] = term["bound"]
    assert done.code == 0 and solve_with_highs(kept)[0] == "infeasible"
    assert re.search(r"row loaves_ordered +>= 400", cli("solve --example overbooked").out)


def test_crossed_bounds_and_unbounded_directions_are_named(cli):
    trapqr.write(trapqr.Problem([1], None, [], [], 3, 2, col_names=["[bold]x"]), "crossed.mps")
    assert re.search(r"\[bold\]x +>= 3.*\n.*\[bold\]x +<= 2", cli("solve crossed.mps").out)
    trapqr.write(trapqr.Problem([1, -1], [[1, 0]], 0, 1, col_names=["stays", "runs"]), "open.mps")
    assert [term["name"] for term in cli("solve open.mps --json").json["direction"]] == ["runs"]
    assert "runs" in cli("solve open.mps").out


def test_an_unbounded_answer_is_written_and_verified(cli):
    trapqr.write(trapqr.Problem([1, -1], [[1, 0]], 0, 1), "open.mps")
    assert re.search(r"objective +-inf\n", cli("solve open.mps --write-solution open.sol").out)
    assert cli("verify open.mps open.sol --json").json["proved"] == "unbounded"


def test_a_start_is_replaced_only_by_its_own_kind(cli):
    cli("solve bakery.mps --write-basis a.bas --write-solution a.sol")
    for words in (
        "solve bakery.mps --read-basis a.bas --write-solution a.bas",
        "crossover bakery.mps a.sol --write-basis a.sol",
    ):
        assert "uses that file for something else" in cli(words).err
    for words in (
        "solve bakery.mps --read-basis a.bas --write-basis a.bas --json",
        "crossover bakery.mps a.sol --write-solution a.sol --json",
    ):
        assert cli(words).json["status"] == "optimal"


def test_a_name_cannot_steer_the_terminal(cli):
    Path("odd.mps").write_text("NAME a\x1b[2Jb\nROWS\n N c\nCOLUMNS\n x\x1b[31m c 1\nENDATA\n")
    done = cli("solve odd.mps")
    assert "\x1b" not in done.out + done.err and r"x\x1b[31m" in done.out


def test_a_written_basis_restarts_without_iterations(cli):
    trapqr.write(trapqr.generate("gub"), "gub.mps")
    cold = cli("solve gub.mps --write-basis gub.bas --json").json
    warm = cli("solve gub.mps --read-basis gub.bas --json").json
    assert cold["stats"]["iterations"] > warm["stats"]["iterations"] == 0


def test_no_basis_gives_an_error_and_no_file(cli, monkeypatch):
    monkeypatch.setattr(trapqr, "solve", lambda *_, **__: trapqr.Result(trapqr.Status.INFEASIBLE))
    done = cli("solve bakery.mps --write-basis a.bas --json")
    assert (done.code, done.json["status"]) == (2, "infeasible")
    assert "no basis" in done.err and not Path("a.bas").exists()


def test_ranging(cli):
    # Minimise x + 2y with x + y >= 4: x carries the row while its cost is between 0 and y's.
    trapqr.write(trapqr.Problem([1, 2], [[1, 1]], 4, None, col_names="xy", row_names=["need"]), "two.mps")
    ranges = cli("solve two.mps --ranging --json").json["ranging"]
    limits = [(line["name"], line["cost_lower"], line["cost_upper"]) for line in ranges["columns"]]
    assert limits == [("x", 0, 2), ("y", 1, None)]
    assert re.search(r"^need +4 +1 +0 +inf$", cli("solve two.mps --ranging").out, re.M)


@pytest.mark.parametrize(("name", "mark"), [("a.png", b"\x89PNG"), ("a.SVG", b"<svg")])
def test_convergence_plot(cli, name, mark):
    trapqr.write(trapqr.generate("gub").replace(name=r"$\broken{$"), "gub.mps")
    assert cli("solve gub.mps --method ipm --plot", name).code == 0
    assert mark in Path(name).read_bytes()[:400]


def test_crossover_from_a_rough_point(cli):
    np.savez("rough.npz", x=np.round(trapqr.solve(trapqr.example()).x, -1))
    done = cli("crossover bakery.mps rough.npz --json --write-basis a.bas")
    assert (done.code, done.json["objective"]) == (0, pytest.approx(PROFIT)) and Path("a.bas").exists()


def test_block_labels(cli, solves):
    Path("plain").write_text("12\n12\n-1\n\n2\n2\n-1\n")
    Path("named").write_text(
        "butter_kg dry\r\nloaves_ordered wet\r\nflour_kg dry\r\nlabour_minutes wet", "utf-16"
    )
    assert read_labels(trapqr.example(), "plain").tolist() == [1, 1, -1, 0, 0, -1]
    assert read_labels(trapqr.example(), "named").tolist() == [0, 0, -1, 1, 1, -1]
    Path("valid").write_text("0\n" + "-1\n" * 5)
    assert cli("solve bakery.mps --blocks valid").code == 0
    assert solves[0]["blocks"].tolist() == [0, -1, -1, -1, -1, -1]
    faults = {"1\n2": "2 labels", "yeast 1": "no row 'yeast'", "flour_kg 1\nflour_kg 2": "line 2"}
    for text, named in faults.items():
        Path("bad").write_text(text)
        done = cli("solve bakery.mps --blocks bad")
        assert done.code == 2 and named in done.err
