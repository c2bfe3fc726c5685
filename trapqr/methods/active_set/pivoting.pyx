"""The part of the working set that every iteration uses: one row, one column, and their exchange."""

import numpy as np

from libc.math cimport INFINITY, fabs

from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.qr.factor cimport Factor
from trapqr.linalg.solves.indexed_vector cimport IndexedVector
from trapqr.methods.active_set.iterate cimport Iterate, PivotRow

cdef double MAX_DRIFT = 1e-6             # of the error monitor; refinement makes up for less
cdef double MAX_DRIFT_WHEN_YOUNG = 1e-3  # while B is ill-conditioned any downdate drifts, so allow more
cdef long YOUNG = 20                     # exchanges
cdef double AGREEMENT = 1e-6             # between the pivot from the row and the pivot from the column
cdef double PRECISE_AGREEMENT = 1e-3  # both are then refined as far as they go, so only a gross gap counts
cdef double MICROSECONDS_PER_WORK = 1.1e-3


cdef class Pivoting:
    """While `precise`, rows and columns are refined as far as they go. Both have their nonzeros listed."""

    def __init__(self, Factor factor not None, matrix, run, block_of):
        self.factor, self.basis, self.run, self.limit = factor, factor.basis, run, INFINITY
        self.block_of, self.has_blocks = block_of, block_of is not None
        self.iterate = Iterate(factor.matrix, self.basis)
        self.pivot_row = PivotRow(matrix, self.iterate)
        self.row, self.column = IndexedVector(self.iterate.rows), IndexedVector(self.iterate.rows)
        cdef double[:, ::1] space = np.empty((2, self.iterate.rows))
        self.side, self.scratch = space[0], space[1]

    def extend(self, matrix, padded, added):
        """Take a matrix of the same shape, as `Factor.extend` does."""
        self.factor.extend(matrix, padded, added)
        self.iterate.matrix = padded
        self.pivot_row.take(matrix)

    @property
    def cost(self):
        """The counted microseconds of all steps so far, with the factor's part if it counts that."""
        return self.cost_nogil()

    cdef double cost_nogil(self) noexcept nogil:
        return MICROSECONDS_PER_WORK * (self.factor.work_nogil() + self.pivot_row.work + self.other_work)

    def count(self, double microseconds):
        """Add work that neither the factor nor the loops count."""
        self.other_work += microseconds / MICROSECONDS_PER_WORK

    def count_solves_as(self, double microseconds):
        """Say what the solves of one exchange cost, for a factor that does not count its own work."""
        self.solves_work = microseconds / MICROSECONDS_PER_WORK

    def choose_units(
        self, const index_t[::1] logical_of_row, const double[::1] lower, const double[::1] upper
    ):
        """Put in each row its logical if that has room to move, and else its pad."""
        cdef index_t i, j
        for i in range(self.iterate.rows):
            j = logical_of_row[i]
            self.factor.basic[i] = j if lower[j] < upper[j] else self.iterate.first_pad + i

    def compute_values(self):
        with nogil:
            self.compute_values_nogil()

    def compute_duals(self):
        with nogil:
            self.compute_duals_nogil()

    def recompute(self, const double[::1] cost, const double[::1] lower, const double[::1] upper):
        """Compute both points for these costs and bounds. Returns their primal and dual infeasibility."""
        cdef double primal, dual
        self.iterate.load(cost, lower, upper)
        with nogil:
            self.iterate.settle()
            self.compute_values_nogil()
            self.compute_duals_nogil()
            primal, dual = self.iterate.primal_infeasibility(), self.iterate.dual_infeasibility()
        return primal, dual

    cdef int compute_values_nogil(self) except -1 nogil:
        self.iterate.find_remainder(self.side, self.scratch)
        return self.factor.solve_nogil(self.iterate.basic_value, self.side, False)

    cdef int compute_duals_nogil(self) except -1 nogil:
        cdef index_t k, rows = self.iterate.rows, variables = self.iterate.first_pad
        self.other_work += 4 * self.iterate.matrix.start[variables] + 20.0 * variables + 60.0 * rows
        for k in range(rows):
            self.side[k] = self.iterate.cost[self.iterate.basic[k]]
        self.factor.solve_nogil(self.iterate.y, self.side, True)
        self.iterate.price()
        return 0

    cpdef int btran(self, index_t position) except -1:
        with nogil:
            return self.btran_nogil(position)

    cpdef int ftran(self, index_t variable) except -1:
        with nogil:
            return self.ftran_nogil(variable)

    cpdef bint exchange(self, index_t position, index_t variable, double pivot) except -1:
        """Put the variable in the position. Returns False if the factor must now be computed anew."""
        self.pushed = True
        try:
            with nogil:
                return self.exchange_nogil(position, variable, pivot)
        finally:
            self.report()

    cpdef bint drifted(self) noexcept:
        return self.drifted_nogil()

    cdef int btran_nogil(self, index_t position) except -1 nogil:
        self.factor.btran_nogil(position, self.row)
        if self.precise:
            with gil:
                self.row.assign(self.factor.precise_row(position))
        return 0

    cdef int ftran_nogil(self, index_t variable) except -1 nogil:
        self.factor.ftran_nogil(variable, self.column)
        return self._refine_column(variable)

    cdef int ftran_three(self, index_t variable, IndexedVector flips, IndexedVector overlap) except -1 nogil:
        """FTRAN the variable, `flips` in place, and the row into `overlap`."""
        self.factor.ftran_column_row_flips_nogil(variable, self.row, flips, self.column, overlap)
        return self._refine_column(variable)

    cdef int _refine_column(self, index_t variable) except -1 nogil:
        if self.precise:
            with gil:
                self.column.assign(self.factor.precise_column(variable))
        return 0

    cdef bint drifted_nogil(self) noexcept nogil:
        """Whether the last row solve found R too far from B."""
        cdef double drift = self.factor.drift
        if drift <= MAX_DRIFT:
            return False
        cdef offset_t age = self.factor.age
        return age >= YOUNG or (age > 0 and not drift <= MAX_DRIFT_WHEN_YOUNG)

    cdef bint pivots_agree(self, double from_row, index_t position) noexcept nogil:
        cdef double tolerance = PRECISE_AGREEMENT if self.precise else AGREEMENT
        return fabs(from_row - self.column.value[position]) <= tolerance * fabs(from_row)

    cdef bint exchange_nogil(self, index_t position, index_t variable, double pivot) except -1 nogil:
        """Make an exchange, of which the statistics hear at the next `report`."""
        cdef offset_t before = self.factor.touched
        if self.has_blocks:
            self.cases[case_of(self.block_of[variable], self.block_of[self.factor.basic[position]])] += 1
        self.exchanges += 1
        cdef bint done = self.factor.exchange_nogil(position, variable, pivot)
        self.touched += self.factor.touched - before
        return done

    cdef int report(self) except -1:
        cdef int case
        if self.exchanges:
            stats = self.run.stats
            stats.exchanges += self.exchanges
            stats.entries_touched += self.touched
            self.exchanges = self.touched = 0
            for case in range(5 if self.has_blocks else 0):
                stats.exchange_cases[case] += self.cases[case]
                self.cases[case] = 0
        return 0


cdef int case_of(index_t entering_block, index_t leaving_block) noexcept nogil:
    """Stern and Vavasis's cases I to V, from 0; block -1 is the border."""
    if entering_block < 0:
        return 4 if leaving_block < 0 else 3
    return 2 if leaving_block < 0 else entering_block == leaving_block
