"""The guess at the optimal partition, with which a crossover begins."""

import numpy as np

from libc.math cimport INFINITY

cdef double AT_BOUND = 1e-11  # a variable so near is put there, whatever its reduced cost


def guess_partition(bounds, const double[::1] values, const double[::1] reduced_costs):
    """Of a variable's reduced cost and its distance to the matching bound, the smaller becomes zero.

    Returns both anew, and which variables are between the `lower` and `upper` of `bounds`.
    """
    cdef const double[::1] lower = bounds.lower, upper = bounds.upper
    cdef Py_ssize_t j, count = values.shape[0]
    if not count == reduced_costs.shape[0] == lower.shape[0]:
        raise ValueError("the vectors do not fit the bounds")
    found, interior = np.empty((2, count)), np.empty(count, dtype=bool)
    cdef double[:, ::1] out = found
    cdef unsigned char[::1] between = interior
    cdef double value, reduced, above, below
    cdef bint at_lower, at_upper
    for j in range(count):
        value, reduced = clipped(values[j], lower[j], upper[j]), reduced_costs[j]
        above, below = value - lower[j], upper[j] - value
        at_lower = ((above <= reduced) | (above <= AT_BOUND)) & (above <= below) & (above < INFINITY)
        at_upper = ((below <= -reduced) | (below <= AT_BOUND)) & (below <= above) & (below < INFINITY)
        out[0, j] = lower[j] if at_lower else upper[j] if at_upper else value
        out[1, j] = clipped(reduced, -INFINITY if at_upper else 0, INFINITY if at_lower else 0)
        between[j] = not (at_lower | at_upper)
    return found[0], found[1], interior


cdef inline double clipped(double number, double least, double most) noexcept:
    """NaN stays."""
    number = least if number < least else number
    return most if number > most else number
