"""A compressed-column matrix that costs microseconds to build, where SciPy's costs a hundred."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs

from trapqr.base.noise cimport ENTRY_NOISE_BITS
from trapqr.base.types cimport index_t, offset_t


@cython.final
cdef class Matrix:
    """Column j is entries starts[j]:starts[j + 1], in any row order, with no row twice. Never changed."""

    def __init__(self, index_t rows, starts, indices, values):
        self.start = self.starts = np.ascontiguousarray(starts, dtype=np.int64)
        self.index = self.indices = np.ascontiguousarray(indices, dtype=np.int32)
        self.value = self.values = np.ascontiguousarray(values, dtype=np.float64)
        self.rows, self.columns = rows, self.start.shape[0] - 1

    def __reduce__(self):
        return Matrix, (self.rows, self.starts, self.indices, self.values)

    @property
    def entries(self):
        return self.start[self.columns]

    def to_scipy(self):
        from scipy.sparse import csc_array

        return csc_array((self.values, self.indices, self.starts), (self.rows, self.columns), copy=True)

    def times(self, const double[::1] x, bint magnitudes=False):
        """A·x, or |A|·|x|."""
        require_length(x.shape[0], self.columns)
        product = np.zeros(self.rows)
        cdef double[::1] out = product
        cdef index_t j
        cdef offset_t p
        cdef double factor, term
        with nogil:
            for j in range(self.columns):
                factor = x[j]
                if factor != 0:
                    for p in range(self.start[j], self.start[j + 1]):
                        term = self.value[p] * factor
                        out[self.index[p]] += fabs(term) if magnitudes else term
        return product

    def transposed_times(self, const double[::1] y, bint magnitudes=False):
        """Aᵀ·y, or |A|ᵀ·|y|."""
        require_length(y.shape[0], self.rows)
        product = np.empty(self.columns)
        cdef double[::1] out = product
        cdef index_t j
        cdef offset_t p
        cdef double total, term
        with nogil:
            for j in range(self.columns):
                total = 0
                for p in range(self.start[j], self.start[j + 1]):
                    term = self.value[p] * y[self.index[p]]
                    total += fabs(term) if magnitudes else term
                out[j] = total
        return product

    def transpose(self):
        """Aᵀ, with ascending indices in each of its columns."""
        starts = np.zeros(self.rows + 2, dtype=np.int64)
        indices, values = np.empty(self.entries, dtype=np.int32), np.empty(self.entries)
        cdef offset_t[::1] cursor = starts
        cdef index_t[::1] index = indices
        cdef double[::1] value = values
        cdef index_t i, j
        cdef offset_t p, place
        with nogil:
            for p in range(self.start[self.columns]):
                cursor[self.index[p] + 2] += 1
            for i in range(self.rows):
                cursor[i + 2] += cursor[i + 1]
            for j in range(self.columns):
                for p in range(self.start[j], self.start[j + 1]):
                    place = cursor[self.index[p] + 1]
                    cursor[self.index[p] + 1] += 1
                    index[place], value[place] = j, self.value[p]
        return Matrix(self.columns, starts[:self.rows + 1], indices, values)

    def take_columns(self, chosen):
        """The matrix of the chosen columns, in that order."""
        cdef const index_t[::1] source = np.ascontiguousarray(chosen, dtype=np.int32)
        starts = np.zeros(source.shape[0] + 1, dtype=np.int64)
        cdef offset_t[::1] start = starts
        cdef index_t j
        cdef offset_t p, place = 0
        for j in range(source.shape[0]):
            if not 0 <= source[j] < self.columns:
                raise IndexError(f"column {source[j]} is not among the {self.columns} columns")
            start[j + 1] = start[j] + self.start[source[j] + 1] - self.start[source[j]]
        indices, values = np.empty(start[source.shape[0]], np.int32), np.empty(start[source.shape[0]])
        cdef index_t[::1] index = indices
        cdef double[::1] value = values
        with nogil:
            for j in range(source.shape[0]):
                for p in range(self.start[source[j]], self.start[source[j] + 1]):
                    index[place], value[place] = self.index[p], self.value[p]
                    place += 1
        return Matrix(self.rows, starts, indices, values)

    def on_rows(self, kept):
        """The matrix of the rows that this mask marks."""
        require_length(len(kept), self.rows)
        if kept.all():
            return self
        cdef const index_t[::1] number = np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)
        starts = np.zeros(self.columns + 1, dtype=np.int64)
        indices, values = np.empty(self.entries + 1, np.int32), np.empty(self.entries + 1)
        cdef offset_t[::1] start = starts
        cdef index_t[::1] index = indices
        cdef double[::1] value = values
        cdef index_t j
        cdef offset_t p, place = 0
        with nogil:
            for j in range(self.columns):
                for p in range(self.start[j], self.start[j + 1]):
                    index[place], value[place] = number[self.index[p]], self.value[p]
                    place += index[place] >= 0
                start[j + 1] = place
        return Matrix(np.count_nonzero(kept), starts, indices[:place].copy(), values[:place].copy())

    def without_noise(self):
        """Return the matrix less the entries that are rounding noise in both their row and column."""
        cdef double least = INFINITY, most = 0
        cdef offset_t p
        for p in range(self.start[self.columns]):
            least, most = min(least, fabs(self.value[p])), max(most, fabs(self.value[p]))
        cdef double share = 1.0 / (1LL << ENTRY_NOISE_BITS)
        if least >= share * min(most, 1):
            return self
        sizes = abs(self.values[: self.entries])
        rows, columns = self.indices[: self.entries], np.repeat(np.arange(self.columns), np.diff(self.starts))
        in_row, in_column = np.zeros(self.rows), np.zeros(self.columns)
        np.maximum.at(in_row, rows, sizes)
        np.maximum.at(in_column, columns, sizes)
        kept = np.flatnonzero(sizes >= share * np.minimum(np.minimum(in_row[rows], in_column[columns]), 1))
        return Matrix(self.rows, kept.searchsorted(self.starts), rows[kept], self.values[kept])

    def with_diagonal(self, double entry):
        """[A, entry·I]."""
        steps = np.arange(self.rows, dtype=np.int32)
        return Matrix(
            self.rows,
            np.concatenate((self.starts, steps + np.int64(self.entries + 1))),
            np.concatenate((self.indices, steps)),
            np.concatenate((self.values, np.full(self.rows, entry))),
        )


cdef int require_length(Py_ssize_t given, Py_ssize_t needed) except -1:
    if given != needed:
        raise ValueError(f"the vector has {given} entries where {needed} are needed")
    return 0
