"""Where a push gets its row and column of the tableau."""

from trapqr.methods.tolerances import SAFE_PIVOT

from trapqr.base.types cimport index_t
from trapqr.methods.active_set.pivoting cimport Pivoting

LARGE_PUSH = 20_000  # entries of R changed; a smaller push costs less than NumPy's calls would
cdef double SAFE_SQUARE = SAFE_PIVOT ** 2
cdef double MEMORY = 0.9  # of the running mean


cdef class Tableau:
    """Solves with the factor, which follows every exchange. Methods return False if B had to be repaired."""

    def __init__(self, Pivoting working_set not None):
        self.working_set, self.large = working_set, LARGE_PUSH

    cpdef bint price(self, index_t position) except -1:
        """Fill the pivot row."""
        cdef Pivoting working_set = self.working_set
        working_set.btran(position)
        if working_set.drifted():
            if not working_set.refactorize():
                return False
            working_set.btran(position)
        working_set.pivot_row.compute(working_set.row)
        self.recent *= MEMORY
        return True

    def ftran(self, index_t variable):
        self.working_set.ftran(variable)

    cpdef bint confirms(self, index_t position, index_t variable, double pivot) except -1:
        """Whether a pivot from the row is more than that row's error. A small one must show in the column."""
        if pivot * pivot >= SAFE_SQUARE * self.working_set.row.square():
            return True
        self.working_set.ftran(variable)
        return self.working_set.pivots_agree(pivot, position)

    cpdef bint exchange(self, index_t position, index_t variable, double pivot) except -1:
        cdef double before = self.working_set.factor.touched
        cdef bint done = self.working_set.exchange(position, variable, pivot)
        self.recent += (1 - MEMORY) * (self.working_set.factor.touched - before)
        return done or self.working_set.refactorize()

    cpdef bint is_dense(self) noexcept:
        """Whether the recent pushes were so large that holding their vectors may pay."""
        return self.recent >= self.large

    cpdef bint holding_pays(self, index_t pushes) except -1:
        """Whether the vectors of so many further pushes are better solved for together, and held."""
        return self.is_dense() and self.working_set.factor.batch_pays(
            pushes, self.recent, self.working_set.run.options.memory_limit * 2**30
        )

    def close(self):
        """Bring the factor up to date."""
        return True
