cimport cython

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t


@cython.final
cdef class RowGraph:
    cdef readonly index_t rows, hubs, dense_degree
    cdef readonly object starts, neighbours  # the arrays behind the views below
    cdef offset_t[::1] start
    cdef index_t[::1] neighbour

    cdef bint build(self, Matrix matrix, index_t longest, offset_t most_pairs) except -1
