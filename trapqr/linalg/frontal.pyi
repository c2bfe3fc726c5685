from collections.abc import Callable

from trapqr.base.arrays import Floats, Indices
from trapqr.base.matrix import Matrix
from trapqr.linalg.panels import Panels
from trapqr.linalg.triangular import Piece

def triangularize(
    panels: Panels, columns: Matrix, chosen: Indices | None = None, check: Callable[[], None] | None = None
) -> Matrix: ...
def triangularize_piece(
    piece: Piece, columns: Matrix, check: Callable[[], None] | None = None
) -> tuple[Matrix, bool]: ...
def select_columns(
    panels: Panels,
    columns: Matrix,
    weights: Floats,
    threshold: float,
    check: Callable[[], None] | None = None,
) -> Indices: ...
