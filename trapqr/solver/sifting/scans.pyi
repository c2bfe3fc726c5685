from trapqr.base.arrays import Floats, Indices, Mask
from trapqr.base.matrix import Matrix
from trapqr.model.program import Program

def best_of_each_row(matrix: Matrix, key: Floats, count: int) -> Mask: ...
def violated_rows(
    program: Program, x: Floats, inside: Mask, tolerance: float, units: Floats | None
) -> Indices: ...
