"""Model files read and written to their last digit."""

import random
from fractions import Fraction as F
from math import inf

import numpy as np
import pytest
from support.files import BLEND, LP, MPS, assert_same_model
from support.rational import numbers_of, random_data

import trapqr
from trapqr import InputError, InputWarning, Problem

LONG, TINY = "0.10000000000000000000001", F(1, 10**400)
FRACTIONS_MPS = f"""NAME
ROWS
 N cost
 G g
 L l
 E e
COLUMNS
 x cost 1/3 g -2/7
 x l {LONG}
 y cost 9007199254740993 e 1e-400
 y l 1.5D1/9
RHS
 rhs cost 1/11 g 0.1
 rhs l 1/3
RANGES
 rng g 0.2 l -1/7
 rng e -1/13
BOUNDS
 LO b x -1/3
 UP b x 1e30
 UP y {LONG}
ENDATA
"""
FRACTIONS_LP = f"""Minimize
 cost: 1/3x + 9007199254740992 y + y - 2/11 + 1/11
Subject To
 g: 1.1 <= - 1/7 x + 1 - 1/7 x <= 1.3
 l: 1/3 >= {LONG} x + 1.5e1/9 * y >= 4/21
 e: -1/13 <= 0.1 y + 0.2 y - 0.3 y + 1e-400 y <= 0
Bounds
 -1/3 <= x <= inf
 y <= {LONG}
End
"""
NUMBERS = {
    "c": [F(1, 3), 2**53 + 1],
    "A": [[F(-2, 7), 0], [F(LONG), F(5, 3)], [0, TINY]],
    "row_lower": [F(1, 10), F(4, 21), F(-1, 13)],
    "row_upper": [F(3, 10), F(1, 3), 0],
    "col_lower": [F(-1, 3), 0],
    "col_upper": [inf, F(LONG)],
    "offset": F(-1, 11),
    "maximize": False,
}
both_files = pytest.mark.parametrize("text", [FRACTIONS_MPS, FRACTIONS_LP], ids=["mps", "lp"])
both_suffixes = pytest.mark.parametrize("name", ["model.mps", "model.lp"])


@both_files
def test_every_number_counts_to_its_last_digit(read, text):
    assert numbers_of(read(text, exact=True)) == NUMBERS


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
def test_an_ordinary_file_gives_the_same_doubles(read, text):
    assert_same_model(read(text, exact=True), BLEND)


@both_files
def test_a_fraction_needs_the_exact_reading(read, text):
    with pytest.raises(InputError, match=r"line \d: '1/3' is a fraction.*--exact or exact=True"):
        read(text)


@both_files
@pytest.mark.parametrize(
    ("number", "cause"),
    [
        ("1/0", "divides by zero"),
        ("1/2/3", "not a number"),
        ("1,5/2", "decimal comma"),
        ("1e-999999999", "exponent"),
        ("1e-99999999999999999999", "exponent"),
        ("1e400", "infinite"),
        ("1e200/1e-200", "infinite"),
    ],
)
def test_unusable_numbers(read, text, number, cause):
    with pytest.raises(InputError, match=rf"line \d: .*{cause}"):
        read(text.replace("1/3", number, 1), exact=True)


def test_a_number_of_many_digits(read, tmp_path):
    problem = read(FRACTIONS_LP.replace("1/3", f"1{'0' * 5000}/{'9' * 5000}", 1), exact=True)
    trapqr.write(problem, tmp_path / "model.mps", exact=True)
    assert numbers_of(trapqr.read(tmp_path / "model.mps", exact=True))["c"][0] == F(10**5000, 10**5000 - 1)


@both_suffixes
def test_exact_numbers_are_written_and_read_back(tmp_path, name):
    close = {"row_lower": [F(1, 3), F(1, 3) + TINY, -inf], "row_upper": [F(1, 3) + TINY, F(1, 3), inf]}
    models = [random_data(random.Random(seed), 5, 6) for seed in range(8)]
    for data in NUMBERS, NUMBERS | close, NUMBERS | {"col_upper": [-F(1, 3) + TINY, -TINY]}, *models:
        trapqr.write(Problem(**data), tmp_path / name, exact=True)
        assert numbers_of(trapqr.read(tmp_path / name, exact=True)) == data


@both_suffixes
def test_rounding_on_the_way_out_is_announced(tmp_path, name):
    with pytest.warns(InputWarning, match="'1/3' is rounded to a double; write with exact=True"):
        trapqr.write(Problem([F(1, 3)], [[1]], 1), tmp_path / name)
    assert trapqr.read(tmp_path / name).c[0] == 1 / 3
    trapqr.write(Problem([F(1, 10)], [[1]], 1), tmp_path / name)
    with pytest.raises(InputError, match="fixed MPS has no room"):
        trapqr.write(BLEND, tmp_path / name, format="fixed-mps", exact=True)


def test_ranges_of_doubles_read_back_in_both_ways(tmp_path):
    rng = np.random.default_rng(0)
    lower, upper = np.sort(rng.normal(size=(2, 400)) * 10.0 ** rng.integers(-2, 3, (2, 400)), axis=0)
    lower[:100], upper[:100] = lower[:100].round(1), upper[:100].round(1)
    lower[-2:], upper[-2:] = (1e-300, -3.3e-31), 5
    problem = Problem([1], np.ones((400, 1)), lower, upper)
    trapqr.write(problem, tmp_path / "model.mps")
    assert max(map(len, (tmp_path / "model.mps").read_text("utf-8").split())) < 100
    for exact in False, True:
        assert numbers_of(trapqr.read(tmp_path / "model.mps", exact=exact)) == numbers_of(problem)
