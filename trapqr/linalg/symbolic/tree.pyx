"""The elimination tree of A·Aᵀ and the length of each row of its factor, without forming A·Aᵀ.

A column of A is a clique of A·Aᵀ. Eliminating the clique's first row fills the rest of it in, so the
star from that first row has the same factor, and all stars together have only nnz(A) edges.
"""

import numpy as np

cimport cython
from libc.string cimport memset

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t


@cython.final
cdef class EliminationTree:
    """Rows are numbered by their place in `order`: the given permutation, postordered."""

    cdef readonly object order    # the row of A at each place
    cdef readonly object parents  # -1 at a root
    cdef readonly object counts   # entries in each row of the factor, the diagonal included
    cdef readonly offset_t entries
    cdef readonly double flops    # of a Cholesky factorization

    def __init__(self, Matrix matrix not None, permutation):
        cdef index_t k, rows = matrix.rows
        cdef const index_t[::1] given = np.ascontiguousarray(permutation, dtype=np.int32).reshape(-1)
        cdef index_t[:, ::1] space = np.empty((8, rows + 1), dtype=np.int32)
        cdef index_t* place = &space[0, 0]
        cdef index_t* parent = &space[1, 0]
        cdef index_t* count = &space[2, 0]
        cdef index_t* visit = &space[3, 0]
        cdef index_t* siblings = &space[4, 0]
        cdef index_t* work = &space[5, 0]  # three rows of it
        if not (given.shape[0] == rows and find_places(given, place)):
            raise ValueError(f"the ordering is not a permutation of {rows} rows")
        cdef Stars stars = Stars(matrix, space[0])
        found = np.empty((3, rows), dtype=np.int32)
        cdef index_t[:, ::1] out = found
        with nogil:
            find_parents(stars, rows, parent, work)
            for k in range(rows):
                siblings[k] = k
            postorder(rows, parent, siblings, visit, work)
            count_entries(stars, rows, parent, visit, count, work)
            # The longest child goes last, beside its parent, where it can join the parent's supernode.
            sort_by_count(rows, count, siblings, work)
            postorder(rows, parent, siblings, visit, work)
            for k in range(rows):
                place[visit[k]] = k
            for k in range(rows):
                out[0, k], out[2, k] = given[visit[k]], count[visit[k]]
                out[1, k] = place[parent[visit[k]]] if parent[visit[k]] >= 0 else -1
                self.entries += count[k]
                self.flops += <double>count[k] * count[k]
        self.order, self.parents, self.counts = found[0], found[1], found[2]

    @property
    def height(self):
        cdef const index_t[::1] parent = self.parents
        depths = np.ones(parent.shape[0], dtype=np.int32)
        cdef index_t[::1] depth = depths
        cdef index_t k
        for k in range(parent.shape[0] - 1, -1, -1):
            if parent[k] >= 0:
                depth[k] = depth[parent[k]] + 1
        return int(depths.max(initial=0))


cdef bint find_places(const index_t[::1] order, index_t* place) noexcept:
    """False unless `order` is a permutation."""
    cdef index_t k, rows = order.shape[0]
    for k in range(rows):
        place[k] = -1
    for k in range(rows):
        if not 0 <= order[k] < rows or place[order[k]] >= 0:
            return False
        place[order[k]] = k
    return True


cdef enum:
    LATER = 0
    EARLIER = 1


@cython.final
cdef class Stars:
    """The edges from the first row of each column to its others, listed at either end. They may repeat."""

    cdef offset_t[:, ::1] start
    cdef index_t[:, ::1] other

    def __init__(self, Matrix matrix, const index_t[::1] place):
        self.start = np.zeros((2, matrix.rows + 2), dtype=np.int64)
        self.other = np.empty((2, matrix.entries + 1), dtype=np.int32)
        cdef offset_t* later = &self.start[LATER, 1]
        cdef offset_t* earlier = &self.start[EARLIER, 1]
        cdef index_t j, k, first
        cdef offset_t p
        cdef int filling
        with nogil:
            for filling in range(2):
                for j in range(matrix.columns):
                    first = matrix.rows
                    for p in range(matrix.start[j], matrix.start[j + 1]):
                        first = min(first, place[matrix.index[p]])
                    for p in range(matrix.start[j], matrix.start[j + 1]):
                        k = place[matrix.index[p]]
                        if k == first:
                            continue
                        if filling:
                            self.other[LATER, later[first]], self.other[EARLIER, earlier[k]] = k, first
                        later[first + 1 - filling] += 1
                        earlier[k + 1 - filling] += 1
                for k in range(0 if filling else matrix.rows):
                    later[k + 1] += later[k]
                    earlier[k + 1] += earlier[k]


cdef void find_parents(Stars stars, index_t rows, index_t* parent, index_t* ancestor) noexcept nogil:
    """Liu's algorithm (1990), with path compression."""
    cdef index_t k, node, above
    cdef offset_t p
    for k in range(rows):
        parent[k] = ancestor[k] = -1
        for p in range(stars.start[EARLIER, k], stars.start[EARLIER, k + 1]):
            node = stars.other[EARLIER, p]
            while node != k:
                above = ancestor[node]
                ancestor[node] = k
                if above < 0:
                    parent[node] = k
                    break
                node = above


cdef void sort_by_count(index_t rows, const index_t* count, index_t* nodes, index_t* cursor) noexcept nogil:
    """Ties keep their order. A count is from 1 to `rows`."""
    cdef index_t k
    memset(cursor, 0, (rows + 1LL) * sizeof(index_t))
    for k in range(rows):
        cursor[count[k]] += 1
    for k in range(rows):
        cursor[k + 1] += cursor[k]
    for k in range(rows):
        nodes[cursor[count[k] - 1]] = k
        cursor[count[k] - 1] += 1


cdef void postorder(
    index_t rows, const index_t* parent, const index_t* sibling_order, index_t* visit, index_t* work
) noexcept nogil:
    """The nodes with every subtree contiguous and its root last; siblings keep their given order."""
    cdef index_t k, node, above
    cdef index_t* below = work  # the size of a subtree, less its root
    cdef index_t* begin = below + rows + 1
    cdef index_t* used = begin + rows + 1
    memset(work, 0, 3 * (rows + 1LL) * sizeof(index_t))
    for k in range(rows):
        below[parent[k] if parent[k] >= 0 else rows] += below[k] + 1
    for k in range(rows):  # where each subtree begins within its parent's
        node = sibling_order[k]
        above = parent[node] if parent[node] >= 0 else rows
        begin[node] = used[above]
        used[above] += below[node] + 1
    for k in range(rows - 1, -1, -1):
        if parent[k] >= 0:
            begin[k] += begin[parent[k]]
        visit[begin[k] + below[k]] = k


cdef void count_entries(
    Stars stars, index_t rows, const index_t* parent, const index_t* visit, index_t* count, index_t* work
) noexcept nogil:
    """Gilbert, Ng and Peyton's counts (1994).

    Column i of the factor is the union of the tree paths from i's earlier neighbours up to i. Put +1
    at each neighbour, −1 where it meets the neighbour before it in postorder, and −1 above i. The sum
    over k's subtree is then the number of such unions that hold k.
    """
    cdef index_t step, k, i, meet, node, above
    cdef offset_t p
    cdef index_t* previous = work
    cdef index_t* ancestor = work + rows
    for k in range(rows):
        count[k], previous[k], ancestor[k] = 0, -1, k
    for step in range(rows):
        k = visit[step]
        if previous[k] < 0:
            count[k] += 1  # no earlier neighbour: the union is k alone
        for p in range(stars.start[LATER, k], stars.start[LATER, k + 1]):
            i = stars.other[LATER, p]
            count[k] += 1
            node = previous[i]
            previous[i] = k
            if node >= 0:
                meet = node
                while ancestor[meet] != meet:
                    meet = ancestor[meet]
                while node != meet:
                    above = ancestor[node]
                    ancestor[node] = meet
                    node = above
                count[meet] -= 1
        if parent[k] >= 0:
            count[parent[k]] -= 1
            ancestor[k] = parent[k]
    for k in range(rows):
        if parent[k] >= 0:
            count[parent[k]] += count[k]
