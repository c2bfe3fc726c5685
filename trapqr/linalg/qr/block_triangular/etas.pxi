# The exchanges since the last factorization, in product form: B = B₀·E₁·…·Eₖ.
#
# Each E is the identity with B⁻¹a in the pivot's position. Its entries are also chained by position, so a
# BTRAN meets only those of the positions that it holds.

cdef enum:
    REPLACED = -2  # ends a chain at the eta that pivots on its position


cdef struct Eta:
    offset_t begin  # its first entry stands for the pivot
    index_t position
    index_t earlier  # the position's chain before it
    double inverse   # of the pivot
    double total     # zero between solves


cdef struct Link:
    index_t eta, earlier


@cython.final
cdef class Etas(Entries):
    cdef Eta* eta
    cdef Link* link
    cdef index_t[::1] latest  # by position: the start of its chain
    cdef index_t newest

    def __init__(self, index_t rows):
        self.latest, self.newest = np.full(rows + 1, NONE, dtype=np.int32), NONE

    def __dealloc__(self):
        free(self.eta)
        free(self.link)

    cdef void clear(self) noexcept nogil:
        Entries.clear(self)
        self.latest[:] = NONE

    cdef int append(self, index_t position, IndexedVector column, const double* sign) except -1:
        cdef index_t k, i, t = self.count, length = self.length_for(column)
        cdef bint full = length == column.value.shape[0]
        cdef offset_t place, at = self.entries
        if t + 2 > self.room:
            self.room = 2 * t + 64
            grow(<void**>&self.eta, self.room * sizeof(Eta))
        if self.reserve(length + 1):
            grow(<void**>&self.link, self.entry_room * sizeof(Link))
        self.eta[t] = Eta(at, position, self.latest[position], sign[position] / column.value[position], 0)
        self.value[at], self.link[at], self.latest[position] = -1, Link(t, REPLACED), at
        at += 1
        if full:
            memset(self.value + at, 0, length * sizeof(double))
        for k in range(column.count):
            i = column.index[k]
            if i != position:
                place = at + i if full else at
                self.index[place], self.value[place] = i, sign[i] * column.value[i]
                self.link[place], self.latest[i] = Link(t, self.latest[i]), place
                at += not full
        at += length * full
        self.count, self.entries, self.eta[t + 1].begin = t + 1, at, at
        return 0

    cdef void forward(self, IndexedVector x, double tiny) noexcept nogil:
        """x ← Eₖ⁻¹·…·E₁⁻¹·x."""
        cdef double* dense = &x.value[0]
        cdef index_t t
        cdef double entry
        tiny = max(tiny, NEGLIGIBLE)
        for t in range(self.count):
            entry = dense[self.eta[t].position]
            if not fabs(entry) <= tiny:
                entry *= self.eta[t].inverse
                dense[self.eta[t].position] = entry if entry != 0 else LISTED_ZERO
                self.subtract(self.eta[t].begin + 1, self.eta[t + 1].begin, entry, x)
        self.work += self.count
        self.relist(x)

    cdef inline void give(self, index_t position, double value, Substitution rest) noexcept nogil:
        """One entry of the right side of `backward`."""
        self._follow(self.latest[position], position, value, rest)

    cdef void backward(self, Substitution rest, double tiny) noexcept nogil:
        """Hand E₁⁻ᵀ·…·Eₖ⁻ᵀ times the right side on to the solve with B₀ᵀ."""
        cdef index_t t
        cdef double entry
        for t in range(self.newest, -1, -1):
            if self.eta[t].total != 0:
                entry, self.eta[t].total = -self.eta[t].total * self.eta[t].inverse, 0
                if not fabs(entry) <= tiny:
                    self._follow(self.eta[t].earlier, self.eta[t].position, entry, rest)
        self.work += self.newest + 1
        self.newest = NONE

    cdef inline void _follow(
        self, index_t at, index_t position, double value, Substitution rest
    ) noexcept nogil:
        cdef offset_t steps = 0
        if at >= 0:
            self.newest = max(self.newest, self.link[at].eta)
        while at >= 0:
            self.eta[self.link[at].eta].total += value * self.value[at]
            at, steps = self.link[at].earlier, steps + 1
        if at == NONE:
            rest.give(position, value)
        self.work += 5 * steps
