"""Primal pushes one variable at a time, for a factor whose FTRANs are sparse."""

from trapqr.methods.tolerances import SAFE_PIVOT

from libc.math cimport fabs

from trapqr.base.types cimport LOWER, UPPER, index_t
from trapqr.methods.active_set.iterate cimport Iterate
from trapqr.methods.active_set.pivoting cimport Pivoting
from trapqr.methods.active_set.primal_steps cimport PrimalRatioTest

cdef double MIN_PIVOT = 0.1 * SAFE_PIVOT


def push_singly(
    Pivoting working_set not None,
    PrimalRatioTest ratio_test not None,
    const index_t[::1] variables,
    const double[::1] value,
):
    """Push each variable from its value to where the iterate has it rest, or into a position that blocks.

    False if B had to be repaired.
    """
    cdef Iterate iterate = working_set.iterate
    cdef index_t k, j, position
    cdef double way, pivot
    for k in range(variables.shape[0]):
        j = variables[k]
        way = iterate.value[j] - value[j]
        working_set.ftran(j)
        position = ratio_test.along_listed(working_set.column, 1 if way > 0 else -1, fabs(way), MIN_PIVOT)
        iterate.move_listed(working_set.column, ratio_test.step)
        working_set.other_work += 500 + 6 * working_set.column.count
        if position < 0:
            continue
        iterate.rest(iterate.basic[position], UPPER if ratio_test.to_upper else LOWER)
        iterate.enter(position, j, value[j] + ratio_test.step)
        pivot = working_set.column.value[position]
        if not (working_set.exchange(position, j, pivot) or working_set.refactorize()):
            return False
    return True
