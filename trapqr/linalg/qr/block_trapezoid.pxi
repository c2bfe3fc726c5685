# The padded factor with Givens updates, refactorized in blocks.


@cython.final
cdef class BlockTrapezoid(Trapezoid):
    """A `Trapezoid` that refactorizes only the blocks which have drifted, and the borders.

    The blocks must hear of every change of B, so it takes none but by `exchange` and `rename`.
    """

    cdef object qr

    def __init__(self, SupernodalFactor supernodal not None, cut):
        Trapezoid.__init__(self, supernodal)
        self.qr = BlockQR(cut, self.matrix)

    def factorize(self, check=None):
        regular = self._factorize_blocks()  # the executor has the run's check already
        # An ill-conditioned border magnifies what little the kept blocks have drifted.
        if self.qr.audited and not (regular and solve_error(self) <= ACCURATE_SOLVE):
            self.qr.distrust()
            regular = self._factorize_blocks()
        return regular

    cdef bint _factorize_blocks(self) except -1:
        done, cut = self.qr.factorize(self.basis), self.qr.cut
        cut.executor.counters.blocks_factorized += done
        cut.executor.counters.blocks_kept += len(cut.blocks) - done
        return self.adopt()

    cdef bint exchange_nogil(self, index_t position, index_t column, double pivot) except -1 nogil:
        with gil:
            self.qr.spoil(column)
            self.qr.spoil(self.basic[position])
        return Trapezoid.exchange_nogil(self, position, column, pivot)

    def batch_pays(self, vectors, touched, max_bytes):
        return False

    def extend(self, columns, padded, added):
        raise NotImplementedError
