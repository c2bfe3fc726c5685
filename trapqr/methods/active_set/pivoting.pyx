"""The part of the working set that every iteration uses: one row, one column, and their exchange."""

from libc.math cimport fabs

from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.qr.factor cimport Factor
from trapqr.linalg.solves.indexed_vector cimport IndexedVector
from trapqr.methods.active_set.iterate cimport Iterate, PivotRow

cdef double MAX_DRIFT = 1e-6             # of the error monitor; refinement makes up for less
cdef double MAX_DRIFT_WHEN_YOUNG = 1e-3  # while B is ill-conditioned any downdate drifts, so allow more
cdef long YOUNG = 20                     # exchanges
cdef double AGREEMENT = 1e-6             # between the pivot from the row and the pivot from the column
cdef double PRECISE_AGREEMENT = 1e-3  # both are then refined as far as they go, so only a gross gap counts


cdef class Pivoting:
    """While `precise`, rows and columns are refined as far as they go. Both have their nonzeros listed."""

    def __init__(self, Factor factor not None, matrix, run, block_of):
        self.factor, self.basis, self.run, self.block_of = factor, factor.basis, run, block_of
        self.iterate = Iterate(factor.matrix, self.basis)
        self.pivot_row = PivotRow(matrix, self.iterate)
        self.row, self.column = IndexedVector(self.iterate.rows), IndexedVector(self.iterate.rows)

    def extend(self, matrix, padded, added):
        """Take a matrix of the same shape, as `Factor.extend` does."""
        self.factor.extend(matrix, padded, added)
        self.iterate.matrix = padded
        self.pivot_row.take(matrix)

    cpdef int btran(self, index_t position) except -1:
        with nogil:
            self.factor.btran_nogil(position, self.row)
        if self.precise:
            self.row.assign(self.factor.precise_row(position))
        return 0

    cpdef int ftran(self, index_t variable) except -1:
        with nogil:
            self.factor.ftran_nogil(variable, self.column)
        return self._refine_column(variable)

    cdef int ftran_three(self, index_t variable, IndexedVector flips, IndexedVector overlap) except -1:
        """FTRAN the variable, `flips` in place, and the row into `overlap`."""
        with nogil:
            self.factor.ftran_column_row_flips_nogil(variable, self.row, flips, self.column, overlap)
        return self._refine_column(variable)

    cdef int _refine_column(self, index_t variable) except -1:
        if self.precise:
            self.column.assign(self.factor.precise_column(variable))
        return 0

    cpdef bint drifted(self) noexcept:
        """Whether the last row solve found R too far from B."""
        cdef double drift = self.factor.drift
        if drift <= MAX_DRIFT:
            return False
        cdef offset_t age = self.factor.age
        return age >= YOUNG or (age > 0 and not drift <= MAX_DRIFT_WHEN_YOUNG)

    cpdef bint pivots_agree(self, double from_row, index_t position) noexcept:
        cdef double tolerance = PRECISE_AGREEMENT if self.precise else AGREEMENT
        return fabs(from_row - self.column.value[position]) <= tolerance * fabs(from_row)

    cpdef bint exchange(self, index_t position, index_t variable, double pivot) except -1:
        """Put the variable in the position. Returns False if the factor must now be computed anew."""
        cdef offset_t before = self.factor.touched
        cdef bint done
        stats = self.run.stats
        if self.block_of is not None:
            leaving = self.factor.basic[position]
            stats.exchange_cases[case_of(self.block_of[variable], self.block_of[leaving])] += 1
        stats.exchanges += 1
        with nogil:
            done = self.factor.exchange_nogil(position, variable, pivot)
        stats.entries_touched += self.factor.touched - before
        return done


cdef int case_of(index_t entering_block, index_t leaving_block) noexcept:
    """Stern and Vavasis's cases I to V, from 0; block -1 is the border."""
    if entering_block < 0:
        return 4 if leaving_block < 0 else 3
    return 2 if leaving_block < 0 else entering_block == leaving_block
