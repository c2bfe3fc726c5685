"""The primal and dual point of the active-set method, and the row of the tableau that moves it."""

import numpy as np

from trapqr.prepare import perturbation

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from trapqr.base.compensated cimport add_columns_precisely, columns_of
from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport BASIC, LOWER, UPPER, ZERO, index_t, offset_t, state_t
from trapqr.linalg.solves.indexed_vector cimport IndexedVector

cdef double MAX_PERTURBED_SIZE = perturbation.MAX_PERTURBED_SIZE
cdef offset_t LOOP_EXIT = 10       # entries that could be added in the time of a mispredicted branch
cdef offset_t MAX_FLAT = 150_000   # entries; more would not stay in the cache
cdef double ZERO_ENTRY = 1e-13     # of a pivot row: what cancellation leaves


@cython.final
cdef class Iterate:
    """Variables are the columns, the logicals, then the pads. Basic ones have zero reduced cost.

    A pad is bounded to 0, and its cost is whatever y is in its row. Its value is the part of the right
    side that the working set cannot reach: an entry of Zᵀc in the paper's letters.
    `move` is +1 for a variable that may rise from its bound, −1 for one that may fall, and else 0.
    """

    def __init__(self, Matrix matrix, basis):
        self.matrix, self.basic, self.rows = matrix, basis, matrix.rows
        self.first_pad = matrix.columns - matrix.rows
        by_variable, by_row = np.zeros((6, matrix.columns)), np.zeros((4, self.rows))
        marks = np.zeros((2, matrix.columns), dtype=np.int8)
        self.lowers, self.uppers, self.costs = by_variable[0], by_variable[1], by_variable[2]
        self.values, self.reduced_costs = by_variable[3], by_variable[4]
        self.ys, self.basic_values, self.states = by_row[0], by_row[1], marks[0]
        cdef double[:, ::1] each = by_variable, row = by_row
        cdef state_t[:, ::1] mark = marks
        self.lower, self.upper, self.cost = each[0], each[1], each[2]
        self.value, self.reduced, self.move = each[3], each[4], each[5]
        self.y, self.basic_value, self.basic_lower, self.basic_upper = row[0], row[1], row[2], row[3]
        self.state, self.perturbed = mark[0], mark[1]

    cpdef int load(self, const double[::1] cost, const double[::1] lower, const double[::1] upper) except -1:
        """Take these costs and bounds, which ends every shift and perturbation."""
        if not cost.shape[0] == lower.shape[0] == upper.shape[0] == self.first_pad:
            raise ValueError("the costs and bounds do not fit the matrix")
        memcpy(&self.cost[0], &cost[0], self.first_pad * sizeof(double))
        memcpy(&self.lower[0], &lower[0], self.first_pad * sizeof(double))
        memcpy(&self.upper[0], &upper[0], self.first_pad * sizeof(double))
        self.lower[self.first_pad:] = 0
        self.upper[self.first_pad:] = 0
        self.perturbed[:] = 0
        self.cost_noise = self.bound_noise = 0
        return 0

    def load_box(self, double free):
        """Replace each finite bound by 0 and each infinite one by ±1, or by ±`free` if both are infinite."""
        cdef index_t j
        cdef bint no_lower, no_upper
        cdef double size
        for j in range(self.first_pad):
            no_lower, no_upper = self.lower[j] == -INFINITY, self.upper[j] == INFINITY
            size = free if no_lower and no_upper else 1
            self.lower[j], self.upper[j] = -size * no_lower, size * no_upper

    cpdef void settle(self) noexcept nogil:
        """Mark the basis, and put all other variables at the bound that they name, or at one that exists."""
        cdef const double* lower = &self.lower[0]
        cdef const double* upper = &self.upper[0]
        cdef index_t j, k
        cdef state_t state
        for j in range(self.matrix.columns):
            state = self.state[j]
            if upper[j] == INFINITY:
                state = ZERO if lower[j] == -INFINITY else LOWER
            elif lower[j] == -INFINITY:
                state = UPPER
            elif state & 1:  # basic or free, and so at neither bound
                state = UPPER * (not self.value[j] - lower[j] <= upper[j] - self.value[j])
            self.rest(j, state)
        for k in range(self.rows):
            self.enter(k, self.basic[k], self.basic_value[k])

    cdef void rest(self, index_t j, state_t state) noexcept nogil:
        cdef double lower = self.lower[j], upper = self.upper[j]
        self.value[j] = lower if state == LOWER else upper if state == UPPER else 0
        self.move[j] = ((state == LOWER) - (state == UPPER)) * (lower != upper)
        self.state[j] = state
        if self.cost_noise:
            self._perturb_cost(j)

    cdef void enter(self, index_t position, index_t j, double value) noexcept nogil:
        if self.bound_noise:
            self._perturb_bounds(j)
        self.state[j], self.move[j], self.value[j], self.reduced[j] = BASIC, 0, 0, 0
        self.basic_value[position] = value
        self.basic_lower[position], self.basic_upper[position] = self.lower[j], self.upper[j]

    cdef void move_basics(self, IndexedVector column, double step) noexcept nogil:
        cdef index_t k
        for k in range(self.rows):
            self.basic_value[k] -= step * column.value[k]

    cdef void move_listed(self, IndexedVector column, double step) noexcept nogil:
        """Move the basic values along a column whose nonzeros are listed."""
        cdef index_t k
        for k in range(column.count):
            self.basic_value[column.index[k]] -= step * column.value[column.index[k]]

    cdef void move_duals(self, IndexedVector row, PivotRow pivot_row, double step) noexcept nogil:
        cdef index_t k
        if step != 0:
            for k in range(row.count):
                self.y[row.index[k]] += step * row.value[row.index[k]]
            for k in range(pivot_row.count):
                self.reduced[pivot_row.variable[k]] -= step * pivot_row.entry[k]

    cdef void shift_cost(self, index_t j, double reduced) noexcept nogil:
        self.cost[j] += reduced - self.reduced[j]
        self.reduced[j] = reduced

    cdef void find_remainder(self, double[::1] high, double[::1] low) noexcept nogil:
        """Set `high` to what the basic variables must supply: −N·(nonbasic values), summed precisely."""
        cdef index_t i
        high[:] = 0
        low[:] = 0
        add_columns_precisely(
            columns_of(self.matrix), self.first_pad, NULL, -1, &self.value[0], &high[0], &low[0], NULL
        )
        for i in range(self.rows):
            high[i] += low[i]

    cdef void price(self) noexcept nogil:
        """Compute the reduced costs from y."""
        cdef index_t j
        cdef offset_t p
        cdef double total
        for j in range(self.first_pad):
            total = 0
            if self.state[j] != BASIC:
                total = self.cost[j]
                for p in range(self.matrix.start[j], self.matrix.start[j + 1]):
                    total -= self.matrix.value[p] * self.y[self.matrix.index[p]]
            self.reduced[j] = total

    cpdef bint has_pads(self) noexcept nogil:
        cdef index_t k
        for k in range(self.rows):
            if self.basic[k] >= self.first_pad:
                return True
        return False

    def solution(self, const index_t[::1] order):
        """Return the values of the columns and logicals; and y, whose entry k goes to place order[k]."""
        values, y = np.empty(self.first_pad), np.empty(self.rows)
        cdef double[::1] value = values, dual = y
        cdef index_t k
        memcpy(&value[0], &self.value[0], self.first_pad * sizeof(double))
        for k in range(self.rows):
            dual[order[k]] = self.y[k]
            if self.basic[k] < self.first_pad:
                value[self.basic[k]] = self.basic_value[k]
        return values, y

    cpdef double primal_infeasibility(self) noexcept nogil:
        cdef index_t k
        cdef double worst = 0, value
        for k in range(self.rows):
            value = self.basic_value[k]
            if value != value:
                return INFINITY
            worst = max(worst, self.basic_lower[k] - value, value - self.basic_upper[k])
        return worst

    cpdef double dual_infeasibility(self) noexcept nogil:
        cdef index_t j
        cdef double worst = 0
        for j in range(self.first_pad):
            worst = max(worst, self.wrong_sign(j))
        return worst

    def violations(self):
        """Return how many bounds and signs are violated."""
        cdef index_t k, count = 0
        cdef double value
        for k in range(self.rows):
            value = self.basic_value[k]
            count += max(self.basic_lower[k] - value, value - self.basic_upper[k]) > self.tolerance
        for k in range(self.first_pad):
            count += self.wrong_sign(k) > self.tolerance
        return count

    cpdef double objective(self) noexcept nogil:
        cdef index_t k
        cdef double total = 0
        for k in range(self.first_pad):
            total += self.cost[k] * self.value[k]
        for k in range(self.rows):
            total += self.cost[self.basic[k]] * self.basic_value[k]
        return total

    def flip_wrong_signs(self):
        """Send each boxed variable to the bound that its reduced cost asks for. Returns how many moved."""
        cdef index_t j, count = 0
        for j in range(self.first_pad):
            if self.wrong_sign(j) > self.tolerance and self.upper[j] - self.lower[j] < INFINITY:
                self.rest(j, UPPER - self.state[j])
                count += 1
        return count

    cpdef void shift_wrong_signs(self) noexcept nogil:
        """Change costs until the dual point is feasible."""
        cdef index_t j
        for j in range(self.first_pad):
            if self.wrong_sign(j) > self.tolerance:
                self.shift_cost(j, self.move[j] * self.tolerance * scatter(j))

    cpdef void shift_violated_bounds(self) noexcept nogil:
        """Change bounds until the primal point is feasible."""
        cdef index_t k, j
        cdef double value, margin
        for k in range(self.rows):
            j, value = self.basic[k], self.basic_value[k]
            if self.lower[j] - self.tolerance <= value <= self.upper[j] + self.tolerance:
                continue
            margin = self.tolerance * scatter(j)
            if self.lower[j] == self.upper[j]:
                self.lower[j] = self.upper[j] = value
            elif value < self.lower[j]:
                self.lower[j] = value - margin
            else:
                self.upper[j] = value + margin
            self.enter(k, j, value)

    cpdef void perturb_costs(self, double size) noexcept nogil:
        """Break dual ties: each cost moves inward, now or when its variable first rests at a bound."""
        cdef index_t j
        self.cost_noise, self.bound_noise = size, 0
        self.perturbed[:] = 0
        for j in range(self.first_pad):
            self._perturb_cost(j)

    cpdef void perturb_bounds(self, double size) noexcept nogil:
        """Break primal ties: each variable's bounds widen, now or when it first becomes basic."""
        cdef index_t k
        self.cost_noise, self.bound_noise = 0, size
        self.perturbed[:] = 0
        for k in range(self.rows):
            self.enter(k, self.basic[k], self.basic_value[k])

    cdef void _perturb_cost(self, index_t j) noexcept nogil:
        cdef double change
        if self.move[j] and not self.perturbed[j]:
            self.perturbed[j] = 1
            change = self.move[j] * self.cost_noise * scatter(j) * noise_scale(self.cost[j])
            self.shift_cost(j, self.reduced[j] + change)

    cdef void _perturb_bounds(self, index_t j) noexcept nogil:
        if self.lower[j] < self.upper[j] and not self.perturbed[j]:
            self.perturbed[j] = 1
            self.lower[j] -= self.bound_noise * scatter(j) * noise_scale(self.lower[j])
            self.upper[j] += self.bound_noise * scatter(j) * noise_scale(self.upper[j])


cdef inline double noise_scale(double size) noexcept nogil:
    return 1 + min(fabs(size), MAX_PERTURBED_SIZE)


cdef inline double scatter(uint32_t j) noexcept nogil:
    """Return a number in [1, 2) that looks random and depends on j alone."""
    j = (j + 1) * 2654435761u
    j = (j ^ (j >> 15)) * 2246822519u
    return 1 + (j ^ (j >> 13)) / 4294967296.0


@cython.final
cdef class PivotRow:
    """Mᵀρ for the nonbasic variables that are not fixed, packed."""

    def __init__(self, Matrix matrix, Iterate iterate):
        self.iterate = iterate
        self.take(matrix)
        self.variable = np.zeros(matrix.columns + 1, dtype=np.int32)
        cdef double[:, ::1] numbers = np.zeros((2, matrix.columns + 1))
        self.entry, self.dense = numbers[0], numbers[1]

    cpdef void compute(self, IndexedVector row) noexcept nogil:
        cdef const offset_t* start = &self.by_row.start[0]
        cdef const index_t* index = &self.by_row.index[0]
        cdef const double* value = &self.by_row.value[0]
        cdef const double* move = &self.iterate.move[0]
        cdef const state_t* state = &self.iterate.state[0]
        cdef double* dense = &self.dense[0]
        cdef double* entries = &self.entry[0]
        cdef index_t* variable = &self.variable[0]
        cdef index_t k, i, j, count = 0, reached = 0
        cdef offset_t p, work = 0
        cdef double factor, entry
        for k in range(row.count):
            work += start[row.index[k] + 1] - start[row.index[k]]
        cdef bint sparse = 4 * work < 3 * <offset_t>self.by_row.rows
        cdef bint flat = not sparse and 0 < self.row_of.shape[0] < work + LOOP_EXIT * row.count
        if flat:
            self._add_all_rows(&row.value[0])
        for k in range(0 if flat else row.count):
            i = row.index[k]
            factor = row.value[i]
            for p in range(start[i], start[i + 1]):
                j = index[p]
                dense[j] += factor * value[p]
                if sparse:
                    variable[reached] = j
                    reached += 1
        for k in range(reached if sparse else self.by_row.rows):
            j = variable[k] if sparse else k
            entry, dense[j] = dense[j], 0
            variable[count], entries[count] = j, entry
            count += (fabs(entry) > ZERO_ENTRY) & ((move[j] != 0) | (state[j] == ZERO))
        self.count = count
        self.work += 500 + 10 * (row.count + count) + (3 * work if sparse else work + 1.5 * self.by_row.rows)

    cdef void _add_all_rows(self, const double* factor) noexcept nogil:
        """Compute the pivot row in one loop over the entries, which has no exits to mispredict."""
        cdef const index_t* index = &self.by_row.index[0]
        cdef const double* value = &self.by_row.value[0]
        cdef const index_t* row_of = &self.row_of[0]
        cdef double* dense = &self.dense[0]
        cdef offset_t p
        for p in range(self.row_of.shape[0]):
            dense[index[p]] += factor[row_of[p]] * value[p]

    def take(self, Matrix matrix not None):
        self.by_row = matrix.transpose()
        cdef index_t i, most = matrix.entries if matrix.entries < MAX_FLAT else 0
        cdef offset_t p
        self.row_of = np.empty(most, dtype=np.int32)
        for i in range(matrix.rows if most else 0):
            for p in range(self.by_row.start[i], self.by_row.start[i + 1]):
                self.row_of[p] = i

    def assign(self, const index_t[::1] variables, const double[::1] entries):
        self.count = variables.shape[0]
        self.variable[:self.count], self.entry[:self.count] = variables, entries

    cpdef double at(self, index_t variable) noexcept nogil:
        cdef index_t k
        for k in range(self.count):
            if self.variable[k] == variable:
                return self.entry[k]
        return 0.0
