cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport uint32_t

from trapqr.base.types cimport index_t


cdef struct Word:  # a stretch of UTF-8 text that someone else keeps alive
    const char* text
    Py_ssize_t length


cdef Word word_of(str text) except *
cdef bint same(Word one, Word other) noexcept
cdef double number_in(Word word) except? -1
cdef object read_numeral(Word word, bint exact, Py_ssize_t line)
cdef double double_of(number) except? -1


cdef inline str spelled(Word word):
    return PyUnicode_DecodeUTF8(word.text, word.length, NULL)


cdef inline bint is_blank(char letter) noexcept:
    return letter == c" " or c"\t" <= letter <= c"\r"


@cython.final
cdef class Vector:
    cdef Py_ssize_t size
    cdef double[::1] values
    cdef dict exact
    cdef double get(self, Py_ssize_t place) noexcept
    cdef int put(self, Py_ssize_t place, double value) except -1
    cdef int append(self, double value) except -1
    cdef object get_number(self, Py_ssize_t place)
    cdef int put_number(self, Py_ssize_t place, number) except -1


@cython.final
cdef class Names:
    cdef readonly list names
    cdef uint32_t[:, ::1] slots
    cdef index_t find(self, Word word) except -2
    cdef index_t add(self, Word word) except -1
    cdef void place(self, uint32_t code, uint32_t entry) noexcept
