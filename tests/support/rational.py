"""Models as plain lists of fractions, and their certificates checked in Python's own arithmetic."""

from fractions import Fraction
from math import inf

from trapqr.formats.numerals import decimal_of
from trapqr.model.exact_numbers import as_given

VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def random_data(rng, rows, columns):
    """The arguments of a problem, whose bounds lie around a point unless a coin says otherwise."""

    def number():
        return Fraction(rng.randint(-20, 20), rng.choice([1, 3, 7, 10]))

    def around(values, kinds):
        pairs = [rng.choice([(v, v), (v, inf), (v - abs(number()), v), (-inf, v)][:kinds]) for v in values]
        return [lower for lower, _ in pairs], [upper for _, upper in pairs]

    A = [[number() if rng.random() < 4 / columns else 0 for _ in range(columns)] for _ in range(rows)]
    x, missed, loose = [number() for _ in range(columns)], rng.random() < 0.4, rng.random() < 0.4
    sides = around([dot(row, x) + missed * number() for row in A], 4)
    bounds = ([v - 1 for v in x], [inf] * columns) if loose else around(x, 3)
    if loose:
        sides = sides[0], [inf] * rows
    vectors = dict(zip(VECTORS, ([number() for _ in x], *sides, *bounds), strict=True))
    return {"A": A, **vectors, "offset": number(), "maximize": rng.random() < 0.5}


def numbers_of(problem):
    """The problem in the form of `random_data`, in the decimal reading."""
    given = as_given(problem, "A")
    A = [list(map(decimal_of, row)) for row in given.doubles.toarray().tolist()]
    for (i, j), number in given.exact.items():
        A[i][j] = number
    vectors = {name: list(map(decimal_of, as_given(problem, name).tolist())) for name in VECTORS}
    return {
        "A": A,
        **vectors,
        "offset": decimal_of(as_given(problem, "offset")),
        "maximize": problem.maximize,
    }


def dot(one, other):
    return sum(a * b for a, b in zip(one, other, strict=True))


def assert_proves(data, result):
    A, exact, sign = data["A"], result.exact, -1 if data["maximize"] else 1
    bounds = list(
        zip(data["col_lower"] + data["row_lower"], data["col_upper"] + data["row_upper"], strict=True)
    )

    def least(cost, y):
        """The lower bound on cost·x that these multipliers give."""
        weights = [c - dot(column, y) for c, column in zip(cost, zip(*A, strict=True), strict=True)] + y
        terms = [
            (w, lower if w > 0 else upper) for w, (lower, upper) in zip(weights, bounds, strict=True) if w
        ]
        assert all(abs(bound) != inf for _, bound in terms)
        return sum(w * bound for w, bound in terms)

    def variables(x):
        return zip(x + [dot(row, x) for row in A], bounds, strict=True)

    if result.status == "infeasible":
        assert any(lower > upper for lower, upper in bounds) or least([0] * len(data["c"]), exact.ray) > 0
        return
    assert all(lower <= value <= upper for value, (lower, upper) in variables(exact.x))
    if result.status == "unbounded":
        assert all(
            not v or (upper == inf if v > 0 else lower == -inf) for v, (lower, upper) in variables(exact.ray)
        )
        assert sign * dot(data["c"], exact.ray) < 0
    else:
        bound = sign * least([sign * c for c in data["c"]], [sign * y for y in exact.y])
        assert exact.objective - data["offset"] == dot(data["c"], exact.x) == bound
