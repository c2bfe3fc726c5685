from collections.abc import Callable

from trapqr.base.arrays import Floats, Indices
from trapqr.base.matrix import Matrix
from trapqr.linalg.solves.triangular import SubtreeFactor
from trapqr.linalg.symbolic.supernodal import SupernodalFactor

def triangularize(
    supernodal: SupernodalFactor,
    columns: Matrix,
    chosen: Indices | None = None,
    check: Callable[[], None] | None = None,
) -> Matrix: ...
def triangularize_subtree(
    subtree: SubtreeFactor, columns: Matrix, check: Callable[[], None] | None = None
) -> tuple[Matrix, bool]: ...
def select_columns(
    supernodal: SupernodalFactor,
    columns: Matrix,
    weights: Floats,
    threshold: float,
    check: Callable[[], None] | None = None,
) -> Indices: ...
