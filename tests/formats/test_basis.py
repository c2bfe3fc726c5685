import numpy as np
import pytest
from support.files import BLEND, MPS, quietly, saved

import trapqr
from trapqr import Basis, InputError, InputWarning


def read_basis(folder, lines, problem=BLEND):
    return trapqr.read_basis(problem, saved(folder, f"NAME\n{lines}\nENDATA\n"))


def test_the_default_and_the_four_letters(tmp_path):
    assert read_basis(tmp_path, "* nothing") == Basis([0, 0, 3], [1, 1, 1])
    assert read_basis(tmp_path, " XU Z LIMIT\n UL Y\n LL Xé") == Basis([0, 2, 1], [2, 1, 1])
    assert read_basis(tmp_path, " XL Z LIMIT 1.5\n UL Y _dummy_ 1.") == Basis([0, 2, 1], [0, 1, 1])


@pytest.mark.parametrize("letter", ["XU", "XL"])
def test_a_one_sided_row_goes_to_its_finite_side(tmp_path, letter):
    assert read_basis(tmp_path, f" {letter} Z DEMAND").rows[1] == 0
    flipped = BLEND.replace(row_lower=[1.5, None, 7], row_upper=[4, 1, 7])
    assert read_basis(tmp_path, f" {letter} Z DEMAND", flipped).rows[1] == 2


def test_fixed_names_with_spaces(tmp_path):
    problem = BLEND.replace(col_names=["X", "Y", "Z 1"], row_names=["A B", "B", "C"])
    assert read_basis(tmp_path, " XU Z 1       A B", problem) == Basis([0, 0, 1], [2, 1, 1])


@pytest.mark.parametrize("names", [None, ["a b", "ab", "ab"], ["a long name", "$", ""], ["X", "x", "NAME"]])
def test_round_trip(tmp_path, names):
    problem, basis = BLEND.replace(row_names=names, col_names=names), Basis([1, 2, 1], [2, 1, 0])
    quietly(trapqr.write_basis, problem, basis, tmp_path / "start.bas.gz")
    assert trapqr.read_basis(problem, tmp_path / "start.bas.gz") == basis


def test_a_title_is_skipped(tmp_path):
    with pytest.warns(InputWarning, match="title"):
        basis = trapqr.read_basis(BLEND, saved(tmp_path, "Last week's basis\nNAME\n UL Y\nENDATA"))
    assert basis.columns[1] == 2


def test_the_first_version_of_highs(tmp_path):
    text = "HiGHS v1\nValid\n# Columns 3\n1 2 1 \n# Rows 3\n0 1 4\n"
    assert trapqr.read_basis(BLEND, saved(tmp_path, text)) == Basis([1, 2, 1], [0, 1, 0])
    with pytest.raises(InputError, match="3 rows, but the model has 1"):
        trapqr.read_basis(trapqr.Problem(np.ones(3), np.ones((1, 3)), 0, 1), saved(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("NAME\n XU W LIMIT\nENDATA", "line 2: the model has no column 'W'"),
        ("NAME\n XU Y COST\nENDATA", "line 2: the model has no row 'COST'"),
        ("NAME\n XU Y LIMIT\n XL Z LIMIT\nENDATA", "line 3: row 'LIMIT' is listed twice"),
        ("NAME\n XU Y\nENDATA", "line 2: expected XU"),
        ("NAME\n XX Y LIMIT\nENDATA", "line 2: expected XU"),
        ("NAME\n XU Y LIMIT\n", "truncated"),
        ("HiGHS_basis_file v2\nValid\n# Columns 3\nY 1\n", "truncated"),
        ("HiGHS_basis_file v9\nValid\n", "version"),
        ("just words", "neither"),
        (MPS, "a model, not a basis"),
    ],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        trapqr.read_basis(BLEND, saved(tmp_path, text))


@pytest.mark.parametrize(
    ("basis", "cause"),
    [(None, "no basis"), (Basis([0], [1]), "1 rows and 1 columns"), (Basis([1, 0, 0], [1, 1, 1]), "4 basic")],
)
def test_an_unfit_basis_leaves_no_file(tmp_path, basis, cause):
    with pytest.raises(InputError, match=cause):
        trapqr.write_basis(BLEND, basis, tmp_path / "start.bas")
    assert not list(tmp_path.iterdir())
