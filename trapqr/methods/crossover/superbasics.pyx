"""The loops of the primal push."""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt

from trapqr.base.types cimport LOWER, UPPER, index_t
from trapqr.linalg.solves.indexed_vector cimport IndexedVector
from trapqr.methods.active_set.iterate cimport Iterate, PivotRow

cdef double DECENT_SHARE = 0.05  # of the largest pivot on offer


@cython.final
cdef class Superbasics:
    """Nonbasic variables between their bounds, all on their way to one at a common pace.

    Variable j stands at value[j] − remaining·way[j]. Over the whole way the basic variables move by −column.
    """

    cdef Iterate iterate
    cdef readonly IndexedVector column
    cdef readonly double remaining
    cdef readonly index_t count
    cdef double[::1] way

    def __init__(self, Iterate iterate, way, column):
        self.iterate, self.way, self.remaining, self.count = iterate, way, 1, np.count_nonzero(way)
        self.column = IndexedVector(iterate.rows)
        self.column.assign(column)

    def variables(self):
        return np.flatnonzero(self.way).astype(np.int32)

    def advance(self, double step):
        self.iterate.move_basics(self.column, step)
        self.remaining -= step

    def relief(self, PivotRow pivot_row, double min_entry):
        """Choose one with a large pivot and room to move to replace a blocking variable, or return -1."""
        cdef index_t k, j, best = -1
        cdef double size, merit = 0, largest = 0
        for k in range(pivot_row.count):
            if self.way[pivot_row.variable[k]] != 0:
                largest = max(largest, fabs(pivot_row.entry[k]))
        min_entry = max(min_entry, DECENT_SHARE * largest)
        for k in range(pivot_row.count):
            j, size = pivot_row.variable[k], fabs(pivot_row.entry[k])
            if size >= min_entry and size * sqrt(fabs(self.way[j])) > merit:
                best, merit = j, size * sqrt(fabs(self.way[j]))
        return best

    def release(self, index_t position):
        """Let the basic variable stand where it is; the clean-up makes good the difference."""
        self.column.value[position] = 0

    def exchange(self, index_t position, index_t entering, IndexedVector entering_column):
        """The entering variable takes over the motion that the blocking basic variable cannot make."""
        cdef Iterate iterate = self.iterate
        cdef index_t k
        cdef double share = self.column.value[position] / entering_column.value[position]
        iterate.rest(iterate.basic[position], UPPER if self.column.value[position] < 0 else LOWER)
        iterate.enter(position, entering, iterate.value[entering] - self.remaining * self.way[entering])
        for k in range(iterate.rows):
            self.column.value[k] -= share * entering_column.value[k]
        self.column.value[position] = share - self.way[entering]
        self.way[entering] = 0
        self.count -= 1
