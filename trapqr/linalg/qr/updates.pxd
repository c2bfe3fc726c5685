cimport cython

from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.solves.hypersparse cimport HypersparseSolves
from trapqr.linalg.symbolic.supernodal cimport SupernodalFactor


@cython.final
cdef class Updates:
    cdef SupernodalFactor supernodal
    cdef HypersparseSolves solves
    cdef double[::1] incoming, outgoing  # zero between calls
    cdef readonly offset_t touched

    cdef bint update_downdate(self, index_t added, index_t removed) noexcept nogil
    cdef void downdate(self, index_t column, const double[::1] q, double residual) noexcept nogil
    cdef bint _cancelled(self, index_t s, double tiny) noexcept nogil
