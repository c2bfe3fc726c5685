from trapqr.base.arrays import Indices
from trapqr.base.matrix import Matrix
from trapqr.linalg.qr.factor import Factor
from trapqr.linalg.solves.indexed_vector import IndexedVector
from trapqr.methods.active_set.iterate import Iterate, PivotRow
from trapqr.model.run import Run

class Pivoting:
    run: Run
    factor: Factor
    basis: Indices
    iterate: Iterate
    pivot_row: PivotRow
    row: IndexedVector
    column: IndexedVector
    precise: bool
    other_work: float
    solves_work: float
    def __init__(self, factor: Factor, matrix: Matrix, run: Run, block_of: Indices | None) -> None: ...
    def extend(self, matrix: Matrix, padded: Matrix, added: Indices) -> None: ...
    def btran(self, position: int) -> int: ...
    def ftran(self, variable: int) -> int: ...
    def drifted(self) -> bool: ...
    def pivots_agree(self, from_row: float, position: int) -> bool: ...
    def exchange(self, position: int, variable: int, pivot: float) -> bool: ...
