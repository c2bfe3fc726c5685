from typing import Any

from trapqr.formats.diagnostics import Remarks
from trapqr.formats.scanning import Names, Vector

class Sections:
    columns: Names
    labels: list[str]
    starts: Vector
    indices: Vector
    values: Vector
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    first_lines: list[int]
    offset: Any
    integers: set[int]
    binaries: set[int]
    def __init__(self, text: str, first_line: int, exact: bool, remarks: Remarks) -> None: ...
