"""What all preparations have in common."""

from typing import Protocol

from trapqr.base.arrays import Floats, Indices, States
from trapqr.model.program import Answer, Program


class Transform(Protocol):
    """Turns one program into an equivalent one, and that one's answers back."""

    @property
    def program(self) -> Program:
        """The transformed program."""

    def restore(self, answer: Answer) -> Answer:
        """The answer, of any status, in terms of the source. `answer` itself is left unchanged."""

    def map_point(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """An estimate of the source's solution as an equally good one of the transformed program's."""


class Reformulation(Transform, Protocol):
    """A transform that depends on the matrix and on which bounds exist, so that warm starts pass through."""

    forced: tuple[Indices, Indices] | None  # for a basis to restore: what must be basic, and what must not

    def map_state(self, state: States) -> States:
        """The source's basis as a basis of the transformed program."""

    def reload(self, source: Program) -> bool:
        """Take new costs and bounds. False, with nothing changed, if they need another matrix."""
