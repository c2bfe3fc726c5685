from libc.stdint cimport int8_t, int32_t, int64_t

ctypedef int32_t index_t   # a row or a column
ctypedef int64_t offset_t  # a place among nonzeros, or a count of them
ctypedef int8_t state_t    # a basis status

cdef enum:
    LOWER = 0
    BASIC = 1
    UPPER = 2
    ZERO = 3
