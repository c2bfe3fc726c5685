"""Greedy elimination on a quotient graph: approximate minimum degree, or approximate minimum fill.

An eliminated row leaves a clique, its *element*, kept as the list of its members, so the graph never grows.
Rows with the same neighbours merge into a supervariable of greater weight. The bound on a degree is that of
Amestoy, Davis and Duff, and the fill score follows Rothberg and Eisenstat: the pairs of neighbours that the
newest element does not join already, here divided by the root of the weight.

A row with a long list meets many small pivots, and scanning it for each would take quadratic time. So it
is *deferred*: it earns credit from each pivot, and its list is brought up to date once that pays for it.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, sqrt

from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.ordering.graph cimport RowGraph

cdef enum:
    NONE = -1
    MEMBER_WORK = 8  # of a member's turn in the queue and the hash table, in list entries
    RESOLUTION = 4  # queue buckets per unit of score
    WORK_BETWEEN_CHECKS = 5_000_000
    SHORT = 64  # a list up to this long is never deferred
    CREDIT = 16  # entries of its list that a deferred row earns from each pivot


def minimum_degree_order(RowGraph graph not None, check, bint by_fill=True, phases=None):
    """The rows in elimination order. With `phases`, no row comes before one of a lower phase."""
    cdef Elimination elimination = Elimination(graph, by_fill, phases)
    while not elimination.finished:
        check()
        elimination.advance()
    return elimination.permutation()


@cython.final
cdef class Elimination:
    """`entries` and `flops` are lower bounds for the factor in this order, which rise as rows are placed."""

    cdef readonly double entries, flops
    cdef readonly offset_t work  # list entries visited
    cdef double placed_entries, placed_flops
    # Row v's list is link[start[v]:][:length[v]]: first its `elements[v]` elements, then single rows.
    cdef const offset_t[::1] start
    cdef index_t[::1] link, length, elements
    cdef index_t[::1] weight  # rows that v stands for; 0 once it is eliminated, merged or set aside
    cdef index_t[::1] degree, phase, follower, last_follower
    cdef index_t[::1] joined  # the newest element that holds v
    # Clique e's members are member[first[e]:first[e + 1]], some of them stale.
    cdef offset_t[::1] first
    cdef index_t[::1] member
    cdef index_t[::1] size     # its members' weight; 0 once it is absorbed
    cdef index_t[::1] outside  # that weight outside the newest element, valid if met[e] is the newest
    cdef index_t[::1] met
    cdef index_t newest
    # What a deferred list needs to catch up: the element that took in each element, and each pivot.
    cdef index_t[::1] credit, absorber, element_of
    cdef index_t[::1] touched  # the elements met around the newest
    cdef index_t touches
    # A bucket queue by score holds the rows of the current phase.
    cdef index_t[::1] head, after, before, bucket, by_phase
    cdef index_t lowest, queued, admitted, current_phase
    # Hashing finds rows with equal lists.
    cdef index_t[::1] hash_head, hash_next, hash_key
    cdef offset_t[::1] listed
    cdef offset_t comparison
    cdef index_t[::1] order
    cdef index_t rows, placed, remaining
    cdef bint by_fill, phased

    def __init__(self, RowGraph graph not None, bint by_fill=True, phases=None):
        cdef index_t rows = graph.rows, max_elements = rows + graph.hubs + 1
        cdef offset_t links = graph.start[rows]
        self.rows, self.by_fill, self.start = rows, by_fill, graph.start
        self.link = np.empty(links, dtype=np.int32)
        self.member = np.empty(links + links // 2 + 2 * <offset_t>rows, dtype=np.int32)
        cdef index_t[:, ::1] blank = np.full((16, rows), NONE, dtype=np.int32)
        self.length, self.elements, self.weight, self.degree = blank[0], blank[1], blank[2], blank[3]
        self.follower, self.last_follower, self.joined, self.order = blank[4], blank[5], blank[6], blank[7]
        self.after, self.before, self.bucket, self.phase = blank[8], blank[9], blank[10], blank[11]
        self.hash_head, self.hash_next, self.hash_key = blank[12], blank[13], blank[14]
        self.element_of, self.credit = blank[15], np.zeros(rows, dtype=np.int32)
        blank = np.zeros((5, max_elements), dtype=np.int32)
        self.size, self.outside, self.met = blank[0], blank[1], blank[2]
        self.absorber, self.touched = blank[3], blank[4]
        self.first = np.zeros(max_elements + 1, dtype=np.int64)
        self.listed = np.zeros(<offset_t>rows + max_elements, dtype=np.int64)
        self.head = np.full(RESOLUTION * <offset_t>rows + 1, NONE, dtype=np.int32)
        self.phased = phases is not None
        if phases is None:
            self.by_phase = np.arange(rows, dtype=np.int32)
        else:
            self.phase = np.array(phases, dtype=np.int32).reshape(rows)
            self.by_phase = np.argsort(phases, kind="stable").astype(np.int32)
        with nogil:
            self.load(graph)

    @property
    def finished(self):
        return not self.remaining

    def advance(self, double max_work=INFINITY, double max_entries=INFINITY, double max_flops=INFINITY):
        """Eliminate for a moment, or until a total passes its limit."""
        max_work = min(max_work, self.work + WORK_BETWEEN_CHECKS)
        with nogil:
            while self.remaining and self.work <= max_work:
                if self.entries > max_entries or self.flops > max_flops:
                    break
                self.eliminate(self.next_pivot())

    def permutation(self):
        """The rows placed so far, then any others by their present degree, then the dense ones."""
        order = np.array(self.order[:self.placed])
        if self.placed < self.rows:
            rest = np.setdiff1d(np.arange(self.rows, dtype=np.int32), order, assume_unique=True)
            degrees = np.asarray(self.degree)[rest]
            keys = np.where(degrees == NONE, self.rows + np.diff(self.start)[rest], degrees)
            order = np.concatenate((order, rest[np.argsort(keys, kind="stable")]))
        return order[np.argsort(np.asarray(self.phase)[order], kind="stable")] if self.phased else order

    cdef void load(self, RowGraph graph) noexcept nogil:
        """Hubs are the first elements. Dense rows are left out: every step would have to scan them."""
        cdef index_t v, u, e, rows = self.rows
        cdef offset_t p, place = 0, degree
        cdef index_t dense = graph.dense_degree
        for v in range(rows):
            self.weight[v] = self.start[v + 1] - self.start[v] <= dense
            self.remaining += self.weight[v]
            self.last_follower[v] = v
        for e in range(graph.hubs):
            for p in range(self.start[rows + e], self.start[rows + e + 1]):
                if self.weight[graph.neighbour[p]]:
                    self.member[place] = graph.neighbour[p]
                    place += 1
            self.first[e + 1] = place
            self.size[e] = place - self.first[e]
        self.newest = graph.hubs  # left empty, so that no later element is numbered 0
        self.first[self.newest + 1] = place
        for v in range(rows):
            if self.weight[v]:
                place, degree, self.elements[v] = self.start[v], 0, 0
                for p in range(self.start[v], self.start[v + 1]):
                    u = graph.neighbour[p]
                    if u >= rows:
                        self.link[place] = u - rows
                        self.elements[v] += 1
                        degree += self.size[u - rows] - 1
                        place += 1
                    elif self.weight[u]:
                        self.link[place] = u
                        degree += 1
                        place += 1
                self.length[v] = place - self.start[v]
                self.degree[v] = min(degree, self.remaining - 1)

    cdef index_t next_pivot(self) noexcept nogil:
        cdef index_t v
        while True:
            while not self.queued:
                self.admit_phase()
            while self.head[self.lowest] == NONE:
                self.lowest += 1
            v = self.head[self.lowest]
            self.dequeue(v)
            if not self.credit[v]:
                return v
            self.enqueue(v, self.recount(v))

    cdef void eliminate(self, index_t pivot) noexcept nogil:
        cdef double rows = self.remaining, clique, front
        self.place(pivot)
        self.form_element(pivot)
        self.measure_overlaps()
        self.prune_lists()
        self.merge_supervariables()
        self.rescore()
        # The rows just placed and the element's members are one full triangle of the factor.
        clique = self.size[self.newest]
        front = clique + rows - self.remaining
        self.entries = max(self.entries, self.placed_entries + triangle_entries(front))
        self.flops = max(self.flops, self.placed_flops + triangle_flops(front))
        self.placed_entries += triangle_entries(front) - triangle_entries(clique)
        self.placed_flops += triangle_flops(front) - triangle_flops(clique)

    cdef void admit_phase(self) noexcept nogil:
        cdef index_t v
        self.current_phase = self.phase[self.by_phase[self.admitted]]
        while self.admitted < self.rows and self.phase[self.by_phase[self.admitted]] == self.current_phase:
            v = self.by_phase[self.admitted]
            self.admitted += 1
            if self.weight[v]:
                self.enqueue(v, self.recount(v) if self.credit[v] else 0)

    cdef inline void enqueue(self, index_t v, double linked) noexcept nogil:
        """`linked` of v's neighbours are known to form a clique already."""
        cdef double fill = (self.degree[v] - linked) * max(self.degree[v] + linked - 1, 0)
        cdef index_t key = self.degree[v]
        if self.by_fill:
            key = <index_t>(RESOLUTION * sqrt(fill / sqrt(self.weight[v])))
        self.bucket[v], self.before[v], self.after[v] = key, NONE, self.head[key]
        if self.head[key] != NONE:
            self.before[self.head[key]] = v
        self.head[key] = v
        self.lowest = min(self.lowest, key)
        self.queued += 1

    cdef inline void dequeue(self, index_t v) noexcept nogil:
        if self.before[v] == NONE:
            self.head[self.bucket[v]] = self.after[v]
        else:
            self.after[self.before[v]] = self.after[v]
        if self.after[v] != NONE:
            self.before[self.after[v]] = self.before[v]
        self.queued -= 1

    cdef inline void place(self, index_t v) noexcept nogil:
        self.remaining -= self.weight[v]
        self.weight[v] = 0
        while v != NONE:
            self.order[self.placed] = v
            self.placed += 1
            v = self.follower[v]

    cdef void form_element(self, index_t pivot) noexcept nogil:
        """The pivot's neighbours become the newest element, which absorbs the pivot's elements."""
        if self.first[self.newest + 1] + self.remaining > self.member.shape[0]:
            self.drop_stale_members()
        self.newest += 1
        self.element_of[pivot] = self.newest
        cdef offset_t p, q, begin = self.start[pivot], end = self.first[self.newest]
        cdef index_t e
        for p in range(begin, begin + self.elements[pivot]):
            e = self.link[p]
            if self.size[e]:
                for q in range(self.first[e], self.first[e + 1]):
                    end = self.join(self.member[q], end)
                self.size[e], self.absorber[e] = 0, self.newest
        for p in range(begin + self.elements[pivot], begin + self.length[pivot]):
            end = self.join(self.link[p], end)
        self.first[self.newest + 1] = end

    cdef inline offset_t join(self, index_t v, offset_t end) noexcept nogil:
        if not self.weight[v] or self.joined[v] == self.newest:
            return end
        self.joined[v], self.member[end] = self.newest, v
        if self.phase[v] == self.current_phase:
            self.dequeue(v)
        return end + 1

    cdef void drop_stale_members(self) noexcept nogil:
        cdef offset_t q, begin, end = 0
        cdef index_t e
        for e in range(self.newest + 1):
            begin, self.first[e] = self.first[e], end
            if self.size[e]:
                for q in range(begin, self.first[e + 1]):
                    if self.weight[self.member[q]]:
                        self.member[end] = self.member[q]
                        end += 1
        self.first[self.newest + 1] = end

    cdef void measure_overlaps(self) noexcept nogil:
        """Find `outside`: from the members' lists, or else, if that is cheaper, from the elements' own."""
        cdef offset_t q, begin = self.first[self.newest], end = self.first[self.newest + 1]
        cdef offset_t saved = 0, spent = 0
        cdef index_t k, v, e, outside
        self.touches = 0
        for q in range(begin, end):
            v = self.member[q]
            if self.length[v] > SHORT + self.credit[v]:
                self.credit[v] += CREDIT
                saved += self.length[v]
            else:
                self.subtract_member(v)
        self.work += MEMBER_WORK * (end - begin + 1)
        if not saved:
            return
        for k in range(self.touches):
            e = self.touched[k]
            spent += self.first[e + 1] - self.first[e] if self.size[e] else 0
        if spent > 2 * saved:
            for q in range(begin, end):
                if self.credit[self.member[q]]:
                    self.subtract_member(self.member[q])
            return
        self.work += spent // 2
        for k in range(self.touches):
            e, outside = self.touched[k], 0
            if self.size[e]:
                for q in range(self.first[e], self.first[e + 1]):
                    outside += self.weight[self.member[q]] * (self.joined[self.member[q]] != self.newest)
                self.outside[e] = outside

    cdef inline void subtract_member(self, index_t v) noexcept nogil:
        cdef index_t e, weight = self.weight[v], newest = self.newest, touches = self.touches
        cdef offset_t p
        cdef bint known
        if self.credit[v]:
            self.catch_up(v, newest)
        self.work += self.length[v]
        for p in range(self.start[v], self.start[v] + self.elements[v]):
            e = self.link[p]
            known = self.met[e] == newest
            self.outside[e] = (self.outside[e] if known else self.size[e]) - weight
            self.met[e], self.touched[touches] = newest, e
            touches += not known
        self.touches = touches

    cdef void catch_up(self, index_t v, index_t left_out) noexcept nogil:
        """Replace the pivots and absorbed elements in a deferred list by the elements that hold them now."""
        cdef offset_t p, begin = self.start[v], middle = begin, end = begin
        cdef index_t e
        self.comparison += 1
        for p in range(begin, begin + self.length[v]):
            e = self.link[p]
            if p >= begin + self.elements[v]:
                if self.weight[e]:
                    self.link[end] = e
                    end += 1
                    continue
                e = self.element_of[e]
                if e == NONE:
                    continue
            while self.absorber[e]:
                if self.absorber[self.absorber[e]]:
                    self.absorber[e] = self.absorber[self.absorber[e]]
                e = self.absorber[e]
            if e != left_out and self.listed[<offset_t>self.rows + e] != self.comparison:
                self.listed[<offset_t>self.rows + e] = self.comparison
                self.link[end] = self.link[middle]
                self.link[middle] = e
                middle, end = middle + 1, end + 1
        self.work += self.length[v]
        self.elements[v], self.length[v] = middle - begin, end - begin
        self.credit[v], self.degree[v] = 0, self.rows

    cdef index_t recount(self, index_t v) noexcept nogil:
        """Give a deferred row its true degree. Returns the most neighbours that it has in one element."""
        cdef offset_t p, q, begin = self.start[v]
        cdef index_t e, degree = 0, largest = self.weight[v]
        self.catch_up(v, NONE)
        self.listed[v] = self.comparison
        for p in range(begin, begin + self.elements[v]):
            e = self.link[p]
            largest = max(largest, self.size[e])
            self.work += self.first[e + 1] - self.first[e]
            for q in range(self.first[e], self.first[e + 1]):
                degree += self.weight_once(self.member[q])
        for p in range(begin + self.elements[v], begin + self.length[v]):
            degree += self.weight_once(self.link[p])
        self.degree[v] = degree
        return largest - self.weight[v]

    cdef inline index_t weight_once(self, index_t v) noexcept nogil:
        cdef bint new = self.listed[v] != self.comparison
        self.listed[v] = self.comparison
        return new * self.weight[v]

    cdef void prune_lists(self) noexcept nogil:
        """Drop from each member's list what the newest element covers, and bound its degree beyond it."""
        cdef offset_t p, q, begin, end, middle, beyond
        cdef index_t v, u, e, key, newest = self.newest
        cdef unsigned int checksum
        cdef bint kept
        for q in range(self.first[newest], self.first[newest + 1]):
            v = self.member[q]
            if self.credit[v]:
                continue
            begin = end = self.start[v]
            beyond, checksum = 0, 0
            for p in range(begin, begin + self.elements[v]):
                e = self.link[p]
                if self.outside[e] > 0:
                    self.link[end] = e
                    end += 1
                    beyond += self.outside[e]
                    checksum += e
                else:
                    self.size[e], self.absorber[e] = 0, newest
            middle = end
            for p in range(begin + self.elements[v], begin + self.length[v]):
                u = self.link[p]
                kept = (self.weight[u] != 0) & (self.joined[u] != newest)
                self.link[end] = u
                end += kept
                beyond += kept * self.weight[u]
                checksum += kept * u
            if end == begin and self.phase[v] == self.current_phase:
                self.place(v)  # it has no other neighbours, so it adds no fill
                continue
            # There is room: the list has lost the pivot, or one of the pivot's elements.
            self.link[end] = self.link[middle]
            self.link[middle] = newest
            self.elements[v], self.length[v] = middle - begin + 1, end - begin + 1
            self.degree[v] = min(self.degree[v], beyond)
            key = checksum % <unsigned int>self.rows
            self.hash_key[v], self.hash_next[v] = key, self.hash_head[key]
            self.hash_head[key] = v

    cdef void merge_supervariables(self) noexcept nogil:
        cdef offset_t q
        cdef index_t v, u
        for q in range(self.first[self.newest], self.first[self.newest + 1]):
            if not self.weight[self.member[q]] or self.credit[self.member[q]]:
                continue
            u = self.hash_key[self.member[q]]
            v, self.hash_head[u] = self.hash_head[u], NONE
            while v != NONE and self.hash_next[v] != NONE:
                if self.weight[v]:
                    self.merge_into(v)
                v = self.hash_next[v]

    cdef void merge_into(self, index_t v) noexcept nogil:
        """Merge into v the rows indistinguishable from it, further down its hash chain."""
        cdef index_t k, u = self.hash_next[v]
        self.comparison += 1
        for k in range(self.length[v]):
            self.listed[self.entry(v, k)] = self.comparison
        while u != NONE:
            if self.weight[u] and self.length[u] == self.length[v] and self.phase[u] == self.phase[v]:
                for k in range(self.length[u]):
                    if self.listed[self.entry(u, k)] != self.comparison:
                        break
                else:
                    self.weight[v] += self.weight[u]
                    self.weight[u] = 0
                    self.follower[self.last_follower[v]] = u
                    self.last_follower[v] = self.last_follower[u]
            u = self.hash_next[u]

    cdef inline offset_t entry(self, index_t v, index_t k) noexcept nogil:
        """Entry k of v's list, with elements numbered after the rows."""
        return <offset_t>self.link[self.start[v] + k] + (self.rows if k < self.elements[v] else 0)

    cdef void rescore(self) noexcept nogil:
        cdef offset_t q, reach, begin = self.first[self.newest], end = begin
        cdef index_t v, size = 0
        for q in range(begin, self.first[self.newest + 1]):
            v = self.member[q]
            if self.weight[v]:
                size += self.weight[v]
                self.member[end] = v
                end += 1
        self.first[self.newest + 1], self.size[self.newest] = end, size
        for q in range(begin, end):
            v = self.member[q]
            if self.credit[v]:  # a guess, to be recounted if it comes first
                reach = max(self.degree[v] + self.weight[v], size)
            else:
                reach = <offset_t>self.degree[v] + size
            self.degree[v] = min(reach, self.remaining) - self.weight[v]
            if self.phase[v] == self.current_phase:
                self.enqueue(v, size - self.weight[v])


cpdef inline double triangle_entries(double rows) noexcept nogil:
    return rows * (rows + 1) / 2


cpdef inline double triangle_flops(double rows) noexcept nogil:
    return rows * (rows + 1) * (2 * rows + 1) / 6
