"""Update and downdate of R by one column each, along their paths to the root of the elimination tree."""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt

from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.solves.hypersparse cimport HypersparseSolves
from trapqr.linalg.symbolic.supernodal cimport length_of


cdef extern from "hypersparse.h" nogil:
    offset_t panel_update_downdate(index_t, index_t, double*, double*, double*, double*, double, double)

cdef double CANCELLED_ENTRY = 1e-15  # of an entry of a column, against its largest


@cython.final
cdef class Updates:
    """Borrows the scratch space of `solves`, and keeps its inverted diagonal up to date."""

    def __init__(self, HypersparseSolves solves not None):
        self.solves, self.supernodal = solves, solves.supernodal
        self.incoming, self.outgoing = np.zeros(self.supernodal.rows), np.zeros(self.supernodal.rows)

    cdef bint update_downdate(self, index_t added, index_t removed) noexcept nogil:
        """RᵀR + aaᵀ − bbᵀ in one pass up the two paths; `removed` may be -1. False leaves R spoilt."""
        cdef index_t s, c, length, on_added = self.solves.panel_of_column(added)
        cdef index_t on_removed = self.solves.panel_of_column(removed)
        cdef double* w = &self.incoming[0]
        cdef double* v = &self.outgoing[0]
        cdef double* local_w = &self.solves.local[0, 0]
        cdef double* local_v = &self.solves.local[1, 0]
        cdef const index_t* pattern
        cdef double tiny_w = CANCELLED_ENTRY * self.solves.scatter(added, w)
        cdef double tiny_v = CANCELLED_ENTRY * self.solves.scatter(removed, v)
        cdef offset_t touched = 0
        cdef index_t first, width
        cdef bint active
        while on_added >= 0 or on_removed >= 0:
            s = on_added if on_removed < 0 or 0 <= on_added < on_removed else on_removed
            first, length = self.supernodal.first[s], length_of(self.supernodal, s)
            width = self.supernodal.first[s + 1] - first
            pattern = &self.supernodal.pattern[self.supernodal.pattern_start[s]]
            active = False
            for c in range(first, first + width):
                active |= fabs(w[c]) > tiny_w or fabs(v[c]) > tiny_v
            if active and touched >= 0:
                for c in range(length):
                    local_w[c], local_v[c] = w[pattern[c]], v[pattern[c]]
                touched = panel_update_downdate(
                    width, length, &self.supernodal.value[self.supernodal.value_start[s]],
                    &self.solves.inverse[first], local_w, local_v, tiny_w, tiny_v,
                )
                self.touched += max(touched, 0)
                for c in range(width, length):
                    w[pattern[c]], v[pattern[c]] = local_w[c], local_v[c]
            for c in range(first, first + width):
                w[c], v[c] = 0, 0
            if active and on_added == on_removed and self._cancelled(s, 4 * min(tiny_w, tiny_v)):
                for c in range(width, length):
                    w[pattern[c]], v[pattern[c]] = 0, 0
                break
            if not active and self.solves.ends_at(s, w) and self.solves.ends_at(s, v):
                on_added = -1 if s == on_added else on_added
                on_removed = -1 if s == on_removed else on_removed
            if s == on_added:
                on_added = self.supernodal.parent[s]
            if s == on_removed:
                on_removed = self.supernodal.parent[s]
        return touched >= 0

    cdef bint _cancelled(self, index_t s, double tiny) noexcept nogil:
        """Past the last nonzero of R⁻ᵀb, what is left of a is ± what is left of b: R stays as it is."""
        cdef index_t k
        cdef offset_t p
        cdef bint same = True, opposite = True
        for p in range(self.supernodal.pattern_start[s], self.supernodal.pattern_start[s + 1]):
            k = self.supernodal.pattern[p]
            same &= fabs(self.incoming[k] - self.outgoing[k]) <= tiny
            opposite &= fabs(self.incoming[k] + self.outgoing[k]) <= tiny
            if not (same or opposite):
                return False
        return True

    cdef void downdate(self, index_t column, const double[::1] q, double residual) noexcept nogil:
        """LINPACK's downdate: rotate (q, residual), a unit vector, onto its last axis from the root down."""
        cdef index_t s = self.solves.panel_of_column(column), depth = 0, t, c, k, length
        cdef const index_t* pattern
        cdef double* row
        cdef double* leaving = &self.outgoing[0]
        cdef double grown, cosine, sine, entry
        while s >= 0:
            self.solves.nonzeros[depth] = s
            depth += 1
            s = self.supernodal.parent[s]
        while depth > 0:
            depth -= 1
            s = self.solves.nonzeros[depth]
            length = length_of(self.supernodal, s)
            pattern = &self.supernodal.pattern[self.supernodal.pattern_start[s]]
            for t in range(self.supernodal.first[s + 1] - self.supernodal.first[s] - 1, -1, -1):
                k = pattern[t]
                if q[k] == 0:
                    continue
                grown = sqrt(residual * residual + q[k] * q[k])
                cosine, sine, residual = residual / grown, q[k] / grown, grown
                row = &self.supernodal.value[self.supernodal.value_start[s] + <offset_t>t * length]
                for c in range(t, length):
                    entry = row[c]
                    row[c] = cosine * entry - sine * leaving[pattern[c]]
                    leaving[pattern[c]] = sine * entry + cosine * leaving[pattern[c]]
                self.solves.inverse[k] = 1 / row[t]
                self.touched += length - t
        for k in range(self.supernodal.rows):
            leaving[k] = 0
