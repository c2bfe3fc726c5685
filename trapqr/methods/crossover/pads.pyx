"""The loop of the dual push."""

from trapqr.methods.crossover.held import HeldRows
from trapqr.methods.pausing import Paused
from trapqr.methods.tolerances import FORCED_PIVOT

cimport cython
from libc.math cimport fabs

from trapqr.base.types cimport index_t
from trapqr.methods.active_set.dual_steps cimport DualRatioTest
from trapqr.methods.active_set.pivoting cimport Pivoting
from trapqr.methods.crossover.tableau cimport Tableau

cdef double MIN_PIVOT = FORCED_PIVOT
cdef double ABOVE_NOISE = 2   # times a pivot that has proved false: the least that is tried next
cdef index_t ATTENTION = 16  # sparse pushes between looks at the clock


@cython.final
cdef class PadPushes:
    """Moves y along each pad's column of Z, until its own entry is zero or a column blocks."""

    cdef readonly index_t done
    cdef Pivoting working_set
    cdef DualRatioTest ratio_test
    cdef Tableau tableau

    def __init__(self, Pivoting working_set not None, DualRatioTest ratio_test not None):
        self.working_set, self.ratio_test, self.tableau = working_set, ratio_test, Tableau(working_set)

    def push(self, positions, const index_t[::1] logicals, stage):
        """Push the pads in these positions, whose rows have these logicals. False tells of a repair of B.

        After `Paused`, the same call goes on from there.
        """
        cdef const index_t[::1] position = positions
        cdef Tableau tableau = self.tableau
        cdef index_t k, first = self.done, count = position.shape[0]
        for k in range(first, count):
            if k % ATTENTION == 0 or tableau.is_dense():
                self.working_set.attend(stage)
                if k > first and self.working_set.cost >= self.working_set.limit:
                    raise Paused
            if tableau.holding_pays(count - k):
                tableau = self.tableau = HeldRows(self.working_set, positions[k:])
            if not tableau.price(position[k]):
                return False
            if not self._step(tableau, position[k], logicals[k]):
                return False
        return tableau.close()

    cdef bint _step(self, Tableau tableau, index_t position, index_t logical) except -1:
        cdef DualRatioTest ratio_test = self.ratio_test
        cdef double way = self.working_set.iterate.reduced[logical]
        cdef double sign = -1 if way > 0 else 1
        cdef index_t entering = ratio_test.along(sign, 0.0, MIN_PIVOT, fabs(way))
        while entering >= 0 and not tableau.confirms(position, entering, ratio_test.pivot):
            entering = ratio_test.along(sign, 0.0, ABOVE_NOISE * fabs(ratio_test.pivot), fabs(way))
        ratio_test.move_duals(self.working_set.row)
        self.done += 1
        self.working_set.other_work += self.working_set.solves_work / 3  # one solve of an exchange's three
        if entering < 0:
            ratio_test.replace_fixed(position, logical)
            self.working_set.factor.rename_nogil(position, logical)
        else:
            ratio_test.replace_fixed(position, entering)
            return tableau.exchange(position, entering, ratio_test.pivot)
        return True
