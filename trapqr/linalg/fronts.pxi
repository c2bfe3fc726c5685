# Columns that wait for the panel of their first row, and the dense front that they form there.

cdef struct Waiting:  # followed in memory by `count` values, then as many rows
    Waiting* next
    index_t count
    index_t source  # the given column that it began as


cdef inline double* values_of(Waiting* column) noexcept nogil:
    return <double*>(column + 1)


cdef inline index_t* rows_of(Waiting* column) noexcept nogil:
    return <index_t*>(values_of(column) + column.count)


cdef int out_of_memory() except -1 with gil:
    raise MemoryError("no room for a front of the factorization")


cdef struct Scratch:
    double* data
    offset_t capacity


cdef int reserve(Scratch* scratch, offset_t size) except -1 nogil:
    if size > scratch.capacity:
        free(scratch.data)
        scratch.data, scratch.capacity = <double*>malloc(size * sizeof(double)), size
        if scratch.data == NULL:
            scratch.capacity = 0
            out_of_memory()
    return 0


@cython.final
@cython.no_gc_clear
cdef class Fronts:
    """A front has one line per gathered column, over just the rows that those columns touch."""

    cdef Panels panels
    cdef Waiting** queue
    cdef Scratch front, spare
    cdef index_t lines, width, span  # the front is lines × span; its first `width` rows are the panel's
    cdef offset_t filled
    cdef index_t[::1] source         # per line
    cdef index_t[::1] row, column    # per place in the front: its row, and its column in the panel
    cdef index_t[::1] place          # per row

    def __cinit__(self, Panels panels not None, Matrix columns not None):
        self.panels = panels
        self.queue = <Waiting**>calloc(panels.count + 1, sizeof(Waiting*))
        if self.queue == NULL:
            out_of_memory()
        self.source = np.empty(columns.columns, dtype=np.int32)
        self.row, self.column = np.empty((2, panels.longest), dtype=np.int32)
        self.place = np.zeros(panels.rows, dtype=np.int32)
        cdef index_t j, count
        cdef offset_t begin
        cdef Waiting* waiting
        with nogil:
            for j in range(columns.columns - 1, -1, -1):
                begin, count = columns.start[j], columns.start[j + 1] - columns.start[j]
                if count:
                    waiting = self._enqueue(columns.index[begin], count, j)
                    memcpy(values_of(waiting), &columns.value[begin], count * sizeof(double))
                    memcpy(rows_of(waiting), &columns.index[begin], count * sizeof(index_t))

    def __dealloc__(self):
        cdef Waiting* waiting
        if self.queue != NULL:
            for s in range(self.panels.count):
                while self.queue[s] != NULL:
                    waiting = self.queue[s]
                    self.queue[s] = waiting.next
                    free(waiting)
        free(self.queue)
        free(self.front.data)
        free(self.spare.data)

    cdef Waiting* _enqueue(self, index_t first_row, index_t count, index_t source) except NULL nogil:
        cdef index_t s = self.panels.panel_of[first_row]
        cdef Waiting* waiting = <Waiting*>malloc(sizeof(Waiting) + count * (sizeof(double) + sizeof(index_t)))
        if waiting == NULL:
            out_of_memory()
        waiting.next, waiting.count, waiting.source = self.queue[s], count, source
        self.queue[s] = waiting
        return waiting

    cdef inline double* line(self, index_t k) noexcept nogil:
        return self.front.data + <offset_t>k * self.span

    cdef int gather(self, index_t s) except -1 nogil:
        cdef Waiting* waiting = self.queue[s]
        cdef offset_t begin = self.panels.pattern_start[s]
        cdef index_t c, k, length = self.panels.pattern_start[s + 1] - begin
        cdef double* line
        self.lines, self.span, self.filled = 0, 0, 0
        self.width = self.panels.first[s + 1] - self.panels.first[s]
        while waiting != NULL:
            for k in range(waiting.count):
                self.place[rows_of(waiting)[k]] = -1
            self.lines += 1
            self.filled += waiting.count
            waiting = waiting.next
        for c in range(length):
            k = self.panels.pattern[begin + c]
            if c < self.width or self.place[k] < 0:
                self.place[k], self.row[self.span], self.column[self.span] = self.span, k, c
                self.span += 1
        reserve(&self.front, <offset_t>self.lines * self.span + 1)
        memset(self.front.data, 0, <offset_t>self.lines * self.span * sizeof(double))
        for c in range(self.lines):
            waiting, line = self.queue[s], self.line(c)
            for k in range(waiting.count):
                line[self.place[rows_of(waiting)[k]]] = values_of(waiting)[k]
            self.source[c] = waiting.source
            self.queue[s] = waiting.next
            free(waiting)
        return 0

    cdef int pass_on(self, index_t k, const double* row_noise, double scale) except -1 nogil:
        """Line k, past the panel's rows and without what is noise, waits for its next panel."""
        cdef double* line = self.line(k)
        cdef index_t c, count = 0, first = 0
        for c in range(self.span - 1, self.width - 1, -1):
            if fabs(line[c]) <= scale * row_noise[self.row[c]]:
                line[c] = 0
            else:
                count += 1
                first = c
        if count == 0:
            return 0
        cdef Waiting* waiting = self._enqueue(self.row[first], count, self.source[k])
        count = 0
        for c in range(first, self.span):
            if line[c] != 0:
                values_of(waiting)[count], rows_of(waiting)[count] = line[c], self.row[c]
                count += 1
        return 0

    cdef Matrix still_waiting(self):
        cdef index_t s, count = 0
        cdef offset_t entries = 0
        cdef Waiting* waiting
        for s in range(self.panels.count):
            waiting = self.queue[s]
            while waiting != NULL:
                count, entries, waiting = count + 1, entries + waiting.count, waiting.next
        starts = np.zeros(count + 1, np.int64)
        indices, values = np.empty(entries, np.int32), np.empty(entries)
        cdef offset_t[::1] start = starts
        cdef index_t[::1] index = indices
        cdef double[::1] value = values
        count = 0
        for s in range(self.panels.count):
            waiting = self.queue[s]
            while waiting != NULL:
                memcpy(&value[start[count]], values_of(waiting), waiting.count * sizeof(double))
                memcpy(&index[start[count]], rows_of(waiting), waiting.count * sizeof(index_t))
                start[count + 1] = start[count] + waiting.count
                count, waiting = count + 1, waiting.next
        return Matrix(self.panels.rows, starts, indices, values)
