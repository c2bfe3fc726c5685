from trapqr.base.arrays import Floats, Mask
from trapqr.methods.system import PlainSystem
from trapqr.model.program import Program

def guess_partition(
    bounds: PlainSystem | Program, values: Floats, reduced_costs: Floats
) -> tuple[Floats, Floats, Mask]: ...
