"""The pattern of A·Aᵀ, in memory bounded by a multiple of A's."""

import numpy as np

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport uint64_t

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t


cdef extern from "bits.h" nogil:
    int lowest_bit(uint64_t word)

cdef offset_t FREE_PAIRS = 30_000_000, PAIRS_PER_ENTRY = 16, VISITED_PAIRS = 400_000_000
# A longer and denser column is merged faster as a set of bits, which then takes at most 16 bytes per entry.
cdef index_t SHORTEST_SET = 24, ROWS_PER_ENTRY = 128


def dense_degree(index_t rows):
    """A row with more neighbours is dense, and so is a longer column."""
    return <index_t>max(16.0, 10 * sqrt(rows))


@cython.final
cdef class RowSets:
    """The rows of each long column as bits, so that a union costs one operation per 64 rows."""

    cdef index_t[::1] place  # by column: its set, or -1
    cdef index_t[:, ::1] span  # of each set: its first word with a bit, and the one after its last
    cdef uint64_t[:, ::1] bits
    cdef uint64_t[::1] joined
    cdef index_t first, last  # the span of `joined`

    def __init__(self, Matrix matrix not None, index_t longest):
        cdef index_t j, k, word, count = 0, words = matrix.rows // 64 + 1
        cdef offset_t p, shortest = max(SHORTEST_SET, matrix.rows // ROWS_PER_ENTRY)
        self.place = np.full(matrix.columns, -1, dtype=np.int32)
        for j in range(matrix.columns):
            if shortest <= matrix.start[j + 1] - matrix.start[j] <= longest:
                self.place[j], count = count, count + 1
        self.first, self.last = words, 0
        if count == 0:
            return
        self.bits, self.joined = np.zeros((count, words), dtype=np.uint64), np.zeros(words, dtype=np.uint64)
        self.span = np.empty((count, 2), dtype=np.int32)
        for j in range(matrix.columns):
            if (k := self.place[j]) >= 0:
                self.span[k, 0], self.span[k, 1] = words, 0
                for p in range(matrix.start[j], matrix.start[j + 1]):
                    word = matrix.index[p] >> 6
                    self.bits[k, word] |= <uint64_t>1 << (matrix.index[p] & 63)
                    self.span[k, 0] = min(self.span[k, 0], word)
                    self.span[k, 1] = max(self.span[k, 1], word + 1)

    cdef inline bint join(self, index_t column) noexcept nogil:
        """False if the column has no set."""
        cdef index_t word, k = self.place[column]
        if k < 0:
            return False
        cdef index_t first = self.span[k, 0], last = self.span[k, 1]
        cdef uint64_t *joined = &self.joined[0]
        cdef const uint64_t *bits = &self.bits[k, 0]
        for word in range(first, last):
            joined[word] |= bits[word]
        self.first, self.last = min(self.first, first), max(self.last, last)
        return True

    cdef inline offset_t list_unseen(self, index_t row, index_t *seen_by, index_t *out) noexcept nogil:
        """Empty the union into `out`, but for the rows that `row` has seen. Returns their number."""
        cdef index_t word, k
        cdef offset_t count = 0
        cdef uint64_t bits
        if self.last == 0:
            return 0
        for word in range(self.first, self.last):
            bits, self.joined[word] = self.joined[word], 0
            while bits:
                out[count] = k = 64 * word + lowest_bit(bits)
                count += seen_by[k] != row
                bits &= bits - 1
        self.first, self.last = self.joined.shape[0], 0
        return count


@cython.final
cdef class RowGraph:
    """Two rows are neighbours if they share a column.

    The longest columns, if their pairs of rows are too many to list, become hubs instead: vertices
    numbered after the rows, joined to the column's rows. A row lists its hubs first. Without
    `list_dense`, every column longer than `dense_degree` is a hub too.
    """

    def __init__(self, Matrix matrix not None, bint list_dense=False):
        self.rows = matrix.rows
        self.dense_degree = dense_degree(matrix.rows)
        cdef index_t cap = matrix.rows if list_dense else self.dense_degree
        cdef offset_t room = FREE_PAIRS + PAIRS_PER_ENTRY * matrix.entries
        # Long columns often repeat the same pairs, so more of them may fit than are sure to.
        if not self.build(matrix, min(cap, longest_listed(matrix, max(room, VISITED_PAIRS))), room):
            self.build(matrix, min(cap, longest_listed(matrix, room)), room)

    cdef bint build(self, Matrix matrix, index_t longest, offset_t most_pairs) except -1:
        """Make hubs of the columns beyond `longest`. False if the others have too many distinct pairs."""
        cdef index_t i, j, k, rows = matrix.rows
        cdef offset_t p, q, full, place = 0, pairs = 0, hub_entries = 0, length
        cdef index_t[::1] hub = np.zeros(matrix.columns, dtype=np.int32)
        self.hubs = 0
        for j in range(matrix.columns):
            length = matrix.start[j + 1] - matrix.start[j]
            if length > longest:
                hub[j] = rows + self.hubs
                self.hubs += 1
                hub_entries += length
            else:
                pairs += length * (length - 1)
        self.start = self.starts = np.zeros(rows + self.hubs + 1, dtype=np.int64)
        most_pairs = min(most_pairs, pairs, <offset_t>rows * rows) + hub_entries
        room = np.empty(most_pairs + rows + self.hubs + hub_entries + 1, dtype=np.int32)
        cdef index_t[::1] neighbour = room, seen_by = np.full(rows, -1, dtype=np.int32)
        cdef Matrix by_row = matrix.transpose()
        cdef RowSets sets = RowSets(matrix, longest)
        with nogil:
            for i in range(rows):
                if self.hubs:
                    for p in range(by_row.start[i], by_row.start[i + 1]):
                        if hub[by_row.index[p]]:
                            neighbour[place] = hub[by_row.index[p]]
                            place += 1
                seen_by[i], full = i, place + rows - 1
                for p in range(by_row.start[i], by_row.start[i + 1]):
                    if place == full:
                        break
                    j = by_row.index[p]
                    if not hub[j] and not sets.join(j):
                        for q in range(matrix.start[j], matrix.start[j + 1]):
                            k = matrix.index[q]
                            neighbour[place] = k
                            place += seen_by[k] != i
                            seen_by[k] = i
                place += sets.list_unseen(i, &seen_by[0], &neighbour[place])
                self.start[i + 1] = place
                if place > most_pairs:
                    return False
            for j in range(matrix.columns):
                if hub[j]:
                    for q in range(matrix.start[j], matrix.start[j + 1]):
                        neighbour[place] = matrix.index[q]
                        place += 1
                    self.start[hub[j] + 1] = place
        self.neighbour = self.neighbours = room[:place]
        return True


cdef index_t longest_listed(Matrix matrix, double most_pairs) except -1:
    """The greatest length such that all columns up to it have at most `most_pairs` pairs of rows."""
    cdef index_t[::1] columns_of = np.zeros(matrix.rows + 1, dtype=np.int32)
    cdef index_t j, length
    cdef double pairs = 0
    for j in range(matrix.columns):
        columns_of[matrix.start[j + 1] - matrix.start[j]] += 1
    for length in range(2, matrix.rows + 1):
        pairs += <double>columns_of[length] * length * (length - 1)
        if pairs > most_pairs:
            return length - 1
    return matrix.rows
