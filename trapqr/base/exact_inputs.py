"""The numbers in the caller's arrays that no double stands for: fractions, decimals and long integers.

The arrays have passed the checks in `inputs`. A number is left out only if its double stands for it in
both readings, so 1/2 is left out and 1/10 is not.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from trapqr.base.arrays import Floats
from trapqr.base.errors import InputError
from trapqr.base.labels import is_pandas
from trapqr.base.plain import are_plain

ByPlace: TypeAlias = dict[int, Fraction]
ByEntry: TypeAlias = dict[tuple[int, int], Fraction]  # by row and column

MAX_WHOLE = 2**53  # up to here, every integer is a double and prints in full
MAX_EXPONENT = 100_000  # of ten; beyond, a few characters could ask for gigabytes of digits


def exact_places(given: Any, doubles: Floats, name: str) -> ByPlace:
    """The exact numbers of a vector, for which one number may stand. A bound taken as infinite has none."""
    found = dict(_inexact(given, name))
    if found and np.size(given) == 1:
        found = dict.fromkeys(range(doubles.size), found[0])
    return {place: number for place, number in found.items() if abs(doubles[place]) < np.inf}


def exact_entries(given: Any, columns: int, name: str) -> ByEntry:
    """The exact numbers of a dense or sparse matrix with that many columns."""
    if not sp.issparse(given):
        return {divmod(place, columns): number for place, number in _inexact(given, name)}
    if not has_long_sums(given):
        return {}
    sums = integer_sums(given).items()
    return {entry: Fraction(total) for entry, total in sums if not _is_a_double(total, 1)}


def has_long_sums(matrix: Any) -> bool:
    """Whether a sparse matrix holds integers that may add up beyond what doubles hold."""
    return matrix.dtype.kind in "iu" and not are_plain(matrix)


def integer_sums(matrix: Any) -> dict[tuple[int, int], int]:
    """The entries of a sparse matrix of integers, with repeats added up without overflow."""
    triples, sums = matrix.tocoo(), defaultdict[tuple[int, int], int](int)
    for row, column, value in zip(
        *(part.tolist() for part in (triples.row, triples.col, triples.data)), strict=True
    ):
        sums[row, column] += value
    return sums


def exact_value(number: Any, name: str) -> Fraction | None:
    """One number as a fraction, or None if it is a float or its double stands for it."""
    if isinstance(number, np.ndarray | list | tuple):
        return dict(_inexact(number, name)).get(0)
    if isinstance(number, Decimal):
        if not abs(float(number)) < np.inf:
            return None
        if not has_usable_exponent(number):
            raise InputError(f"{name} holds a Decimal whose exponent is beyond ±{MAX_EXPONENT:,}")
        number = Fraction(number)
    elif not isinstance(number, Fraction | Rational):
        return None
    top, bottom = int(number.numerator), int(number.denominator)
    if _is_a_double(top, bottom):
        return None
    return number if type(number) is Fraction and type(number.numerator) is int else Fraction(top, bottom)


def has_usable_exponent(number: Decimal) -> bool:
    """Whether the decimal is finite, and its fraction small enough to write out."""
    return number.is_finite() and (not number or abs(number.adjusted()) <= MAX_EXPONENT)


def _inexact(given: Any, name: str) -> Iterator[tuple[int, Fraction]]:
    """Yield each such number with its place, counted row by row."""
    if are_plain(given):
        return
    if is_pandas(given) and given.ndim == 2:  # by columns, since one of floats would round the others
        for column, (_, series) in enumerate(given.items()):
            yield from ((row * given.shape[1] + column, number) for row, number in _inexact(series, name))
        return
    if isinstance(getattr(given, "dtype", None), np.dtype):
        numbers = np.asarray(given).ravel()
    else:
        numbers = (given.to_numpy(object) if is_pandas(given) else np.array(given, object)).ravel()
    places = np.arange(numbers.size)
    if numbers.dtype.kind in "iu":
        places = places[abs(numbers.astype(float)) >= MAX_WHOLE]
    for place, number in zip(places.tolist(), numbers[places].tolist(), strict=True):
        if type(number) is not float and (exact := exact_value(number, name)) is not None:
            yield place, exact


def _is_a_double(top: int, bottom: int) -> bool:
    """Whether a double equals this fraction in lowest terms, and so does that double's shortest decimal."""
    if bottom == 1 and abs(top) <= MAX_WHOLE:
        return True
    if bottom & (bottom - 1):
        return False
    double = top / bottom
    return double.as_integer_ratio() == (top, bottom) == Decimal(repr(double)).as_integer_ratio()
