"""Solves with R and changes to R that follow the elimination tree and pass over its zeros.

A column of A lies on one path to the root, and so does everything that it sets off in a forward
solve, an update or a downdate.
"""

import numpy as np

cimport cython
from libc.math cimport fabs, sqrt

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.panels cimport Panels
from trapqr.linalg.triangular cimport Layout, sweep_backward, sweep_forward


cdef extern from "sweeps.h" nogil:
    void panel_forward(index_t, index_t, const double*, const double*, double*, double)
    void panel_backward(index_t, index_t, const double*, const double*, double*, index_t*, index_t, double)
    void sweep_backward_three(
        index_t, index_t*, offset_t*, index_t*, offset_t*, const double*, const double*, double*, double*
    )
    offset_t panel_modify(index_t, index_t, double*, double*, double*, double*, double, double)

# Dropping an entry of p = R⁻ᵀa = Qᵀ(B⁻¹a) changes B⁻¹a by just as much, so noise may go.
cdef double NOISE = 2e-14
cdef double DENSE = 0.2  # share of nonzeros from which looking for zeros costs more than it saves
cdef double ROUNDING = 1e-15  # of an entry of a column, against its largest


@cython.final
cdef class Vector:
    """Dense values, and a list of the `count` places that may be nonzero."""

    def __init__(self, index_t length):
        self.value = self.values = np.zeros(length)
        self.index = np.zeros(length + 1, dtype=np.int32)

    def assign(self, values):
        self.values[:] = values
        self.find_nonzeros()

    cdef void clear(self) noexcept nogil:
        cdef index_t k
        for k in range(self.count):
            self.value[self.index[k]] = 0
        self.count = 0

    cdef void find_nonzeros(self) noexcept nogil:
        cdef index_t k, count = 0
        for k in range(self.value.shape[0]):
            self.index[count] = k
            count += self.value[k] != 0
        self.count = count

    cdef double square(self) noexcept nogil:
        cdef index_t k
        cdef double total = 0
        for k in range(self.count):
            total += self.value[self.index[k]] * self.value[self.index[k]]
        return total


@cython.final
cdef class Sweeps:
    """`matrix` holds the columns that may be named: sorted, and within the panels' pattern."""

    def __init__(self, Panels panels not None, Matrix matrix not None):
        self.panels, self.matrix = panels, matrix
        self.inverse = np.ones(panels.rows)
        self.incoming, self.outgoing = np.zeros(panels.rows), np.zeros(panels.rows)
        self.local = np.zeros((3, panels.longest + 1))
        self.nonzeros = np.zeros(max(panels.longest, panels.count) + 1, dtype=np.int32)
        if panels.count:
            self.layout = Layout(
                panels.count, &panels.first[0], &panels.pattern[0], &panels.pattern_start[0],
                &panels.value_start[0], &panels.value[0],
            )

    cdef void read_diagonal(self) noexcept nogil:
        """Call after the panels' values were written from outside."""
        cdef index_t s, k
        cdef offset_t place, step
        for s in range(self.panels.count):
            place, step = self.panels.value_start[s], length_of(self.panels, s) + 1
            for k in range(self.panels.first[s], self.panels.first[s + 1]):
                self.inverse[k] = 1 / self.panels.value[place]
                place += step

    cdef index_t panel_of_column(self, index_t column) noexcept nogil:
        """Where the column's path begins; -1 for an empty column, or for none."""
        if column < 0 or self.matrix.start[column] == self.matrix.start[column + 1]:
            return -1
        return self.panels.panel_of[self.matrix.index[self.matrix.start[column]]]

    cdef double _scatter(self, index_t column, double* into) noexcept nogil:
        cdef offset_t p
        cdef double largest = 0
        if column >= 0:
            for p in range(self.matrix.start[column], self.matrix.start[column + 1]):
                into[self.matrix.index[p]] = self.matrix.value[p]
                largest = max(largest, fabs(self.matrix.value[p]))
        return largest

    cdef inline void _forward_panel(self, index_t s, double* x, double tiny) noexcept nogil:
        cdef index_t c, first = self.panels.first[s], width = self.panels.first[s + 1] - first
        cdef index_t length = length_of(self.panels, s)
        cdef const index_t* pattern = &self.panels.pattern[self.panels.pattern_start[s]]
        cdef const double* row = &self.panels.value[self.panels.value_start[s]]
        cdef double* local = &self.local[0, 0]
        cdef double p
        cdef index_t t = 0
        if width <= 2:
            for t in range(width):
                p = x[first + t] * self.inverse[first + t]
                if fabs(p) <= tiny:
                    x[first + t] = 0
                else:
                    x[first + t] = p
                    for c in range(t + 1, length):
                        x[pattern[c]] -= p * row[c]
                row += length
            return
        while t < width and fabs(x[first + t] * self.inverse[first + t]) <= tiny:
            x[first + t] = 0
            t += 1
        if t < width:
            for c in range(length):
                local[c] = x[pattern[c]]
            panel_forward(width, length, row, &self.inverse[first], local, tiny)
            for c in range(length):
                x[pattern[c]] = local[c]

    cdef inline bint _backward_panel(self, index_t s, double* x, double tiny) noexcept nogil:
        """False if x is zero over the panel's whole pattern, so that its subtree hears nothing from above."""
        cdef index_t c, first = self.panels.first[s], width = self.panels.first[s + 1] - first
        cdef index_t found = 0, length = length_of(self.panels, s)
        cdef const index_t* pattern = &self.panels.pattern[self.panels.pattern_start[s]]
        cdef const double* row = &self.panels.value[self.panels.value_start[s]]
        cdef double* local = &self.local[0, 0]
        cdef index_t* nonzeros = &self.nonzeros[0]
        cdef double total
        cdef bint heard = False
        if width == 1:
            total = x[first]
            for c in range(1, length):
                total -= row[c] * x[pattern[c]]
            x[first] = 0 if fabs(total) <= tiny else total * self.inverse[first]
            if total != 0 or self.panels.descendant[s] == s:
                return True
            for c in range(1, length):
                heard |= x[pattern[c]] != 0
            return heard
        for c in range(width):
            local[c] = x[first + c]
            heard |= local[c] != 0
        for c in range(width, length):
            local[c] = x[pattern[c]]
            nonzeros[found] = c
            found += local[c] != 0
        if not (heard or found):
            return False
        panel_backward(width, length, row, &self.inverse[first], local, nonzeros, found, tiny)
        for c in range(width):
            x[first + c] = local[c]
        return True

    cdef double forward_column(self, index_t column, Vector p) noexcept nogil:
        """p = R⁻ᵀa, its nonzeros listed in ascending order. Returns ‖p‖²."""
        cdef index_t k, s = self.panel_of_column(column)
        cdef double square = 0, largest = 0
        p.clear()
        if s >= 0:
            self._scatter(column, &p.value[0])
        while s >= 0:
            self._forward_panel(s, &p.value[0], NOISE * min(largest, 1.0))
            for k in range(self.panels.first[s], self.panels.first[s + 1]):
                if p.value[k] != 0:
                    p.index[p.count] = k
                    p.count += 1
                    square += p.value[k] * p.value[k]
                    largest = max(largest, fabs(p.value[k]))
            s = self.panels.parent[s]
        return square

    cdef void backward_column(self, index_t column, Vector x, double norm) noexcept nogil:
        """x ← R⁻¹x, for the x of that norm that `forward_column` left."""
        cdef index_t k
        cdef double tiny = NOISE * min(norm, 1.0)
        if x.count == 0:
            return
        if x.recent_density > DENSE:
            sweep_backward(&self.layout, &x.value[0], &self.local[0, 0])
            for k in range(self.panels.rows):
                x.value[k] = 0 if fabs(x.value[k]) <= tiny * fabs(self.inverse[k]) else x.value[k]
            x.find_nonzeros()
        else:
            self._backward_sparse(column, x, tiny)
        x.recent_density += 0.2 * (<double>x.count / self.panels.rows - x.recent_density)

    cdef void _backward_sparse(self, index_t column, Vector x, double tiny) noexcept nogil:
        """Silent subtrees are skipped."""
        cdef index_t k, count = 0, origin = self.panel_of_column(column)
        cdef index_t s = self.panels.panel_of[x.index[x.count - 1]]
        cdef index_t lowest = self.panels.descendant[s]
        while s >= lowest:
            if self._backward_panel(s, &x.value[0], tiny):
                for k in range(self.panels.first[s], self.panels.first[s + 1]):
                    x.index[count] = k
                    count += x.value[k] != 0
            elif not self.panels.descendant[s] <= origin < s:
                s = self.panels.descendant[s]
            s -= 1
        x.count = count

    cdef void forward(self, double[::1] x, double tiny) noexcept nogil:
        cdef index_t s, k, nonzeros = 0
        for k in range(self.panels.rows):
            nonzeros += x[k] != 0
        if nonzeros > DENSE * self.panels.rows:
            sweep_forward(&self.layout, &x[0], &self.local[0, 0])
            return
        for s in range(self.panels.count):
            if x[self.panels.first[s]] != 0 or self.panels.first[s + 1] - self.panels.first[s] > 1:
                self._forward_panel(s, &x[0], tiny)

    cdef void backward(self, double[::1] x) noexcept nogil:
        if self.panels.count:
            sweep_backward(&self.layout, &x[0], &self.local[0, 0])

    cdef void backward_three(self, double[:, ::1] x) noexcept nogil:
        """R⁻¹ on the first three of the four columns of x."""
        sweep_backward_three(
            self.panels.count, &self.panels.first[0], &self.panels.pattern_start[0], &self.panels.pattern[0],
            &self.panels.value_start[0], &self.panels.value[0], &self.inverse[0], &x[0, 0], &self.local[0, 0],
        )

    cdef bint modify(self, index_t added, index_t removed) noexcept nogil:
        """RᵀR + aaᵀ − bbᵀ in one pass up the two paths; `removed` may be -1. False leaves R spoilt."""
        cdef index_t s, c, length, on_added = self.panel_of_column(added)
        cdef index_t on_removed = self.panel_of_column(removed)
        cdef double* w = &self.incoming[0]
        cdef double* v = &self.outgoing[0]
        cdef double* local_w = &self.local[0, 0]
        cdef double* local_v = &self.local[1, 0]
        cdef const index_t* pattern
        cdef double tiny_w = ROUNDING * self._scatter(added, w), tiny_v = ROUNDING * self._scatter(removed, v)
        cdef offset_t touched = 0
        cdef index_t first, width
        cdef bint active
        while on_added >= 0 or on_removed >= 0:
            s = on_added if on_removed < 0 or 0 <= on_added < on_removed else on_removed
            first, length = self.panels.first[s], length_of(self.panels, s)
            width = self.panels.first[s + 1] - first
            pattern = &self.panels.pattern[self.panels.pattern_start[s]]
            active = False
            for c in range(first, first + width):
                active |= fabs(w[c]) > tiny_w or fabs(v[c]) > tiny_v
            if active and touched >= 0:
                for c in range(length):
                    local_w[c], local_v[c] = w[pattern[c]], v[pattern[c]]
                touched = panel_modify(
                    width, length, &self.panels.value[self.panels.value_start[s]], &self.inverse[first],
                    local_w, local_v, tiny_w, tiny_v,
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
            if s == on_added:
                on_added = self.panels.parent[s]
            if s == on_removed:
                on_removed = self.panels.parent[s]
        return touched >= 0

    cdef bint _cancelled(self, index_t s, double tiny) noexcept nogil:
        """Past the last nonzero of R⁻ᵀb, what is left of a is ± what is left of b: R stays as it is."""
        cdef index_t k
        cdef offset_t p
        cdef bint same = True, opposite = True
        for p in range(self.panels.pattern_start[s], self.panels.pattern_start[s + 1]):
            k = self.panels.pattern[p]
            same &= fabs(self.incoming[k] - self.outgoing[k]) <= tiny
            opposite &= fabs(self.incoming[k] + self.outgoing[k]) <= tiny
            if not (same or opposite):
                return False
        return True

    cdef void downdate(self, index_t column, const double[::1] q, double residual) noexcept nogil:
        """LINPACK's downdate: rotate (q, residual), a unit vector, onto its last axis from the root down."""
        cdef index_t s = self.panel_of_column(column), depth = 0, t, c, k, length
        cdef const index_t* pattern
        cdef double* row
        cdef double* leaving = &self.outgoing[0]
        cdef double grown, cosine, sine, entry
        while s >= 0:
            self.nonzeros[depth] = s
            depth += 1
            s = self.panels.parent[s]
        while depth > 0:
            depth -= 1
            s = self.nonzeros[depth]
            length, pattern = length_of(self.panels, s), &self.panels.pattern[self.panels.pattern_start[s]]
            for t in range(self.panels.first[s + 1] - self.panels.first[s] - 1, -1, -1):
                k = pattern[t]
                if q[k] == 0:
                    continue
                grown = sqrt(residual * residual + q[k] * q[k])
                cosine, sine, residual = residual / grown, q[k] / grown, grown
                row = &self.panels.value[self.panels.value_start[s] + <offset_t>t * length]
                for c in range(t, length):
                    entry = row[c]
                    row[c] = cosine * entry - sine * leaving[pattern[c]]
                    leaving[pattern[c]] = sine * entry + cosine * leaving[pattern[c]]
                self.inverse[k] = 1 / row[t]
                self.touched += length - t
        for k in range(self.panels.rows):
            leaving[k] = 0


cdef inline index_t length_of(Panels panels, index_t s) noexcept nogil:
    return panels.pattern_start[s + 1] - panels.pattern_start[s]
