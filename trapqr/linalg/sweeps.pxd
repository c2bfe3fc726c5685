cimport cython

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.panels cimport Panels
from trapqr.linalg.triangular cimport Layout


@cython.final
cdef class Vector:
    cdef readonly object values
    cdef readonly index_t count
    cdef double[::1] value
    cdef index_t[::1] index
    cdef double recent_density  # of the solutions that `backward_column` has left here

    cdef void clear(self) noexcept nogil
    cdef void find_nonzeros(self) noexcept nogil
    cdef double square(self) noexcept nogil


@cython.final
cdef class Sweeps:
    cdef Panels panels
    cdef Matrix matrix
    cdef Layout layout
    cdef double[::1] inverse, incoming, outgoing
    cdef double[:, ::1] local
    cdef index_t[::1] nonzeros
    cdef readonly offset_t touched

    cdef void read_diagonal(self) noexcept nogil
    cdef index_t panel_of_column(self, index_t column) noexcept nogil
    cdef double forward_column(self, index_t column, Vector p) noexcept nogil
    cdef void forward(self, double[::1] x, double tiny) noexcept nogil
    cdef void backward_column(self, index_t column, Vector x, double norm) noexcept nogil
    cdef void _backward_sparse(self, index_t column, Vector x, double tiny) noexcept nogil
    cdef void backward(self, double[::1] x) noexcept nogil
    cdef void backward_three(self, double[:, ::1] x) noexcept nogil
    cdef bint modify(self, index_t added, index_t removed) noexcept nogil
    cdef void downdate(self, index_t column, const double[::1] q, double residual) noexcept nogil
    cdef double _scatter(self, index_t column, double* into) noexcept nogil
    cdef inline void _forward_panel(self, index_t s, double* x, double tiny) noexcept nogil
    cdef inline bint _backward_panel(self, index_t s, double* x, double tiny) noexcept nogil
    cdef bint _cancelled(self, index_t s, double tiny) noexcept nogil
