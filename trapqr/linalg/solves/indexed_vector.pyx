"""A vector that knows where its nonzeros are."""

import numpy as np

cimport cython
from libc.math cimport fabs

from trapqr.base.types cimport index_t

# An unrefined solve leaves noise in the place of zeros, often in half of them. This is its size, against
# the largest entry or 1, whichever is less.
cdef double SOLVE_NOISE = 1e-12


@cython.final
cdef class IndexedVector:
    """Dense values, and a list of the `count` places that may be nonzero."""

    def __init__(self, index_t length):
        self.value = self.values = np.zeros(length)
        self.index = np.zeros(length + 1, dtype=np.int32)

    def assign(self, values):
        self.values[:] = values
        self.find_nonzeros()

    cdef void clear(self) noexcept nogil:
        cdef index_t k
        for k in range(self.count):
            self.value[self.index[k]] = 0
        self.count = 0

    cdef void find_nonzeros(self) noexcept nogil:
        cdef index_t k, count = 0
        for k in range(self.value.shape[0]):
            self.index[count] = k
            count += self.value[k] != 0
        self.count = count

    cdef void drop_noise(self) noexcept nogil:
        cdef index_t k, i, kept = 0
        cdef double noise = 0
        cdef bint real
        for k in range(self.count):
            noise = max(noise, SOLVE_NOISE * fabs(self.value[self.index[k]]))
            if noise >= SOLVE_NOISE:
                noise = SOLVE_NOISE
                break
        for k in range(self.count):
            i = self.index[k]
            real = not fabs(self.value[i]) <= noise
            self.index[kept] = i
            self.value[i] *= real
            kept += real
        self.count = kept

    cdef double square(self) noexcept nogil:
        cdef index_t k
        cdef double total = 0
        for k in range(self.count):
            total += self.value[self.index[k]] * self.value[self.index[k]]
        return total
