"""The fractions, decimals and long integers in the arguments of `linprog`, for the exact mode."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trapqr.base.arrays import Floats
from trapqr.base.exact_inputs import exact_entries, exact_places
from trapqr.base.given_matrix import GivenMatrix
from trapqr.model.problem import Problem


def with_exact_numbers(
    rounded: Problem, c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any
) -> Problem:
    """Return the problem with the numbers as they stand in the arguments from which it was rounded."""
    columns, first_equality = rounded.c.size, 0 if b_ub is None else np.size(b_ub)
    entries = exact_entries(A_ub, columns, "A_ub")
    for (row, column), number in exact_entries(A_eq, columns, "A_eq").items():
        entries[first_equality + row, column] = number
    upper_sides = _restored(rounded.row_upper[:first_equality], b_ub, "b_ub")
    equal_sides = _restored(rounded.row_upper[first_equality:], b_eq, "b_eq")
    if hasattr(bounds, "lb"):
        lower, upper = bounds.lb, bounds.ub
    else:
        lower, upper = np.array([] if bounds is None else bounds, object).reshape(-1, 2).T
    return rounded.replace(
        c=_restored(rounded.c, c, "c"),
        A=GivenMatrix(rounded.A, entries),
        row_lower=np.concatenate((rounded.row_lower[:first_equality], equal_sides)),
        row_upper=np.concatenate((upper_sides, equal_sides)),
        col_lower=_restored(rounded.col_lower, lower, "bounds"),
        col_upper=_restored(rounded.col_upper, upper, "bounds"),
    )


def _restored(doubles: Floats, given: Any, name: str) -> NDArray[Any]:
    if not (exact := exact_places(given, doubles, name)):
        return doubles
    numbers = doubles.astype(object)
    numbers[list(exact)] = list(exact.values())
    return numbers
