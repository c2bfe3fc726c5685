from collections.abc import Callable

from trapqr.base.arrays import Floats, Indices
from trapqr.base.matrix import Matrix
from trapqr.linalg.panels import Panels

def triangularize(
    panels: Panels, columns: Matrix, chosen: Indices | None = None, check: Callable[[], None] | None = None
) -> Matrix: ...
def select_columns(
    panels: Panels,
    columns: Matrix,
    weights: Floats,
    threshold: float,
    check: Callable[[], None] | None = None,
) -> Indices: ...
