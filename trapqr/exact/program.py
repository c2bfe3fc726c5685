"""A program in integers."""

import math
from fractions import Fraction

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.base.matrix import Matrix
from trapqr.model.program import Program
from trapqr.model.rational_program import RationalProgram
from trapqr.model.rationals import (
    IntegerMatrix,
    Integers,
    RationalVector,
    fraction,
    integers,
    nearest_double,
)


class IntegerProgram:
    """Minimise cost·v with lower ≤ v ≤ upper, for v = (x, matrix·x).

    Each variable is the source's times its `scale` and the `bound_denominator`. The scale is 1 for a
    column, and for a row the least number that makes its entries whole. A missing bound is stored as 0.
    """

    def __init__(self, source: Program, reading: str) -> None:
        self.source, matrix = source, source.matrix
        self.rows, self.columns = rows, columns = matrix.rows, matrix.columns
        data = RationalProgram(source, reading)
        self.matrix, row_scale = _whole_rows(matrix, data)
        self.scale = np.concatenate((np.ones(columns, object), row_scale))
        largest = np.zeros(rows)
        np.maximum.at(largest, matrix.indices, abs(matrix.values))
        row_bits = np.frexp(largest)[1] + np.array([scale.bit_length() for scale in row_scale], int) - 2
        # log₂ of each variable's natural size, by which pricing compares them
        self.unit_bits = np.concatenate((np.zeros(columns, int), row_bits))

        cost, bounds = data.cost, data.bounds
        self.cost, self.cost_denominator = (
            np.concatenate((cost.numerators, np.zeros(rows, object))),
            cost.denominator,
        )
        self.lower, self.upper = bounds.numerators.reshape(2, rows + columns) * self.scale
        self.bound_denominator = bounds.denominator
        self.has_lower, self.has_upper = np.isfinite(source.lower), np.isfinite(source.upper)
        self.movable = (self.lower < self.upper) | ~(self.has_lower & self.has_upper)
        self._offset = data.offset

    # The rest goes back to the source's units.

    def x(self, values: RationalVector) -> RationalVector:
        return RationalVector(values.numerators[: self.columns], values.denominator * self.bound_denominator)

    def y(self, duals: RationalVector) -> RationalVector:
        numerators = duals.numerators[self.columns :] * self.scale[self.columns :]
        return RationalVector(numerators, duals.denominator * self.cost_denominator)

    def objective(self, values: RationalVector) -> Fraction:
        denominator = values.denominator * self.bound_denominator * self.cost_denominator
        return fraction(self.cost.dot(values.numerators), denominator) + self._offset

    def rounded_activities(self, values: RationalVector) -> Floats:
        denominator = int(values.denominator * self.bound_denominator)
        pairs = zip(values.numerators[self.columns :], self.scale[self.columns :], strict=True)
        return np.array([nearest_double(value, denominator * scale) for value, scale in pairs], float)

    def rounded_reduced_costs(self, duals: RationalVector) -> Floats:
        return RationalVector(
            duals.numerators[: self.columns], duals.denominator * self.cost_denominator
        ).doubles()


def _whole_rows(matrix: Matrix, data: RationalProgram) -> tuple[IntegerMatrix, Integers]:
    """The matrix with each row times its least common denominator, and those denominators."""
    numerators, common = data.entries.numerators, data.entries.denominator
    short = common * math.ceil(abs(matrix.values).max(initial=1)) < 2**62
    numerators = numerators.astype(np.int64) if short else integers(list(map(int, numerators)))
    divisors = np.full(matrix.rows, int(common), numerators.dtype)
    (np.gcd if short else np.frompyfunc(math.gcd, 2, 1)).at(divisors, data.indices, numerators)
    values = (numerators // divisors[data.indices]).astype(object)
    return IntegerMatrix(matrix.rows, data.starts, data.indices, values), int(common) // divisors.astype(
        object
    )
