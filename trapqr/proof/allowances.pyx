"""How far a value or a reduced cost may be off, and how far it is. Every test is written so that NaN fails.

The allowance is the tolerance in the variable's own unit, plus the rounding of the vector to doubles.
"""

import numpy as np

from trapqr.proof.magnitudes import ORDINARY
from trapqr.model.options import AdaptiveTolerance

cimport cython
from libc.math cimport INFINITY, fabs

from trapqr.base.noise cimport noise_beside
from trapqr.base.types cimport BASIC, LOWER, UPPER, ZERO, index_t, state_t

cdef double last_place = 2.0**-52
cdef double rounding_share = 4 * last_place  # of a sum's terms: for the vector, and for decimal data
cdef double sum_error = 2.0**-98             # of a sum's terms: the error of the compensated sum itself
# Rounding is no excuse for a share of the data's size, nor for terms far beyond anything in the data.
cdef double max_rounding_share = 0.01, max_growth = 1e6
cdef double ordinary = ORDINARY
# An error below these shares of its unit and of its terms is negligible: not worth a remark or a refinement.
cdef double negligible_of_unit = 1e-11, negligible_of_terms = 1e-13
cdef double max_answer_noise = 1e-9  # of its unit: a larger value is never taken for rounding

LAST_PLACE, SUM_ERROR = last_place, sum_error
MAX_ROUNDING_SHARE, NEGLIGIBLE_OF_TERMS = max_rounding_share, negligible_of_terms


cpdef double unit_of(double size) noexcept nogil:
    return 1.0 if size >= ordinary else size / ordinary


@cython.final
cdef class Scale:
    """The sizes of all values, or of all reduced costs. They come from the model, never from an answer."""

    def __init__(self, const double[:, ::1] sizes, tolerance):
        """`sizes` comes from a `Balance`."""
        self.sizes, self.largests, self.noises = sizes[0], sizes[1], sizes[2]
        self.tolerance, self.adaptive = tolerance, isinstance(tolerance, AdaptiveTolerance)

    @property
    def size(self):
        return np.asarray(self.sizes)

    @property
    def largest(self):
        return np.asarray(self.largests)

    cdef double unit(self, index_t k) noexcept nogil:
        return unit_of(self.sizes[k])

    cdef double noise(self, index_t k) noexcept nogil:
        return min(self.noises[k], negligible_of_unit)

    cdef double own_tolerance(self, index_t k) noexcept nogil:
        """The default shrinks with the variable's unit, but not into the noise."""
        return max(self.tolerance * self.unit(k), self.noise(k)) if self.adaptive else self.tolerance

    cdef double negligible(self, index_t k, double terms) noexcept nogil:
        return max(negligible_of_unit * self.unit(k), self.noise(k)) + negligible_of_terms * terms

    cdef double ceiling(self, index_t k) noexcept nogil:
        cdef double explained = rounding_share * max_growth * self.largests[k]
        return min(max_rounding_share * min(self.sizes[k], 1.0), explained)

    cdef bint is_vast(self, index_t k, double terms) noexcept nogil:
        return rounding_share * terms > self.ceiling(k)

    def vast(self, const double[::1] terms):
        """Return which sums have such large terms that their rounding is not allowed for in full."""
        vast = np.empty(self.sizes.shape[0], dtype=bool)
        cdef unsigned char[::1] out = vast
        cdef index_t k
        for k in range(out.shape[0]):
            out[k] = self.is_vast(k, terms[k])
        return vast

    cdef double rounding(self, index_t k, double terms, double datum) noexcept nogil:
        """`datum` is the bound or cost that a sum is to meet, whose own last place is always in doubt."""
        return min(rounding_share * terms, self.ceiling(k)) + last_place * fabs(datum) - sum_error * terms

    cdef double largest_in_units(self, const double[::1] vector, index_t first) noexcept nogil:
        """The largest entry of variables first, first + 1, …, each over its natural size."""
        cdef double largest = 0
        cdef index_t k
        for k in range(vector.shape[0]):
            largest = max(largest, fabs(vector[k]) / self.sizes[first + k])
        return largest

    cdef double noise_in_answer(self, index_t k, double largest) noexcept nogil:
        """What rounding may have left in a variable of an answer with this `largest_in_units`."""
        cdef double spread = min(noise_beside(largest) * self.sizes[k], max_answer_noise * self.unit(k))
        return max(negligible_of_unit * self.unit(k), spread)

    def room(self, const double[::1] side, double share):
        """How far each side may move: a share of its tolerance, and its last place if that says nothing."""
        room = np.empty(self.sizes.shape[0])
        cdef double[::1] out = room
        cdef index_t k
        for k in range(out.shape[0]):
            out[k] = share * self.own_tolerance(k) + min(last_place * fabs(side[k]), self.ceiling(k))
        return room

    def without_noise(self, data):
        """Return bounds or costs with 0 for what is rounding noise: the same array, if nothing is."""
        cdef const double[::1] given = data
        cdef index_t k
        clean = data
        for k in range(min(given.shape[0], self.sizes.shape[0])):
            if 0 < fabs(given[k]) <= min(self.noise(k), self.tolerance):
                clean = data.copy() if clean is data else clean
                clean[k] = 0
        return clean


@cython.final
cdef class PrimalErrors:
    """By variable: how far it is `outside` its bounds and `off` the bound that a basis names."""

    cdef object found
    cdef readonly object slacks
    cdef readonly bint feasible, at_rest
    cdef readonly index_t basics
    cdef readonly index_t missed  # the variable that is farthest outside, unless that is negligible; else -1
    cdef readonly double relative
    cdef Scale scale
    cdef const double[:, ::1] slack

    def __init__(self, Scale scale, slacks, others, state):
        """`slacks` and `others` are those of two points, which must both pass."""
        cdef const double[:, ::1] slack = slacks, other = slack
        if others is not slacks:
            other = others
        self.slacks = slacks
        cdef index_t k, count = slack.shape[1]
        cdef const state_t[::1] status = state
        cdef bint has_basis = state is not None
        cdef double outside, off, allowed, excess, worst = 0
        self.found = np.empty((3, count))
        cdef double[:, ::1] out = self.found
        cdef bint feasible = True, at_rest = True, resting
        cdef index_t basics = 0
        self.scale, self.slack, self.missed = scale, slack, -1
        for k in range(count):
            outside, off = -min(slack[0, k], slack[1, k], other[0, k], other[1, k]), 0
            allowed = scale.own_tolerance(k) + scale.rounding(k, slack[3, k], slack[2, k])
            if has_basis:  # without branches, which would be mispredicted
                resting = status[k] != BASIC
                off = fabs(slack[(status[k] == UPPER) + 2 * (status[k] == ZERO), k])
                at_rest &= (off <= allowed) | (not resting)
                off, basics = off if resting else 0, basics + (not resting)
            out[0, k], out[1, k], out[2, k] = outside, off, allowed
            feasible &= (outside <= allowed) & (allowed < INFINITY)
            if outside > 0:
                self.relative = max(self.relative, outside / (1 + slack[3, k]))
                excess = (outside - scale.negligible(k, slack[3, k])) / scale.unit(k)
                if excess > worst:
                    self.missed, worst = k, excess
        self.feasible, self.at_rest, self.basics = feasible, at_rest, basics

    @property
    def outside(self):
        return self.found[0]

    @property
    def off(self):
        return self.found[1]

    @property
    def allowed(self):
        return self.found[2]


@cython.final
cdef class DualErrors:
    """By variable: a reduced cost's `wrong_sign`. And the primal minus the dual objective, summed likewise.

    `open_gap` comes from the pairs in which neither the reduced cost nor the slack is within its tolerance.
    `gap` counts the others too, since a tiny reduced cost may have a very long way to go.

    A sum of vast terms cannot be shown to vanish, but it need not if its sign is sure and its variable is
    exactly on the bound for that sign. Where one passes so, no distance is put down to rounding, and
    `strict_gap` is the gap without that allowance. Otherwise it is 0.
    """

    cdef object found
    cdef readonly bint feasible, sharp
    cdef readonly double relative, gap, open_gap, strict_gap

    def __init__(
        self, Scale scale, const double[:, ::1] dual, const double[::1] cost, PrimalErrors primal, state,
        const double[::1] lower, const double[::1] upper,
    ):
        """`dual` comes from `reduced_costs`."""
        cdef index_t k, count = dual.shape[1]
        cdef const state_t[::1] status = state
        cdef const double[:, ::1] slack = primal.slack
        cdef bint has_basis = state is not None, may_lean, on_bound, any_by_sign = False
        cdef double size, rounding, allowed, distance, gap, wrong, strict_gap = 0
        self.found = np.empty((2, count))
        cdef double[:, ::1] out = self.found
        self.feasible = self.sharp = True
        for k in range(count):
            size = fabs(dual[0, k])
            rounding = scale.rounding(k, dual[1, k], cost[k] if k < cost.shape[0] else 0)
            allowed = scale.own_tolerance(k) + rounding
            out[0, k], out[1, k] = 0, allowed
            if size == 0:
                self.feasible &= (0 <= allowed) & (allowed < INFINITY)
                continue
            distance = slack[dual[0, k] <= 0, k]  # to the bound that the sign needs
            may_lean, on_bound = distance < INFINITY, distance == 0
            if may_lean:
                strict_gap += size * (fabs(distance) + sum_error * slack[3, k])
                distance -= primal.scale.rounding(k, slack[3, k], slack[2, k])
                gap = max(size - rounding - scale.negligible(k, 0), 0.0) * max(distance, 0.0)
                self.gap += gap
                if size > allowed and distance > primal.scale.own_tolerance(k):
                    self.open_gap += gap
            if has_basis and (status[k] == BASIC or lower[k] != upper[k]):
                may_lean &= status[k] == (LOWER if dual[0, k] > 0 else UPPER)
            wrong = 0 if may_lean else size
            if not wrong <= allowed and on_bound and scale.is_vast(k, dual[1, k]):
                if sum_error * dual[1, k] < size < INFINITY and wrong <= negligible_of_terms * dual[1, k]:
                    wrong, allowed, any_by_sign = 0, 0, True
            out[0, k], out[1, k] = wrong, allowed
            self.feasible &= (wrong <= allowed) & (allowed < INFINITY)
            if wrong > 0:
                self.relative = max(self.relative, wrong / (1 + dual[1, k]))
                self.sharp &= wrong <= scale.negligible(k, dual[1, k])
        self.strict_gap = strict_gap if any_by_sign else 0

    @property
    def wrong_sign(self):
        return self.found[0]

    @property
    def allowed(self):
        return self.found[1]


def first_empty(const double[::1] lower, const double[::1] upper):
    """The first variable that no value fits, or None."""
    cdef index_t k
    for k in range(min(lower.shape[0], upper.shape[0])):
        if lower[k] > upper[k] or lower[k] == INFINITY or upper[k] == -INFINITY:
            return k
    return None


def any_outside(const double[:, ::1] slack, index_t columns):
    """Whether these `slacks` show a column beyond a bound."""
    cdef index_t k
    cdef bint found = False
    for k in range(min(columns, slack.shape[1])):
        found |= (slack[0, k] < 0) | (slack[1, k] < 0)
    return found


def any_adrift(const double[::1] y, const double[::1] lower, const double[::1] upper):
    """Whether a multiplier leans on a side that its row lacks. The rows' sides end the two vectors."""
    cdef index_t i, columns = lower.shape[0] - y.shape[0]
    if columns < 0 or upper.shape[0] != lower.shape[0]:
        raise ValueError("the vectors do not fit")
    for i in range(y.shape[0]):
        if y[i] != 0 and not fabs(lower[columns + i] if y[i] > 0 else upper[columns + i]) < INFINITY:
            return True
    return False
