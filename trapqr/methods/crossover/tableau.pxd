from trapqr.base.types cimport index_t
from trapqr.methods.active_set.pivoting cimport Pivoting


cdef class Tableau:
    cdef readonly Pivoting working_set
    cdef readonly double recent  # entries of R changed per push, as a running mean
    cdef double large

    cpdef bint price(self, index_t position) except -1
    cpdef bint confirms(self, index_t position, index_t variable, double pivot) except -1
    cpdef bint exchange(self, index_t position, index_t variable, double pivot) except -1
    cpdef bint is_dense(self) noexcept
    cpdef bint holding_pays(self, index_t pushes) except -1
