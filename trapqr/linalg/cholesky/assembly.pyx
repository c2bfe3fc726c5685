"""The terms of M·D·Mᵀ, sorted once by the cheapest way to add them to the panels.

Long columns with much the same rows form dense bundles, which update the factor through BLAS as panels
do. A column may join one by its tail alone, after a few rows of its own.
Elsewhere an entry is multiplied into the rest of its column: through a map of ready products if
that rest is short, since short loops cost more in mispredicted branches than in arithmetic, and from
a list by row if it is long or the map is full.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT32_MAX
from libc.string cimport memset

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.solves.triangular cimport SubtreeFactor


cdef extern from "small_blocks.h" nogil:
    void scale_rows(
        index_t width, index_t n, const index_t *column, const double *weight, const double *a,
        double *scaled, double *squares,
    )
    void scatter_multiple(
        offset_t n, double factor, const double *a, const index_t *row, const index_t *position, double *out
    )

cdef index_t SHORT = 8                 # the longest rest of a column that is mapped
cdef offset_t MAX_MAPPED = 1_500_000  # products, of 16 bytes each
cdef index_t WIDEST_BUNDLE = 256
cdef index_t LONG_TAIL = 24
cdef int MAX_HEADS = 6  # panels that a column may pass before its tail finds a bundle


cdef inline double bundle_cost(double width, double reach) noexcept:
    """Where a loose column costs its length squared: one scatter, cheap dense products, and the scaling."""
    return 100 + reach * (reach * (1.2 + 0.08 * width) + width)


@cython.final
cdef class Bundle:
    """A bundle under consideration."""

    def __init__(self, Matrix matrix, tail):
        self.matrix, self.tail, self.seen = matrix, tail, np.zeros(matrix.rows, dtype=np.int32)

    cdef void gather(self, const index_t *columns, index_t count, bint choosy) noexcept:
        """Take the columns in turn; if `choosy`, stop at one that would be cheaper loose."""
        cdef offset_t p, begin, end
        cdef index_t reach
        cdef double alone
        self.stamp, self.width, self.reach, self.loose_cost = self.stamp + 1, 0, 0, 0
        while self.width < count:
            begin, end = self.tail[columns[self.width]], self.matrix.start[columns[self.width] + 1]
            reach, alone = self.reach, <double>(end - begin) * (end - begin)
            for p in range(begin, end):
                reach += self.seen[self.matrix.index[p]] != self.stamp
                self.seen[self.matrix.index[p]] = self.stamp
            if choosy and self.width:
                if bundle_cost(self.width + 1, reach) > bundle_cost(self.width, self.reach) + alone:
                    return
            self.width, self.reach, self.loose_cost = self.width + 1, reach, self.loose_cost + alone

    cdef bint pays(self) noexcept:
        return bundle_cost(self.width, self.reach) < self.loose_cost


@cython.final
cdef class Terms:
    def __init__(self, SubtreeFactor subtree not None, Matrix matrix not None):
        if matrix.rows != subtree.size:
            raise ValueError(f"the matrix has {matrix.rows} rows where the panels have {subtree.size}")
        self.subtree, self.matrix = subtree, matrix
        self.panel_of = np.empty(subtree.rows, dtype=np.int32)
        cdef index_t s, i
        for s in range(subtree.count):
            for i in range(subtree.first[s], subtree.first[s + 1]):
                self.panel_of[i] = s
        tail = self._find_bundles()
        self._fill_bundles(tail)
        self._sort_entries(tail)

    cdef object _find_bundles(self):
        """Returns where each column's part in a bundle begins: at its end, if it is loose."""
        cdef Matrix matrix = self.matrix
        cdef index_t j, k, s, count
        cdef offset_t end
        tails = matrix.starts[:matrix.columns].copy()
        cdef offset_t[::1] tail = tails
        is_loose = np.ones(matrix.columns, dtype=bool)
        cdef unsigned char[::1] loose = is_loose
        candidates = np.empty((2, matrix.columns), dtype=np.int32)
        cdef index_t[:, ::1] candidate = candidates
        cdef index_t[::1] long_columns = np.flatnonzero(np.diff(matrix.starts) > SHORT).astype(np.int32)
        self.member = np.empty(long_columns.shape[0], dtype=np.int32)
        self.member_start = np.zeros(long_columns.shape[0] + 1, dtype=np.int32)
        self.reached_start = np.zeros(long_columns.shape[0] + 1, dtype=np.int64)
        cdef Bundle bundle = Bundle(matrix, tails)
        for attempt in range(MAX_HEADS + 1):
            count = 0
            for k in range(long_columns.shape[0]):
                j = long_columns[k]
                # A column that reaches the border has terms there that belong to another subtree factor.
                if not loose[j] or matrix.index[matrix.start[j + 1] - 1] >= self.subtree.rows:
                    continue
                s, end = self.panel_of[matrix.index[tail[j]]], matrix.start[j + 1]
                while attempt and tail[j] + 1 < end and self.panel_of[matrix.index[tail[j]]] == s:
                    tail[j] += 1
                if end - tail[j] > (LONG_TAIL if attempt else SHORT):
                    candidate[0, count], candidate[1, count] = j, self.panel_of[matrix.index[tail[j]]]
                    count += 1
            if not count:
                break
            candidates[:, :count] = candidates[:, np.argsort(candidates[1, :count], kind="stable")]
            self._bundle(candidate, count, bundle, loose)
        self.member_start = self.member_start[:self.bundles + 1]
        self.reached_start = self.reached_start[:self.bundles + 1]
        return np.where(is_loose, matrix.starts[1:], tails)

    cdef void _bundle(
        self, const index_t[:, ::1] candidate, index_t count, Bundle bundle, unsigned char[::1] loose
    ) noexcept:
        """Columns sorted by the panel in which their tails begin, and so lie within its pattern."""
        cdef index_t k, begin = 0, end, members = self.member_start[self.bundles]
        while begin < count:
            end = begin + 1
            while end < min(count, begin + WIDEST_BUNDLE) and candidate[1, end] == candidate[1, begin]:
                end += 1
            # All of them together, or else runs of neighbours that are alike.
            bundle.gather(&candidate[0, begin], end - begin, False)
            while begin < end:
                if bundle.width != end - begin or not bundle.pays():
                    bundle.gather(&candidate[0, begin], end - begin, True)
                if bundle.pays():
                    for k in range(begin, begin + bundle.width):
                        loose[candidate[0, k]] = False
                        self.member[members] = candidate[0, k]
                        members += 1
                    self.bundles += 1
                    self.member_start[self.bundles] = members
                    self.reached_start[self.bundles] = self.reached_start[self.bundles - 1] + bundle.reach
                begin, bundle.width = begin + bundle.width, 0

    cdef void _fill_bundles(self, const offset_t[::1] tail) except *:
        if not self.bundles:
            return
        cdef Matrix matrix = self.matrix
        cdef index_t g, k, i, reach
        cdef offset_t p, row
        sizes = np.diff(self.member_start) * np.diff(self.reached_start)
        self.dense_start = np.concatenate(([0], np.cumsum(sizes)))
        self.dense, self.scaled = np.zeros(sizes.sum()), np.empty(sizes.sum())
        self.squares = np.empty(matrix.rows)
        self.reached = reached = np.empty(self.reached_start[self.bundles], dtype=np.int32)
        cdef index_t[::1] position = np.empty(matrix.rows, dtype=np.int32)
        cdef index_t[::1] seen = np.full(matrix.rows, -1, dtype=np.int32)
        for g in range(self.bundles):
            reach = 0
            for k in range(self.member_start[g], self.member_start[g + 1]):
                for p in range(tail[self.member[k]], matrix.start[self.member[k] + 1]):
                    if seen[matrix.index[p]] != g:
                        seen[matrix.index[p]] = g
                        self.reached[self.reached_start[g] + reach] = matrix.index[p]
                        reach += 1
            reached[self.reached_start[g]:self.reached_start[g + 1]].sort()
            for i in range(reach):
                position[self.reached[self.reached_start[g] + i]] = i
            row = self.dense_start[g]
            for k in range(self.member_start[g], self.member_start[g + 1]):
                for p in range(tail[self.member[k]], matrix.start[self.member[k] + 1]):
                    self.dense[row + position[matrix.index[p]]] = matrix.value[p]
                row += reach

    cdef void _sort_entries(self, const offset_t[::1] tail) except *:
        """Split the entries that are in no bundle into mapped and listed ones, each by row."""
        cdef Matrix matrix = self.matrix
        cdef index_t j, i, rows = self.subtree.rows, longest_mapped = 0
        cdef offset_t p, at, products = 0
        cdef offset_t[::1] with_rest = np.zeros(SHORT + 1, dtype=np.int64)
        for j in range(matrix.columns):
            for p in range(max(matrix.start[j], matrix.start[j + 1] - SHORT), tail[j]):
                with_rest[matrix.start[j + 1] - p] += 1
        while longest_mapped < SHORT and self.subtree.value.shape[0] <= INT32_MAX:
            products += (longest_mapped + 1) * with_rest[longest_mapped + 1]
            if products > MAX_MAPPED:
                break
            longest_mapped += 1

        # Rows 0:rows of `start` are the listed entries, rows:2·rows the mapped ones.
        cdef offset_t[::1] start = np.zeros(2 * rows + 2, dtype=np.int64)
        for j in range(matrix.columns):
            for p in range(matrix.start[j], tail[j]):
                if matrix.index[p] < rows:
                    start[matrix.index[p] + rows * (matrix.start[j + 1] - p <= longest_mapped) + 2] += 1
        for i in range(2 * rows):
            start[i + 2] += start[i + 1]
        entries = np.empty((2, start[2 * rows + 1]), dtype=np.int32)
        cdef index_t[:, ::1] entry = entries
        for j in range(matrix.columns):
            for p in range(matrix.start[j], tail[j]):
                if matrix.index[p] < rows:
                    i = matrix.index[p] + rows * (matrix.start[j + 1] - p <= longest_mapped) + 1
                    at = start[i]
                    start[i] += 1
                    entry[0, at], entry[1, at] = j, matrix.start[j + 1] - p
        self.listed_start = start[:rows + 1]
        self.listed_column, self.listed_rest = entries[:, :start[rows]].copy()
        self._map_products(start[rows:], entry)

    cdef void _map_products(self, const offset_t[::1] start, const index_t[:, ::1] entry) except *:
        cdef Matrix matrix = self.matrix
        cdef SubtreeFactor subtree = self.subtree
        cdef index_t s, i, j, c, length
        cdef offset_t p, q, at, row, count = 0
        for at in range(start[0], start[subtree.rows]):
            count += entry[1, at]
        self.place, self.mapped_column = np.empty((2, count), dtype=np.int32)
        self.product = np.empty(count)
        cdef index_t[::1] position = np.empty(subtree.size, dtype=np.int32)
        count = 0
        for s in range(subtree.count):
            length = subtree.pattern_start[s + 1] - subtree.pattern_start[s]
            for c in range(length):
                position[subtree.pattern[subtree.pattern_start[s] + c]] = c
            for i in range(subtree.first[s], subtree.first[s + 1]):
                row = subtree.value_start[s] + <offset_t>position[i] * length
                for at in range(start[i], start[i + 1]):
                    j = entry[0, at]
                    p = matrix.start[j + 1] - entry[1, at]
                    for q in range(p, matrix.start[j + 1]):
                        self.place[count], self.mapped_column[count] = row + position[matrix.index[q]], j
                        self.product[count] = matrix.value[p] * matrix.value[q]
                        count += 1

    cdef void begin(self, const double[::1] weight, double[::1] diagonal) noexcept nogil:
        """Set the panels to the mapped terms and scale the bundles. `diagonal` gets the diagonal of both."""
        cdef index_t s, i, g, c, reach
        cdef offset_t k, length, begin = 0, end = 0
        if not self.subtree.count:
            return
        cdef double *value = &self.subtree.value[0]
        for s in range(self.subtree.count):
            if self.subtree.value_start[s] != end:
                memset(value + begin, 0, (end - begin) * sizeof(double))
                begin = end = self.subtree.value_start[s]
            length = self.subtree.pattern_start[s + 1] - self.subtree.pattern_start[s]
            end += length * (self.subtree.first[s + 1] - self.subtree.first[s])
        memset(value + begin, 0, (end - begin) * sizeof(double))
        for k in range(self.place.shape[0]):
            value[self.place[k]] += weight[self.mapped_column[k]] * self.product[k]
        for i in range(self.subtree.rows):
            s = self.panel_of[i]
            length = self.subtree.pattern_start[s + 1] - self.subtree.pattern_start[s]
            diagonal[i] = value[self.subtree.value_start[s] + (i - self.subtree.first[s]) * (length + 1)]
        for g in range(self.bundles):
            begin, k, i = self.reached_start[g], self.dense_start[g], self.member_start[g]
            reach = self.reached_start[g + 1] - begin
            scale_rows(
                self.member_start[g + 1] - i, reach, &self.member[i], &weight[0], &self.dense[k],
                &self.scaled[k], &self.squares[0],
            )
            for c in range(reach):
                diagonal[self.reached[begin + c]] += self.squares[c]

    cdef offset_t add_listed(
        self, index_t s, const double *weight, const index_t *position, double *diagonal
    ) noexcept nogil:
        """Add the listed terms to panel s and to `diagonal`. Returns how many there were."""
        cdef offset_t length = self.subtree.pattern_start[s + 1] - self.subtree.pattern_start[s]
        cdef double *row = &self.subtree.value[self.subtree.value_start[s]]
        cdef offset_t at, p, end, count = 0
        cdef index_t i
        cdef double factor
        for i in range(self.subtree.first[s], self.subtree.first[s + 1]):
            for at in range(self.listed_start[i], self.listed_start[i + 1]):
                end = self.matrix.start[self.listed_column[at] + 1]
                p = end - self.listed_rest[at]
                factor = weight[self.listed_column[at]] * self.matrix.value[p]
                diagonal[i] += factor * self.matrix.value[p]
                scatter_multiple(end - p, factor, &self.matrix.value[p], &self.matrix.index[p], position, row)
                count += end - p
            row += length
        return count


def cross_product(Matrix left not None, const double[::1] weight, Matrix right not None, double[:, ::1] out):
    """out := left·diag(weight)·rightᵀ."""
    if not (left.columns == weight.shape[0] == right.columns):
        raise ValueError("the two matrices and the weights differ in their number of columns")
    if out.shape[0] != left.rows or out.shape[1] != right.rows:
        raise ValueError(f"the product has {left.rows} rows and {right.rows} columns")
    cdef index_t j
    cdef offset_t p, q
    cdef double factor
    with nogil:
        out[:, :] = 0
        for j in range(left.columns):
            for p in range(left.start[j], left.start[j + 1]):
                factor = weight[j] * left.value[p]
                for q in range(right.start[j], right.start[j + 1]):
                    out[left.index[p], right.index[q]] += factor * right.value[q]
