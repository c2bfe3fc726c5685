"""The terms of M·D·Mᵀ, sorted once by the cheapest way to add them to the panels.

Long columns with much the same rows form dense bundles, which update the factor through BLAS as panels
do. Elsewhere an entry is multiplied into the rest of its column: through a map of ready products if
that rest is short, since short loops cost more in mispredicted branches than in arithmetic, and from
a list by row if it is long or the map is full.
"""

import numpy as np

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport INT32_MAX
from libc.string cimport memset

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.triangular cimport Piece

cdef index_t SHORT = 8                # the longest rest of a column that is mapped
cdef offset_t MOST_MAPPED = 400_000   # products, of 16 bytes each: a map pays only while it stays in cache
cdef index_t WIDEST_BUNDLE = 256


@cython.final
cdef class Terms:
    def __init__(self, Piece piece not None, Matrix matrix not None):
        if matrix.rows != piece.size:
            raise ValueError(f"the matrix has {matrix.rows} rows where the panels have {piece.size}")
        self.piece, self.matrix = piece, matrix
        self.panel_of = np.empty(piece.rows, dtype=np.int32)
        cdef index_t s, i
        for s in range(piece.count):
            for i in range(piece.first[s], piece.first[s + 1]):
                self.panel_of[i] = s
        loose = self._find_bundles()
        self._fill_bundles()
        self._sort_entries(loose)

    cdef object _find_bundles(self):
        """Columns that begin in one panel lie within its pattern. Returns the columns left over."""
        cdef Matrix matrix = self.matrix
        cdef index_t j, s, k, width, reach, count = self.piece.count, members = 0
        cdef offset_t p, length
        cdef double products
        cdef index_t[::1] head = np.full(count, -1, dtype=np.int32)
        cdef index_t[::1] following = np.empty(matrix.columns, dtype=np.int32)
        cdef index_t[::1] seen = np.full(matrix.rows, -1, dtype=np.int32)
        is_loose = np.ones(matrix.columns, dtype=np.int8)
        cdef signed char[::1] loose = is_loose
        for j in range(matrix.columns - 1, -1, -1):
            # A column that reaches the border has terms there that belong to another piece.
            if (
                matrix.start[j + 1] - matrix.start[j] > SHORT
                and matrix.index[matrix.start[j + 1] - 1] < self.piece.rows
            ):
                s = self.panel_of[matrix.index[matrix.start[j]]]
                following[j], head[s] = head[s], j
        self.member = np.empty(matrix.columns, dtype=np.int32)
        member_start, reached_start = [0], [0]
        cdef index_t trial = 0
        for s in range(count):
            j = head[s]
            while j >= 0:
                width, reach, products, trial = 0, 0, 0, trial + 1
                while j >= 0 and width < WIDEST_BUNDLE:
                    length = matrix.start[j + 1] - matrix.start[j]
                    products += length * length
                    for p in range(matrix.start[j], matrix.start[j + 1]):
                        reach += seen[matrix.index[p]] != trial
                        seen[matrix.index[p]] = trial
                    self.member[members + width] = j
                    width, j = width + 1, following[j]
                # In units of a scattered product: one scatter, cheap dense products, and the scaling.
                if products > <double>reach * (reach * (1.2 + 0.08 * width) + width):
                    for k in range(width):
                        loose[self.member[members + k]] = False
                    members += width
                    member_start.append(members)
                    reached_start.append(reached_start[len(reached_start) - 1] + reach)
                    self.longest = max(self.longest, reach)
        self.bundles = len(member_start) - 1
        self.member_start = np.array(member_start, dtype=np.int32)
        self.reached_start = np.array(reached_start, dtype=np.int64)
        return np.flatnonzero(is_loose).astype(np.int32)

    cdef void _fill_bundles(self) except *:
        if not self.bundles:
            return
        cdef Matrix matrix = self.matrix
        cdef index_t g, k, i, reach
        cdef offset_t p, row
        sizes = np.diff(self.member_start) * np.diff(self.reached_start)
        self.dense_start = np.concatenate(([0], np.cumsum(sizes)))
        self.dense, self.scaled = np.zeros(sizes.sum()), np.empty(sizes.sum())
        self.reached = reached = np.empty(self.reached_start[self.bundles], dtype=np.int32)
        cdef index_t[::1] position = np.empty(matrix.rows, dtype=np.int32)
        cdef index_t[::1] seen = np.full(matrix.rows, -1, dtype=np.int32)
        for g in range(self.bundles):
            reach = 0
            for k in range(self.member_start[g], self.member_start[g + 1]):
                for p in range(matrix.start[self.member[k]], matrix.start[self.member[k] + 1]):
                    if seen[matrix.index[p]] != g:
                        seen[matrix.index[p]] = g
                        self.reached[self.reached_start[g] + reach] = matrix.index[p]
                        reach += 1
            reached[self.reached_start[g]:self.reached_start[g + 1]].sort()
            for i in range(reach):
                position[self.reached[self.reached_start[g] + i]] = i
            row = self.dense_start[g]
            for k in range(self.member_start[g], self.member_start[g + 1]):
                for p in range(matrix.start[self.member[k]], matrix.start[self.member[k] + 1]):
                    self.dense[row + position[matrix.index[p]]] = matrix.value[p]
                row += reach

    cdef void _sort_entries(self, const index_t[::1] loose) except *:
        """Split the entries of the loose columns into mapped and listed ones, each by row."""
        cdef Matrix matrix = self.matrix
        cdef index_t j, k, i, rest, rows = self.piece.rows, longest_mapped = 0
        cdef offset_t p, slot, products = 0
        cdef offset_t[::1] with_rest = np.zeros(SHORT + 1, dtype=np.int64)
        for k in range(loose.shape[0]):
            for rest in range(1, 1 + min(SHORT, matrix.start[loose[k] + 1] - matrix.start[loose[k]])):
                with_rest[rest] += 1
        while longest_mapped < SHORT and self.piece.value.shape[0] <= INT32_MAX:
            products += (longest_mapped + 1) * with_rest[longest_mapped + 1]
            if products > MOST_MAPPED:
                break
            longest_mapped += 1

        # Rows 0:rows of `start` are the listed entries, rows:2·rows the mapped ones.
        cdef offset_t[::1] start = np.zeros(2 * rows + 2, dtype=np.int64)
        for k in range(loose.shape[0]):
            j = loose[k]
            for p in range(matrix.start[j], matrix.start[j + 1]):
                if matrix.index[p] < rows:
                    start[matrix.index[p] + rows * (matrix.start[j + 1] - p <= longest_mapped) + 2] += 1
        for i in range(2 * rows):
            start[i + 2] += start[i + 1]
        entries = np.empty((2, start[2 * rows + 1]), dtype=np.int32)
        cdef index_t[:, ::1] entry = entries
        for k in range(loose.shape[0]):
            j = loose[k]
            for p in range(matrix.start[j], matrix.start[j + 1]):
                if matrix.index[p] < rows:
                    i = matrix.index[p] + rows * (matrix.start[j + 1] - p <= longest_mapped) + 1
                    slot = start[i]
                    start[i] += 1
                    entry[0, slot], entry[1, slot] = j, matrix.start[j + 1] - p
        self.listed_start = start[:rows + 1]
        self.listed_column, self.listed_rest = entries[:, :start[rows]].copy()
        self._map_products(start[rows:], entry)

    cdef void _map_products(self, const offset_t[::1] start, const index_t[:, ::1] entry) except *:
        cdef Matrix matrix = self.matrix
        cdef Piece piece = self.piece
        cdef index_t s, i, j, c, length
        cdef offset_t p, q, slot, row, count = 0
        for slot in range(start[0], start[piece.rows]):
            count += entry[1, slot]
        self.place, self.mapped_column = np.empty((2, count), dtype=np.int32)
        self.product = np.empty(count)
        cdef index_t[::1] position = np.empty(piece.size, dtype=np.int32)
        count = 0
        for s in range(piece.count):
            length = piece.pattern_start[s + 1] - piece.pattern_start[s]
            for c in range(length):
                position[piece.pattern[piece.pattern_start[s] + c]] = c
            for i in range(piece.first[s], piece.first[s + 1]):
                row = piece.value_start[s] + <offset_t>position[i] * length
                for slot in range(start[i], start[i + 1]):
                    j = entry[0, slot]
                    p = matrix.start[j + 1] - entry[1, slot]
                    for q in range(p, matrix.start[j + 1]):
                        self.place[count], self.mapped_column[count] = row + position[matrix.index[q]], j
                        self.product[count] = matrix.value[p] * matrix.value[q]
                        count += 1

    cdef void begin(self, const double[::1] weight, double[::1] diagonal) noexcept nogil:
        """Set the panels to the mapped terms and scale the bundles. `diagonal` gets the diagonal of both."""
        cdef index_t s, i, g, c, reach
        cdef offset_t k, length, begin = 0, end = 0
        cdef double root
        if not self.piece.count:
            return
        cdef double *value = &self.piece.value[0]
        for s in range(self.piece.count):
            if self.piece.value_start[s] != end:
                memset(value + begin, 0, (end - begin) * sizeof(double))
                begin = end = self.piece.value_start[s]
            length = self.piece.pattern_start[s + 1] - self.piece.pattern_start[s]
            end += length * (self.piece.first[s + 1] - self.piece.first[s])
        memset(value + begin, 0, (end - begin) * sizeof(double))
        for k in range(self.place.shape[0]):
            value[self.place[k]] += weight[self.mapped_column[k]] * self.product[k]
        for i in range(self.piece.rows):
            s = self.panel_of[i]
            length = self.piece.pattern_start[s + 1] - self.piece.pattern_start[s]
            diagonal[i] = value[self.piece.value_start[s] + (i - self.piece.first[s]) * (length + 1)]
        for g in range(self.bundles):
            begin, k = self.reached_start[g], self.dense_start[g]
            reach = self.reached_start[g + 1] - begin
            for i in range(self.member_start[g], self.member_start[g + 1]):
                root = sqrt(weight[self.member[i]])
                for c in range(reach):
                    self.scaled[k + c] = root * self.dense[k + c]
                for c in range(reach):
                    diagonal[self.reached[begin + c]] += self.scaled[k + c] * self.scaled[k + c]
                k += reach

    cdef offset_t add_listed(
        self, index_t s, const double *weight, const index_t *position, double *diagonal
    ) noexcept nogil:
        """Add the listed terms to panel s and to `diagonal`. Returns how many there were."""
        cdef offset_t length = self.piece.pattern_start[s + 1] - self.piece.pattern_start[s]
        cdef double *row = &self.piece.value[self.piece.value_start[s]]
        cdef offset_t slot, p, q, end, count = 0
        cdef index_t i
        cdef double factor
        for i in range(self.piece.first[s], self.piece.first[s + 1]):
            for slot in range(self.listed_start[i], self.listed_start[i + 1]):
                end = self.matrix.start[self.listed_column[slot] + 1]
                p = end - self.listed_rest[slot]
                factor = weight[self.listed_column[slot]] * self.matrix.value[p]
                diagonal[i] += factor * self.matrix.value[p]
                for q in range(p, end):
                    row[position[self.matrix.index[q]]] += factor * self.matrix.value[q]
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
