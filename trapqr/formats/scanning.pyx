"""What the compiled readers share: numbers, growing vectors and tables of names."""

import numpy as np

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport INFINITY, NAN, isinf, isnan
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcmp

from trapqr.base.types cimport index_t

from trapqr.base.inputs import MAX_VARIABLES
from trapqr.formats.diagnostics import Refusal, not_a_number
from trapqr.formats.exact_numerals import exact_number


cdef extern from "Python.h":
    # Unlike strtod, it does not depend on the locale.
    double PyOS_string_to_double(const char* text, char** end, void* on_overflow) except? -1

cdef double[16] POWERS = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15]


cdef Word word_of(str text) except *:
    """The string's own bytes, which a zero follows. ASCII text is not copied."""
    cdef Word word
    word.text = PyUnicode_AsUTF8AndSize(text, &word.length)
    return word


cdef bint same(Word one, Word other) noexcept:
    return one.length == other.length and memcmp(one.text, other.text, one.length) == 0


def parse_number(str token):
    """The correctly rounded value, or NaN unless the whole token is a number."""
    return number_in(word_of(token))


cdef double number_in(Word word) except? -1:
    cdef const char* text = word.text
    cdef Py_ssize_t length = word.length, first = length > 0 and text[0] in b"+-"
    cdef Py_ssize_t at = first, point = -1, digits = 0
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


cdef object read_numeral(Word word, bint exact, Py_ssize_t line):
    """The word's value as a float, or if `exact` and finite as a Fraction. Anything else is refused."""
    cdef double value = number_in(word)
    if exact and not isinf(value):
        return exact_number(spelled(word), line)
    if isnan(value):
        raise Refusal(not_a_number(spelled(word)), line)
    return value


cdef double double_of(number) except? -1:
    """The nearest double, which is infinite beyond their range."""
    try:
        return number
    except OverflowError:
        return INFINITY if number > 0 else -INFINITY


@cython.final
cdef class Vector:
    """Grows as needed. An entry that was never set is NaN. If `exact`, it keeps fractions as well."""

    def __init__(self, bint exact=False):
        self.values = np.empty(256)
        self.exact = {} if exact else None

    cdef double get(self, Py_ssize_t place) noexcept:
        return self.values[place] if place < self.size else NAN

    cdef int put(self, Py_ssize_t place, double value) except -1:
        if place >= self.values.shape[0]:
            grown = np.empty(2 * place)
            grown[:self.size] = self.array()
            self.values = grown
        while self.size <= place:
            self.values[self.size] = NAN
            self.size += 1
        self.values[place] = value
        return 0

    cdef int append(self, double value) except -1:
        return self.put(self.size, value)

    cdef object get_number(self, Py_ssize_t place):
        return self.get(place) if self.exact is None else self.exact.get(place, NAN)

    cdef int put_number(self, Py_ssize_t place, number) except -1:
        cdef double value = double_of(number)
        if self.exact is not None:
            self.exact[place] = value if isinf(value) else number
        return self.put(place, value)

    def array(self):
        return np.asarray(self.values)[:self.size]

    def filled(self, Py_ssize_t length, double default=NAN):
        """A vector of that length, with `default` where nothing was set."""
        vector, given = np.full(length, default), self.array()
        np.copyto(vector[:self.size], given, where=given == given)
        return vector

    def given(self, Py_ssize_t length, default):
        """As `filled`, but an exact vector gives its fractions, in an array of objects."""
        if self.exact is None:
            return self.filled(length, default)
        vector = np.full(length, default, dtype=object)
        vector[list(self.exact)] = list(self.exact.values())
        return vector


@cython.final
cdef class Names:
    """Numbers names in their order of arrival. Unlike a dict, it needs no string object to look one up."""

    def __init__(self):
        self.names = []
        self.slots = np.zeros((256, 2), dtype=np.uint32)  # a hash, and 1 + the number; at most half are used

    cdef index_t find(self, Word word) except -2:
        """The name's number, or -1."""
        cdef uint32_t code = hashed(word), mask = self.slots.shape[0] - 1, slot = code & mask
        cdef index_t number
        while self.slots[slot, 1]:
            number = self.slots[slot, 1] - 1
            if self.slots[slot, 0] == code and same(word, word_of(self.names[number])):
                return number
            slot = (slot + 1) & mask
        return -1

    cdef index_t add(self, Word word) except -1:
        cdef Py_ssize_t number = len(self.names), slot
        cdef uint32_t[:, ::1] old
        if 2 * number == self.slots.shape[0]:
            if number >= MAX_VARIABLES:
                raise Refusal(f"the model has more than {MAX_VARIABLES} rows or columns")
            old, self.slots = self.slots, np.zeros((4 * number, 2), dtype=np.uint32)
            for slot in range(old.shape[0]):
                if old[slot, 1]:
                    self.place(old[slot, 0], old[slot, 1])
        self.names.append(spelled(word))
        self.place(hashed(word), number + 1)
        return number

    cdef void place(self, uint32_t code, uint32_t entry) noexcept:
        cdef uint32_t mask = self.slots.shape[0] - 1, slot = code & mask
        while self.slots[slot, 1]:
            slot = (slot + 1) & mask
        self.slots[slot, 0], self.slots[slot, 1] = code, entry


cdef inline uint32_t hashed(Word word) noexcept:
    cdef uint64_t code = 0
    cdef Py_ssize_t k
    for k in range(word.length):
        code = (code + <unsigned char>word.text[k]) * 0x9E3779B97F4A7C15ULL  # 2^64 over the golden ratio
        code ^= code >> 32
    return <uint32_t>code
