"""A problem's numbers as a file states them: exact ones in full, and doubles by their shortest decimals."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trapqr.base.matrix import Matrix
from trapqr.formats.diagnostics import Remarks
from trapqr.formats.numerals import Number, decimal_of, shortest
from trapqr.model.exact_numbers import NUMERIC, as_given, exact_numbers
from trapqr.model.problem import Problem
from trapqr.model.rational_program import with_every_entry


def stated(problem: Problem, name: str) -> Any:
    """Return the offset or a vector of a checked copy, in numbers that compare as their texts do.

    They are the doubles, unless the problem keeps exact numbers. Then all finite ones are fractions.
    """
    if problem._exact is None:
        return getattr(problem, name)
    given = as_given(problem, name)
    return decimal_of(given) if name == "offset" else _decimals(given)


def stated_entries(
    problem: Problem, by_rows: bool = False
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Return the starts, indices and values of A's columns or rows. The values are as in `stated`."""
    given = as_given(problem, "A").transposed() if by_rows else as_given(problem, "A")
    A = given.doubles.tocsc()
    if problem._exact is None:
        return A.indptr, A.indices, A.data
    starts, indices, doubles, exact = with_every_entry(
        Matrix(A.shape[0], A.indptr, A.indices, A.data), given.exact
    )
    values = _decimals(doubles)
    values[list(exact)] = list(exact.values())
    return starts, indices, values


def rounded(problem: Problem, remarks: Remarks) -> Problem:
    """Return a copy of the doubles alone, with a remark if their shortest decimals are other numbers."""
    copy = problem.replace()
    for name in NUMERIC if copy._exact else ():
        for number in exact_numbers(copy, name).values():
            if number != decimal_of(float(number)):
                text = "the number {} is rounded to a double; write with exact=True to keep it"
                remarks.add(text, subject=shortest(number))
    copy._exact, copy._stated_by_lower = None, problem._stated_by_lower
    return copy


def _decimals(numbers: NDArray[Any]) -> NDArray[Any]:
    known: dict[float, Number] = {}
    for number in {number for number in numbers.tolist() if not isinstance(number, Fraction)}:
        known[number] = decimal_of(number)
    return np.array([v if isinstance(v, Fraction) else known[v] for v in numbers.tolist()], object)
