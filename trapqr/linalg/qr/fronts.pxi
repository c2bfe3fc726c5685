# Columns that wait for the panel of their first row, and the dense front that they form there.

cdef index_t MIN_KEPT = 64  # rows past the panel's own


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


cdef inline index_t find_runs(index_t n, const index_t* at, index_t* bound) noexcept nogil:
    """Cut ascending places into runs of neighbours, at[bound[r]:bound[r + 1]]. Returns how many."""
    cdef index_t k, runs = 0
    for k in range(n):
        bound[runs] = k
        runs += k == 0 or at[k] != at[k - 1] + 1
    bound[runs] = n
    return runs


cdef inline void copy_runs(
    index_t runs, const index_t* bound, const index_t* at, const double* values, index_t n, double* line
) noexcept nogil:
    """line[at[k]] = values[k], and zero elsewhere."""
    cdef index_t r, done = 0
    for r in range(runs):
        memset(line + done, 0, (at[bound[r]] - done) * sizeof(double))
        memcpy(line + at[bound[r]], values + bound[r], (bound[r + 1] - bound[r]) * sizeof(double))
        done = at[bound[r + 1] - 1] + 1
    memset(line + done, 0, (n - done) * sizeof(double))


cdef struct Scratch:
    double* data
    offset_t capacity


cdef int reserve(Scratch* scratch, offset_t size) except -1 nogil:
    if size > scratch.capacity:
        size += size // 4  # fronts grow along a path, and fresh memory is slow to touch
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

    cdef SupernodalFactor supernodal
    cdef Waiting** queue
    cdef Scratch front, other, spare
    cdef const index_t* kept         # lines of the last front that go straight into the next
    cdef index_t kept_count
    cdef index_t lines, width, span  # the front is lines × span; its first `width` rows are the panel's
    cdef offset_t filled
    cdef index_t[::1] source         # per line
    cdef index_t[::1] row, column    # per place in the front: its row, and its column in the panel
    cdef index_t[::1] place          # per row
    cdef index_t[::1] tail, bound, earlier_source

    def __cinit__(self, SupernodalFactor supernodal not None, Matrix columns not None):
        self.supernodal = supernodal
        self.queue = <Waiting**>calloc(supernodal.count + 1, sizeof(Waiting*))
        if self.queue == NULL:
            out_of_memory()
        self.source, self.earlier_source = np.empty((2, columns.columns), dtype=np.int32)
        self.row, self.column, self.tail, self.bound = np.empty((4, supernodal.longest + 1), dtype=np.int32)
        self.place = np.zeros(supernodal.rows, dtype=np.int32)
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
            for s in range(self.supernodal.count):
                while self.queue[s] != NULL:
                    waiting = self.queue[s]
                    self.queue[s] = waiting.next
                    free(waiting)
        free(self.queue)
        free(self.front.data)
        free(self.other.data)
        free(self.spare.data)

    cdef Waiting* _enqueue(self, index_t first_row, index_t count, index_t source) except NULL nogil:
        cdef index_t s = self.supernodal.panel_of[first_row]
        cdef Waiting* waiting = <Waiting*>malloc(sizeof(Waiting) + count * (sizeof(double) + sizeof(index_t)))
        if waiting == NULL:
            out_of_memory()
        waiting.next, waiting.count, waiting.source = self.queue[s], count, source
        self.queue[s] = waiting
        return waiting

    cdef inline double* line(self, index_t k) noexcept nogil:
        return self.front.data + <offset_t>k * self.span

    cdef int gather(self, index_t s) except -1 nogil:
        """The front of panel s: the waiting columns in the order of their queue, then the kept lines."""
        cdef Waiting* waiting = self.queue[s]
        cdef offset_t begin = self.supernodal.pattern_start[s]
        cdef index_t c, k, length = self.supernodal.pattern_start[s + 1] - begin
        cdef index_t old_span = self.span, rest = self.span - self.width if self.kept_count else 0
        cdef double* line
        for c in range(rest):
            self.tail[c] = self.row[self.width + c]
            self.place[self.tail[c]] = -1
        self.lines, self.span, self.filled = 0, 0, <offset_t>self.kept_count * rest
        self.width = self.supernodal.first[s + 1] - self.supernodal.first[s]
        while waiting != NULL:
            for k in range(waiting.count):
                self.place[rows_of(waiting)[k]] = -1
            self.lines += 1
            self.filled += waiting.count
            waiting = waiting.next
        for c in range(length):
            k = self.supernodal.pattern[begin + c]
            if c < self.width or self.place[k] < 0:
                self.place[k], self.row[self.span], self.column[self.span] = self.span, k, c
                self.span += 1
        if self.kept_count:
            self.front, self.other = self.other, self.front
        reserve(&self.front, <offset_t>(self.lines + self.kept_count) * self.span + 1)
        if self.kept_count:
            self._move_kept(old_span, rest)
        memset(self.front.data, 0, <offset_t>self.lines * self.span * sizeof(double))
        for c in range(self.lines):
            waiting, line = self.queue[s], self.line(c)
            for k in range(waiting.count):
                line[self.place[rows_of(waiting)[k]]] = values_of(waiting)[k]
            self.source[c] = waiting.source
            self.queue[s] = waiting.next
            free(waiting)
        self.lines, self.kept_count = self.lines + self.kept_count, 0
        return 0

    cdef void _move_kept(self, index_t old_span, index_t rest) noexcept nogil:
        cdef index_t k, runs
        for k in range(rest):
            self.tail[k] = self.place[self.tail[k]]
        runs = find_runs(rest, &self.tail[0], &self.bound[0])
        for k in range(self.kept_count):
            self.earlier_source[k] = self.source[self.kept[k]]
            copy_runs(
                runs, &self.bound[0], &self.tail[0], self.other.data + (self.kept[k] + 1LL) * old_span - rest,
                self.span, self.line(self.lines + k),
            )
        memcpy(&self.source[self.lines], &self.earlier_source[0], self.kept_count * sizeof(index_t))

    cdef bint keep(self, const index_t* lines, index_t count, index_t following) noexcept nogil:
        """Spare the dense lines of a large front their packing, if the `following` panel is where they go."""
        if count and self.span - self.width >= MIN_KEPT and (
            self.supernodal.panel_of[self.row[self.width]] == following
        ):
            self.kept, self.kept_count = lines, count
        return self.kept_count > 0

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
        for s in range(self.supernodal.count):
            waiting = self.queue[s]
            while waiting != NULL:
                count, entries, waiting = count + 1, entries + waiting.count, waiting.next
        starts = np.zeros(count + 1, np.int64)
        indices, values = np.empty(entries, np.int32), np.empty(entries)
        cdef offset_t[::1] start = starts
        cdef index_t[::1] index = indices
        cdef double[::1] value = values
        count = 0
        for s in range(self.supernodal.count):
            waiting = self.queue[s]
            while waiting != NULL:
                memcpy(&value[start[count]], values_of(waiting), waiting.count * sizeof(double))
                memcpy(&index[start[count]], rows_of(waiting), waiting.count * sizeof(index_t))
                start[count + 1] = start[count] + waiting.count
                count, waiting = count + 1, waiting.next
        return Matrix(self.supernodal.rows, starts, indices, values)
