from trapqr.base.arrays import Floats, Mask
from trapqr.base.matrix import Matrix

def best_of_each_row(matrix: Matrix, key: Floats, count: int) -> Mask: ...
