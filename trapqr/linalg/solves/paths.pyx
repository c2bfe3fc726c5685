"""Solves with R that visit only the panels that a sparse vector reaches, or that are asked for.

A forward solve climbs the paths from the vector's nonzeros. A backward solve spreads down from these
`sources`, but an entry of its result needs only the path above it.
"""

import numpy as np

cimport cython
from libc.string cimport memchr

from trapqr.base.types cimport index_t
from trapqr.linalg.solves.hypersparse cimport HypersparseSolves
from trapqr.linalg.solves.indexed_vector cimport IndexedVector


@cython.final
cdef class PathSolves:
    """A forward solve, then a backward one, on the same x. Its nonzeros lie in `sources` and `reached`."""

    def __init__(self, HypersparseSolves solves not None):
        self.solves, self.supernodal = solves, solves.supernodal
        cdef index_t[:, ::1] lists = np.empty((2, self.supernodal.count + 1), dtype=np.int32)
        self.sources, self.reached = lists[0], lists[1]
        self.mark = np.zeros(self.supernodal.count + 1, dtype=np.uint8)

    cdef index_t _next_marked(self, index_t s) noexcept nogil:
        """From s on; -1 if there is none. Its mark is taken off."""
        cdef unsigned char* found = &self.mark[s]
        if not found[0]:
            found = <unsigned char*>memchr(found, 1, self.supernodal.count - s)
        if found == NULL:
            return -1
        found[0] = 0
        return found - &self.mark[0]

    cdef void forward(self, IndexedVector rhs, double* x, double tiny) noexcept nogil:
        """x = R⁻ᵀ·rhs, for an x of zeros."""
        cdef index_t i, k, s
        cdef bint nonzero
        for k in range(rhs.count):
            i = rhs.index[k]
            x[i], self.mark[self.supernodal.panel_of[i]] = rhs.value[i], 1
        self.source_count = self.reached_count = 0
        s = self._next_marked(0)
        while s >= 0:
            self.solves.forward_panel(s, x, tiny)
            nonzero = False
            for k in range(self.supernodal.first[s], self.supernodal.first[s + 1]):
                nonzero |= x[k] != 0
            self.sources[self.source_count] = s
            self.source_count += nonzero
            if self.supernodal.parent[s] >= 0 and (nonzero or not self.solves.ends_at(s, x)):
                self.mark[self.supernodal.parent[s]] = 1
            s = self._next_marked(s + 1)

    cdef void take_sources(self, IndexedVector p) noexcept nogil:
        """In the place of `forward`, for a solution whose nonzeros are listed in ascending order."""
        cdef index_t k, s, last = -1
        self.source_count = self.reached_count = 0
        for k in range(p.count):
            s = self.sources[self.source_count] = self.supernodal.panel_of[p.index[k]]
            self.source_count += s != last
            last = s

    cdef index_t backward(self, double* x, double tiny) noexcept nogil:
        """x ← R⁻¹x. `reached` gets each panel whose pattern holds a nonzero. Returns their rows."""
        cdef index_t left = self.source_count, rows = 0, s = -1, lowest = 0
        while left or s >= lowest:
            if s < lowest:
                s = self.sources[left - 1]
                lowest = self.supernodal.descendant[s]
            if left and self.sources[left - 1] == s:
                left -= 1
            if self.solves.backward_panel(s, x, tiny):
                self.reached[self.reached_count] = s
                self.reached_count += 1
                rows += self.supernodal.first[s + 1] - self.supernodal.first[s]
                s -= 1
            else:  # nothing below it, but for the subtrees of sources
                s = max(self.supernodal.descendant[s] - 1, self.sources[left - 1] if left else -1)
        return rows

    cdef void want(self, index_t s) noexcept nogil:
        """Ask for the entries of x in the pattern of panel s."""
        while s >= 0 and not self.mark[s]:
            self.mark[s] = 1
            s = self.supernodal.parent[s]

    cdef void backward_where_wanted(self, double* x) noexcept nogil:
        cdef index_t k, s = self._next_marked(0)
        while s >= 0:
            self.reached[self.reached_count] = s
            self.reached_count += 1
            s = self._next_marked(s + 1)
        for k in range(self.reached_count - 1, -1, -1):
            self.solves.backward_panel(self.reached[k], x, 0)

    cdef void clear(self, double* x) noexcept nogil:
        cdef index_t i, k, s
        for k in range(self.source_count + self.reached_count):
            s = self.sources[k] if k < self.source_count else self.reached[k - self.source_count]
            for i in range(self.supernodal.first[s], self.supernodal.first[s + 1]):
                x[i] = 0
