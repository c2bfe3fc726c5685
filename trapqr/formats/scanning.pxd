cimport cython

from trapqr.base.types cimport index_t, offset_t


cdef const char* utf8(str text, Py_ssize_t* length) except NULL
cdef double scan_number(const char* text, Py_ssize_t length) except? -1
cpdef double parse_number(str token) except? -1


@cython.final
cdef class Entries:
    cdef readonly offset_t count
    cdef index_t[::1] index
    cdef double[::1] value
    cdef int append(self, index_t index, double value) except -1
