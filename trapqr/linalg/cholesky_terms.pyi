from trapqr.base.arrays import Floats
from trapqr.base.matrix import Matrix
from trapqr.linalg.triangular import Piece

class Terms:
    def __init__(self, piece: Piece, matrix: Matrix) -> None: ...

def cross_product(left: Matrix, weight: Floats, right: Matrix, out: Floats) -> None: ...
