"""The loops over nonzeros that choosing a restriction needs."""

import numpy as np

from trapqr.model.residuals import slacks
from trapqr.proof.allowances import NEGLIGIBLE_OF_TERMS

from libc.math cimport INFINITY

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t


def best_of_each_row(Matrix matrix not None, const double[::1] key, index_t count):
    """Mark the columns that are among the `count` with the least finite keys in any row that they meet."""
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


def violated_rows(program, x, inside, double tolerance, const double[::1] units):
    """Return the rows that are not `inside` and that x misses, as variables, the worst first."""
    cdef const double[:, ::1] slack = slacks(program.matrix, x, program.lower, program.upper)
    cdef const unsigned char[::1] held = inside.view(np.uint8)
    cdef index_t k
    cdef double miss, noise = NEGLIGIBLE_OF_TERMS
    cdef list found = []
    if held.shape[0] != slack.shape[1] or (units is not None and units.shape[0] != held.shape[0]):
        raise ValueError("the vectors do not fit the matrix")
    for k in range(len(x), held.shape[0]):
        miss = (-min(slack[0, k], slack[1, k]) - noise * slack[3, k]) * (1 if units is None else units[k])
        if miss > tolerance and not held[k]:
            found.append((-miss, k))
    found.sort()
    return np.array([pair[1] for pair in found], np.int32)
