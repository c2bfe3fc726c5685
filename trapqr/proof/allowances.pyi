from trapqr.base.arrays import Floats, Mask, States

LAST_PLACE: float
SUM_ERROR: float
MAX_ROUNDING_SHARE: float
NEGLIGIBLE_OF_TERMS: float

def unit_of(size: float) -> float: ...
def first_empty(lower: Floats, upper: Floats) -> int | None: ...
def any_outside(slack: Floats, columns: int) -> bool: ...
def any_adrift(y: Floats, lower: Floats, upper: Floats) -> bool: ...

class Scale:
    size: Floats
    largest: Floats
    tolerance: float
    adaptive: bool
    def __init__(self, sizes: Floats, tolerance: float) -> None: ...
    def room(self, side: Floats, share: float) -> Floats: ...
    def vast(self, terms: Floats) -> Mask: ...
    def without_noise(self, data: Floats) -> Floats: ...

class PrimalErrors:
    slacks: Floats
    outside: Floats
    off: Floats
    allowed: Floats
    feasible: bool
    at_rest: bool
    basics: int
    missed: int
    relative: float
    def __init__(self, scale: Scale, slacks: Floats, others: Floats, state: States | None) -> None: ...

class DualErrors:
    wrong_sign: Floats
    allowed: Floats
    feasible: bool
    sharp: bool
    relative: float
    gap: float
    open_gap: float
    strict_gap: float
    def __init__(
        self,
        scale: Scale,
        dual: Floats,
        cost: Floats,
        primal: PrimalErrors,
        state: States | None,
        lower: Floats,
        upper: Floats,
    ) -> None: ...
