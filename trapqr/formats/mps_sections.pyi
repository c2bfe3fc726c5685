from trapqr.formats.diagnostics import Remarks
from trapqr.formats.scanning import Entries

class Sections:
    name: str
    objective_name: str | None
    maximize: bool | None
    rows: dict[str, int]
    columns: dict[str, int]
    rhs: dict[int, float]
    ranges: dict[int, float]
    lower: dict[int, float]
    upper: dict[int, float]
    kinds: list[str]
    starts: list[int]
    marked: list[int]
    integers: set[int]
    entries: Entries
    def __init__(self, text: str, fixed: bool, remarks: Remarks) -> None: ...
