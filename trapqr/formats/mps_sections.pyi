from trapqr.formats.diagnostics import Remarks
from trapqr.formats.scanning import Names, Vector

class Sections:
    name: str
    objective_name: str | None
    maximize: bool | None
    rows: Names
    columns: Names
    starts: Vector
    indices: Vector
    values: Vector
    rhs: Vector
    ranges: Vector
    lower: Vector
    upper: Vector
    kinds: list[str]
    marked: list[int]
    integers: set[int]
    long_ranges: dict[int, str]
    def __init__(self, text: str, fixed: bool, exact: bool, remarks: Remarks) -> None: ...
