from collections.abc import Collection

from trapqr.base.arrays import Indices, Mask, States
from trapqr.base.matrix import Matrix
from trapqr.model.program import Answer, Program
from trapqr.solver.changing.units import Units

class View:
    source: Program
    program: Program
    units: Units
    variables: Indices
    columns: int
    used_columns: int
    used_rows: int
    held: Mask
    holds_all: bool
    def __init__(self, source: Program, units: Units, variables: Indices, columns: int) -> None: ...
    @staticmethod
    def of(
        source: Program, units: Units, held: Mask, spare_columns: int = 0, spare_rows: int = 0
    ) -> View: ...
    def with_units(self, identities: int) -> Matrix: ...
    def load(self, source: Program) -> None: ...
    def after(
        self,
        source: Program,
        units: Units,
        origin: Indices,
        edited: Collection[int],
        admitted: Collection[int],
        state: States,
    ) -> View | None: ...
    def map_state(self, state: States) -> States: ...
    def restore_state(self, state: States) -> States: ...
    def restore(self, answer: Answer) -> Answer: ...
