from trapqr.base.arrays import Floats, Indices

def parse_number(token: str) -> float: ...

class Entries:
    count: int
    def arrays(self) -> tuple[Indices, Floats]: ...
