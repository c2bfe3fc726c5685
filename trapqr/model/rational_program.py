"""A program's numbers as fractions: exact ones as they were given, and doubles by their reading."""

import math
from fractions import Fraction

import numpy as np

from trapqr.base.arrays import Floats, Indices, Mask, Offsets
from trapqr.base.errors import InputError
from trapqr.base.exact_inputs import ByEntry, ByPlace
from trapqr.base.matrix import Matrix
from trapqr.model.program import ExactNumbers, Program
from trapqr.model.rationals import RationalVector, ratio_of


class RationalProgram:
    """The matrix is by columns. `bounds` has the lower ones and then the upper, with 0 for a missing one."""

    def __init__(self, program: Program, reading: str) -> None:
        exact = program.exact or ExactNumbers()
        self.starts, self.indices, values, entries = with_every_entry(program.matrix, exact.entries)
        self.entries = RationalVector.read(values, reading, entries)
        self.cost = RationalVector.read(program.cost, reading, exact.cost)
        bounds = exact.lower | {program.lower.size + k: bound for k, bound in exact.upper.items()}
        self.bounds = RationalVector.read(np.concatenate((program.lower, program.upper)), reading, bounds)
        if not math.isfinite(program.offset):
            raise InputError("offset must be finite, not infinite or NaN")
        self.offset = exact.offset or Fraction(*ratio_of(float(program.offset), reading))


def empty_variables(program: Program, reading: str) -> Mask:
    """Mark the variables that no value fits. Rounding keeps the order, so only equal doubles can hide one."""
    lower, upper, exact = program.lower, program.upper, program.exact or ExactNumbers()
    empty = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
    for k in exact.lower.keys() | exact.upper.keys():
        if lower[k] == upper[k]:
            double = Fraction(*ratio_of(lower.item(k), reading))
            empty[k] = exact.lower.get(k, double) > exact.upper.get(k, double)
    return empty


def with_crossings_shown(program: Program, reading: str) -> Program:
    """Return the doubles alone, with bounds that cross only exactly moved one last place apart."""
    hidden = empty_variables(program, reading) & (program.lower == program.upper) & np.isfinite(program.lower)
    lower = np.where(hidden, np.nextafter(program.lower, np.inf), program.lower)
    return Program(program.matrix, program.cost, lower, program.upper, program.offset)


def with_every_entry(matrix: Matrix, exact: ByEntry) -> tuple[Offsets, Indices, Floats, ByPlace]:
    """Return compressed columns that include the entries which round to 0, and the exact entries by place."""
    if not exact:
        return matrix.starts, matrix.indices, matrix.values, {}
    stored = np.repeat(np.arange(matrix.columns), np.diff(matrix.starts)) * matrix.rows + matrix.indices
    given = np.array([column * matrix.rows + row for row, column in exact])
    keys = np.union1d(stored, given)
    values = np.zeros(keys.size)
    values[np.searchsorted(keys, stored)] = matrix.values
    starts = np.searchsorted(keys, np.arange(matrix.columns + 1) * matrix.rows)
    by_place = dict(zip(np.searchsorted(keys, given).tolist(), exact.values(), strict=True))
    return starts, (keys % matrix.rows).astype(np.int32), values, by_place
