from trapqr.base.arrays import Indices, Offsets
from trapqr.base.matrix import Matrix

class RowGraph:
    rows: int
    hubs: int
    starts: Offsets
    neighbours: Indices
    def __init__(self, matrix: Matrix, most_pairs: float | None = None) -> None: ...
