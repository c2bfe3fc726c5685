# Exchanges that are known by their row ρ of B⁻¹ alone, as in a dual push: B′ = (I + (a − b)·ρᵀ)·B.
#
# They spare an FTRAN each. A BTRAN passes most of them by a short product with a − b, but an FTRAN reads all.

cdef struct RowEta:
    offset_t begin, middle  # a − b, then ρ / pivot


@cython.final
cdef class RowEtas(Entries):
    cdef RowEta* eta

    def __dealloc__(self):
        free(self.eta)

    cdef int append(
        self, Matrix matrix, index_t entering, index_t leaving, IndexedVector row, double pivot
    ) except -1 nogil:
        cdef index_t k, t = self.count, stored = self.length_for(row)
        cdef offset_t p, at = self.entries
        if t + 2 > self.room:
            self.room = 2 * t + 64
            grow(<void**>&self.eta, self.room * sizeof(RowEta))
        cdef offset_t length = matrix.start[entering + 1] - matrix.start[entering]
        self.reserve(length + matrix.start[leaving + 1] - matrix.start[leaving] + stored)
        self.eta[t].begin = at
        for p in range(matrix.start[entering], matrix.start[entering + 1]):
            self.index[at], self.value[at] = matrix.index[p], matrix.value[p]
            at += 1
        for p in range(matrix.start[leaving], matrix.start[leaving + 1]):
            self.index[at], self.value[at] = matrix.index[p], -matrix.value[p]
            at += 1
        self.eta[t].middle = at
        for k in range(stored):
            self.index[at] = k if stored == matrix.rows else row.index[k]
            self.value[at] = row.value[self.index[at]] / pivot
            at += 1
        self.count, self.entries, self.eta[t + 1].begin = t + 1, at, at
        return 0

    cdef void backward(self, IndexedVector y, double tiny) noexcept nogil:
        """After the rest of a BTRAN, from the oldest on."""
        cdef const double* dense = &y.value[0]
        cdef index_t t
        cdef offset_t p, work = 0
        cdef double product
        tiny = max(tiny, NEGLIGIBLE)
        for t in range(self.count):
            product = 0
            for p in range(self.eta[t].begin, self.eta[t].middle):
                product += self.value[p] * dense[self.index[p]]
            work += self.eta[t].middle - self.eta[t].begin
            if not fabs(product) <= tiny:
                self.subtract(self.eta[t].middle, self.eta[t + 1].begin, product, y)
        self.work += 3 * self.count + work
        self.relist(y)

    cdef void forward(self, Substitution rest) noexcept nogil:
        """On the right side that was given to `rest`, from the newest on."""
        cdef const index_t* place = &rest.place_of[0]
        cdef const double* side = &rest.side[0]
        cdef index_t t
        cdef offset_t p
        cdef double product
        for t in range(self.count - 1, -1, -1):
            product = 0
            for p in range(self.eta[t].middle, self.eta[t + 1].begin):
                product += self.value[p] * side[place[self.index[p]]]
            if product != 0:
                for p in range(self.eta[t].begin, self.eta[t].middle):
                    rest.give(self.index[p], side[place[self.index[p]]] - product * self.value[p])
        self.work += 10 * self.count + self.entries
