cimport cython

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.solves.triangular cimport SubtreeFactor


@cython.final
cdef class Bundle:
    cdef Matrix matrix
    cdef const offset_t[::1] tail
    cdef index_t[::1] seen
    cdef index_t stamp, width, reach
    cdef double loose_cost

    cdef void gather(self, const index_t *columns, index_t count, bint choosy) noexcept
    cdef bint pays(self) noexcept


@cython.final
cdef class Terms:
    cdef SubtreeFactor subtree
    cdef Matrix matrix
    cdef index_t[::1] panel_of
    # Mapped products: value[place] += weight[column] · product.
    cdef index_t[::1] place, mapped_column
    cdef double[::1] product
    # Listed entries, by row: each is multiplied into the rest of its column.
    cdef offset_t[::1] listed_start
    cdef index_t[::1] listed_column, listed_rest
    # Bundles: group g's columns member[member_start[g]:], dense over reached[reached_start[g]:].
    cdef index_t bundles
    cdef index_t[::1] member, member_start, reached
    cdef offset_t[::1] reached_start, dense_start
    cdef double[::1] dense, scaled, squares

    cdef object _find_bundles(self)
    cdef void _bundle(
        self, const index_t[:, ::1] candidate, index_t count, Bundle bundle, unsigned char[::1] loose
    ) noexcept
    cdef void _fill_bundles(self, const offset_t[::1] tail) except *
    cdef void _sort_entries(self, const offset_t[::1] tail) except *
    cdef void _map_products(self, const offset_t[::1] start, const index_t[:, ::1] entry) except *
    cdef void begin(self, const double[::1] weight, double[::1] diagonal) noexcept nogil
    cdef offset_t add_listed(
        self, index_t s, const double *weight, const index_t *position, double *diagonal
    ) noexcept nogil
