"""How large each variable and each reduced cost is by nature, judged from the model alone.

Balancing |A| fixes the variables' sizes relative to each other, up to one factor per connected part.
The part's bounds settle that factor for the values, and its costs for the reduced costs. Rounding noise in
any of these is left out.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, floor
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from trapqr.base.matrix cimport Matrix
from trapqr.base.noise cimport NOISE_BITS, attested, attested_by_bounds
from trapqr.base.parts cimport label_parts
from trapqr.base.types cimport index_t, offset_t

cdef enum:
    MAX_PASSES = 6
    MAX_EXPONENT = 400  # a product of two sizes stays finite

cdef double SETTLED = 0.25  # root mean square of the change of the rows' exponents
cdef double MIN_WIDTH = 1e-15  # of the bounds; a smaller width is their rounding
ORDINARY = 0.01  # data of at least this size are never noise, and have the unit 1
cdef double ordinary = ORDINARY
cdef double EMPTY_ROW_SHARE = 1e-9  # of the other rows' size: its own side may be mere noise


@cython.final
cdef class Balance:
    """Variable k is naturally 2^exponent[k] times its part's factor. Depends on the matrix alone."""

    cdef readonly Matrix matrix  # without its noise
    cdef index_t[::1] exponent, part
    cdef index_t columns, parts
    cdef object empty_rows  # a mask, if there are any

    def __init__(self, Matrix matrix not None):
        self.matrix = matrix = matrix.without_noise()
        cdef index_t k, variables = matrix.columns + matrix.rows
        work = np.zeros((3, matrix.rows))
        cdef double[:, ::1] space = work
        cdef index_t[:, ::1] labels = np.zeros((2, variables), np.int32)
        cdef bint full = True
        self.columns, self.exponent, self.part = matrix.columns, labels[0], labels[1]
        with nogil:
            for k in range(variables):
                self.part[k] = k
            self.parts = label_parts(matrix, self.part)
            self._balance(matrix, space[0], space[1], space[2])
            for k in range(matrix.rows):
                full &= space[2, k] != 0
        self.empty_rows = None if full else work[2] == 0

    cdef void _balance(self, Matrix A, double[::1] row, double[::1] total, double[::1] count) noexcept nogil:
        """In turn, a row is the geometric mean of its terms, and a column is what makes its terms fit."""
        cdef index_t i, j, _
        cdef offset_t p
        cdef double column, change
        for p in range(A.start[A.columns]):
            total[A.index[p]] += exponent_of(A.value[p])
            count[A.index[p]] += 1
        for _ in range(MAX_PASSES):
            change = 0
            for i in range(A.rows):
                total[i] /= max(count[i], 1)
                change += (total[i] - row[i]) ** 2
                row[i], total[i] = total[i], 0
                self.exponent[A.columns + i] = <int>floor(row[i] + 0.5)
            for j in range(A.columns):
                column = 0
                for p in range(A.start[j], A.start[j + 1]):
                    column += row[A.index[p]] - exponent_of(A.value[p])
                column /= max(A.start[j + 1] - A.start[j], 1)
                self.exponent[j] = <int>floor(column + 0.5)
                for p in range(A.start[j], A.start[j + 1]):
                    total[A.index[p]] += column + exponent_of(A.value[p])
            if change <= SETTLED * SETTLED * A.rows:
                break

    def of_values(self, const double[::1] lower, const double[::1] upper):
        """Return three sizes by variable: the typical, the largest that a bound suggests, and noise."""
        cdef index_t k, variables = self.part.shape[0]
        if lower.shape[0] != variables or upper.shape[0] != variables:
            raise ValueError("the bounds do not fit the matrix")
        sizes = np.empty((3, variables))
        cdef double[:, ::1] size = sizes
        cdef double noise, nearer, width
        for k in range(variables):
            size[2, k] = attested_by_bounds(lower[k], upper[k])
        self._find_noise(size[2], 1)
        for k in range(variables):
            # The width survives a shift of the origin, and the nearer bound a stand-in for infinity.
            noise, width = size[2, k], upper[k] - lower[k]
            nearer = min(beyond(lower[k], noise), beyond(upper[k], noise))
            size[0, k] = min(nearer, width) if width > max(MIN_WIDTH * nearer, noise) else nearer
            size[1, k] = max(finite(lower[k]), finite(upper[k]))
        self._find_sizes(size[0], size[1], 1)
        if self.empty_rows is not None:
            self._raise_empty_rows(sizes[0, self.columns:], self.empty_rows.view(np.uint8))
        return sizes

    cdef void _raise_empty_rows(self, double[::1] typical, const unsigned char[::1] empty) noexcept:
        cdef index_t i
        cdef double least = 1
        for i in range(typical.shape[0]):
            if not empty[i]:
                least = min(least, typical[i])
        for i in range(typical.shape[0]):
            if empty[i]:
                typical[i] = max(typical[i], EMPTY_ROW_SHARE * least)

    def of_reduced_costs(self, const double[::1] cost):
        """Return the same three sizes for the reduced costs."""
        if cost.shape[0] != self.columns:
            raise ValueError("the costs do not fit the matrix")
        sizes = np.zeros((3, self.part.shape[0]))
        cdef double[:, ::1] size = sizes
        cdef index_t j
        for j in range(self.columns):
            size[2, j] = attested(cost[j])
        self._find_noise(size[2], -1)
        for j in range(self.columns):
            size[0, j], size[1, j] = beyond(cost[j], size[2, j]), fabs(cost[j])
        self._find_sizes(size[0], size[1], -1)
        return sizes

    cdef int _find_noise(self, double[::1] size, int power) except -1:
        """Turn the size that each variable's data attest into the level of noise in that variable.

        A part without data of its own is measured against the rest of the model, by its largest variable.
        """
        cdef index_t[:, ::1] space = np.empty((2, self.parts), np.int32)
        cdef index_t[::1] level = space[0], highest = space[1]
        cdef index_t k, part
        cdef double anywhere = 0
        space[:, :] = -4 * MAX_EXPONENT
        for k in range(size.shape[0]):
            part, anywhere = self.part[k], max(anywhere, size[k])
            highest[part] = max(highest[part], power * self.exponent[k])
            if size[k]:
                level[part] = max(level[part], exponent_of(size[k]) - power * self.exponent[k])
        for part in range(self.parts):
            level[part] = max(level[part], exponent_of(attested(anywhere)) - highest[part]) - NOISE_BITS
        for k in range(size.shape[0]):
            size[k] = min(two_to(within_range(level[self.part[k]] + power * self.exponent[k])), ordinary)
        return 0

    cdef int _find_sizes(self, double[::1] evidence, double[::1] limit, int power) except -1:
        """Turn each variable's evidence into its typical size, and its largest datum into its largest size.

        The typical size is the lower quartile over the part, so that a big M does not decide.
        """
        cdef index_t k, part, variables = self.part.shape[0]
        cdef index_t[:, ::1] space = np.zeros((4, variables), np.int32)
        cdef index_t[::1] typical = space[0], largest = space[1], rank = space[2], following = space[3]
        cdef index_t first[2 * MAX_EXPONENT + 1]  # of the list of variables with each exponent, plus one
        cdef int own, least = MAX_EXPONENT, most = -MAX_EXPONENT
        memset(first, 0, sizeof(first))
        for k in range(variables):
            if 0 < evidence[k] < INFINITY:
                own = within_range(exponent_of(evidence[k]) - power * self.exponent[k])
                following[k], first[own + MAX_EXPONENT] = first[own + MAX_EXPONENT], k + 1
                least, most = min(least, own), max(most, own)
                rank[self.part[k]] += 1
        for part in range(self.parts):
            rank[part] //= 4
        for own in range(least, most + 1):
            k = first[own + MAX_EXPONENT]
            while k:
                part, k = self.part[k - 1], following[k - 1]
                if rank[part] == 0:
                    typical[part] = largest[part] = own
                rank[part] -= 1
        for k in range(variables):
            if limit[k]:
                own = exponent_of(limit[k]) - power * self.exponent[k]
                largest[self.part[k]] = max(largest[self.part[k]], own)
        for k in range(variables):
            evidence[k] = two_to(within_range(typical[self.part[k]] + power * self.exponent[k]))
            limit[k] = two_to(within_range(largest[self.part[k]] + power * self.exponent[k]))
        return 0


cdef inline double two_to(int exponent) noexcept nogil:
    cdef uint64_t bits = <uint64_t>(exponent + 1023) << 52
    cdef double power = 0
    memcpy(&power, &bits, sizeof(double))
    return power


cdef inline int exponent_of(double number) noexcept nogil:
    """⌊log₂|number|⌋, read from its bits."""
    cdef uint64_t bits = 0
    memcpy(&bits, &number, sizeof(double))
    return <int>((bits >> 52) & 0x7FF) - 1023


cdef inline int within_range(int exponent) noexcept nogil:
    return max(-MAX_EXPONENT, min(exponent, MAX_EXPONENT))


cdef inline double beyond(double number, double noise) noexcept nogil:
    return fabs(number) if fabs(number) > noise else INFINITY


cdef inline double finite(double number) noexcept nogil:
    return fabs(number) if fabs(number) < INFINITY else 0
