"""The dual of a model with a dense row, such as a budget, which is a dense column there and is stretched."""

from trapqr.base.arrays import Floats, Indices, States
from trapqr.model.program import Answer, Program
from trapqr.prepare.dense.dual import Dual
from trapqr.prepare.dense.stretch import Stretching


class StretchedDual:
    def __init__(self, dual: Dual, stretching: Stretching) -> None:
        """`stretching` is that of the dual's program."""
        self._dual, self._stretching = dual, stretching
        self.forced: tuple[Indices, Indices] | None = stretching.forced

    @property
    def program(self) -> Program:
        return self._stretching.program

    def reload(self, source: Program) -> bool:
        return self._dual.reload(source) and self._stretching.reload(self._dual.program)

    def restore(self, answer: Answer) -> Answer:
        return self._dual.restore(self._stretching.restore(answer))

    def map_point(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self._stretching.map_point(*self._dual.map_point(x, y))

    def map_state(self, state: States) -> States:
        return self._stretching.map_state(self._dual.map_state(state))
