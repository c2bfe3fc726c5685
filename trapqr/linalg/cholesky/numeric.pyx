"""The supernodal Cholesky factorization RᵀR = M·D·Mᵀ + shift·I, in the panels' own array.

It looks left: each panel takes its updates from the finished ones in a fixed order, so threads can work
on neighbouring panels at once and no bit depends on their timing. A tiny panel instead subtracts its whole
update as soon as it is finished, through a map of places made beforehand.
"""

import numpy as np

from trapqr.linalg.cholesky import pipeline

cimport cython
from libc.stdint cimport INT32_MAX
from libc.stdlib cimport calloc, free
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm, dsyrk

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.cholesky.assembly cimport Terms
from trapqr.linalg.solves.triangular cimport SubtreeFactor


cdef extern from "small_blocks.h" nogil:
    index_t factor_rows(index_t width, index_t n, double *a, offset_t stride, const double *floors)
    void update_directly(
        index_t width, index_t inside, index_t n, double sign, const double *a, offset_t stride,
        const index_t *at, double *target, offset_t target_stride,
    )
    void scatter_block(
        index_t inside, index_t n, const double *block, const index_t *at, double *target, offset_t stride
    )
    void update_by_map(
        index_t width, index_t n, const double *a, offset_t stride, const index_t *place, double *value
    )

cdef extern from "tiles.h" nogil:
    enum:
        TILE_COLUMNS
        THICK
    void update_by_tiles(
        index_t width, index_t inside, index_t n, double sign, const double *a, offset_t stride,
        const index_t *at, double *target, offset_t target_stride,
    )

cdef offset_t MIN_TO_HALVE = 2400  # multiplications
cdef double SLICE = 2e9             # work between two checks
cdef index_t FINISHED = pipeline.FINISHED, PAUSED = pipeline.PAUSED
cdef index_t BATCH = 48, NARROW = 4  # so many rows of narrower panels are gathered for one product
cdef index_t CHUNKS_PER_THREAD = 3

include "schedule.pxi"


@cython.final
cdef class Cholesky:
    """Factorizes one subtree factor. `matrix` has its rows, sorted columns, and a pattern that fits.

    Each diagonal entry is also raised by `tolerance` times itself, so that the pivot of a dependent row
    is not mere rounding. If a pivot still falls to a tenth of that, its row is dropped: the pivot becomes
    huge, so solves give that row a zero. `dropped` counts those rows.

    Up to `threads` threads are used, and the caller should keep BLAS to one meanwhile.
    """

    cdef readonly SubtreeFactor subtree
    cdef readonly index_t dropped, threads
    cdef readonly object contribution  # upper triangle over the border: what its panels must add
    cdef Schedule schedule
    cdef list workers
    cdef double[::1] floor

    def __init__(self, SubtreeFactor subtree not None, Matrix matrix not None, index_t threads=1):
        self.subtree, self.schedule, self.floor = subtree, Schedule(subtree, matrix), np.empty(subtree.rows)
        self.threads = max(1, min(threads, self.schedule.chunks // CHUNKS_PER_THREAD))
        self.workers = [Worker(self.schedule, self.floor) for _ in range(self.threads)]

    def factor(self, const double[::1] weights, double shift=0, double tolerance=0, below=(), check=None):
        """`below` holds (row numbers of the border, contribution) for each subtree factor just below.

        `check` is called a few times a second, and may raise to stop the work.
        """
        cdef Terms terms = self.schedule.terms
        if weights.shape[0] != terms.matrix.columns:
            raise ValueError(f"{weights.shape[0]} weights were given for {terms.matrix.columns} columns")
        cdef index_t size = self.subtree.size - self.subtree.rows
        self.contribution = np.zeros((size, size))
        cdef double[::1] border = self.contribution.reshape(-1)
        cdef Worker worker, first = self.workers[0]
        for worker in self.workers:
            worker.weight, worker.shift, worker.tolerance, worker.border = weights, shift, tolerance, border
            worker.dropped, worker.batched, worker.known[:] = 0, 0, self.threads == 1
            worker.known[0] = True
        with nogil:
            terms.begin(weights, self.floor)
        for row_numbers, contribution in below:
            first.absorb(row_numbers, contribution)
        first.take(0)
        if self.threads == 1:
            first.end = self.schedule.targets
        while first.advance() != FINISHED:
            if check is not None:
                check()
        if self.threads > 1:
            pipeline.run_pipeline(self.workers, range(1, self.schedule.chunks), check or (lambda: None))
        self.dropped = 0
        for worker in self.workers:
            self.dropped += worker.dropped


@cython.final
cdef class Worker:
    """One thread's place in the schedule, and its scratch space. It is a `pipeline.PipelineWorker`."""

    cdef Schedule schedule
    cdef SubtreeFactor subtree
    cdef const double[::1] weight
    cdef double shift, tolerance
    cdef double[::1] floor, border, block, batch
    cdef index_t batched         # rows in `batch`, each spread out over the current target's pattern
    cdef index_t[::1] position, at
    cdef signed char[::1] known  # per chunk: whether its panels may be read
    cdef index_t current, end    # places in the schedule's order
    cdef offset_t update         # the next one of the current target, or -1 before that is opened
    cdef index_t dropped

    def __init__(self, Schedule schedule, double[::1] floor):
        cdef SubtreeFactor subtree = schedule.subtree
        cdef offset_t widest = max(subtree.widest, min(subtree.size - subtree.rows, STRIP))
        self.schedule, self.subtree, self.floor = schedule, subtree, floor
        self.position = np.empty(subtree.size + 1, dtype=np.int32)
        self.at = np.empty(subtree.longest + 1, dtype=np.int32)
        self.block = np.empty(widest * subtree.longest + 1)
        self.batch = np.empty(<offset_t>BATCH * subtree.longest + 1)
        self.known = np.empty(schedule.chunks, dtype=np.int8)

    def take(self, index_t chunk):
        self.current, self.update = self.schedule.chunk_start[chunk], -1
        self.end, self.known[chunk] = self.schedule.chunk_start[chunk + 1], True

    def hear_of(self, index_t chunk):
        self.known[chunk] = True

    def advance(self):
        cdef index_t outcome
        with nogil:
            outcome = self._advance()
        return outcome

    cdef void absorb(self, row_numbers, const double[:, ::1] update) except *:
        """Add what a subtree factor below has left."""
        numbers = self.subtree.row_numbers
        ranked = np.argsort(numbers).astype(np.int32)
        local = ranked[np.searchsorted(numbers, row_numbers, sorter=ranked) % len(numbers)]
        cdef const index_t[::1] row = local
        cdef index_t c, k, held = -1, n = row.shape[0]
        if not (np.array_equal(numbers[local], row_numbers) and update.shape[0] == update.shape[1] == n):
            raise ValueError("the contribution is not over rows of this subtree")
        cdef double *line
        with nogil:
            for c in range(n):
                if self.schedule.target_of[row[c]] != held:
                    held = self.schedule.target_of[row[c]]
                    self.schedule.locate(held, &self.position[0])
                line = self._values(held) + self.position[row[c]] * self.schedule.stride(held)
                for k in range(c, n):
                    if update[c, k] != 0:  # rows above different subtrees have no common entry
                        line[self.position[row[k]]] += update[c, k]

    cdef index_t _advance(self) noexcept nogil:
        cdef double work = 0
        cdef index_t target
        cdef Update *update
        cdef Source *source
        while self.current < self.end:
            if work >= SLICE:
                return PAUSED
            target = self.schedule.order[self.current]
            if self.update < 0:
                work += self._open(target)
            if self.update < self.schedule.update_start[target + 1]:
                update = &self.schedule.update[self.update]
                source = &self.schedule.source[update.source]
                if not self.known[source.chunk]:
                    return source.chunk
                self._apply(source, update, target)
                work += update_work(source, update)
                self.update += 1
            else:
                if target < self.subtree.count:
                    self._apply_batch(target)
                    work += self._finish(target)
                self.current, self.update = self.current + 1, -1
        return FINISHED

    cdef inline double _open(self, index_t target) noexcept nogil:
        cdef bint listed = target < self.subtree.count and (
            self.schedule.terms.listed_start[self.subtree.first[target + 1]]
            > self.schedule.terms.listed_start[self.subtree.first[target]]
        )
        cdef index_t *position = &self.position[0]
        self.update = self.schedule.update_start[target]
        if listed or self.update < self.schedule.update_start[target + 1]:
            self.schedule.locate(target, position)
        if listed:
            return 16.0 * self.schedule.terms.add_listed(target, &self.weight[0], position, &self.floor[0])
        return 0

    cdef inline void _apply(self, Source *source, Update *update, index_t target) noexcept nogil:
        cdef const index_t *pattern = source.pattern + update.cursor
        cdef int k, inside = update.inside, n = source.length - update.cursor
        cdef index_t *at = &self.at[0]
        cdef double *a = source.value + update.cursor
        cdef double *values = self._values(target)
        cdef double *block = &self.block[0]
        cdef offset_t stride = self.schedule.stride(target)
        cdef double sign = -1 if update.source < self.subtree.count else 1
        for k in range(n):
            at[k] = self.position[pattern[k]]
        cdef bint of_panels = update.source < self.subtree.count and target < self.subtree.count
        if n < TILE_COLUMNS:
            update_directly(source.width, inside, n, sign, a, source.length, at, values, stride)
        elif of_panels and batching_pays(source, update, &self.schedule.source[target]):
            self._add_to_batch(source.width, n, a, source.length, target)
        elif min(source.width, inside) < THICK:
            update_by_tiles(source.width, inside, n, sign, a, source.length, at, values, stride)
        elif at[n - 1] - at[0] == n - 1:
            gram(source.width, inside, n, sign, a, source.length, 1, values + at[0] * (stride + 1), stride)
        else:
            gram(source.width, inside, n, sign, a, source.length, 0, block, n)
            scatter_block(inside, n, block, at, values, stride)

    cdef void _add_to_batch(
        self, index_t width, index_t n, const double *a, offset_t stride, index_t target
    ) noexcept nogil:
        cdef offset_t length = self.schedule.source[target].length
        cdef const index_t *at = &self.at[0]
        cdef double *line
        cdef index_t t, k
        for t in range(width):
            if self.batched == BATCH:
                self._apply_batch(target)
            line = &self.batch[self.batched * length]
            memset(line, 0, length * sizeof(double))
            for k in range(n):
                line[at[k]] = a[t * stride + k]
            self.batched += 1

    cdef inline void _apply_batch(self, index_t target) noexcept nogil:
        cdef Source *panel = &self.schedule.source[target]
        cdef index_t n = panel.length
        if self.batched:
            update_by_tiles(self.batched, panel.width, n, -1, &self.batch[0], n, NULL, panel.value, n)
        self.batched = 0

    cdef inline double _finish(self, index_t s) noexcept nogil:
        cdef Source *panel = &self.schedule.source[s]
        cdef index_t width = panel.width, length = panel.length
        cdef double *floor = &self.floor[self.subtree.first[s]]
        cdef offset_t t
        for t in range(width):
            panel.value[t * (length + 1)] += self.shift + self.tolerance * floor[t]
            floor[t] *= 0.1 * self.tolerance
        self.dropped += factor_block(width, length, panel.value, length, floor)
        for t in range(1, width):  # BLAS may have written left of the diagonal
            memset(panel.value + t * length, 0, t * sizeof(double))
        if panel.places >= 0:
            update_by_map(
                width, length - width, panel.value + width, length, &self.schedule.place[panel.places],
                &self.subtree.value[0],
            )
        return <double>width * width * length + 1000

    cdef inline double *_values(self, index_t target) noexcept nogil:
        return self.schedule.source[target].value if target < self.subtree.count else &self.border[0]


cdef inline bint batching_pays(
    const Source *source, const Update *update, const Source *target
) noexcept nogil:
    """A narrow panel that meets much of its target is cheaper in a dense product, zeros and all."""
    cdef double met = update.inside * (source.length - update.cursor - 0.5 * update.inside)
    cdef double spread = target.length * (0.07 * target.width + 0.4)
    return source.width < NARROW and target.width >= 8 and source.width * spread < 0.7 * met


cdef inline void gram(
    int width, int inside, int n, double sign, double *a, int stride, double keep, double *out, int out_stride
) noexcept nogil:
    """out := keep·out + sign·(the first `inside` rows of aᵀa), at least on and right of the diagonal."""
    cdef int done = 0
    if n < 3 * inside:
        dsyrk("L", "N", &inside, &width, &sign, a, &stride, &keep, out, &out_stride)
        done = inside
    n, out = n - done, out + done
    if n:
        dgemm("N", "T", &n, &inside, &width, &sign, a + done, &stride, a, &stride, &keep, out, &out_stride)


cdef index_t factor_block(int width, int n, double *a, int stride, const double *floor) noexcept nogil:
    """Halving puts nearly all the work into matrix products, and still shows every pivot."""
    cdef int half = (width + 7) // 8 * 4
    if width <= 4 or n - half < TILE_COLUMNS or <offset_t>width * width * n < MIN_TO_HALVE:
        return factor_rows(width, n, a, stride, floor)
    cdef double *rest = a + <offset_t>half * (stride + 1)
    cdef index_t dropped = factor_block(half, n, a, stride, floor)
    if width - half < THICK:
        update_by_tiles(half, width - half, n - half, -1, a + half, stride, NULL, rest, stride)
    else:
        gram(half, width - half, n - half, -1, a + half, stride, 1, rest, stride)
    return dropped + factor_block(width - half, n - half, rest, stride, floor + half)
