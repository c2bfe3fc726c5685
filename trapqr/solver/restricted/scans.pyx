"""The loops over nonzeros that choosing a restriction needs."""

import numpy as np

from libc.math cimport INFINITY

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t


def best_of_each_row(Matrix matrix not None, const double[::1] key, index_t count):
    """Marks the columns that are among the `count` with the least finite keys in any row that they meet."""
    if key.shape[0] != matrix.columns or count < 1:
        raise ValueError("the keys do not fit the matrix")
    best = np.full((matrix.rows, count), matrix.columns, dtype=np.int32)
    cdef index_t[:, ::1] column = best
    cdef double[:, ::1] least = np.full((matrix.rows, count), INFINITY)
    cdef index_t i, j, k
    cdef offset_t p
    with nogil:
        for j in range(matrix.columns):
            for p in range(matrix.start[j], matrix.start[j + 1]):
                i, k = matrix.index[p], count - 1
                if key[j] < least[i, k]:
                    while k > 0 and key[j] < least[i, k - 1]:
                        least[i, k], column[i, k] = least[i, k - 1], column[i, k - 1]
                        k -= 1
                    least[i, k], column[i, k] = key[j], j
    marked = np.zeros(matrix.columns + 1, dtype=bool)
    marked[best] = True
    return marked[:matrix.columns]
