"""Ruiz's and Pock and Chambolle's rescalings. The factors need not be powers of two: none is applied to A."""

import numpy as np

from libc.math cimport fabs

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t

from trapqr.prepare.scaling.factors import Factors

RUIZ_PASSES = 4
BALANCED = 0.02  # every line's largest entry is this near to 1


def equilibrate(Matrix matrix not None, check):
    """Row and column factors r and c, such that the 2-norm of diag(r)·A·diag(c) is at most 1."""
    # Ruiz's passes have many fixed points. This start makes theirs independent of the model's units.
    factors = Factors(matrix)
    factors.centre_geometrically()
    scales = np.concatenate((factors.row_scale, factors.column_scale))
    for _ in range(RUIZ_PASSES):
        check()
        largest = line_norms(matrix, scales, False)
        scales /= np.sqrt(largest)
        if abs(largest - 1).max(initial=0) < BALANCED:
            break
    scales /= np.sqrt(line_norms(matrix, scales, True))
    return scales[:matrix.rows], scales[matrix.rows:]


cdef object line_norms(Matrix matrix, const double[::1] scale, bint summed):
    """Compute the 1-norm or ∞-norm of each scaled row, then of each column; 1 for an empty one."""
    norms = np.zeros(scale.shape[0])
    cdef double[::1] norm = norms
    cdef double size, own
    cdef index_t i, j
    cdef offset_t p, rows = matrix.rows
    with nogil:
        for j in range(matrix.columns):
            own = 0
            for p in range(matrix.start[j], matrix.start[j + 1]):
                i = matrix.index[p]
                size = fabs(matrix.value[p]) * scale[i] * scale[rows + j]
                own = own + size if summed else max(own, size)
                norm[i] = norm[i] + size if summed else max(norm[i], size)
            norm[rows + j] = own
    norms[norms == 0] = 1
    return norms
