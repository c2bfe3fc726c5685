from typing import Any

from numpy.typing import NDArray

from trapqr.base.arrays import Floats

def parse_number(token: str) -> float: ...

class Vector:
    def array(self) -> Floats: ...
    def filled(self, length: int, default: float = ...) -> Floats: ...
    def given(self, length: int, default: float) -> NDArray[Any]: ...

class Names:
    names: list[str]
