from trapqr.base.arrays import Floats
from trapqr.base.matrix import Matrix

ORDINARY: float

class Balance:
    matrix: Matrix
    def __init__(self, matrix: Matrix) -> None: ...
    def of_values(self, lower: Floats, upper: Floats) -> Floats: ...
    def of_reduced_costs(self, cost: Floats) -> Floats: ...
