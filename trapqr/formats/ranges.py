"""Rows with two sides, which neither format holds without help."""

from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from trapqr.base.arrays import Mask
from trapqr.formats.numerals import in_full
from trapqr.model.exact_numbers import as_given
from trapqr.model.problem import Problem

UPPER_HALF = "~upper"  # ends the name of a row that only carries the upper side of the row before it
LONG_WIDTH = 25  # characters, more than any double needs; a reader adds such a range before it rounds
_WIDE = Context(prec=60)


def long_width(width: Fraction) -> str:
    """Spell a width that is a decimal so that `exact_sum` is used on it."""
    digits = Decimal(in_full(width))
    return f"{digits:.{max(len(digits.as_tuple().digits), LONG_WIDTH)}e}"


def exact_sum(side: float, sign: int, width: str) -> float:
    """Add a long range to the side's shortest decimal, and round only the sum."""
    digits = Decimal(width.lower().replace("d", "e")).copy_abs()
    return float(_WIDE.fma(sign, digits, Decimal(repr(float(side)))))


def counts_from_lower(problem: Problem) -> Mask:
    """The rows whose range counts from the lower side in MPS: as they were read, else as they are written.

    From the smaller side, the reader's sum rounds to the larger one.
    """
    from_lower = abs(problem.row_lower) <= abs(problem.row_upper)
    if stated := problem._stated_by_lower:
        return np.array([stated.get(problem.row_name(i), rule) for i, rule in enumerate(from_lower.tolist())])
    return from_lower


def split_rows(problem: Problem, chosen: Mask) -> Problem:
    """Each chosen row becomes a ≥ row and a ≤ row, which every reader understands."""
    if not chosen.any():
        return problem
    source = np.repeat(np.arange(chosen.size), 1 + chosen)
    second = np.diff(source, prepend=-1) == 0
    return problem.replace(
        A=as_given(problem, "A").take_rows(source),
        row_lower=np.where(second, -np.inf, as_given(problem, "row_lower")[source]),
        row_upper=np.where(chosen[source] & ~second, np.inf, as_given(problem, "row_upper")[source]),
        row_names=[
            problem.row_name(i) + UPPER_HALF * half
            for i, half in zip(source.tolist(), second.tolist(), strict=True)
        ],
    )


def join_rows(problem: Problem) -> Problem:
    """Undo `split_rows` where the halves still agree, so that the feasible set cannot change."""
    names, given = problem.row_names or [], as_given(problem, "A")
    lower, upper = as_given(problem, "row_lower"), as_given(problem, "row_upper").copy()
    second = np.array([i for i in range(1, len(names)) if names[i] == names[i - 1] + UPPER_HALF], dtype=int)
    A = problem.A.tocsr()
    alike = np.diff((A[second] != A[second - 1]).indptr) == 0
    halves = given.take_rows(second - 1).exact.items() ^ given.take_rows(second).exact.items()
    alike[[pair for (pair, _), _ in halves]] = False
    second = second[alike & (lower[second] == -np.inf) & (upper[second - 1] == np.inf)]
    second = second[~np.isin(second - 1, second)]
    upper[second - 1] = upper[second]
    kept = np.delete(np.arange(len(names)), second)
    return problem.replace(
        A=given.take_rows(kept),
        row_lower=lower[kept],
        row_upper=upper[kept],
        row_names=[names[i] for i in kept],
    )
