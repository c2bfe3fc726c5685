cimport cython

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.solves.indexed_vector cimport IndexedVector
from trapqr.linalg.solves.triangular cimport Layout
from trapqr.linalg.symbolic.supernodal cimport SupernodalFactor


@cython.final
cdef class HypersparseSolves:
    cdef SupernodalFactor supernodal
    cdef Matrix matrix
    cdef Layout layout
    cdef double[::1] inverse  # of R's diagonal
    cdef double[:, ::1] local
    cdef index_t[::1] nonzeros

    cdef void read_diagonal(self) noexcept nogil
    cdef index_t panel_of_column(self, index_t column) noexcept nogil
    cdef bint ends_at(self, index_t s, const double* x) noexcept nogil
    cdef double forward_column(self, index_t column, IndexedVector p) noexcept nogil
    cdef void forward(self, double[::1] x, double tiny) noexcept nogil
    cdef void backward_column(self, index_t column, IndexedVector x, double norm) noexcept nogil
    cdef void _backward_sparse(self, index_t column, IndexedVector x, double tiny) noexcept nogil
    cdef void backward(self, double[::1] x) noexcept nogil
    cdef void backward_three(self, double[:, ::1] x) noexcept nogil
    cdef double scatter(self, index_t column, double* into) noexcept nogil
    cdef void forward_panel(self, index_t s, double* x, double tiny) noexcept nogil
    cdef bint backward_panel(self, index_t s, double* x, double tiny) noexcept nogil
