cimport cython

from trapqr.base.types cimport index_t, offset_t


@cython.final
cdef class Matrix:
    cdef readonly index_t rows, columns
    cdef readonly object starts, indices, values  # the arrays behind the views below
    cdef const offset_t[::1] start
    cdef const index_t[::1] index
    cdef const double[::1] value
