# The QR factor of the diagonal blocks that are larger than one entry.
#
# C is each block or its transpose, whichever promises less fill, and RᵀR = C·Cᵀ. With S = (RᵀR)⁻¹,
# C⁻¹v = CᵀSv and C⁻ᵀv = SCv, as for the whole of B in the static structure.

# A solution may be far larger than its right side, and is judged against that side.
cdef double SETTLED = 1e-10  # the residual, or the error that the probe foretells, which needs no refinement
cdef double ROUGH = 1e-5     # likewise, for a solution that only steers the pricing
cdef double MAX_NOISE = 3e-12  # smaller entries may be what rounding has left of zeros
cdef double LEAST_RESIDUAL = 2e-15  # of the solution: no residual can tell less
cdef double MIN_NOISE = 1e-13  # of the solution
cdef int MAX_STEPS = 3


cdef struct Block:
    index_t size
    index_t column  # its first in C
    index_t row     # its first in elimination order
    bint transposed
    double error[2]  # on the probe: of a solve with C, and with Cᵀ
    double work      # of one solve


cdef struct Term:
    index_t source, target
    double value


@cython.final
cdef class Nucleus:
    cdef Block[::1] block
    cdef Matrix matrix            # C, with its rows in elimination order
    cdef const index_t[::1] order
    # Its entries by columns and by rows. One flat loop has no exits to mispredict, as short lines would.
    cdef Term[:, ::1] terms
    cdef const offset_t[::1] row_start
    cdef SupernodalFactor supernodal
    cdef HypersparseSolves solves
    cdef double[::1] z, side, step, solution
    cdef double work              # of the factorization
    cdef double solve_work        # since that
    cdef offset_t entries
    cdef bint roughly

    def __init__(self, Form form, double max_bytes, check):
        """Lays the blocks out. `factorize` must follow."""
        if form.blocks:
            self.block = np.zeros(form.blocks, dtype=BLOCK)
            self.supernodal, self.work = structure_for(self._gather(form), max_bytes, check)
            self.matrix, tree = self.supernodal.matrix, self.supernodal.tree
            self.order, self.entries = tree.order, tree.entries

    cdef bint factorize(self, check) except -1:
        """False if a block is singular, or nearly so."""
        if self.supernodal is None:
            return True
        triangularize(self.supernodal, self.matrix, None, check)
        self.solves = HypersparseSolves(self.supernodal, self.matrix)
        self.solves.read_diagonal()
        cdef double[:, ::1] space = np.zeros((4, self.matrix.rows))
        self.z, self.side, self.step, self.solution = space[0], space[1], space[2], space[3]
        self._list_terms()
        return self._probe()

    cdef Matrix _gather(self, Form form):
        cdef Matrix matrix = form.matrix
        cdef index_t b, k, j, i, begin, end, size = 0
        cdef offset_t p, count = 0, by_columns, by_rows
        for b in range(form.blocks):
            self.block[b].column, self.block[b].size = size, form.block_end[b] - form.block_begin[b]
            size += self.block[b].size
        cdef index_t[:, ::1] length = np.zeros((2, size), dtype=np.int32)  # of columns, and of rows
        starts = np.zeros(size + 2, dtype=np.int64)
        cdef offset_t[::1] cursor = starts
        for b in range(form.blocks):
            begin, end = form.block_begin[b], form.block_end[b]
            for k in range(begin, end):
                j = form.basic[form.position_at[k]]
                for p in range(matrix.start[j], matrix.start[j + 1]):
                    i = form.place_of_row[matrix.index[p]]
                    if i < end:
                        length[0, self.block[b].column + k - begin] += 1
                        length[1, self.block[b].column + i - begin] += 1
            by_columns = by_rows = 0
            for k in range(self.block[b].column, self.block[b].column + end - begin):
                by_columns += <offset_t>length[0, k] * length[0, k]
                by_rows += <offset_t>length[1, k] * length[1, k]
            self.block[b].transposed = by_rows < by_columns
            for k in range(self.block[b].column, self.block[b].column + end - begin):
                cursor[k + 1] = count
                count += length[<int>self.block[b].transposed, k]
        indices, values = np.empty(count, dtype=np.int32), np.empty(count)
        cdef index_t[::1] index = indices
        cdef double[::1] value = values
        cdef index_t shift, line, other
        for b in range(form.blocks):
            end, shift = form.block_end[b], self.block[b].column - form.block_begin[b]
            for k in range(form.block_begin[b], end):
                j = form.basic[form.position_at[k]]
                for p in range(matrix.start[j], matrix.start[j + 1]):
                    i = form.place_of_row[matrix.index[p]]
                    if i < end:
                        line, other = (i if self.block[b].transposed else k) + shift, i + k + 2 * shift
                        index[cursor[line + 1]], value[cursor[line + 1]] = other - line, matrix.value[p]
                        cursor[line + 1] += 1
        return Matrix(size, starts[:size + 1], indices, values)

    cdef int _list_terms(self) except -1:
        cdef Matrix lines
        cdef index_t k, way
        cdef offset_t p
        self.terms = np.empty((2, self.matrix.entries), dtype=TERM)
        for way, lines in enumerate((self.matrix, self.matrix.transpose())):
            for k in range(lines.columns):
                for p in range(lines.start[k], lines.start[k + 1]):
                    self.terms[way, p] = Term(k, lines.index[p], lines.value[p])
        self.row_start = lines.start
        return 0

    cdef inline void _add_product(
        self, Block* block, bint transposed, double sign, const double* x, double* out
    ) noexcept nogil:
        """out += sign·C·x, or with Cᵀ. Both are numbered as in the whole of C."""
        cdef offset_t p, begin = self.matrix.start[block.column]
        cdef offset_t count = self.matrix.start[block.column + block.size] - begin
        begin = self.row_start[block.row] if transposed else begin
        cdef const Term* term = &self.terms[<int>transposed, begin]
        for p in range(count):
            out[term[p].target] += sign * term[p].value * x[term[p].source]

    cdef bint _probe(self) noexcept:
        """Find each block in the elimination order, where it is one subtree, and solve for a known vector."""
        cdef index_t b, k, s, way
        cdef Block* block
        cdef double error
        cdef bint sound = True
        for b in range(self.block.shape[0]):
            block = &self.block[b]
            s = self.supernodal.panel_of[self.matrix.index[self.matrix.start[block.column]]]
            while self.supernodal.parent[s] >= 0:
                s = self.supernodal.parent[s]
            block.row = self.supernodal.first[s + 1] - block.size
            block.work = 30 + 15 * block.size + 0.7 * (
                self.supernodal.value_start[s + 1]
                - self.supernodal.value_start[self.supernodal.descendant[s]]
            ) + 1.5 * (self.matrix.start[block.column + block.size] - self.matrix.start[block.column])
            for way in range(2):
                for k in range(block.size):
                    self.solution[k], self.side[k] = probe(k), 0
                self._subtract_product(block, way, &self.solution[0], &self.side[0])
                self._solve(block, way, &self.side[0], &self.step[0])
                for k in range(block.size):
                    error = fabs(self.step[k] + self.solution[k])
                    block.error[way] = max(block.error[way], error)
                    sound &= way or error <= SOUND
        self.solve_work = 0
        return sound

    cdef void solve(self, index_t b, bint transposed, double* x, offset_t stride) noexcept nogil:
        """Overwrite x by the solution with block b, or with its transpose."""
        cdef Block* block = &self.block[b]
        cdef double* side = &self.side[0]
        cdef double* solution = &self.solution[0]
        cdef double* step = solution
        cdef index_t k, attempt
        transposed ^= block.transposed
        for k in range(block.size):
            side[k] = x[k * stride]
        cdef double size = 0, given = largest(block.size, side), error = block.error[<int>transposed]
        cdef double allowed = given * (ROUGH if self.roughly else SETTLED)
        for attempt in range(MAX_STEPS):
            self._solve(block, transposed, side, step)
            if attempt:
                for k in range(block.size):
                    solution[k] += step[k]
            else:
                size = largest(block.size, solution)
            if error * largest(block.size, step) <= allowed:
                break
            self._subtract_product(block, transposed, step, side)
            if largest(block.size, side) <= max(allowed, LEAST_RESIDUAL * size):
                break
            step = &self.step[0]
        size = min(size * max(MIN_NOISE, error), given * MAX_NOISE)
        for k in range(block.size):
            x[k * stride] = solution[k] * (not fabs(solution[k]) <= size)

    cdef void _solve(self, Block* block, bint transposed, const double* side, double* out) noexcept nogil:
        """Both vectors are numbered within the block, as its rows and columns were given."""
        cdef double* z = &self.z[0]
        cdef index_t k, s, end = block.row + block.size
        cdef index_t first = self.supernodal.panel_of[block.row], last = self.supernodal.panel_of[end - 1]
        cdef Layout layout = self.solves.layout
        if transposed:
            memset(z + block.row, 0, block.size * sizeof(double))
            self._add_product(block, False, 1, side - block.column, z)
        else:
            for k in range(block.row, end):
                z[k] = side[self.order[k] - block.column]
        for s in range(first, last + 1):
            if z[layout.first[s]] != 0 or layout.first[s + 1] - layout.first[s] > 1:
                self.solves.forward_panel(s, z, 0)
        layout.count, layout.first = last + 1 - first, layout.first + first
        layout.pattern_start, layout.value_start = layout.pattern_start + first, layout.value_start + first
        sweep_backward(&layout, z, &self.solves.local[0, 0])
        if transposed:
            for k in range(block.row, end):
                out[self.order[k] - block.column] = z[k]
        else:
            memset(out, 0, block.size * sizeof(double))
            self._add_product(block, True, 1, z, out - block.column)
        self.solve_work += block.work

    cdef void _subtract_product(
        self, Block* block, bint transposed, const double* x, double* side
    ) noexcept nogil:
        cdef double* z = &self.z[0]
        cdef index_t k, end = block.row + block.size
        if transposed:
            for k in range(block.row, end):
                z[k] = x[self.order[k] - block.column]
            self._add_product(block, True, -1, z, side - block.column)
        else:
            memset(z + block.row, 0, block.size * sizeof(double))
            self._add_product(block, False, 1, x - block.column, z)
            for k in range(block.row, end):
                side[self.order[k] - block.column] -= z[k]
        self.solve_work += 8 * block.size


cdef object BLOCK = np.dtype(
    [(name, "i4") for name in ("size", "column", "row", "transposed")] + [("error", "f8", 2), ("work", "f8")]
)
cdef object TERM = np.dtype([("source", "i4"), ("target", "i4"), ("value", "f8")])


cdef inline double probe(uint32_t k) noexcept nogil:
    """A number in [-1, 1) that looks random."""
    k = (k + 1) * 2654435761u
    return ((k ^ (k >> 15)) * 2246822519u) / 2147483648.0 - 1


cdef inline double largest(index_t n, const double* x) noexcept nogil:
    cdef index_t k
    cdef double even = 0, odd = fabs(x[n - 1])
    for k in range(0, n - 1, 2):
        even, odd = max(even, fabs(x[k])), max(odd, fabs(x[k + 1]))
    return max(even, odd)
