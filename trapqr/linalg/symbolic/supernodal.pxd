cimport cython

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t


@cython.final
cdef class SupernodalFactor:
    cdef readonly Matrix matrix
    cdef readonly object tree, values
    cdef readonly index_t rows, count, widest, longest
    cdef readonly offset_t stored
    cdef index_t[::1] first          # count + 1: panel s holds rows first[s]:first[s + 1]
    cdef index_t[::1] parent         # the panel of the first column past s's own rows, or -1
    cdef index_t[::1] descendant     # s's subtree is panels descendant[s]:s + 1
    cdef index_t[::1] panel_of       # per row
    cdef offset_t[::1] pattern_start  # count + 1
    cdef index_t[::1] pattern        # a panel's columns, ascending, its own rows first
    cdef offset_t[::1] value_start   # count + 1
    cdef double[::1] value

    cdef void _link(self, const index_t[::1] row_parent, const index_t[::1] counts) noexcept
    cdef void _fill_patterns(self, Matrix by_row) except *


cdef inline index_t length_of(SupernodalFactor supernodal, index_t s) noexcept nogil:
    return supernodal.pattern_start[s + 1] - supernodal.pattern_start[s]
