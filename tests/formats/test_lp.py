import pytest
from numpy import inf
from support.files import BLEND, LP, assert_same_model

from trapqr import InputError, InputWarning


def model(rows="c: x + y >= 1", tail="", objective="obj: x + y"):
    return f"Minimize\n {objective}\nSubject To\n {rows}\n{tail}\nEnd\n"


@pytest.mark.parametrize(
    ("row", "coefficients", "lower", "upper"),
    [
        ("x + 2 y - 3 x + y <= 4", [-2, 3], -inf, 4),
        ("2 + x - 5 >= 4", [1, 0], 7, inf),
        ("2x+3.5e1y=<-4", [2, 35], -inf, -4),
        ("2 * x - - y => + 4", [2, 1], 4, inf),
        ("x < 4", [1, 0], -inf, 4),
        ("x == 4", [1, 0], 4, 4),
        ("-1 <= x + 1 <= 4", [1, 0], -2, 3),
        ("4 >= - x >= -inf", [-1, 0], -inf, 4),
        ("3 <= 2 x + y", [2, 1], 3, inf),
        (">= -1", [0, 0], -1, inf),
        ("2 <= 5", [0, 0], -inf, 3),
        ("x\n + 2\n y \\ a comment\n <=\n 1e30", [1, 2], -inf, inf),
        ("x − y <= 1", [1, -1], -inf, 1),
    ],
)
@pytest.mark.parametrize("label", ["", "c: ", "1-a.b :\n"])
def test_rows(read, label, row, coefficients, lower, upper):
    problem = read(model(label + row))
    assert problem.A.toarray().tolist() == [coefficients]
    assert (problem.row_lower[0], problem.row_upper[0]) == (lower, upper)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("x Free", (-inf, inf)),
        ("x <= 4", (0, 4)),
        ("4 >= x", (0, 4)),
        ("x >= -Inf", (-inf, inf)),
        ("x = -2", (-2, -2)),
        ("-infinity <= x <= -1", (-inf, -1)),
        ("inf >= x >= 2", (2, inf)),
        ("x <= -1 x >= -3", (-3, -1)),
    ],
)
def test_bounds(read, line, expected):
    problem = read(model(tail=f"Bounds\n {line}"))
    assert (problem.col_lower[0], problem.col_upper[0]) == expected


def test_a_negative_upper_bound_leaves_the_lower_at_zero(read):
    with pytest.warns(InputWarning, match="'x' has a negative upper bound"):
        problem = read(model(tail="Bounds\n x <= -1"))
    assert (problem.col_lower[0], problem.col_upper[0]) == (0, -1)


@pytest.mark.parametrize("sense", ["Maximize", "MAX", "maximise", "Maximum:"])
@pytest.mark.parametrize("heading", ["Subject To", "subject  to:", "such that", "ST", "s.t."])
def test_headings(read, sense, heading):
    problem = read(f"{sense} 2 x - 4\n{heading} -x >= -3\nend")
    assert (problem.maximize, problem.c[0], problem.offset, problem.row_lower[0]) == (True, 2, -4, -3)


def test_names_like_keywords(read):
    rows = "end: x >= 1\n bounds : end + st <= 2\n bin - x <= 3\n st: 2 free >= 0"
    problem = read(model(rows, "Bounds\n end <= 4\n bin free\n free free", "min: x"))
    assert problem.row_names == ["end", "bounds", "R2", "st"] and problem.objective_name == "min"
    assert problem.col_names == ["x", "end", "st", "bin", "free"]
    assert problem.col_upper[1] == 4 and problem.col_lower.tolist() == [0, 0, 0, -inf, -inf]


def test_the_style_of_gurobi(read):
    text = (
        "\\ Model diet\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
        "Minimize\n  2.49 buy[ice_cream,1] + 0 flow[a-b] + 5 Constant\nSubject To\n"
        " need[a:b]: 410 buy[ice_cream,1]\n   - flow[a-b] + Rgneed = 2200\nLazy Constraints\n"
        " lazy: flow[a-b] <= 9\nBounds\n Rgneed <= 400\n Constant = 1\nEnd\n"
    )
    problem = read(text)
    assert (problem.name, problem.row_names) == ("diet", ["need[a:b]", "lazy"])
    assert problem.col_names == ["buy[ice_cream,1]", "flow[a-b]", "Constant", "Rgneed"]
    assert problem.A.toarray().tolist() == [[410, -1, 0, 1], [0, 1, 0, 0]]


def test_a_very_long_line(read):
    problem = read(model("c: " + " + ".join(f"{k} v{k}" for k in range(1, 20001)) + " <= 1", objective=""))
    assert problem.shape == (1, 20000) and problem.A.sum() == 20000 * 20001 / 2


def test_integers_are_relaxed(read):
    with pytest.warns(InputWarning, match="3 integer columns"):
        problem = read(model("x + y + bin >= 1", "Generals\n bin\n x\nBinaries\n y\nSemi-Continuous\nSOS"))
    assert problem.col_upper.tolist() == [inf, 1, inf]


def test_row_names_are_made_distinct(read):
    with pytest.warns(InputWarning, match="'R1' is used again"):
        names = read(model("R1: x >= 1\n x >= 2 R1: x >= 3")).row_names
    assert names[0] == "R1" and len(set(names)) == 3


def test_missing_parts_and_overrides(read):
    assert read("max\nend").shape == (0, 0)
    assert read("max x st x <= 1 end", format="lp").shape == (1, 1)
    assert read("Subject To\n x >= 1\nEnd").c.tolist() == [0]
    assert_same_model(read(LP, maximize=True), BLEND.replace(maximize=True))


def test_halves_of_a_row_are_joined_only_if_they_agree(read):
    assert read(model("c: x + y >= 1\n c~upper: y + x <= 2")).row_upper.tolist() == [2]
    assert read(model("c: x + y >= 1\n c~upper: x <= 2")).row_upper.tolist() == [inf, 2]
    assert read(model("c: x <= 1\n c~upper: x <= 2")).row_upper.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (model(objective="x + [ x ^ 2 ] / 2"), "line 2: .*quadratic"),
        (model("c: [ x * y ] <= 1"), "line 4: .*quadratic"),
        (model("c: x * y <= 1"), "quadratic"),
        (model("c: x = 1 -> y <= 1"), "indicator"),
        (model(tail="SOS\n s: S1 :: x:1 y:2"), "SOS"),
        (model(tail="Semi-continuous\n x"), "semi-continuous"),
        (model(tail="General Constraints\n g: x = MAX ( y )"), "general constraints"),
        (model("c: x >= 2 y\n + x <= 3"), "line 4: .*only one number"),
        (model("c: x >= y"), "line 4: expected a number, found 'y'"),
        (model("c: x y >= 1"), "line 4: expected <=, >= or =, found 'y'"),
        (model("c: x + >= 1"), "line 4: expected a column name"),
        (model("c: 1 <= x >= 0"), "both sides"),
        (model("c: 1e999 x >= 1"), "infinite"),
        (model("c: inf x >= 1"), "infinite"),
        (model(objective="x y"), "line 2: expected \\+, - or Subject To"),
        (model(tail="Maximize\n x"), "second objective"),
        (model().replace("Minimize", "Maximze"), "line 1: expected Minimize or Maximize"),
        ("max: 3 x + 2 y;\nc1: x + y <= 4;\n", "lp_solve"),
        ("some words\nand more\nend\n", "line 1: expected Minimize or Maximize"),
        ("\\ only a comment\n", "ends without End"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "model.lp")
