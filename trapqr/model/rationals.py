"""Doubles as fractions, and vectors of fractions as integers over one denominator."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from numbers import Rational
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trapqr.base.arrays import Floats, Indices, Offsets

Integer: TypeAlias = Any  # an int, or gmpy2's mpz
Integers: TypeAlias = NDArray[np.object_]

MIN_GMP_BITS = 256  # below, Python's own integers are as quick


@cache
def _gmpy2() -> ModuleType | None:
    try:
        import gmpy2
    except ImportError:
        return None
    return gmpy2


def fast(number: Integer) -> Integer:
    """The same integer, in gmpy2's type where that pays. Whatever is computed from it has that type too."""
    return gmpy2.mpz(number) if number.bit_length() >= MIN_GMP_BITS and (gmpy2 := _gmpy2()) else number


def gcd(one: Integer, other: Integer) -> Integer:
    if other.bit_length() >= MIN_GMP_BITS and (gmpy2 := _gmpy2()):
        return gmpy2.gcd(one, other)
    return math.gcd(one, other)


def integers(numbers: Sequence[Integer]) -> Integers:
    return np.fromiter(numbers, object, len(numbers))


def nearest_double(numerator: Integer, denominator: Integer) -> float:
    """The denominator is positive."""
    try:
        return int(numerator) / int(denominator) + 0.0
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


def ratio_of(number: float, reading: str) -> tuple[int, int]:
    """What a finite double stands for: its shortest "decimal", or itself, "binary"."""
    return (Decimal(repr(number)) if reading == "decimal" else number).as_integer_ratio()


@Rational.register
@dataclass(slots=True)
class _LowestTerms:
    """Fraction copies a Rational as it is, without a second and slower gcd."""

    numerator: int
    denominator: int


def fraction(numerator: Integer, denominator: Integer) -> Fraction:
    """The denominator is positive."""
    if denominator.bit_length() < MIN_GMP_BITS:
        return Fraction(int(numerator), int(denominator))
    common = gcd(numerator, denominator)
    reduced: Any = _LowestTerms(int(numerator // common), int(denominator // common))
    return Fraction(reduced)


@dataclass(frozen=True, slots=True)
class RationalVector:
    """Numerators over one positive denominator, not always the least."""

    numerators: Integers
    denominator: Integer

    @staticmethod
    def of(ratios: Sequence[tuple[int, int]]) -> "RationalVector":
        """From pairs of a numerator and a positive denominator."""
        denominators = sorted({denominator for _, denominator in ratios}, reverse=True)
        common: Integer = 1
        for denominator in map(fast, denominators):
            if remainder := common % denominator:
                common *= denominator // gcd(remainder, denominator)
        multiple = {denominator: common // denominator for denominator in denominators}
        return RationalVector(integers([top * multiple[bottom] for top, bottom in ratios]), common)

    @staticmethod
    def read(numbers: Floats, reading: str, exact: Mapping[int, Fraction]) -> "RationalVector":
        """Read the doubles, but take the `exact` numbers at their places. An infinite number becomes 0."""
        doubles, given = np.where(np.isfinite(numbers), numbers, 0.0), list(exact)
        doubles[given] = 0.0
        distinct, place = np.unique(doubles, return_inverse=True)
        ratios = {ratio_of(number, reading): k for k, number in enumerate(distinct.tolist())}
        place[given] = [
            ratios.setdefault(number.as_integer_ratio(), len(ratios)) for number in exact.values()
        ]
        vector = RationalVector.of(list(ratios))
        return RationalVector(vector.numerators[place], vector.denominator)

    def fractions(self, check_time: Callable[[], None]) -> list[Fraction]:
        numerators, reduced = self.numerators.tolist(), {}
        for numerator in set(numerators):
            check_time()
            reduced[numerator] = fraction(numerator, self.denominator)
        return [reduced[numerator] for numerator in numerators]

    def doubles(self) -> Floats:
        denominator = int(self.denominator)
        return np.array([nearest_double(top, denominator) if top else 0.0 for top in self.numerators], float)


class IntegerMatrix:
    """A sparse matrix of integers of any size, by columns."""

    def __init__(self, rows: int, starts: Offsets, indices: Indices, values: Integers) -> None:
        self.rows, self.columns = rows, starts.size - 1
        self.indices, self.values = indices, values
        self.column_of = np.repeat(np.arange(self.columns, dtype=np.int32), np.diff(starts))

    def times(self, x: Integers) -> Integers:
        return self._product(x, self.column_of, self.indices, self.rows)

    def transposed_times(self, y: Integers) -> Integers:
        return self._product(y, self.indices, self.column_of, self.columns)

    def _product(self, vector: Integers, sources: Indices, targets: Indices, size: int) -> Integers:
        used = np.flatnonzero(vector.astype(bool)[sources])
        product = [0] * size
        # One term at a time: all terms at once could take gigabytes.
        terms = zip(targets[used].tolist(), self.values[used], vector[sources[used]], strict=True)
        for target, entry, factor in terms:
            product[target] += entry * factor
        return integers(product)
