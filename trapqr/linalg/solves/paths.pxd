cimport cython

from trapqr.base.types cimport index_t
from trapqr.linalg.solves.hypersparse cimport HypersparseSolves
from trapqr.linalg.solves.indexed_vector cimport IndexedVector
from trapqr.linalg.symbolic.supernodal cimport SupernodalFactor


@cython.final
cdef class PathSolves:
    cdef HypersparseSolves solves
    cdef SupernodalFactor supernodal
    cdef unsigned char[::1] mark  # zero between calls
    cdef index_t[::1] sources, reached  # panels
    cdef index_t source_count, reached_count

    cdef index_t _next_marked(self, index_t s) noexcept nogil
    cdef void forward(self, IndexedVector rhs, double* x, double tiny) noexcept nogil
    cdef void take_sources(self, IndexedVector p) noexcept nogil
    cdef index_t backward(self, double* x, double tiny) noexcept nogil
    cdef void want(self, index_t s) noexcept nogil
    cdef void backward_where_wanted(self, double* x) noexcept nogil
    cdef void clear(self, double* x) noexcept nogil
