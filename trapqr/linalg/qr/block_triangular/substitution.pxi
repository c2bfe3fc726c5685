# Block substitution with B or with Bᵀ. The second numbers the places from the end, so both go upwards.

cdef index_t SPARSE_SOLVE = 3  # while at most one place in so many is reached, a set of bits finds them


@cython.final
cdef class Substitution:
    """Column k of `below` holds the entries of place k outside its block."""

    cdef Matrix below
    cdef Nucleus nucleus
    cdef Form form
    cdef bint transposed
    cdef index_t rows, reached
    cdef index_t[::1] place_of, result_of  # by entry of the right side; by place, the entry of the solution
    cdef index_t[::1] block_at
    cdef double[::1] inverse               # of the diagonal; 0 within a block
    cdef double[::1] side                  # zero between solves
    cdef uint64_t[::1] bits                # likewise
    cdef double work

    def __init__(self, Form form, bint transposed):
        self.form, self.transposed, self.rows = form, transposed, form.rows
        cdef index_t[:, ::1] lists = np.zeros((3, self.rows + 1), dtype=np.int32)
        self.place_of, self.result_of, self.block_at = lists[0], lists[1], lists[2]
        self.inverse, self.side = np.zeros(self.rows + 1), np.zeros(self.rows + 1)
        self.bits = np.zeros(self.rows // 64 + 1, dtype=np.uint64)

    cdef bint take_form(self) except -1:
        """For B. False if a diagonal entry has no inverse."""
        cdef Form form = self.form
        cdef Matrix matrix = form.matrix
        cdef index_t b, k, i, j, end
        cdef offset_t p, count = 0
        cdef bint regular = True
        for k in range(self.rows):
            j = form.basic[k]
            count += matrix.start[j + 1] - matrix.start[j] - 1
            self.place_of[k], self.result_of[k] = form.place_of_row[k], form.position_at[k]
            self.block_at[k] = NONE
        for b in range(form.blocks):
            self.block_at[form.block_begin[b]:form.block_end[b]] = b
        starts = np.zeros(self.rows + 1, dtype=np.int64)
        indices, values = np.empty(count + 1, dtype=np.int32), np.empty(count + 1)
        cdef offset_t[::1] start = starts
        cdef index_t[::1] index = indices
        cdef double[::1] value = values
        count = 0
        for k in range(self.rows):
            j, b = form.basic[form.position_at[k]], self.block_at[k]
            end, self.inverse[k] = k + 1 if b == NONE else form.block_end[b], 0
            for p in range(matrix.start[j], matrix.start[j + 1]):
                i = form.place_of_row[matrix.index[p]]
                index[count], value[count] = i, matrix.value[p]
                count += i >= end
                if i == k and b == NONE:
                    self.inverse[k] = 1 / matrix.value[p]
                    regular &= 0 < fabs(self.inverse[k]) < INFINITY
            start[k + 1] = count
        self.below = Matrix(self.rows, starts, indices, values)
        return regular

    cdef int mirror(self, Substitution other) except -1:
        """For Bᵀ, from that for B."""
        cdef Matrix columns = other.below
        cdef index_t k, last = self.rows - 1
        cdef offset_t p, at, count = columns.start[self.rows]
        starts = np.zeros(self.rows + 2, dtype=np.int64)
        indices, values = np.empty(count + 1, dtype=np.int32), np.empty(count + 1)
        cdef offset_t[::1] cursor = starts
        cdef index_t[::1] index = indices
        cdef double[::1] value = values
        for p in range(count):
            cursor[last - columns.index[p] + 2] += 1
        for k in range(self.rows):
            cursor[k + 2] += cursor[k + 1]
            self.place_of[k] = last - self.form.place_of_position[k]
            self.result_of[last - self.form.place_of_row[k]] = k
            self.inverse[k], self.block_at[k] = other.inverse[last - k], other.block_at[last - k]
        for k in range(self.rows):
            for p in range(columns.start[k], columns.start[k + 1]):
                at = cursor[last - columns.index[p] + 1]
                cursor[last - columns.index[p] + 1] += 1
                index[at], value[at] = last - k, columns.value[p]
        self.below = Matrix(self.rows, starts[:self.rows + 1], indices, values)
        return 0

    cdef inline void give(self, index_t entry, double value) noexcept nogil:
        """One entry of the right side of the next solve."""
        cdef index_t k = self.place_of[entry]
        self.side[k] = value
        self.bits[k >> 6] |= <uint64_t>1 << (k & 63)
        self.reached += 1

    cdef void solve(self, IndexedVector x, double tiny) noexcept nogil:
        """Entries up to `tiny` count as zero."""
        cdef const offset_t* start = &self.below.start[0]
        cdef const index_t* index = &self.below.index[0]
        cdef const double* value = &self.below.value[0]
        cdef const double* inverse = &self.inverse[0]
        cdef double* side = &self.side[0]
        cdef uint64_t* bits = &self.bits[0]
        cdef index_t i, k = -1, solved = 0, word = 0, words = self.bits.shape[0], count = 0
        cdef offset_t p, reached = self.reached
        cdef double entry
        x.clear()
        while word < words and SPARSE_SOLVE * reached < self.rows:
            while word < words and not bits[word]:
                word += 1
            if word == words:
                break
            k = 64 * word + lowest_bit(bits[word])
            if inverse[k] == 0 and k >= solved and not fabs(side[k]) <= tiny:
                solved = self._solve_block(k)
                k = solved - self.nucleus.block[self.block_at[k]].size
                for i in range(k, solved):
                    bits[i >> 6] |= <uint64_t>(side[i] != 0) << (i & 63)
                word, k = k >> 6, k - 1
                continue
            bits[word] &= bits[word] - 1
            entry, side[k] = side[k] * (inverse[k] if inverse[k] != 0 else 1), 0
            if not fabs(entry) <= tiny:
                x.index[count], x.value[self.result_of[k]] = self.result_of[k], entry
                count += 1
                for p in range(start[k], start[k + 1]):
                    i = index[p]
                    side[i] -= entry * value[p]
                    bits[i >> 6] |= <uint64_t>1 << (i & 63)
                reached += start[k + 1] - start[k]
        self.work += 0.5 * words + 8 * count + 2 * reached
        if word < words:
            memset(bits + word, 0, (words - word) * sizeof(uint64_t))
            count = self._sweep(x, count, k + 1, solved, tiny)
        x.count, self.reached = count, 0

    cdef index_t _sweep(
        self, IndexedVector x, index_t count, index_t first, index_t solved, double tiny
    ) noexcept nogil:
        """The rest of a solve, over every place from `first` on."""
        cdef const offset_t* start = &self.below.start[0]
        cdef const index_t* index = &self.below.index[0]
        cdef const double* value = &self.below.value[0]
        cdef const double* inverse = &self.inverse[0]
        cdef const index_t* result_of = &self.result_of[0]
        cdef double* side = &self.side[0]
        cdef index_t k = first, before = count
        cdef offset_t p, entries = 0
        cdef double entry
        while k < self.rows:
            entry = side[k]
            if entry == 0:
                k += 1
                continue
            if inverse[k] != 0:
                entry *= inverse[k]
            elif k >= solved and not fabs(entry) <= tiny:
                solved = self._solve_block(k)
                k = solved - self.nucleus.block[self.block_at[k]].size
                continue
            side[k] = 0
            if not fabs(entry) <= tiny:
                x.index[count], x.value[result_of[k]] = result_of[k], entry
                count += 1
                for p in range(start[k], start[k + 1]):
                    side[index[p]] -= entry * value[p]
                entries += start[k + 1] - start[k]
            k += 1
        self.work += self.rows - first + 8 * (count - before) + entries
        return count

    cdef index_t _solve_block(self, index_t k) noexcept nogil:
        """The one that holds place k, in place. Returns the place after it."""
        cdef index_t b = self.block_at[k], begin = self.form.block_begin[b]
        if self.transposed:
            self.nucleus.solve(b, True, &self.side[self.rows - 1 - begin], -1)
            return self.rows - begin
        self.nucleus.solve(b, False, &self.side[begin], 1)
        return self.form.block_end[b]
