# The choice, in bulk, of independent columns. Only the choice is kept, and no factor.

cdef double ELIMINATED = 1e-12     # an entry that counts as zero, against its column's largest
cdef double INDEPENDENT = 1e-7     # the smallest pivot, likewise
cdef double AMONG_COLUMNS = 0.01   # a preferred column's entry, against the largest on offer for the row


@cython.final
cdef class Selection:
    """Row by row, take the best column and eliminate its entry from the others."""

    cdef Fronts fronts
    cdef const double[::1] weight
    cdef double threshold
    cdef double[::1] size, score, ones
    cdef index_t[::1] holder, live
    cdef index_t left, pivots
    cdef double* multipliers  # lines × width: updates that the part past the panel has yet to get
    cdef double* pivot_rests  # pivots × (span − width)

    def __init__(
        self, SupernodalFactor supernodal, Matrix columns, const double[::1] weight, double threshold
    ):
        self.fronts, self.weight, self.threshold = Fronts(supernodal, columns), weight, threshold
        self.size, self.score = np.zeros((2, columns.columns))
        self.ones = np.ones(supernodal.rows)
        self.holder = np.full(supernodal.rows, -1, dtype=np.int32)
        self.live = np.empty(columns.columns, dtype=np.int32)
        cdef index_t j
        cdef offset_t p
        for j in range(columns.columns):
            for p in range(columns.start[j], columns.start[j + 1]):
                self.size[j] = max(self.size[j], fabs(columns.value[p]))

    cdef double eliminate(self, index_t s) except -1 nogil:
        cdef Waiting* waiting = self.fronts.queue[s]
        cdef index_t k = 0, t
        if waiting == NULL and not self.fronts.kept_count:
            return 0
        while waiting != NULL:  # of two equal columns the shorter spreads less
            self.score[k] = self.weight[waiting.source] / sqrt(waiting.count)
            k, waiting = k + 1, waiting.next
        self.fronts.gather(s)
        cdef offset_t lines = self.fronts.lines, width = self.fronts.width
        for k in range(k, lines):
            self.score[k] = self.weight[self.fronts.source[k]] / sqrt(self.fronts.span)
        reserve(&self.fronts.spare, (lines + self.fronts.span) * width)
        self.multipliers, self.pivot_rests = self.fronts.spare.data, self.fronts.spare.data + lines * width
        memset(self.multipliers, 0, lines * width * sizeof(double))
        self.left, self.pivots = lines, 0
        for k in range(lines):
            self.live[k] = k
        for t in range(width):
            k = self._choose(t)
            if k >= 0:
                self._pivot(k, t)
        if not (self._update_rests() and self.fronts.keep(&self.live[0], self.left, s + 1)):
            for k in range(self.left):
                t = self.live[k]
                self.fronts.pass_on(t, &self.ones[0], ELIMINATED * self.size[self.fronts.source[t]])
        return <double>lines * self.fronts.span * width

    cdef index_t _choose(self, index_t t) noexcept nogil:
        """A place in `live`, or -1 to leave the row to its pad."""
        cdef index_t k, line, best, attempt
        cdef double entry, merit, largest = 0, refused = INFINITY
        for k in range(self.left):
            line = self.live[k]
            entry = fabs(self.fronts.line(line)[t])
            if entry <= ELIMINATED * self.size[self.fronts.source[line]]:
                self.fronts.line(line)[t] = 0
            else:
                largest = max(largest, entry)
        for attempt in range(3 if largest > 0 else 0):
            best, merit = -1, 0
            for k in range(self.left):
                line = self.live[k]
                entry = fabs(self.fronts.line(line)[t])
                if merit < entry * self.score[line] < refused and entry >= max(
                    AMONG_COLUMNS * largest, INDEPENDENT * self.size[self.fronts.source[line]]
                ):
                    best, merit = k, entry * self.score[line]
            if best < 0 or self._leads_its_column(self.live[best], t):
                return best
            refused = merit
        return -1

    cdef bint _leads_its_column(self, index_t k, index_t t) noexcept nogil:
        """A pivot far below the rest of its column would make the null-space basis Z grow."""
        cdef double* line = self.fronts.line(k)
        cdef double largest = 0
        cdef index_t c
        self._update_rest(k)
        for c in range(t + 1, self.fronts.span):
            largest = max(largest, fabs(line[c]))
        return fabs(line[t]) >= self.threshold * largest

    cdef void _pivot(self, index_t place, index_t t) noexcept nogil:
        cdef index_t k, width = self.fronts.width, rest = self.fronts.span - width
        cdef double* pivot = self.fronts.line(self.live[place])
        cdef double* line
        cdef double multiplier
        self.holder[self.fronts.row[t]] = self.fronts.source[self.live[place]]
        self.left -= 1
        self.live[place] = self.live[self.left]
        for k in range(self.left):
            line = self.fronts.line(self.live[k])
            if line[t] != 0:
                multiplier = -line[t] / pivot[t]
                self.multipliers[<offset_t>self.live[k] * width + self.pivots] = multiplier
                add_multiple(width - t - 1, multiplier, pivot + t + 1, line + t + 1)
        memcpy(self.pivot_rests + <offset_t>self.pivots * rest, pivot + width, rest * sizeof(double))
        self.pivots += 1

    cdef void _update_rest(self, index_t k) noexcept nogil:
        cdef index_t j, width = self.fronts.width, rest = self.fronts.span - width
        cdef double* pending = self.multipliers + <offset_t>k * width
        cdef double* line = self.fronts.line(k) + width
        for j in range(self.pivots):
            if pending[j] != 0:
                add_multiple(rest, pending[j], self.pivot_rests + <offset_t>j * rest, line)
                pending[j] = 0

    cdef bint _update_rests(self) noexcept nogil:
        """True if the front was dense enough for BLAS."""
        cdef int k, lines = self.fronts.lines, span = self.fronts.span, width = self.fronts.width
        cdef int rest = span - width, pivots = self.pivots
        cdef offset_t p, pending = 0
        cdef double one = 1
        if pivots >= 8 and rest >= 16:
            for p in range(<offset_t>lines * width):
                pending += self.multipliers[p] != 0
        if 6 * pending > <offset_t>lines * pivots:
            dgemm("N", "N", &rest, &lines, &pivots, &one, self.pivot_rests, &rest, self.multipliers, &width,
                  &one, self.fronts.front.data + width, &span)
            return True
        for k in range(self.left):
            self._update_rest(self.live[k])
        return False


def select_columns(
    SupernodalFactor supernodal, Matrix columns, const double[::1] weights, double threshold, check=None
):
    """For each row, the column that takes it, or -1 where a pad must. Heavier columns are preferred.

    A column takes a row only with an entry of at least `threshold` times its largest remaining one.
    """
    cdef Selection selection = Selection(supernodal, columns, weights, threshold)
    cdef index_t done = 0
    cdef double work
    while done < supernodal.count:
        work = 0
        with nogil:
            while done < supernodal.count and work < WORK_BETWEEN_CHECKS:
                work += selection.eliminate(done)
                done += 1
        if check is not None and done < supernodal.count:
            check()
    return np.asarray(selection.holder)
