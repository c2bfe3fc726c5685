from trapqr.base.matrix import Matrix
from trapqr.linalg.qr.factor import Factor

class BlockTriangularFactor(Factor):
    factorizations: int
    def __init__(self, columns: Matrix, max_bytes: float = ...) -> None: ...
