"""The supernodal Cholesky factorization RᵀR = M·D·Mᵀ + shift·I, in the panels' own array.

It looks left: a finished panel waits in the queue of the next panel that it updates. A tiny panel
instead subtracts its whole update at once, through a map of places made beforehand.
"""

import numpy as np

cimport cython
from libc.stdint cimport INT32_MAX
from libc.stdlib cimport calloc, free
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm, dsyrk

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.cholesky_terms cimport Terms
from trapqr.linalg.triangular cimport Piece


cdef extern from "cholesky.h" nogil:
    index_t factor_rows(index_t width, index_t n, double *a, offset_t stride, const double *floors)
    void update_directly(
        index_t width, index_t inside, index_t n, double sign, const double *a, offset_t stride,
        const index_t *at, double *target, offset_t target_stride, double *line,
    )
    void scatter_block(
        index_t inside, index_t n, const double *block, const index_t *at, double *target, offset_t stride
    )
    void update_by_map(
        index_t width, index_t n, const double *a, offset_t stride, const index_t *place, double *value
    )

cdef index_t TINY_WIDTH = 4, TINY_TAIL = 24
cdef offset_t MOST_PLACES = 500_000
cdef offset_t LEAST_FOR_BLAS = 600  # multiplications
cdef index_t STRIP = 128            # rows of the border updated at a time
cdef double SLICE = 2e9             # multiplications in BLAS between two checks; a scattered entry counts 16


cdef struct Source:  # a block that updates later panels by sign · its Gram matrix
    double *value
    const index_t *pattern
    offset_t places  # where its map begins, or -1
    index_t width, length
    index_t cursor   # the first column not yet applied
    index_t next     # in its queue
    float sign


@cython.final
cdef class Cholesky:
    """Factorizes one piece. `matrix` has the piece's rows, sorted columns, and a pattern that fits it.

    Each diagonal entry is also raised by `tolerance` times itself, so that the pivot of a dependent row
    is not mere rounding. If a pivot still falls to a tenth of that, its row is dropped: the pivot becomes
    huge, so solves give that row a zero. `dropped` counts those rows.
    """

    cdef readonly Piece piece
    cdef readonly index_t dropped
    cdef readonly object contribution  # upper triangle over the border: what its panels must add
    cdef Terms terms
    cdef Source *source                # the panels, then the bundles of `terms`
    cdef index_t targets               # the panels, then the strips of the border
    cdef index_t[::1] target_of, queue, position, at, place
    cdef double[::1] floor, block, border
    cdef const double[::1] weight
    cdef double shift, tolerance
    cdef index_t current               # the target in hand
    cdef bint opened

    def __init__(self, Piece piece not None, Matrix matrix not None):
        self.piece, self.terms = piece, Terms(piece, matrix)
        cdef index_t s, i, border = piece.size - piece.rows
        self.targets = piece.count + (border + STRIP - 1) // STRIP
        self.source = <Source *>calloc(piece.count + self.terms.bundles + 1, sizeof(Source))
        if not self.source:
            raise MemoryError
        self.target_of, self.position, self.at = np.empty((3, piece.size), dtype=np.int32)
        self.target_of[:piece.rows] = self.terms.panel_of
        for i in range(border):
            self.target_of[piece.rows + i] = piece.count + i // STRIP
        self.queue = np.full(self.targets, -1, dtype=np.int32)
        self.floor = np.empty(piece.rows)
        self.block = np.empty(<offset_t>max(piece.widest, min(border, STRIP)) * piece.longest + 1)
        for s in range(piece.count):
            self.source[s] = Source(
                &piece.value[piece.value_start[s]], &piece.pattern[piece.pattern_start[s]], -1,
                piece.first[s + 1] - piece.first[s], piece.pattern_start[s + 1] - piece.pattern_start[s],
                0, -1, -1,
            )
        cdef Terms terms = self.terms
        for s in range(terms.bundles):
            self.source[piece.count + s] = Source(
                &terms.scaled[terms.dense_start[s]], &terms.reached[terms.reached_start[s]], -1,
                terms.member_start[s + 1] - terms.member_start[s],
                terms.reached_start[s + 1] - terms.reached_start[s], 0, -1, 1,
            )
        self._map_tiny_panels()

    def __dealloc__(self):
        free(self.source)

    def factor(self, const double[::1] weights, double shift=0, double tolerance=0, below=(), check=None):
        """`below` holds (row numbers of the border, contribution) for each piece just under this one.

        `check` is called a few times a second, and may raise to stop the work.
        """
        if weights.shape[0] != self.terms.matrix.columns:
            raise ValueError(f"{weights.shape[0]} weights were given for {self.terms.matrix.columns} columns")
        cdef index_t s, border = self.piece.size - self.piece.rows
        self.weight, self.shift, self.tolerance = weights, shift, tolerance
        self.current, self.opened, self.dropped = 0, False, 0
        self.border = flat = np.zeros(<offset_t>border * border)
        self.contribution = flat.reshape(border, border)
        with nogil:
            self.terms.begin(weights, self.floor)
            self.queue[:] = -1
            for s in range(self.terms.bundles):
                self._enqueue(self.piece.count + s, 0)
        for row_numbers, contribution in below:
            self._absorb(row_numbers, contribution)
        while self.current < self.targets:
            with nogil:
                self._advance()
            if check is not None:
                check()

    cdef void _absorb(self, row_numbers, const double[:, ::1] update) except *:
        numbers = self.piece.row_numbers
        ranked = np.argsort(numbers).astype(np.int32)
        local = ranked[np.searchsorted(numbers, row_numbers, sorter=ranked) % len(numbers)]
        cdef const index_t[::1] row = local
        cdef index_t c, k, held = -1, n = row.shape[0]
        if not (np.array_equal(numbers[local], row_numbers) and update.shape[0] == update.shape[1] == n):
            raise ValueError("the contribution is not over rows of this piece")
        cdef double *line
        with nogil:
            for c in range(n):
                if self.target_of[row[c]] != held:
                    held = self.target_of[row[c]]
                    self._locate(held)
                line = self._values(held) + self.position[row[c]] * self._stride(held)
                for k in range(c, n):
                    if update[c, k] != 0:  # rows above different subtrees have no common entry
                        line[self.position[row[k]]] += update[c, k]

    cdef void _advance(self) noexcept nogil:
        cdef double work = 0
        cdef index_t s, target
        while self.current < self.targets and work < SLICE:
            target = self.current
            if not self.opened:
                work += self._open(target)
            s = self.queue[target]
            if s >= 0:
                self.queue[target] = self.source[s].next
                work += self._apply(s, target)
            else:
                if target < self.piece.count:
                    work += self._finish(target)
                self.current, self.opened = target + 1, False

    cdef inline double _open(self, index_t target) noexcept nogil:
        self.opened = True
        cdef bint listed = target < self.piece.count and (
            self.terms.listed_start[self.piece.first[target + 1]]
            > self.terms.listed_start[self.piece.first[target]]
        )
        if listed or self.queue[target] >= 0:
            self._locate(target)
        if listed:
            return 16.0 * self.terms.add_listed(target, &self.weight[0], &self.position[0], &self.floor[0])
        return 0

    cdef inline double _apply(self, index_t s, index_t target) noexcept nogil:
        """Update the target by a source, and move that on to its next queue."""
        cdef Source *source = &self.source[s]
        cdef const index_t *pattern = source.pattern + source.cursor
        cdef int k, inside = self._inside(source, target), n = source.length - source.cursor
        cdef index_t *at = &self.at[0]
        cdef double *a = source.value + source.cursor
        cdef double *values = self._values(target)
        cdef offset_t stride = self._stride(target)
        cdef double multiplications = <double>source.width * inside * n
        for k in range(n):
            at[k] = self.position[pattern[k]]
        if source.width <= 2 or inside == 1 or multiplications < LEAST_FOR_BLAS:
            update_directly(
                source.width, inside, n, source.sign, a, source.length, at, values, stride, &self.block[0]
            )
        elif at[n - 1] - at[0] == n - 1:
            values += at[0] * (stride + 1)
            gram(source.width, inside, n, source.sign, a, source.length, 1, values, stride)
        else:
            gram(source.width, inside, n, source.sign, a, source.length, 0, &self.block[0], n)
            scatter_block(inside, n, &self.block[0], at, values, stride)
        self._enqueue(s, source.cursor + inside)
        return multiplications + 16.0 * inside * n

    cdef inline double _finish(self, index_t s) noexcept nogil:
        cdef Source *panel = &self.source[s]
        cdef index_t width = panel.width, length = panel.length
        cdef double *floor = &self.floor[self.piece.first[s]]
        cdef offset_t t
        for t in range(width):
            panel.value[t * (length + 1)] += self.shift + self.tolerance * floor[t]
            floor[t] *= 0.1 * self.tolerance
        self.dropped += factor_block(width, length, panel.value, length, floor)
        for t in range(1, width):  # BLAS may have written left of the diagonal
            memset(panel.value + t * length, 0, t * sizeof(double))
        if panel.places >= 0:
            update_by_map(
                width, length - width, panel.value + width, length, &self.place[panel.places],
                &self.piece.value[0],
            )
        else:
            self._enqueue(s, width)
        return <double>width * width * length + 1000

    cdef inline void _enqueue(self, index_t s, index_t cursor) noexcept nogil:
        cdef Source *source = &self.source[s]
        cdef index_t target
        source.cursor = cursor
        if cursor < source.length:
            target = self.target_of[source.pattern[cursor]]
            source.next, self.queue[target] = self.queue[target], s

    cdef inline index_t _inside(self, Source *source, index_t target) noexcept nogil:
        """How many of the source's columns, from its cursor on, are rows of the target."""
        cdef index_t end = source.cursor + 1
        while end < source.length and self.target_of[source.pattern[end]] == target:
            end += 1
        return end - source.cursor

    cdef inline void _locate(self, index_t target) noexcept nogil:
        """Set `position` to each row's column in the target."""
        cdef index_t c
        if target < self.piece.count:
            for c in range(self.source[target].length):
                self.position[self.source[target].pattern[c]] = c
        else:
            for c in range(self.piece.size - self.piece.rows):
                self.position[self.piece.rows + c] = c

    cdef inline double *_values(self, index_t target) noexcept nogil:
        return self.source[target].value if target < self.piece.count else &self.border[0]

    cdef inline offset_t _stride(self, index_t target) noexcept nogil:
        return self.source[target].length if target < self.piece.count else self.piece.size - self.piece.rows

    cdef inline index_t _tiny_tail(self, index_t s) noexcept nogil:
        """The columns past the panel's own, if it could update through the map, and otherwise 0."""
        cdef Source *panel = &self.source[s]
        if panel.width > TINY_WIDTH or panel.pattern[panel.length - 1] >= self.piece.rows:
            return 0
        return panel.length - panel.width if panel.length - panel.width <= TINY_TAIL else 0

    cdef void _map_tiny_panels(self) except *:
        """Walk the queues once without numbers. The shortest panels come first if room is short."""
        cdef offset_t[::1] needed = np.zeros(TINY_TAIL + 2, dtype=np.int64)
        cdef index_t s, target, c, k, tail, end, longest = 0
        cdef offset_t row, slot, total = 0
        cdef Source *panel
        for s in range(self.piece.count):
            tail = self._tiny_tail(s)
            needed[tail] += tail * (tail + 1) // 2
        if self.piece.value.shape[0] <= INT32_MAX:
            while longest < TINY_TAIL and total + needed[longest + 1] <= MOST_PLACES:
                longest += 1
                total += needed[longest]
        self.place = np.empty(total, dtype=np.int32)
        total = 0
        for target in range(self.piece.count):
            if self.queue[target] >= 0:
                self._locate(target)
            while self.queue[target] >= 0:
                s = self.queue[target]
                panel = &self.source[s]
                self.queue[target] = panel.next
                tail, k = panel.length - panel.width, panel.length - panel.cursor
                slot = panel.places + (tail * (tail + 1) - k * (k + 1)) // 2
                end = panel.cursor + self._inside(panel, target)
                for c in range(panel.cursor, end):
                    row = self.position[panel.pattern[c]] * self._stride(target)
                    row += self.piece.value_start[target]
                    for k in range(c, panel.length):
                        self.place[slot] = row + self.position[panel.pattern[k]]
                        slot += 1
                self._enqueue(s, end)
            tail = self._tiny_tail(target)
            if 0 < tail <= longest:
                self.source[target].places = total
                total += tail * (tail + 1) // 2
                self._enqueue(target, self.source[target].width)


cdef inline void gram(
    int width, int inside, int n, double sign, double *a, int stride, double keep, double *out, int out_stride
) noexcept nogil:
    """out := keep·out + sign·(the first `inside` rows of aᵀa), at least on and right of the diagonal."""
    cdef int done = 0
    if inside >= 48 and n < 3 * inside:
        dsyrk("L", "N", &inside, &width, &sign, a, &stride, &keep, out, &out_stride)
        done = inside
    n, out = n - done, out + done
    if n:
        dgemm("N", "T", &n, &inside, &width, &sign, a + done, &stride, a, &stride, &keep, out, &out_stride)


cdef index_t factor_block(int width, int n, double *a, int stride, const double *floor) noexcept nogil:
    """Halving puts nearly all the work into matrix products, and still shows every pivot."""
    if width <= 4 or <offset_t>width * width * n < 4 * LEAST_FOR_BLAS:
        return factor_rows(width, n, a, stride, floor)
    cdef int half = (width + 7) // 8 * 4
    cdef double *rest = a + <offset_t>half * (stride + 1)
    cdef index_t dropped = factor_block(half, n, a, stride, floor)
    gram(half, width - half, n - half, -1, a + half, stride, 1, rest, stride)
    return dropped + factor_block(width - half, n - half, rest, stride, floor + half)
