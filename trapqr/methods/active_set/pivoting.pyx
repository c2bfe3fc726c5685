"""The part of the working set that every iteration uses: one row, one column, and their exchange."""

import numpy as np

from trapqr.linalg.qr.factor import ftran_precisely

from libc.math cimport fabs

from trapqr.base.types cimport index_t
from trapqr.linalg.solves.indexed_vector cimport IndexedVector
from trapqr.methods.active_set.iterate cimport Iterate, PivotRow

cdef double MAX_DRIFT = 1e-6             # of the error monitor; refinement makes up for less
cdef double MAX_DRIFT_WHEN_YOUNG = 1e-3  # while B is ill-conditioned any downdate drifts, so be patient
cdef long YOUNG = 20                     # exchanges
cdef double AGREEMENT = 1e-6             # between the pivot from the row and the pivot from the column
cdef double WARY_AGREEMENT = 1e-3  # both are then refined as far as they go, so only a gross gap counts


cdef class Pivoting:
    """While `wary`, rows and columns are refined as far as they go. Both have their nonzeros listed."""

    def __init__(self, factor, matrix, run, block_of):
        self.factor, self.basis, self.run, self.block_of = factor, factor.basis, run, block_of
        self.iterate = Iterate(factor.matrix, self.basis)
        self.pivot_row = PivotRow(matrix, self.iterate)
        self.row, self.column = IndexedVector(self.iterate.rows), IndexedVector(self.iterate.rows)

    def extend(self, matrix, padded, added):
        """Take a matrix of the same shape, as `Trapezoid.extend` does."""
        self.factor.extend(matrix, padded, added)
        self.iterate.matrix = padded
        self.pivot_row.take(matrix)

    cpdef int btran(self, index_t position) except -1:
        self.factor.btran(position, self.row)
        if self.wary:
            self.row.assign(self.exact_row(position))
        return 0

    cpdef int ftran(self, index_t variable) except -1:
        self.factor.ftran(variable, self.column)
        return self._sharpen_column(variable)

    cdef int ftran_three(self, index_t variable, IndexedVector flips, IndexedVector overlap) except -1:
        """Also B⁻¹ on `flips` in place, and on the row into `overlap`."""
        self.factor.ftran_column_row_flips(variable, self.row, flips, self.column, overlap)
        return self._sharpen_column(variable)

    cdef int _sharpen_column(self, index_t variable) except -1:
        if self.wary:
            self.column.assign(self.exact_column(variable))
        return 0

    def exact_row(self, index_t position):
        unit = np.zeros(self.iterate.rows)
        unit[position] = 1
        return self.factor.solve_transposed(unit)

    def exact_column(self, index_t variable):
        return ftran_precisely(self.factor, variable)

    cpdef bint drifted(self) except -1:
        """Whether the last row solve found R too far from B."""
        cdef double drift = self.factor.drift
        if drift <= MAX_DRIFT:
            return False
        cdef long age = self.factor.age
        return age >= YOUNG or (age > 0 and not drift <= MAX_DRIFT_WHEN_YOUNG)

    cpdef bint pivots_agree(self, double from_row, index_t position) noexcept:
        cdef double tolerance = WARY_AGREEMENT if self.wary else AGREEMENT
        return fabs(from_row - self.column.value[position]) <= tolerance * fabs(from_row)

    cpdef bint exchange(self, index_t position, index_t variable, double pivot) except -1:
        """False if the factor must now be computed anew."""
        stats, before = self.run.stats, self.factor.touched
        if self.block_of is not None:
            stats.exchange_cases[case_of(self.block_of[variable], self.block_of[self.basis[position]])] += 1
        stats.exchanges += 1
        done = self.factor.exchange(position, variable, pivot)
        stats.entries_touched += self.factor.touched - before
        return done


cdef int case_of(index_t entering_block, index_t leaving_block) noexcept:
    """Stern and Vavasis's cases I to V, from 0; block -1 is the border."""
    if entering_block < 0:
        return 4 if leaving_block < 0 else 3
    return 2 if leaving_block < 0 else entering_block == leaving_block
