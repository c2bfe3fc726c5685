"""R moves to another structure, and gains a border for new rows, without a new factorization.

If rows C join B with their own unit columns, [B 0; C −I] has the factor [R W; 0 I], with W = R⁻ᵀBCᵀ.
"""

import numpy as np

from libc.string cimport memcpy, memset

from trapqr.base.matrix cimport Matrix
from trapqr.base.types cimport index_t, offset_t
from trapqr.linalg.solves.hypersparse cimport HypersparseSolves
from trapqr.linalg.symbolic.supernodal cimport SupernodalFactor, length_of


def transfer(SupernodalFactor old not None, SupernodalFactor new not None, const index_t[::1] place):
    """Copy row k of R to row place[k]. The other rows become those of the identity.

    The new order must be a postorder of the old one followed by the new rows, and the new matrix must hold
    B. What the new pattern lacks is then rounding.
    """
    cdef double[::1] work = np.zeros(new.rows)
    cdef index_t s, t, c, k, length, target
    cdef const index_t* pattern
    cdef const index_t* wanted
    cdef const double* row
    cdef double* into
    cdef bint in_place = True
    for k in range(old.rows):
        in_place &= place[k] == k
    memset(&new.value[0], 0, new.stored * sizeof(double))
    for k in range(new.rows):
        diagonal_of(new, k)[0] = 1
    for s in range(old.count):
        for t in range(old.first[s + 1] - old.first[s]):
            k, length = old.first[s] + t, length_of(old, s) - t
            row, pattern = diagonal_of(old, k), pattern_of(old, k)
            into, wanted = diagonal_of(new, place[k]), pattern_of(new, place[k])
            target = row_length(new, place[k])
            if in_place and length <= target and pattern[length - 1] == wanted[length - 1] == k + length - 1:
                memcpy(into, row, length * sizeof(double))
                continue
            for c in range(length):
                work[place[pattern[c]]] = row[c]
            for c in range(target):
                into[c] = work[wanted[c]]
            for c in range(length):
                work[place[pattern[c]]] = 0


def border(HypersparseSolves solves not None, const index_t[::1] basis, const index_t[::1] added):
    """Fill in W for the `added` rows, in which R is the identity so far."""
    cdef SupernodalFactor supernodal = solves.supernodal
    cdef Matrix matrix = solves.matrix
    cdef double[::1] w = np.empty(supernodal.rows)
    cdef index_t a, j, k, c
    cdef offset_t p, q
    for a in range(added.shape[0]):
        w[:] = 0
        for k in range(basis.shape[0]):
            j = basis[k]
            p = matrix.start[j + 1] - 1
            while p >= matrix.start[j] and matrix.index[p] > added[a]:
                p -= 1
            if p >= matrix.start[j] and matrix.index[p] == added[a]:
                for q in range(matrix.start[j], matrix.start[j + 1]):
                    w[matrix.index[q]] += matrix.value[q] * matrix.value[p]
        solves.forward(w, 0)
        for k in range(added.shape[0]):
            w[added[k]] = 0
        for k in range(added[a]):
            if w[k] != 0:
                c = row_length(supernodal, k) - 1
                while pattern_of(supernodal, k)[c] > added[a]:
                    c -= 1
                if pattern_of(supernodal, k)[c] == added[a]:
                    diagonal_of(supernodal, k)[c] = w[k]


cdef inline double* diagonal_of(SupernodalFactor supernodal, index_t k) noexcept:
    cdef index_t s = supernodal.panel_of[k]
    cdef offset_t row = k - supernodal.first[s]
    return &supernodal.value[supernodal.value_start[s] + row * (length_of(supernodal, s) + 1)]


cdef inline const index_t* pattern_of(SupernodalFactor supernodal, index_t k) noexcept:
    """From the diagonal on."""
    cdef index_t s = supernodal.panel_of[k]
    return &supernodal.pattern[supernodal.pattern_start[s] + k - supernodal.first[s]]


cdef inline index_t row_length(SupernodalFactor supernodal, index_t k) noexcept:
    cdef index_t s = supernodal.panel_of[k]
    return length_of(supernodal, s) - (k - supernodal.first[s])
