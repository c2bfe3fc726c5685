"""The mirror image of the dual steps, for a point that is primal feasible: clean-up and purification."""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt

from trapqr.base.types cimport LOWER, UPPER, ZERO, index_t
from trapqr.linalg.sweeps cimport Vector
from trapqr.methods.active_set.iterate cimport Iterate, PivotRow


@cython.final
cdef class PrimalPricing:
    """Devex: steepest edge, measured only in the variables that were nonbasic at the last reset."""

    cdef Iterate iterate
    cdef readonly index_t set_aside
    cdef double[::1] weight
    cdef unsigned char[::1] reference, aside

    def __init__(self, Iterate iterate):
        self.iterate = iterate
        self.weight = np.empty(iterate.matrix.columns)
        self.reference, self.aside = np.zeros((2, iterate.matrix.columns), dtype=np.uint8)
        self.reset()

    def reset(self):
        cdef index_t k
        self.weight[:] = 1
        self.reference[:] = 1
        for k in range(self.iterate.rows):
            self.reference[self.iterate.member[k]] = 0

    def choose(self):
        """A variable whose reduced cost has the wrong sign, or -1."""
        cdef Iterate iterate = self.iterate
        cdef index_t j, best = -1
        cdef double excess, merit = 0, tolerance = iterate.tolerance
        for j in range(iterate.first_pad):
            excess = -iterate.move[j] * iterate.reduced[j]
            if iterate.state[j] == ZERO:
                excess = fabs(iterate.reduced[j])
            if excess * fabs(excess) > merit * self.weight[j] and excess > tolerance and not self.aside[j]:
                best, merit = j, excess * excess / self.weight[j]
        return best

    def update(self, index_t entering, index_t slot, Vector column, PivotRow pivot_row):
        cdef index_t k, j
        cdef double exact = self.reference[entering]
        for k in range(self.iterate.rows):
            exact += self.reference[self.iterate.member[k]] * column.value[k] * column.value[k]
        if self.weight[entering] > 100 * max(exact, 1.0):
            self.reset()
            return
        exact = max(exact, 1.0) / (column.value[slot] * column.value[slot])
        for k in range(pivot_row.count):
            j = pivot_row.variable[k]
            self.weight[j] = max(self.weight[j], exact * pivot_row.entry[k] * pivot_row.entry[k])
        self.weight[self.iterate.member[slot]] = max(exact, 1.0)

    def put_aside(self, index_t variable):
        self.aside[variable] = 1
        self.set_aside += 1

    def offer_all(self):
        self.aside[:] = 0
        self.set_aside = 0


@cython.final
cdef class PrimalRatioTest:
    """Harris's two passes over the members, which move by −step·column."""

    cdef Iterate iterate
    cdef readonly double step
    cdef bint to_upper
    cdef index_t[::1] contrary
    cdef double[::1] room

    def __init__(self, Iterate iterate):
        self.iterate = iterate
        self.contrary, self.room = np.zeros(iterate.rows + 1, dtype=np.int32), np.zeros(iterate.rows + 1)

    def along(self, Vector column, double sign, double longest, double least_entry):
        """The slot that blocks, or -1 if none does before `longest`."""
        cdef Iterate iterate = self.iterate
        cdef index_t k, count = 0, best = -1
        cdef double fall, size, relaxed, largest = 0, bound = longest, tolerance = 0.5 * iterate.tolerance
        for k in range(iterate.rows):
            fall = sign * column.value[k]
            if fabs(fall) > least_entry:
                self.room[count] = (
                    iterate.basic_value[k] - iterate.basic_lower[k] if fall > 0
                    else iterate.basic_upper[k] - iterate.basic_value[k]
                )
                if self.room[count] <= bound * fabs(fall):
                    relaxed = max(self.room[count], -0.9 * tolerance) + tolerance
                    bound = min(bound, relaxed / fabs(fall))
                    self.contrary[count] = k
                    count += 1
        self.step = sign * longest
        if bound >= longest:
            return -1
        for k in range(count):
            size = fabs(column.value[self.contrary[k]])
            if size > largest and self.room[k] / size <= bound:
                best, largest, self.step = self.contrary[k], size, sign * max(self.room[k], 0.0) / size
        self.to_upper = best >= 0 and sign * column.value[best] < 0  # only NaN leaves none
        return best

    def flip(self, index_t variable, Vector column):
        self.iterate.move_basics(column, self.step)
        self.iterate.rest(variable, UPPER - self.iterate.state[variable])

    def move(self, index_t entering, index_t slot, Vector column, Vector row, PivotRow pivot_row):
        """Both steps of an exchange. A bound that the leaving member is just past is shifted to it."""
        cdef Iterate iterate = self.iterate
        cdef index_t leaving = iterate.member[slot]
        cdef double dual_step = iterate.reduced[entering] / column.value[slot]
        cdef double value = iterate.basic_value[slot]
        if not iterate.lower[leaving] <= value <= iterate.upper[leaving] and self.step == 0:
            if iterate.lower[leaving] == iterate.upper[leaving]:
                iterate.lower[leaving] = iterate.upper[leaving] = value
            iterate.lower[leaving] = min(iterate.lower[leaving], value)
            iterate.upper[leaving] = max(iterate.upper[leaving], value)
        iterate.move_basics(column, self.step)
        iterate.move_duals(row, pivot_row, dual_step)
        iterate.reduced[leaving] = -dual_step
        iterate.rest(leaving, UPPER if self.to_upper else LOWER)
        iterate.enter(slot, entering, iterate.value[entering] + self.step)


@cython.final
cdef class Superbasics:
    """Nonbasic variables between their bounds, all on their way to one at a common pace.

    Variable j stands at value[j] − remaining·way[j]. Over the whole way the members move by −column.
    """

    cdef Iterate iterate
    cdef readonly Vector column
    cdef readonly double remaining
    cdef readonly index_t count
    cdef double[::1] way

    def __init__(self, Iterate iterate, way, column):
        self.iterate, self.way, self.remaining, self.count = iterate, way, 1, np.count_nonzero(way)
        self.column = Vector(iterate.rows)
        self.column.assign(column)

    def variables(self):
        return np.flatnonzero(self.way).astype(np.int32)

    def advance(self, double step):
        self.iterate.move_basics(self.column, step)
        self.remaining -= step

    def relief(self, PivotRow pivot_row, double least_entry):
        """The one to replace a blocking member: a large pivot with room to move. -1 if none bears on it."""
        cdef index_t k, j, best = -1
        cdef double size, merit = 0, largest = 0
        for k in range(pivot_row.count):
            if self.way[pivot_row.variable[k]] != 0:
                largest = max(largest, fabs(pivot_row.entry[k]))
        least_entry = max(least_entry, 0.05 * largest)
        for k in range(pivot_row.count):
            j, size = pivot_row.variable[k], fabs(pivot_row.entry[k])
            if size >= least_entry and size * sqrt(fabs(self.way[j])) > merit:
                best, merit = j, size * sqrt(fabs(self.way[j]))
        return best

    def release(self, index_t slot):
        """Let the member stand where it is; the clean-up makes good the difference."""
        self.column.value[slot] = 0

    def exchange(self, index_t slot, index_t entering, Vector entering_column):
        """The entering variable takes over the motion that the blocking member cannot make."""
        cdef Iterate iterate = self.iterate
        cdef index_t k
        cdef double share = self.column.value[slot] / entering_column.value[slot]
        iterate.rest(iterate.member[slot], UPPER if self.column.value[slot] < 0 else LOWER)
        iterate.enter(slot, entering, iterate.value[entering] - self.remaining * self.way[entering])
        for k in range(iterate.rows):
            self.column.value[k] -= share * entering_column.value[k]
        self.column.value[slot] = share - self.way[entering]
        self.way[entering] = 0
        self.count -= 1
