"""The factor of B alone: its block triangular form, with a QR factor of each diagonal block.

Most blocks of a sparse basis are single entries, which are their own R. The factor is left as it is by an
exchange, which adds an eta vector, so any column may enter. It is computed anew, in a new
structure, once the etas have cost as much as that does. Work is counted in rough nanoseconds.
"""

import numpy as np

from trapqr.linalg import tolerances
from trapqr.linalg.ordering.limits import FactorTooLarge
from trapqr.linalg.qr.block_triangular.singletons import peel_singletons
from trapqr.linalg.qr.block_triangular.structure import require_room, structure_for
from trapqr.linalg.qr.multifrontal import select_columns, triangularize

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.qr.factor cimport Factor
from trapqr.linalg.qr.refinement cimport Refinement, add_column
from trapqr.linalg.solves.hypersparse cimport HypersparseSolves
from trapqr.linalg.solves.indexed_vector cimport IndexedVector
from trapqr.linalg.solves.triangular cimport Layout, sweep_backward
from trapqr.linalg.symbolic.supernodal cimport SupernodalFactor


cdef extern from "bits.h" nogil:
    int lowest_bit(uint64_t word)

cdef extern from "hypersparse.h" nogil:
    void add_multiple(index_t n, double factor, const double* x, double* y)
    double inner_product(index_t n, const double* x, const double* y)

cdef double DROPPED = tolerances.DROP_TOLERANCE, SOUND = tolerances.SOUND
cdef double TRUSTED = 3e-8    # of a row's error on the probe; beyond it the row is refined
cdef double AGREEMENT = 1e-7  # between the pivots from the row and from the column; less shows worn etas
cdef offset_t MIN_AGE = 8     # with fewer etas, B itself is to blame for that
cdef double GROSS_GAP = 0.01
cdef double MAX_START_ERROR = 1e-6  # exchanges leave R alone, and it is soon computed anew
# A row eta costs each later BTRAN about half this. Over the life of a factor that comes to the root of its
# product with the factor's work, for each exchange; a costlier FTRAN is worth sparing.
cdef double ROW_ETA_WORK = 10
cdef double RECENT = 0.2  # weight of the newest in a running mean
cdef double HEAVY_SELECTION = 1e10  # flops
cdef double PASSED_OVER = 0.01      # of the columns; each costs a push
cdef double MAX_ETA_BYTES = 4e8, ETA_BYTES = 20  # in all, and of one entry

include "form.pxi"
include "nucleus.pxi"
include "substitution.pxi"
include "entries.pxi"
include "etas.pxi"
include "row_etas.pxi"


@cython.final
cdef class Solves(Refinement):
    """With B·diag(sign) = (row etas)·B₀·(etas). A sign is −1 once its column is renamed to its opposite."""

    cdef Substitution by_columns, by_rows
    cdef Etas etas
    cdef RowEtas row_etas
    cdef double[::1] sign
    cdef IndexedVector dense

    def __init__(self, Form form, basis):
        Refinement.__init__(self, form.matrix, basis)
        self.by_columns, self.by_rows = Substitution(form, False), Substitution(form, True)
        self.etas, self.row_etas = Etas(form.rows), RowEtas()
        self.sign, self.dense = np.empty(form.rows + 1), IndexedVector(form.rows)
        self.sign[:] = 1

    cdef void forward(self, IndexedVector x, double tiny) noexcept nogil:
        """x = B⁻¹ times what was given to `by_columns`."""
        cdef index_t k, i
        self.row_etas.forward(self.by_columns)
        self.by_columns.solve(x, tiny)
        self.etas.forward(x, tiny)
        for k in range(x.count):
            i = x.index[k]
            x.value[i] = self.sign[i] * x.value[i]

    cdef void forward_vector(self, IndexedVector rhs, IndexedVector x) noexcept nogil:
        cdef index_t k
        cdef double size = 0
        for k in range(rhs.count):
            self.by_columns.give(rhs.index[k], rhs.value[rhs.index[k]])
            size = max(size, fabs(rhs.value[rhs.index[k]]))
        self.forward(x, DROPPED * min(size, 1.0))

    cdef void backward(self, IndexedVector y, double tiny) noexcept nogil:
        """y = B⁻ᵀ times what was given to `etas`."""
        self.etas.backward(self.by_rows, tiny)
        self.by_rows.solve(y, tiny)
        self.row_etas.backward(y, tiny)

    cdef void in_full(self, const double[::1] rhs, bint transposed) noexcept nogil:
        """Into `dense`, which may be `rhs` too."""
        cdef index_t k
        for k in range(rhs.shape[0]):
            if rhs[k] != 0 and transposed:
                self.etas.give(k, self.sign[k] * rhs[k], self.by_rows)
            elif rhs[k] != 0:
                self.by_columns.give(k, rhs[k])
        if transposed:
            self.backward(self.dense, 0)
        else:
            self.forward(self.dense, 0)

    cdef int _find_step(self) except -1 nogil:
        cdef index_t k
        self.in_full(self.residual, self.transposed)
        for k in range(self.step.shape[0]):
            self.step[k] = 0 if fabs(self.dense.value[k]) <= NEGLIGIBLE else self.dense.value[k]
        return 0


@cython.final
cdef class BlockTriangularFactor(Factor):
    """A `Factor` that needs no static structure. Its `entries` are R's, and B's own outside the blocks.

    Solves and exchanges take Python's lock only to factorize, to allocate, or to keep a new caller's vector.
    """

    cdef readonly offset_t factorizations
    cdef double max_bytes
    cdef Form form
    cdef Nucleus nucleus
    cdef Solves solves
    cdef IndexedVector column              # B⁻¹a of the column `solved`
    cdef IndexedVector own_column          # for an exchange that came without it
    cdef IndexedVector row                 # B⁻ᵀe of the position `priced`
    cdef index_t solved, priced
    cdef double[::1] image                 # B times the probe, which a row of B⁻¹ must take back to its entry
    cdef double[::1] unit                  # zero between calls
    cdef double factor_work, past_work
    cdef double ftran_work                 # the recent mean, of those made only for an exchange

    def __init__(self, Matrix columns not None, double max_bytes=INFINITY):
        Factor.__init__(self, columns)
        self.max_start_error, self.has_sparse_solves = MAX_START_ERROR, True
        self.max_bytes, self.own_column = max_bytes, IndexedVector(columns.rows)
        self.form, self.image = Form(self.matrix, self.basis), np.zeros(columns.rows + 1)
        self.unit = np.zeros(columns.rows)
        self.solves, self.nucleus = Solves(self.form, self.basis), Nucleus(self.form, max_bytes, None)

    cdef double work_nogil(self) noexcept nogil:
        cdef double substitutions = self.solves.by_columns.work + self.solves.by_rows.work
        return self.past_work + substitutions + self.nucleus.solve_work + self._eta_work()

    cdef inline double _eta_work(self) noexcept nogil:
        return self.solves.etas.work + self.solves.row_etas.work

    def factorize(self, check=None):
        self.form.forget()
        return self._factorize(check)

    cdef bint _factorize(self, check) except -1:
        cdef Solves solves = self.solves
        cdef index_t b, rows = self.matrix.rows
        self.past_work += self._eta_work() + self.nucleus.solve_work
        self.age, self.drift, self.nucleus.solve_work, self.ftran_work = 0, 0, 0, 0
        self.solved = self.priced = NONE
        self.factorizations += 1
        solves.etas.clear()
        solves.row_etas.clear()
        solves.sign[:] = 1
        self.image[:] = 0
        for b in range(rows):
            add_column(self.matrix, self.basic[b], probe(b), &self.image[0])
        self._become_harmless()
        if not self.form.find():
            return False
        self.nucleus = Nucleus(self.form, self.max_bytes, check)
        solves.by_columns.nucleus = solves.by_rows.nucleus = self.nucleus
        self._foresee(self.nucleus.work)
        if not (self.nucleus.factorize(check) and solves.by_columns.take_form()):
            self._become_harmless()
            return False
        solves.by_rows.mirror(solves.by_columns)
        self.factor_work = 3e4 + 60 * rows + 20 * solves.by_rows.below.start[rows]
        self.past_work += self.factor_work
        self.factor_work += self.nucleus.work
        for b in range(self.form.blocks):
            rows -= self.nucleus.block[b].size
        entries = rows + solves.by_rows.below.start[self.matrix.rows] + self.nucleus.entries
        require_room(entries, self.max_bytes)
        self.entries = entries
        return True

    cdef int _foresee(self, double work) except -1:
        """Count work before it is done, so that `check` may still refuse."""
        self.past_work += work
        if self.check is not None:
            self.check()
        return 0

    def select(self, Matrix columns not None, weights, double threshold, check=None):
        """Let singletons take their rows first, so that only what is left needs a structure.

        Where that would be heavy, a triangular choice will do if it passes over few beyond the surplus.
        """
        preferred = np.argsort(-weights, kind="stable")
        holders, rows, others, rest = peel_singletons(columns, preferred, threshold)
        if rest.entries:
            triangular, flops = None, INFINITY
            per_row = max(1.0, rest.columns / rest.rows)
            if rest.rows * PASSED_OVER >= 1 and per_row * rest.rows ** 3 > 3 * HEAVY_SELECTION:
                spare = max(rest.columns - rest.rows, 0) + int(min(rest.rows, rest.columns) * PASSED_OVER)
                triangular = peel_singletons(columns, preferred, threshold, spare)
                flops = INFINITY if triangular[3].entries else HEAVY_SELECTION / per_row
            try:
                supernodal, work = structure_for(rest, self.max_bytes, check, flops)
            except FactorTooLarge:
                return triangular[0]
            self.selection_flops = supernodal.tree.flops
            self._foresee(work * per_row)
            chosen = select_columns(supernodal, supernodal.matrix, weights[others], threshold, check)
            holders[rows[supernodal.tree.order]] = np.append(others, -1)[chosen]
        return holders

    cdef int _become_harmless(self) except -1:
        """Until there is a factor, solves give nonsense but stay within their arrays."""
        cdef Substitution substitution
        cdef index_t rows = self.matrix.rows
        empty = Matrix(rows, np.zeros(rows + 1, dtype=np.int64), [0], [0.0])
        for substitution in (self.solves.by_columns, self.solves.by_rows):
            substitution.below, substitution.inverse[:] = empty, 1
        return 0

    cdef int btran_nogil(self, index_t position, IndexedVector row) except -1 nogil:
        self.solves.etas.give(position, self.solves.sign[position], self.solves.by_rows)
        self.solves.backward(row, DROPPED)
        row.drop_noise()
        if row is not self.row:
            with gil:
                self.row = row
        self.drift, self.priced = self._error_of_row(position, row), position
        return self._refine_row(position, row) if self.drift > TRUSTED else 0

    cdef double _error_of_row(self, index_t position, IndexedVector row) noexcept nogil:
        cdef index_t k
        cdef double error = -probe(position)
        for k in range(row.count):
            error += row.value[row.index[k]] * self.image[row.index[k]]
        return fabs(error)

    cdef int _refine_row(self, index_t position, IndexedVector row) except -1 nogil:
        """A large row magnifies the etas' errors. This counts as their cost, and so hastens a new factor."""
        cdef double before = self.work_nogil()
        self.unit[position] = 1
        self.solves.improve(row.value, self.unit, True, False)
        self.unit[position] = 0
        row.find_nonzeros()
        row.drop_noise()
        self.drift = self._error_of_row(position, row)
        self.solves.etas.work += 0.5 * (self.work_nogil() - before) * (self.age > 0)
        return 0

    cdef int ftran_nogil(self, index_t column, IndexedVector out) except -1 nogil:
        if out is not self.column:
            with gil:
                self.column = out
        self.solved = column
        self._solve_column(column, out)
        return 0

    cdef void _solve_column(self, index_t column, IndexedVector out) noexcept nogil:
        cdef offset_t p
        for p in range(self.matrix.start[column], self.matrix.start[column + 1]):
            self.solves.by_columns.give(self.matrix.index[p], self.matrix.value[p])
        self.solves.forward(out, DROPPED)
        out.drop_noise()

    cdef int ftran_column_row_flips_nogil(
        self, index_t column, IndexedVector row, IndexedVector flips, IndexedVector out, IndexedVector overlap
    ) except -1 nogil:
        self.ftran_nogil(column, out)
        if out.count > 1:  # the pivot's own weight needs no overlap
            self.nucleus.roughly = True
            self.solves.forward_vector(row, overlap)
            self.nucleus.roughly = False
        if flips.count:
            self.solves.forward_vector(flips, flips)
            flips.drop_noise()
        return 0

    cdef int solve_nogil(self, double[::1] x, const double[::1] rhs, bint transposed) except -1 nogil:
        return self.solves.solve_from(x, rhs, transposed)

    def solve_normal(self, const double[::1] rhs):
        self.solves.in_full(rhs, False)
        self.solves.in_full(self.solves.dense.value, True)
        return self.solves.dense.values.copy()

    cdef int rename_nogil(self, index_t position, index_t column) except -1 nogil:
        cdef double old = self.matrix.value[self.matrix.start[self.basic[position]]]
        if old != self.matrix.value[self.matrix.start[column]]:
            self.solves.sign[position] *= -1
        self._put(position, column)
        return 0

    cdef void _put(self, index_t position, index_t column) noexcept nogil:
        add_column(self.matrix, self.basic[position], -probe(position), &self.image[0])
        add_column(self.matrix, column, probe(position), &self.image[0])
        self.basic[position], self.solved, self.priced = column, NONE, NONE

    cdef bint exchange_nogil(self, index_t position, index_t column, double pivot) except -1 nogil:
        cdef double size = ETA_BYTES * (self.solves.etas.entries + self.solves.row_etas.entries)
        cdef bint worn = self._eta_work() > self.factor_work or size > min(self.max_bytes, MAX_ETA_BYTES)
        worn = worn or not self._add_eta(position, column, pivot)
        self._put(position, column)
        self.form.unmatch(position)
        self.age += 1
        if worn:
            with gil:
                return self._factorize(self.check)
        return True

    cdef bint _add_eta(self, index_t position, index_t column, double pivot) except -1 nogil:
        """Record the exchange by its column or its row. Returns False if the column gives another pivot."""
        cdef double before = self.work_nogil()
        if column == self.solved:
            return self._add_column_eta(position, self.column, pivot)
        if position == self.priced and self.ftran_work > sqrt(ROW_ETA_WORK * self.factor_work):
            self.solves.row_etas.append(self.matrix, column, self.basic[position], self.row, pivot)
            self._count(self.row.count)
            return True
        self._solve_column(column, self.own_column)
        self.ftran_work += RECENT * (self.work_nogil() - before - self.ftran_work)
        return self._add_column_eta(position, self.own_column, pivot)

    cdef bint _add_column_eta(self, index_t position, IndexedVector column, double pivot) except -1 nogil:
        cdef double found = column.value[position]
        if not fabs(found - pivot) < (AGREEMENT if self.age > MIN_AGE else GROSS_GAP) * fabs(found):
            return False
        self.solves.etas.append(position, column, &self.solves.sign[0])
        self.solves.sign[position] = 1
        self._count(column.count)
        return True

    cdef inline void _count(self, offset_t entries) noexcept nogil:
        self.touched += entries
        self.past_work += 4 * entries
