from trapqr.base.arrays import Floats

def parse_number(token: str) -> float: ...

class Vector:
    def array(self) -> Floats: ...
    def filled(self, length: int, default: float = ...) -> Floats: ...

class Names:
    names: list[str]
