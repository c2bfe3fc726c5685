"""A quick test that lets input of plain doubles skip the search for exact numbers."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int64_t

cdef object ndarray = np.ndarray, INT64 = np.dtype(np.int64)
cdef object MAX_WHOLE = 2**53, MIN_WHOLE = -2**53  # between them, every integer is a double
cdef int MAX_DEPTH = 4  # of lists within lists, which may hold themselves


def are_plain(*arguments):
    """Whether doubles surely hold every number in the arguments. False calls for a closer look."""
    return is_plain(arguments, 0)


cdef bint is_plain(given, int depth) except -1:
    if given is None or isinstance(given, float):
        return True
    if isinstance(given, int):
        return MIN_WHOLE <= given <= MAX_WHOLE
    if isinstance(given, (list, tuple)) or type(given) is dict:
        if depth == MAX_DEPTH:
            return False
        for part in given.values() if type(given) is dict else given:
            if not is_plain(part, depth + 1):
                return False
        return True
    dtype = getattr(given, "dtype", None)
    kind = getattr(dtype, "kind", None)
    if kind == "f" or kind == "b":
        return True
    if type(given) is not ndarray and getattr(given, "format", None) in ("csc", "csr", "coo"):
        given = given.data
    if type(given) is not ndarray or (kind != "i" and kind != "u"):
        return False
    return given.itemsize < 8 or (dtype == INT64 and is_short(given.ravel("K")))


cdef bint is_short(const int64_t[:] integers) noexcept:
    """The sum counts, since repeated entries of a sparse matrix add up."""
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(integers.shape[0]):
        total += fabs(<double>integers[k])
    return total < 2.0**53
