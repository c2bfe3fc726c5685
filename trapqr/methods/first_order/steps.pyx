"""Batches of reflected Halpern steps z ← (1 − p)·(2T(z) − z) + p·anchor, where T is one step of PDHG.

Rescaling appears only as a step length for each line, so the iterates are in the program's own units.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t


cdef extern from "halpern.h" nogil:
    enum: LANES
    ctypedef struct Side:
        const offset_t *start
        const index_t *index
        const float *single
        const double *value
        const double *lower
        const double *upper
        const double *metric
        const double *cost
        double *state
        double *anchor
        double *point
        double *move
        double step
    void multiply_lines(const Side *side, offset_t first, offset_t end, const double *vector, double *out)
    void step_columns(const Side *side, offset_t first, offset_t end, const double *y, double pull, bint keep)
    void step_rows(const Side *side, offset_t first, offset_t end, const double *x, double pull, bint keep)

cdef extern from "tickets.h" nogil:
    offset_t counter_read(offset_t *counter)
    void counter_raise(offset_t *counter)
    bint counter_claim(offset_t *counter, offset_t ticket)
    void yield_core()

cdef enum:
    CHUNK_WORK = 16_000  # entries that a thread takes at a time
    LINE_WORK = 3        # the update of a line, in entries
    SPINS = 2_000        # looks at a counter before the core is offered to others


@cython.final
cdef class Lines:
    """The columns or the rows in `order`, which has lines of like length together, and their vectors."""

    cdef readonly object order, lower, upper, metric, cost, state, anchor, point, move
    cdef readonly index_t size
    cdef Side side
    cdef offset_t[::1] start, chunk_start
    cdef index_t[::1] index
    cdef float[::1] single
    cdef double[::1] value, product
    cdef double[:, ::1] vectors

    def __init__(self, Matrix matrix not None, order, other_order, lower, upper, metric, cost=None):
        self.order, self.size = order, matrix.columns
        # One spare entry each, so that an empty vector has an address too.
        self.vectors = vectors = np.zeros((8, self.size + 1))
        self.lower, self.upper, self.metric, self.cost = vectors[:4, :self.size]
        self.state, self.anchor, self.point, self.move = vectors[4:, :self.size]
        self.lower[:], self.upper[:], self.metric[:] = lower[order], upper[order], metric[order]
        if cost is not None:
            self.cost[:] = cost[order]
        self.product = np.zeros(self.size + LANES)
        self.interleave(matrix, order, other_order)
        cdef double[:, ::1] rows = self.vectors
        self.side = Side(
            &self.start[0], &self.index[0], NULL, NULL, &rows[0, 0], &rows[1, 0], &rows[2, 0],
            &rows[3, 0], &rows[4, 0], &rows[5, 0], &rows[6, 0], &rows[7, 0], 0,
        )
        values = np.asarray(self.value)
        single = values.astype(np.float32)
        if np.array_equal(single, values):
            self.single, self.value = single, None
            self.side.single = &self.single[0]
        else:
            self.side.value = &self.value[0]

    cdef int interleave(self, Matrix matrix, const index_t[::1] order, other_order) except -1:
        places = np.empty(matrix.rows, dtype=np.int32)
        places[other_order] = np.arange(matrix.rows, dtype=np.int32)
        cdef const index_t[::1] place_of = places
        cdef offset_t k, p, place, work = 0, slices = (<offset_t>self.size + LANES - 1) // LANES
        cdef offset_t[::1] start = np.zeros(slices + 1, dtype=np.int64)
        for k in range(self.size):
            place = start[k // LANES] + LANES * (matrix.start[order[k] + 1] - matrix.start[order[k]])
            start[k // LANES + 1] = max(start[k // LANES + 1], place)
        self.start = start
        self.index, self.value = np.zeros(start[slices] + 1, dtype=np.int32), np.zeros(start[slices] + 1)
        with nogil:
            for k in range(self.size):
                place = start[k // LANES] + k % LANES
                for p in range(matrix.start[order[k]], matrix.start[order[k] + 1]):
                    self.index[place], self.value[place] = place_of[matrix.index[p]], matrix.value[p]
                    place += LANES
        firsts = [0]
        for k in range(1, slices):
            work += start[k] - start[k - 1] + LANES * LINE_WORK
            if work >= CHUNK_WORK:
                firsts.append(k * LANES)
                work = 0
        self.chunk_start = np.array([*firsts, self.size], dtype=np.int64)
        return 0

    cdef void multiply(self, const double *vector) noexcept nogil:
        multiply_lines(&self.side, 0, self.size, vector, &self.product[0])

    def times(self, const double[::1] vector):
        """Return each line's product with a vector in the order of the other side."""
        with nogil:
            self.multiply(&vector[0] if vector.shape[0] else NULL)
        return np.array(self.product[:self.size])

    def restart(self):
        """Anchor at `point`. Returns how far the anchor has moved, in the rescaled units."""
        cdef Side side = self.side
        cdef double total = 0
        cdef index_t k
        with nogil:
            for k in range(self.size):
                total += (side.point[k] - side.anchor[k]) ** 2 / side.metric[k]
                side.anchor[k] = side.state[k] = side.point[k]
        return sqrt(total)

    def in_given_order(self, vector):
        restored = np.empty(self.size)
        restored[self.order] = vector
        return restored


@cython.final
cdef class Steps:
    """After `plan`, any number of threads may call `work`. Each line is summed by one, so the bits agree."""

    cdef readonly Lines columns, rows
    # Of T(z), by `measure`. The residuals are relative.
    cdef readonly double primal_residual, dual_residual, primal_objective, dual_objective
    # Of T(z) − z, by `measure_move`: the squares of its norm by side, and the term that couples the sides.
    cdef readonly double primal_move, dual_move, coupling
    cdef offset_t since_restart, count, claimed, finished

    def __init__(self, Lines columns not None, Lines rows not None):
        self.columns, self.rows = columns, rows

    def plan(self, offset_t count, offset_t since_restart, double primal_step, double dual_step):
        self.count, self.since_restart, self.claimed, self.finished = count, since_restart, 0, 0
        self.columns.side.step, self.rows.side.step = primal_step, dual_step

    def work(self):
        """Take chunks of the batch until none is left. A half step begins when the one before has ended."""
        cdef offset_t column_chunks = self.columns.chunk_start.shape[0] - 1
        cdef offset_t chunks = column_chunks + self.rows.chunk_start.shape[0] - 1
        cdef offset_t ticket, chunk, awaited, spins = 0
        with nogil:
            while True:
                ticket = counter_read(&self.claimed)
                if ticket == self.count * chunks:
                    break
                chunk = ticket % chunks
                awaited = ticket - (chunk if chunk < column_chunks else chunk - column_chunks)
                # Only work that can begin is claimed, so a thread that waits for a core holds up no other.
                if counter_read(&self.finished) < awaited:
                    spins += 1
                    if spins > SPINS:
                        yield_core()
                elif counter_claim(&self.claimed, ticket):
                    self.step_chunk(ticket // chunks, chunk, column_chunks)
                    counter_raise(&self.finished)
                    spins = 0

    cdef void step_chunk(self, offset_t step, offset_t chunk, offset_t column_chunks) noexcept nogil:
        cdef bint keep = step == self.count - 1
        cdef double age = self.since_restart + step
        cdef offset_t first, end
        if chunk < column_chunks:
            first, end = self.columns.chunk_start[chunk], self.columns.chunk_start[chunk + 1]
            step_columns(&self.columns.side, first, end, self.rows.side.state, 1 / (age + 1), keep)
        else:
            chunk -= column_chunks
            first, end = self.rows.chunk_start[chunk], self.rows.chunk_start[chunk + 1]
            step_rows(&self.rows.side, first, end, self.columns.side.state, 1 / (age + 2), keep)

    def measure_move(self):
        cdef Side x = self.columns.side, y = self.rows.side
        cdef const double *change = &self.rows.product[0]
        cdef double primal = 0, dual = 0, coupling = 0
        cdef index_t k
        with nogil:
            self.rows.multiply(x.move)
            for k in range(self.columns.size):
                primal += x.move[k] * x.move[k] / x.metric[k]
            for k in range(self.rows.size):
                dual += y.move[k] * y.move[k] / y.metric[k]
                coupling += y.move[k] * change[k]
        self.primal_move, self.dual_move, self.coupling = primal / x.step, dual / y.step, 2 * coupling

    def measure(self):
        with nogil:
            self.rows.multiply(self.columns.side.point)
            self.columns.multiply(self.rows.side.point)
            self.measure_rows()
            self.measure_columns()

    cdef void measure_rows(self) noexcept nogil:
        """A row's size is its nearest feasible activity, up to its bounds. An idle 1e15 excuses nothing."""
        cdef Side y = self.rows.side
        cdef const double *activity = &self.rows.product[0]
        cdef double nearest, lower, upper, size, objective = 0
        cdef Squares squares = Squares(0, 0, 0, 0)
        cdef index_t i
        for i in range(self.rows.size):
            nearest = min(max(activity[i], y.lower[i]), y.upper[i])
            lower = y.lower[i] if y.lower[i] > -INFINITY else 0
            upper = y.upper[i] if y.upper[i] < INFINITY else 0
            size = min(fabs(nearest), max(fabs(lower), fabs(upper)))
            add(&squares, activity[i] - nearest, size, y.metric[i])
            objective += y.point[i] * (lower if y.point[i] > 0 else upper)
        self.primal_residual, self.dual_objective = relative_residual(squares), objective

    cdef void measure_columns(self) noexcept nogil:
        """A reduced cost is a residual unless its column rests on the bound that it leans on."""
        cdef Side x = self.columns.side
        cdef const double *price = &self.columns.product[0]
        cdef double reduced, held, primal = 0, dual = 0
        cdef Squares squares = Squares(0, 0, 0, 0)
        cdef index_t j
        for j in range(self.columns.size):
            reduced = x.cost[j] - price[j]
            held = reduced * (
                (reduced > 0) & (x.point[j] == x.lower[j]) | (reduced < 0) & (x.point[j] == x.upper[j])
            )
            add(&squares, reduced - held, x.cost[j], x.metric[j])
            primal += x.cost[j] * x.point[j]
            dual += held * x.point[j]
        self.dual_residual, self.primal_objective = relative_residual(squares), primal
        self.dual_objective += dual


ctypedef struct Squares:
    double residual, size, rescaled_residual, rescaled_size


cdef inline void add(Squares *squares, double residual, double size, double metric) noexcept nogil:
    squares.residual += residual * residual
    squares.size += size * size
    squares.rescaled_residual += residual * residual * metric
    squares.rescaled_size += size * size * metric


cdef inline double relative_residual(Squares squares) noexcept nogil:
    """Return the worse error in the two units, or a few big-M lines would excuse all the others."""
    return max(
        sqrt(squares.residual) / (1 + sqrt(squares.size)),
        sqrt(squares.rescaled_residual) / (1 + sqrt(squares.rescaled_size)),
    )
