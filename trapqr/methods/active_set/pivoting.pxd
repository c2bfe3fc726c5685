from trapqr.base.types cimport index_t
from trapqr.linalg.qr.factor cimport Factor
from trapqr.linalg.solves.indexed_vector cimport IndexedVector
from trapqr.methods.active_set.iterate cimport Iterate, PivotRow


cdef class Pivoting:
    cdef readonly object run, basis
    cdef readonly Factor factor
    cdef readonly Iterate iterate
    cdef readonly PivotRow pivot_row
    cdef readonly IndexedVector row, column
    cdef public bint precise
    cdef public bint pushed  # whether B has taken pivots that its row and its column did not both show
    cdef public double other_work  # besides the factor's and the pivot row's
    cdef public double solves_work  # of one exchange, if the factor does not count its own
    cdef public double limit  # the methods pause at their next chance once `cost` has reached it
    cdef const index_t[::1] block_of
    cdef bint has_blocks
    cdef double[::1] side, scratch
    cdef long long exchanges, touched  # what `report` has not yet added to the statistics
    cdef long long cases[5]            # likewise

    cdef double cost_nogil(self) noexcept nogil
    cdef int compute_values_nogil(self) except -1 nogil
    cdef int compute_duals_nogil(self) except -1 nogil
    cpdef int btran(self, index_t position) except -1
    cpdef int ftran(self, index_t variable) except -1
    cpdef bint exchange(self, index_t position, index_t variable, double pivot) except -1
    cdef int btran_nogil(self, index_t position) except -1 nogil
    cdef int ftran_nogil(self, index_t variable) except -1 nogil
    cdef int ftran_three(self, index_t variable, IndexedVector flips, IndexedVector overlap) except -1 nogil
    cdef int _refine_column(self, index_t variable) except -1 nogil
    cdef bint exchange_nogil(self, index_t position, index_t variable, double pivot) except -1 nogil
    cpdef bint drifted(self) noexcept
    cdef bint drifted_nogil(self) noexcept nogil
    cdef bint pivots_agree(self, double from_row, index_t position) noexcept nogil
    cdef int report(self) except -1
