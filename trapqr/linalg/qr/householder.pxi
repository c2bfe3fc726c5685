# The orthogonal factorization of a set of columns, front by front.

cdef double ZERO_PIVOT = 4e-16  # against the largest entry of the same row


@cython.final
cdef class Householder:
    cdef Fronts fronts
    cdef SupernodalFactor supernodal
    cdef index_t[::1] pivot_line  # per row of the panel; -1 if no line has an entry there
    cdef index_t[::1] live, touching
    cdef double[::1] row_size

    def __init__(self, SupernodalFactor supernodal, Matrix columns):
        self.supernodal, self.fronts = supernodal, Fronts(supernodal, columns)
        self.pivot_line = np.empty(supernodal.widest, dtype=np.int32)
        self.live, self.touching = np.empty((2, columns.columns), dtype=np.int32)
        self.row_size = np.zeros(supernodal.rows)
        cdef offset_t p
        for p in range(columns.start[columns.columns]):
            self.row_size[columns.index[p]] = max(self.row_size[columns.index[p]], fabs(columns.value[p]))

    cdef double eliminate(self, index_t s, index_t following) except -1 nogil:
        """Write panel s of R, before the `following` one. Returns a bound on the work."""
        cdef index_t k, left
        self.fronts.gather(s)
        cdef offset_t area = <offset_t>self.fronts.lines * self.fronts.span
        cdef bint dense = self.fronts.lines >= max(self.fronts.width, 48) and self.fronts.width >= 8 and (
            4 * self.fronts.filled > area
        )
        left = self._reflect_blocked() if dense else self._reflect_sparse()
        self._store(s)
        if not (dense and self.fronts.keep(&self.live[0], left, following)):
            for k in range(left):
                self.fronts.pass_on(self.live[k], &self.row_size[0], ZERO_PIVOT)
        return <double>area * self.fronts.width

    cdef index_t _reflect_sparse(self) except -1 nogil:
        """Each reflection mixes only the lines that have an entry to remove. Returns how many stay live."""
        cdef index_t t, k, count, best, rest, left = self.fronts.lines
        cdef double entry, largest, square, norm, head
        cdef double* pivot
        cdef double* line
        reserve(&self.fronts.spare, self.fronts.span)
        cdef double* mixed = self.fronts.spare.data
        for k in range(left):
            self.live[k] = k
        for t in range(self.fronts.width):
            count, best, largest, square = 0, -1, 0, 0
            for k in range(left):
                entry = fabs(self.fronts.line(self.live[k])[t])
                if entry > ZERO_PIVOT * self.row_size[self.fronts.row[t]]:
                    self.touching[count] = self.live[k]
                    count += 1
                    square += entry * entry
                    if entry > largest:
                        best, largest = k, entry
            self.pivot_line[t] = self.live[best] if count else -1
            if count == 0:
                continue
            left -= 1
            self.live[best] = self.live[left]
            if count == 1:
                continue
            # H = I − uuᵀ/(norm·head), where u is this column of the front with `head` at the pivot.
            pivot, rest = self.fronts.line(self.pivot_line[t]), self.fronts.span - t - 1
            norm = copysign(sqrt(square), pivot[t])
            head = pivot[t] = pivot[t] + norm
            memset(mixed, 0, rest * sizeof(double))
            for k in range(count):
                line = self.fronts.line(self.touching[k]) + t
                add_multiple(rest, line[0], line + 1, mixed)
            for k in range(count):
                line = self.fronts.line(self.touching[k]) + t
                add_multiple(rest, -line[0] / (norm * head), mixed, line + 1)
            pivot[t] = -norm
        return left

    cdef index_t _reflect_blocked(self) except -1 nogil:
        """All reflections at once, as Qᵀ = I − V·Tᵀ·Vᵀ. To BLAS the row-major front is its own transpose."""
        cdef int k, t, info, width = self.fronts.width, lines = self.fronts.lines, span = self.fronts.span
        cdef int rest = span - width
        cdef double one = 1, minus_one = -1, zero = 0
        reserve(&self.fronts.spare, <offset_t>width * (lines + width + span))
        cdef double* front = self.fronts.front.data
        cdef double* v = self.fronts.spare.data
        cdef double* triangle = v + <offset_t>width * lines
        cdef double* work = triangle + width * width
        for k in range(lines):
            for t in range(width):
                v[<offset_t>t * lines + k] = self.fronts.line(k)[t]
        dgeqrt(&lines, &width, &width, v, &lines, triangle, &width, work, &info)
        for t in range(width):
            for k in range(t + 1):
                self.fronts.line(k)[t], v[<offset_t>t * lines + k] = v[<offset_t>t * lines + k], k == t
        if rest:
            dgemm("N", "N", &rest, &width, &lines, &one, front + width, &span, v, &lines, &zero, work, &rest)
            dtrmm("R", "U", "N", "N", &rest, &width, &one, triangle, &width, work, &rest)
            dgemm("N", "T", &rest, &lines, &width, &minus_one, work, &rest, v, &lines, &one, front + width,
                  &span)
        for k in range(width):
            self.pivot_line[k] = k
        for k in range(width, lines):
            self.live[k - width] = k
        return lines - width

    cdef void _store(self, index_t s) noexcept nogil:
        cdef offset_t length = self.supernodal.pattern_start[s + 1] - self.supernodal.pattern_start[s]
        cdef double* row = &self.supernodal.value[self.supernodal.value_start[s]]
        cdef double* line
        cdef double sign
        cdef index_t t, c
        memset(row, 0, self.fronts.width * length * sizeof(double))
        for t in range(self.fronts.width):
            if self.pivot_line[t] >= 0:
                line = self.fronts.line(self.pivot_line[t])
                sign = copysign(1, line[t])
                for c in range(t, self.fronts.span):
                    row[self.fronts.column[c]] = sign * line[c]
            row += length


def triangularize(SupernodalFactor supernodal, Matrix columns, const index_t[::1] chosen=None, check=None):
    """Write R with RᵀR = C·Cᵀ into the panels, for sorted columns C that fit their pattern.

    A row on which C depends gets a zero or tiny diagonal. With `chosen`, an ascending list of panels, only
    those are written; what they leave over for their ancestors is returned, as more such columns.
    `check` is called now and then, and may raise.
    """
    cdef Householder householder = Householder(supernodal, columns)
    cdef bint whole = chosen is None
    cdef index_t s, following, done = 0, count = supernodal.count if whole else chosen.shape[0]
    cdef double work
    while done < count:
        work = 0
        with nogil:
            while done < count and work < WORK_BETWEEN_CHECKS:
                s = done if whole else chosen[done]
                done += 1
                following = -1 if done == count else done if whole else chosen[done]
                work += householder.eliminate(s, following)
        if check is not None and done < count:
            check()
    return householder.fronts.still_waiting()


def triangularize_subtree(SubtreeFactor subtree not None, Matrix columns not None, check=None):
    """The same in a subtree factor's own row numbers: the leftover columns, and whether no pivot is zero."""
    # One more panel, never eliminated, stands for the border and collects what is left over.
    cdef SupernodalFactor supernodal = SupernodalFactor.__new__(SupernodalFactor)
    supernodal.rows, supernodal.count = subtree.size, subtree.count + 1
    supernodal.widest, supernodal.longest = subtree.widest, subtree.longest
    supernodal.first, supernodal.pattern_start, supernodal.pattern = subtree.arrays[:3]
    supernodal.value_start, supernodal.value = subtree.arrays[3:5]
    widths = np.diff(supernodal.first, append=subtree.size)
    supernodal.panel_of = np.repeat(np.arange(supernodal.count, dtype=np.int32), widths)
    leftover = triangularize(supernodal, columns, np.arange(subtree.count, dtype=np.int32), check)
    cdef index_t s, t
    cdef offset_t step
    cdef bint regular = True
    for s in range(subtree.count):
        step = subtree.pattern_start[s + 1] - subtree.pattern_start[s] + 1
        for t in range(subtree.first[s + 1] - subtree.first[s]):
            regular &= fabs(subtree.value[subtree.value_start[s] + t * step]) > 0
    return leftover, regular
