# What counts as rounding noise in a model's data. Tolerances and scalings must not take it for a unit.

from libc.math cimport INFINITY, fabs

cdef enum:
    NOISE_BITS = 42  # a thousand last places below a number: what a chain of solves leaves of a zero
    ENTRY_NOISE_BITS = 48  # sixteen last places: an entry of A has been through a sum, but through no solve


cdef inline double noise_beside(double size) noexcept nogil:
    return size / (1LL << NOISE_BITS)


cdef inline double attested(double limit) noexcept nogil:
    """The size that a cost or a loose bound vouches for. It may be a penalty or a big M, so that is small."""
    return min(fabs(limit), 1.0 / 16) if fabs(limit) < INFINITY else 0


cdef inline double attested_by_bounds(double lower, double upper) noexcept nogil:
    """Bounds that exclude zero force a value of their own size."""
    cdef double forced = max(lower, -upper)
    return max(forced if forced < INFINITY else 0, attested(lower), attested(upper))
