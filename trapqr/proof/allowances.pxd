cimport cython

from trapqr.base.types cimport index_t


@cython.final
cdef class Scale:
    cdef readonly double tolerance
    cdef readonly bint adaptive
    cdef const double[::1] sizes, largests, noises

    cdef double unit(self, index_t k) noexcept nogil
    cdef double noise(self, index_t k) noexcept nogil
    cdef double own_tolerance(self, index_t k) noexcept nogil
    cdef double negligible(self, index_t k, double terms) noexcept nogil
    cdef double ceiling(self, index_t k) noexcept nogil
    cdef bint is_vast(self, index_t k, double terms) noexcept nogil
    cdef double rounding(self, index_t k, double terms, double datum) noexcept nogil
    cdef double largest_in_units(self, const double[::1] vector, index_t first) noexcept nogil
    cdef double noise_in_answer(self, index_t k, double largest) noexcept nogil
