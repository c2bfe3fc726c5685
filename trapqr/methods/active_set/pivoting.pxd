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
    cdef public double other_work  # besides the factor's and the pivot row's
    cdef public double solves_work  # of one exchange, if the factor does not count its own
    cdef object block_of

    cpdef int btran(self, index_t position) except -1
    cpdef int ftran(self, index_t variable) except -1
    cdef int ftran_three(self, index_t variable, IndexedVector flips, IndexedVector overlap) except -1
    cdef int _refine_column(self, index_t variable) except -1
    cpdef bint drifted(self) noexcept
    cpdef bint pivots_agree(self, double from_row, index_t position) noexcept
    cpdef bint exchange(self, index_t position, index_t variable, double pivot) except -1
