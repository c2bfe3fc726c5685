"""`--exact` reads a file's numbers to their last digit, in every command."""

from fractions import Fraction
from pathlib import Path

import pytest

LONG = "0.30000000000000000001"


def model(side):
    Path("model.lp").write_text(f"Minimize\n cost: x\nSubject To\n need: 3 x >= {side}\nEnd\n", "utf-8")


@pytest.mark.parametrize(
    ("side", "flag", "value"),
    [
        ("1/7", "--exact", Fraction(1, 7)),
        (LONG, "--exact", Fraction(LONG)),
        (LONG, "--exact=binary", Fraction(0.3)),
    ],
)
def test_solve_and_verify(cli, side, flag, value):
    model(side)
    solved = cli(f"solve model.lp {flag} --json --write-solution x.sol").json
    assert Fraction(solved["exact"]["objective"]) == value / 3
    assert cli("verify model.lp x.sol --exact").code == 0
    model("0.30000000000000000002" if flag == "--exact" else "0.4")
    assert cli("verify model.lp x.sol --exact").code == 1


def test_each_run_of_a_comparison_has_its_own_reading(cli):
    model(LONG)
    runs = cli("compare model.lp --exact on,binary --json").json["runs"]
    assert [3 * Fraction(run["exact_objective"]) for run in runs] == [Fraction(LONG), Fraction(0.3)]


def test_fractions_in_the_other_commands(cli):
    model("1/7")
    for command in "solve model.lp", "inspect model.lp", "convert model.lp model.mps":
        refused = cli(command)
        assert refused.code == 2 and "--exact" in refused.err
        assert cli(command, "--exact").code == 0
    assert cli("solve model.mps --exact --json").json["exact"]["objective"] == "1/21"


@pytest.mark.parametrize("flag", ["", "--conflict"])
def test_bounds_that_cross_in_their_last_digit_are_named(cli, flag):
    Path("model.lp").write_text(
        f"Minimize\n y + x\nSubject To\nBounds\n y = 1\n {LONG} <= x <= 0.3\nEnd\n", "utf-8"
    )
    terms = cli(f"solve model.lp --exact --json {flag}").json["conflict"]
    assert [(term["name"], term["side"]) for term in terms] == [("x", "lower"), ("x", "upper")]
