from trapqr.base.arrays import Floats, Indices
from trapqr.methods.active_set.pivoting import Pivoting
from trapqr.methods.active_set.primal_steps import PrimalRatioTest

def push_singly(
    working_set: Pivoting, ratio_test: PrimalRatioTest, variables: Indices, value: Floats
) -> bool: ...
