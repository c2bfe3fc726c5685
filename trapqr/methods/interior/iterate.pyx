"""The primal-dual iterate, and the vector work of its Newton steps.

Each bound has a slack s and a multiplier z: first the pairs of the lower bounds, then those of the upper
ones. With σ = +1 at a lower bound and −1 at an upper one, a direction solves

    M·Δx = b − M·x,    Δs − σ·Δx = σ·(x − bound) − s,    Mᵀ·Δy + Σ σ·Δz − ρ·Δx = c − Mᵀy − Σ σ·z,
    Δs/s + Δz/z = h,

where h is the relative change wanted of each product s·z, and ρ is the primal regularization. A
corrector has zeros for the first three right-hand sides. Eliminating Δs and Δz leaves
Δx = W·(Mᵀ·Δy − g) with 1/W = ρ + Σ z/s, and the normal equations M·W·Mᵀ·Δy = b − M·x + M·W·g.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t


cdef extern from "pairs.h" nogil:
    double steepest_fall(offset_t n, double *p, double weight, double *extra)
    double sum_after(offset_t n, double *product, double *p, double *q, double primal, double dual)
    void aim_at_box(
        offset_t n, double *inverse_product, double *p, double *q, double primal, double dual, double low,
        double high, double *change,
    )
    void add_multiple(offset_t n, double factor, double *x, double *y)


@cython.final
cdef class Direction:
    """Δx and Δy, with p = Δs/s and q = Δz/z. Each step is the one that meets the boundary."""

    cdef readonly object dx, dy
    cdef readonly double primal_step, dual_step
    cdef double[::1] x, y, p, q
    cdef offset_t pairs

    def __init__(self, Iterate iterate not None):
        self.pairs = iterate.pairs
        self.x = self.dx = np.zeros(iterate.matrix.columns)
        self.y = self.dy = np.zeros(iterate.matrix.rows)
        self.p, self.q = np.zeros(self.pairs + 1), np.zeros(self.pairs + 1)

    def steps_with(self, Direction other not None, double weight):
        """The primal and dual steps, at most 1, that self + weight·other would allow."""
        return (
            1 / max(1.0, steepest_fall(self.pairs, &self.p[0], weight, &other.p[0])),
            1 / max(1.0, steepest_fall(self.pairs, &self.q[0], weight, &other.q[0])),
        )

    def add(self, Direction other not None, double primal_weight, double dual_weight):
        with nogil:
            add_to(self.x, primal_weight, other.x)
            add_to(self.p, primal_weight, other.p)
            add_to(self.y, dual_weight, other.y)
            add_to(self.q, dual_weight, other.q)
            self._find_steps()

    cdef void _find_steps(self) noexcept nogil:
        self.primal_step = 1 / max(1e-30, steepest_fall(self.pairs, &self.p[0], 0, &self.p[0]))
        self.dual_step = 1 / max(1e-30, steepest_fall(self.pairs, &self.q[0], 0, &self.q[0]))


@cython.final
cdef class Iterate:
    """Write x, y, s and z in place, then call `measure`."""

    cdef readonly object x, y, s, z, weights, error
    cdef readonly offset_t pairs
    cdef readonly double mu, primal_objective, dual_objective, primal_residual, dual_residual, largest_x
    cdef Matrix matrix
    cdef index_t bounded, boxed
    cdef const double[::1] cost, rhs, lower, upper
    cdef double[::1] _x, _y, _s, _z, weight, _error
    cdef double[::1] row_residual, column_residual
    cdef double[::1] slack_residual  # relative to s
    cdef double[::1] product, inverse_product, inverse_s, change, g
    cdef bint with_residuals         # whether the direction being solved for removes them

    def __init__(self, form):
        self.matrix, self.cost, self.rhs = form.matrix, form.cost, form.rhs
        self.lower, self.upper = form.lower, form.upper
        self.bounded, self.boxed = self.lower.shape[0], self.upper.shape[0]
        self.pairs = <offset_t>self.bounded + self.boxed
        self.x, self.weights, self.column_residual, self.g = np.zeros((4, self.matrix.columns))
        self.y, self.error, self.row_residual = np.zeros((3, self.matrix.rows))
        self.s, self.z = np.ones((2, self.pairs))
        self.slack_residual, self.inverse_s = np.zeros((2, self.pairs))
        self.product, self.inverse_product, self.change = np.zeros((3, self.pairs + 1))
        self._x, self._y, self._s, self._z = self.x, self.y, self.s, self.z
        self.weight, self._error = self.weights, self.error

    def measure(self):
        """The residuals, their largest entries, the objectives and the mean product."""
        cdef const offset_t[::1] start = self.matrix.start
        cdef const index_t[::1] index = self.matrix.index
        cdef const double[::1] value = self.matrix.value
        cdef double[::1] x = self._x, y = self._y, s = self._s, z = self._z
        cdef double[::1] row = self.row_residual, column = self.column_residual
        cdef double total, entry, primal = 0, dual = 0, products = 0, worst = 0
        cdef offset_t j, k, p
        with nogil:
            for k in range(row.shape[0]):
                row[k] = self.rhs[k]
                dual += self.rhs[k] * y[k]
            for j in range(x.shape[0]):
                total, entry = self.cost[j], x[j]
                primal += total * entry
                for p in range(start[j], start[j + 1]):
                    total -= value[p] * y[index[p]]
                    row[index[p]] -= value[p] * entry
                column[j] = total
            for j in range(self.bounded):
                column[j] -= z[j]
                dual += self.lower[j] * z[j]
                self.slack_residual[j] = past_rounding(x[j] - self.lower[j] - s[j], self.lower[j])
            for j in range(self.boxed):
                k = self.bounded + j
                column[j] += z[k]
                dual -= self.upper[j] * z[k]
                self.slack_residual[k] = past_rounding(self.upper[j] - x[j] - s[k], self.upper[j])
            worst = largest(self.slack_residual)
            for k in range(self.pairs):
                self.product[k] = s[k] * z[k]
                products += self.product[k]
                self.inverse_product[k] = 1 / self.product[k]
                self.inverse_s[k] = z[k] * self.inverse_product[k]
                self.slack_residual[k] *= self.inverse_s[k]
            self.primal_residual, self.dual_residual = max(worst, largest(row)), largest(column)
            self.largest_x = largest(x)
        self.primal_objective, self.dual_objective = primal, dual
        self.mu = products / max(self.pairs, 1)

    def weigh(self, double regularization, double free_product):
        """Set W. A free variable weighs as if it had a slack of 1 + |x| and that product."""
        cdef double[::1] weight = self.weight, z = self._z, inverse_s = self.inverse_s
        cdef offset_t j
        cdef double slack
        with nogil:
            for j in range(self.bounded):
                weight[j] = z[j] * inverse_s[j]
            for j in range(self.boxed):
                weight[j] += z[self.bounded + j] * inverse_s[self.bounded + j]
            for j in range(self.bounded, weight.shape[0]):
                slack = 1 + fabs(self._x[j])
                weight[j] = free_product / (slack * slack)
            for j in range(weight.shape[0]):
                weight[j] = 1 / (weight[j] + regularization)

    def aim_at_optimum(self):
        """The affine direction: no residuals and no products."""
        self.change[:] = -1
        self.with_residuals = True

    def aim_at_centre(self, Direction affine not None, double target, double second_order):
        """Mehrotra's corrector: every product at `target`, allowing for the affine direction's Δs·Δz."""
        cdef double[::1] change = self.change, inverse = self.inverse_product, p = affine.p, q = affine.q
        cdef offset_t k
        for k in range(self.pairs):
            change[k] = target * inverse[k] - second_order * p[k] * q[k]
        self.with_residuals = False

    def aim_at_box(self, Direction along not None, double primal, double dual, double low, double high):
        """Gondzio's corrector: the products that these steps would give, brought within [low, high]."""
        aim_at_box(
            self.pairs, &self.inverse_product[0], &along.p[0], &along.q[0], primal, dual, low, high,
            &self.change[0],
        )
        self.with_residuals = False

    def aim_at_nothing(self):
        """For a refinement, whose Δy the caller supplies to `complete`."""
        self.change[:] = 0
        self.g[:] = 0
        self.with_residuals = False

    def reduce(self, Direction direction not None):
        """Put the right-hand side of the normal equations for the last aim into `direction.dy`."""
        cdef const offset_t[::1] start = self.matrix.start
        cdef const index_t[::1] index = self.matrix.index
        cdef const double[::1] value = self.matrix.value
        cdef double[::1] g = self.g, z = self._z, change = self.change, off = self.slack_residual
        cdef double[::1] out = direction.y, weight = self.weight, column = self.column_residual
        cdef double entry, share = self.with_residuals
        cdef offset_t j, k, p, bounded = self.bounded
        with nogil:
            for j in range(bounded):
                g[j] = share * column[j] - z[j] * (change[j] - share * off[j])
            for j in range(bounded, g.shape[0]):
                g[j] = share * column[j]
            for j in range(self.boxed):
                g[j] += z[bounded + j] * (change[bounded + j] - share * off[bounded + j])
            for k in range(out.shape[0]):
                out[k] = share * self.row_residual[k]
            for j in range(g.shape[0]):
                entry = weight[j] * g[j]
                for p in range(start[j], start[j + 1]):
                    out[index[p]] += value[p] * entry

    def complete(self, Direction direction not None):
        """The rest of the direction, from its Δy."""
        cdef const offset_t[::1] start = self.matrix.start
        cdef const index_t[::1] index = self.matrix.index
        cdef const double[::1] value = self.matrix.value
        cdef double[::1] dx = direction.x, dy = direction.y, p = direction.p, q = direction.q
        cdef double[::1] g = self.g, weight = self.weight, change = self.change
        cdef double[::1] inverse_s = self.inverse_s, off = self.slack_residual
        cdef double total, share = self.with_residuals
        cdef offset_t j, k, bounded = self.bounded
        with nogil:
            for j in range(dx.shape[0]):
                total = -g[j]
                for k in range(start[j], start[j + 1]):
                    total += value[k] * dy[index[k]]
                dx[j] = weight[j] * total
            for j in range(bounded):
                p[j] = share * off[j] + dx[j] * inverse_s[j]
                q[j] = change[j] - p[j]
            for j in range(self.boxed):
                k = bounded + j
                p[k] = share * off[k] - dx[j] * inverse_s[k]
                q[k] = change[k] - p[k]
            if self.with_residuals:
                direction._find_steps()

    def find_error(self, Direction direction not None):
        """Set `error` to the row residual that a full step would leave, and return its largest entry."""
        cdef const offset_t[::1] start = self.matrix.start
        cdef const index_t[::1] index = self.matrix.index
        cdef const double[::1] value = self.matrix.value
        cdef double[::1] error = self._error, dx = direction.x
        cdef offset_t j, p
        cdef double entry
        with nogil:
            for j in range(error.shape[0]):
                error[j] = self.row_residual[j]
            for j in range(dx.shape[0]):
                entry = dx[j]
                for p in range(start[j], start[j + 1]):
                    error[index[p]] -= value[p] * entry
        return largest(error)

    def mu_after(self, Direction along not None, double primal, double dual):
        cdef double total = sum_after(self.pairs, &self.product[0], &along.p[0], &along.q[0], primal, dual)
        return total / max(self.pairs, 1)

    def blocking_products(self, Direction along not None, double primal, double dual):
        """For the slack that blocks first, s·(z after the dual step); and likewise for the multiplier."""
        cdef offset_t k = lowest(along.p), i = lowest(along.q)
        return self.product[k] * (1 + dual * along.q[k]), self.product[i] * (1 + primal * along.p[i])

    def move(self, Direction along not None, double primal, double dual):
        cdef double[::1] s = self._s, z = self._z, p = along.p, q = along.q
        cdef offset_t k
        with nogil:
            add_to(self._x, primal, along.x)
            add_to(self._y, dual, along.y)
            for k in range(s.shape[0]):
                s[k] *= 1 + primal * p[k]
                z[k] *= 1 + dual * q[k]


cdef inline double past_rounding(double residual, double bound) noexcept nogil:
    """A slack can be far smaller than the rounding of x − bound, which must not then steer it."""
    return residual if fabs(residual) > 1e-15 * fabs(bound) else 0


cdef inline void add_to(double[::1] target, double factor, double[::1] source) noexcept nogil:
    if target.shape[0] and factor != 0:
        add_multiple(target.shape[0], factor, &source[0], &target[0])


cdef inline double largest(double[::1] vector) noexcept nogil:
    if not vector.shape[0]:
        return 0
    cdef double *v = &vector[0]
    return max(steepest_fall(vector.shape[0], v, 0, v), steepest_fall(vector.shape[0], v, -2, v))


cdef inline offset_t lowest(double[::1] vector) noexcept nogil:
    cdef offset_t k, found = 0
    cdef double least = INFINITY
    for k in range(vector.shape[0]):
        if vector[k] < least:
            least, found = vector[k], k
    return found
