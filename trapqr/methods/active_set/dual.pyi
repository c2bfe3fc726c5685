from collections.abc import Callable

from trapqr.base.arrays import Floats
from trapqr.methods.active_set.dual_steps import DualPricing, DualRatioTest
from trapqr.methods.active_set.loop import Loop
from trapqr.methods.active_set.working_set import WorkingSet

class DualLoop(Loop):
    pricing: DualPricing
    ratio_test: DualRatioTest
    def __init__(self, working_set: WorkingSet) -> None: ...
    def audit(self) -> None: ...
    def iterate_to_feasibility(
        self, prove: Callable[[Floats], Floats | None], widen: Callable[[float], bool] | None = None
    ) -> Floats | None: ...
