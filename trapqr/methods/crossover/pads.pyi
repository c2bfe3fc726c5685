from trapqr.base.arrays import Indices
from trapqr.methods.active_set.dual_steps import DualRatioTest
from trapqr.methods.active_set.working_set import WorkingSet

class PadPushes:
    done: int
    def __init__(self, working_set: WorkingSet, ratio_test: DualRatioTest) -> None: ...
    def push(self, positions: Indices, logicals: Indices, stage: str) -> bool: ...
