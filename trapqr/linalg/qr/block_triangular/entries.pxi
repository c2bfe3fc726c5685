# The entries of a growing list of vectors. A dense one is stored in full, in the order of its places.

cdef double LISTED_ZERO = 1e-300  # a sum that has cancelled, so that its place is not listed twice
cdef double NEGLIGIBLE = 1e-280   # what products with that come to
cdef index_t DENSE_VECTOR = 4     # one nonzero in so many: it is then cheaper to list them afterwards
cdef double FULL_WORK = 0.3       # per entry of a vector that is stored in full


cdef class Entries:
    cdef index_t* index
    cdef double* value
    cdef index_t count, room  # of vectors
    cdef offset_t entries, entry_room
    cdef double work
    cdef bint unlisted

    def __dealloc__(self):
        free(self.index)
        free(self.value)

    cdef void clear(self) noexcept nogil:
        self.count, self.entries, self.work = 0, 0, 0

    @cython.final
    cdef inline index_t length_for(self, IndexedVector x) noexcept nogil:
        cdef index_t rows = x.value.shape[0]
        return rows if DENSE_VECTOR * <offset_t>x.count > rows else x.count

    @cython.final
    cdef bint reserve(self, offset_t more) except -1 nogil:
        """True if the arrays have grown."""
        if self.entries + more <= self.entry_room:
            return False
        cdef offset_t room = 2 * self.entries + 4 * more + 1024
        grow(<void**>&self.index, room * sizeof(index_t))
        grow(<void**>&self.value, room * sizeof(double))
        self.entry_room = room
        return True

    @cython.final
    cdef inline void subtract(
        self, offset_t begin, offset_t end, double factor, IndexedVector x
    ) noexcept nogil:
        """x −= factor times these entries. `relist` must follow the last such call."""
        cdef double* dense = &x.value[0]
        cdef index_t* listed = &x.index[0]
        cdef const index_t* index = self.index
        cdef const double* value = self.value
        cdef index_t i, count = x.count
        cdef offset_t p
        cdef double total
        if end - begin == x.value.shape[0]:
            self.unlisted, self.work = True, self.work + FULL_WORK * (end - begin)
            add_multiple(end - begin, -factor, value + begin, dense)
            return
        self.work += 10 + end - begin
        if DENSE_VECTOR * <offset_t>count > x.value.shape[0]:
            self.unlisted = True
            for p in range(begin, end):
                dense[index[p]] -= factor * value[p]
            return
        for p in range(begin, end):
            i = listed[count] = index[p]
            count += dense[i] == 0
            total = dense[i] - factor * value[p]
            dense[i] = total if total != 0 else LISTED_ZERO
        x.count = count

    @cython.final
    cdef inline void relist(self, IndexedVector x) noexcept nogil:
        if self.unlisted:
            x.find_nonzeros()
        self.unlisted = False


cdef int grow(void** memory, size_t size) except -1 nogil:
    cdef void* larger = realloc(memory[0], size)
    if larger == NULL:
        raise MemoryError("no room for the updates of the factor")
    memory[0] = larger
    return 0
