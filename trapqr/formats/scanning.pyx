"""What the compiled readers share: numbers, and a growing list of matrix entries."""

import numpy as np

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport INFINITY, NAN

from trapqr.base.types cimport index_t, offset_t


cdef extern from "Python.h":
    # Unlike strtod, it does not depend on the locale.
    double PyOS_string_to_double(const char* text, char** end, void* on_overflow) except? -1

cdef double[16] POWERS = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15]


cdef const char* utf8(str text, Py_ssize_t* length) except NULL:
    """The string's own bytes, ended by a zero. ASCII text is not copied."""
    return PyUnicode_AsUTF8AndSize(text, length)


cpdef double parse_number(str token) except? -1:
    """The correctly rounded value, or NaN unless the whole token is a number."""
    cdef Py_ssize_t length
    cdef const char* text = utf8(token, &length)
    return scan_number(text, length)


cdef double scan_number(const char* text, Py_ssize_t length) except? -1:
    cdef Py_ssize_t first = length > 0 and text[0] in b"+-", at = first, point = -1, digits = 0
    cdef double whole = 0, sign = -1 if first and text[0] == c"-" else 1
    while at < length:
        if c"0" <= text[at] <= c"9":
            whole = 10 * whole + (text[at] - c"0")
            digits += 1
        elif text[at] == c"." and point < 0:
            point = at
        else:
            break
        at += 1
    if digits == 0:
        return sign * INFINITY if text[first:length].lower() in (b"inf", b"infinity") else NAN
    if at == length and digits <= 15:  # both operands are exact, so the quotient is rounded once
        return sign * (whole if point < 0 else whole / POWERS[length - point - 1])
    cdef bytes token = text[:length]
    if at < length and text[at] in b"dD":  # Fortran's exponent
        token = text[:at] + b"e" + text[at + 1:length]
    cdef char* start = token
    cdef char* end
    whole = PyOS_string_to_double(start, &end, NULL)
    return whole if end - start == length else NAN


@cython.final
cdef class Entries:
    def __init__(self):
        self.index, self.value = np.empty(1024, dtype=np.int32), np.empty(1024)

    cdef int append(self, index_t index, double value) except -1:
        cdef offset_t count = self.count
        if count == self.index.shape[0]:
            self.index, self.value = np.resize(self.index, 2 * count), np.resize(self.value, 2 * count)
        self.index[count], self.value[count] = index, value
        self.count += 1
        return 0

    def arrays(self):
        """Indices and values."""
        return np.asarray(self.index)[:self.count], np.asarray(self.value)[:self.count]
