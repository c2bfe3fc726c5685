from trapqr.base.matrix import Matrix
from trapqr.linalg.triangular import Piece

class Terms:
    def __init__(self, piece: Piece, matrix: Matrix) -> None: ...
