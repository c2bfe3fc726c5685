"""Passes over A that find structure in time proportional to its entries."""

import numpy as np

cimport cython
from libc.stdint cimport INT32_MAX, uint8_t

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t


def triangular_order(Matrix matrix not None):
    """Lower block triangular form: next comes the row that adds the fewest columns to those in use."""
    cdef Matrix by_row = matrix.transpose()
    lengths = np.diff(by_row.starts).astype(np.int32)
    ordering = np.argsort(lengths, kind="stable").astype(np.int32)
    # The waiting rows stay sorted by their unused columns; those with c of them start at begin[c].
    cdef index_t[::1] unused = lengths, order = ordering, place = np.argsort(ordering).astype(np.int32)
    cdef Py_ssize_t[::1] begin = np.searchsorted(lengths[ordering], np.arange(matrix.columns + 1))
    cdef uint8_t[::1] used = np.zeros(matrix.columns, dtype=np.uint8)
    cdef index_t step, i, j, front
    cdef offset_t p, q
    with nogil:
        for step in range(matrix.rows):
            for p in range(by_row.start[order[step]], by_row.start[order[step] + 1]):
                j = by_row.index[p]
                if used[j]:
                    continue
                used[j] = True
                for q in range(matrix.start[j], matrix.start[j + 1]):
                    i = matrix.index[q]
                    if place[i] > step:
                        front = max(begin[unused[i]], step + 1)
                        order[place[i]], place[order[front]] = order[front], place[i]
                        order[front], place[i] = i, front
                        begin[unused[i]] = front + 1
                        unused[i] -= 1
    return ordering


def search_levels(Matrix matrix not None, skipped):
    """Breadth-first levels from a far end of each connected part, part after part; -1 for skipped rows."""
    cdef Matrix by_row = matrix.transpose()
    levels = np.full(matrix.rows, -1, dtype=np.int32)
    cdef index_t[::1] level = levels, queue = np.empty(matrix.rows, dtype=np.int32)
    cdef index_t[::1] row_search = np.where(skipped, INT32_MAX, 0).astype(np.int32)
    cdef index_t[::1] column_search = np.zeros(matrix.columns, dtype=np.int32)
    cdef index_t seed, search, done, found, i, j, k, first_level = 0
    cdef offset_t p, q
    with nogil:
        for seed in range(matrix.rows):
            if row_search[seed]:
                continue
            i = seed
            for search in range(1, 4):  # each search starts where the one before it ended
                queue[0], row_search[i], level[i] = i, search, first_level
                done, found = 0, 1
                while done < found:
                    i = queue[done]
                    done += 1
                    for p in range(by_row.start[i], by_row.start[i + 1]):
                        j = by_row.index[p]
                        if column_search[j] < search:
                            column_search[j] = search
                            for q in range(matrix.start[j], matrix.start[j + 1]):
                                k = matrix.index[q]
                                if row_search[k] < search:
                                    queue[found], row_search[k], level[k] = k, search, level[i] + 1
                                    found += 1
            first_level = level[i] + 1
    return levels


def label_range(Matrix matrix not None, const index_t[::1] label):
    """The least and greatest label among each column's rows. Negative ones are ignored; -1 for none."""
    leasts, greatests = np.full((2, matrix.columns), -1, dtype=np.int32)
    cdef index_t[::1] least = leasts, greatest = greatests
    cdef index_t j, own
    cdef offset_t p
    for j in range(matrix.columns):
        for p in range(matrix.start[j], matrix.start[j + 1]):
            own = label[matrix.index[p]]
            if own >= 0:
                least[j] = own if least[j] < 0 else min(least[j], own)
                greatest[j] = max(greatest[j], own)
    return leasts, greatests


def grow_blocks(Matrix by_row not None, const index_t[::1] sequence):
    """Admit rows in this sequence up to the point of best merit, then any later row that adds to it.

    Returns the merit, and for each row a row that stands for its block, or -1 if it was not admitted.
    """
    cdef Blocks tentative = Blocks(by_row), blocks = Blocks(by_row)
    cdef index_t step, i, best_step = by_row.columns
    cdef double best = 0, merit
    labels = np.full(by_row.columns, -1, dtype=np.int32)
    cdef index_t[::1] label = labels
    with nogil:
        for step in range(by_row.columns):
            merit = tentative.merit_with(sequence[step])
            tentative.admit(sequence[step])
            if merit > best:
                best, best_step = merit, step
        for step in range(by_row.columns):
            merit = blocks.merit_with(sequence[step])
            if step <= best_step or merit > best:
                blocks.admit(sequence[step])
                best = merit
        for i in range(by_row.columns):
            if blocks.size[i]:
                label[i] = blocks.root(i)
    return best, labels


@cython.final
cdef class Blocks:
    """The connected sets among the rows admitted so far; the other rows are the border.

    The merit is the share of all pairs of rows that lie in different blocks, times the share of rows
    admitted. It nears 1 for many equal blocks and a thin border, and is 0 for a single block.
    """

    cdef Matrix by_row
    cdef index_t[::1] above, size, met_by, owner  # owner: an admitted row of each column
    cdef double admitted, squares                 # the sum of the blocks' sizes, and of their squares

    def __init__(self, Matrix by_row):
        self.by_row = by_row
        self.above = np.arange(by_row.columns, dtype=np.int32)
        self.size = np.zeros(by_row.columns, dtype=np.int32)
        self.met_by = np.full(by_row.columns, -1, dtype=np.int32)
        self.owner = np.full(by_row.rows, -1, dtype=np.int32)

    cdef inline index_t root(self, index_t i) noexcept nogil:
        while self.above[i] != i:
            self.above[i] = self.above[self.above[i]]
            i = self.above[i]
        return i

    cdef double merit_with(self, index_t i) noexcept nogil:
        cdef double joined = 1, squares = self.squares, admitted = self.admitted + 1
        cdef double rows = self.by_row.columns
        cdef index_t block
        cdef offset_t p
        for p in range(self.by_row.start[i], self.by_row.start[i + 1]):
            if self.owner[self.by_row.index[p]] >= 0:
                block = self.root(self.owner[self.by_row.index[p]])
                if self.met_by[block] != i:
                    self.met_by[block] = i
                    joined += self.size[block]
                    squares -= <double>self.size[block] * self.size[block]
        return (admitted * admitted - squares - joined * joined) * admitted / (rows * rows * rows)

    cdef void admit(self, index_t i) noexcept nogil:
        cdef index_t j, block, own = i
        cdef offset_t p
        self.size[i] = 1
        self.admitted += 1
        self.squares += 1
        for p in range(self.by_row.start[i], self.by_row.start[i + 1]):
            j = self.by_row.index[p]
            block = self.root(self.owner[j]) if self.owner[j] >= 0 else own
            self.owner[j] = i
            if block != own:
                if self.size[block] > self.size[own]:
                    block, own = own, block
                self.squares += 2.0 * self.size[block] * self.size[own]
                self.size[own] += self.size[block]
                self.above[block] = own
