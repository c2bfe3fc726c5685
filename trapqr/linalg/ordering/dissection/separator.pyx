"""A vertex separator of one graph: grown, and improved by Fiduccia and Mattheyses's moves."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int8_t, uint64_t

from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.ordering.dissection.weighted cimport WeightedGraph, draw

cdef enum:
    NONE = -1
    CUT = 2  # the sides are 0 and 1
    MAX_PASSES = 10
    MAX_IDLE_MOVES = 1000  # moves that a pass goes on for after its best

cdef double MIN_SHARE = 0.05


cdef inline double cut_cost(double cut, double one, double other) noexcept nogil:
    """The cut's size for the pairs that it parts. A side below its least share is charged again."""
    cdef double smaller = min(one, other), least = MIN_SHARE * (one + other)
    if smaller <= 0:
        return INFINITY
    return (cut + 0.5) / (one * other) * (1 if smaller >= least else least / smaller)


@cython.final
cdef class Separator:
    """`sides` has 0 or 1 for each vertex, or 2 in the separator. No edge joins the two sides."""

    cdef readonly object sides
    cdef WeightedGraph graph
    cdef int8_t[::1] side
    cdef index_t size[3]
    cdef uint64_t random
    # A binary heap of vertices, with the greatest gain on top.
    cdef index_t[::1] heap, place
    cdef float[::1] gain
    cdef index_t queued
    cdef index_t[::1] cut, log  # the separator's vertices, and the changes of one pass

    def __init__(self, WeightedGraph graph not None, uint64_t seed, sides=None):
        self.graph, self.random = graph, seed
        self.side = self.sides = np.ones(graph.vertices, dtype=np.int8) if sides is None else sides
        cdef index_t[:, ::1] blank = np.full((3, graph.vertices), NONE, dtype=np.int32)
        self.heap, self.place, self.cut = blank[0], blank[1], blank[2]
        self.log = np.empty(2 * <offset_t>graph.vertices, dtype=np.int32)
        self.gain = np.empty(graph.vertices, dtype=np.float32)
        self.weigh()

    @property
    def cost(self):
        return cut_cost(self.size[CUT], self.size[0], self.size[1])

    cdef void weigh(self) noexcept nogil:
        cdef index_t v
        self.size[0] = self.size[1] = self.size[CUT] = 0
        for v in range(self.graph.vertices):
            self.size[self.side[v]] += self.graph.weight[v]

    cdef inline void move(self, index_t v, int8_t side) noexcept nogil:
        self.size[self.side[v]] -= self.graph.weight[v]
        self.size[side] += self.graph.weight[v]
        self.side[v] = side

    def grow(self):
        """Fill side 0 from a random vertex, with those that cut fewest edges. Its neighbours separate it."""
        cdef index_t v, u
        cdef offset_t p
        with nogil:
            for v in range(self.graph.vertices):
                self.gain[v] = 0
                for p in range(self.graph.start[v], self.graph.start[v + 1]):
                    self.gain[v] -= self.graph.strength[p]
            self.push(draw(&self.random, self.graph.vertices))
            while self.queued and self.size[0] < self.size[1]:
                v = self.pop()
                self.move(v, 0)
                for p in range(self.graph.start[v], self.graph.start[v + 1]):
                    u = self.graph.neighbour[p]
                    if self.side[u]:
                        self.move(u, CUT)
                        self.gain[u] += 2 * self.graph.strength[p]
                        self.push(u)
            self.clear()

    def refine(self):
        """Passes that each push the separator one way, until neither way helps."""
        cdef int8_t side = self.size[1] < self.size[0]
        cdef int failures = 0
        with nogil:
            for _ in range(2 * MAX_PASSES):
                failures = 0 if self.vertex_pass(side) else failures + 1
                if failures == 2:
                    break
                side = 1 - side

    cdef bint vertex_pass(self, int8_t side) noexcept nogil:
        """A vertex that leaves for `side` pulls its neighbours on the other side into the separator."""
        cdef index_t k, v, u, count = 0, idle = 0
        cdef offset_t p, changes = 0, kept = 0
        cdef int8_t other = 1 - side
        cdef double cost, least = cut_cost(self.size[CUT], self.size[0], self.size[1]), first = least
        for v in range(self.graph.vertices):
            if self.side[v] == CUT:
                k = draw(&self.random, count + 1)
                self.cut[count] = self.cut[k]
                self.cut[k] = v
                count += 1
        for k in range(count):
            self.enter(self.cut[k], other, False)
        while self.queued and idle < min(3 * <offset_t>count, MAX_IDLE_MOVES) and self.size[other]:
            v = self.pop()
            self.move(v, side)
            self.log[changes] = v
            changes += 1
            for p in range(self.graph.start[v], self.graph.start[v + 1]):
                u = self.graph.neighbour[p]
                if self.side[u] == other:
                    self.move(u, CUT)
                    self.enter(u, other, True)
                    self.log[changes] = u
                    changes += 1
            cost = cut_cost(self.size[CUT], self.size[0], self.size[1])
            idle += 1
            if cost < least:
                least, kept, idle = cost, changes, 0
        self.clear()
        while changes > kept:
            changes -= 1
            v = self.log[changes]
            self.move(v, other if self.side[v] == CUT else <int8_t>CUT)
        return least < 0.999 * first

    cdef inline void enter(self, index_t v, int8_t other, bint pulled) noexcept nogil:
        """Queue a vertex of the separator. If just `pulled` in, its neighbours there no longer pay for it."""
        cdef const index_t *neighbour = &self.graph.neighbour[0]
        cdef const index_t *weight = &self.graph.weight[0]
        cdef const int8_t *side = &self.side[0]
        cdef index_t u, gain = weight[v]
        cdef offset_t p
        for p in range(self.graph.start[v], self.graph.start[v + 1]):
            u = neighbour[p]
            gain -= weight[u] * (side[u] == other)
            if pulled and side[u] == CUT:
                self.gain[u] += weight[v]
                self.push(u)
        self.gain[v] = gain
        self.push(v)

    cdef inline void push(self, index_t v) noexcept nogil:
        """Add v to the heap, or raise it there. Within a pass no gain ever falls."""
        cdef index_t above, k = self.place[v]
        if k == NONE:
            k = self.queued
            self.queued += 1
        while k and self.gain[self.heap[(k - 1) // 2]] < self.gain[v]:
            above = (k - 1) // 2
            self.heap[k] = self.heap[above]
            self.place[self.heap[k]] = k
            k = above
        self.heap[k], self.place[v] = v, k

    cdef index_t pop(self) noexcept nogil:
        cdef index_t top = self.heap[0], last = self.heap[self.queued - 1]
        cdef offset_t k = 0, below = 1
        self.queued -= 1
        while below < self.queued:
            if below + 1 < self.queued and self.gain[self.heap[below + 1]] > self.gain[self.heap[below]]:
                below += 1
            if self.gain[self.heap[below]] <= self.gain[last]:
                break
            self.heap[k] = self.heap[below]
            self.place[self.heap[k]] = k
            k, below = below, 2 * below + 1
        self.heap[k], self.place[last] = last, k
        self.place[top] = NONE
        return top

    cdef void clear(self) noexcept nogil:
        while self.queued:
            self.queued -= 1
            self.place[self.heap[self.queued]] = NONE
