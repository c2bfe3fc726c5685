"""A program on some of its rows and columns."""

import numpy as np

from trapqr.base.arrays import Floats, Mask, States
from trapqr.model.program import Answer, Program
from trapqr.model.residuals import slacks
from trapqr.model.result import BASIC, LOWER, UPPER, Status


class Restriction:
    """`inside` marks the columns and rows that take part.

    Another column rests where `state` says. Another row is dropped: its logical is basic and its dual 0.
    So a basis of `program` extends to one of the source.
    """

    def __init__(self, source: Program, inside: Mask, state: States) -> None:
        matrix, n = source.matrix, source.matrix.columns
        self.inside, self._state = inside, state.copy()
        self._state[n:] = BASIC
        self._columns, self._rows = np.flatnonzero(inside[:n]), np.flatnonzero(inside[n:])
        rest = np.where(
            state[:n] == LOWER, source.lower[:n], np.where(state[:n] == UPPER, source.upper[:n], 0)
        )
        self._rest = np.where(inside[:n], 0.0, rest)
        lower, upper = source.lower, source.upper
        if self._rest.any():
            above_lower, upper = slacks(matrix, self._rest, lower, upper)[:2]
            lower = -above_lower
        self.program = Program(
            matrix.take_columns(self._columns).on_rows(inside[n:]),
            source.cost[self._columns],
            lower[inside],
            upper[inside],
            source.offset + float(source.cost @ self._rest),
        )

    def contract(self, state: States | None) -> States | None:
        return None if state is None else state[self.inside]

    def expand(self, answer: Answer) -> Answer:
        """In the source's terms, where it may well not hold."""
        rows = self.inside.size - self._rest.size
        whole = Answer(answer.status)
        if answer.x is not None:
            whole.x = _placed(answer.x, self._columns, self._rest.copy())
        if answer.y is not None:
            whole.y = _placed(answer.y, self._rows, np.zeros(rows))
        if answer.state is not None:
            whole.state = self._state.copy()
            whole.state[self.inside] = answer.state
        if answer.ray is not None and answer.status == Status.INFEASIBLE:
            whole.ray = _placed(answer.ray, self._rows, np.zeros(rows))
        elif answer.ray is not None:
            whole.ray = _placed(answer.ray, self._columns, np.zeros(self._rest.size))
        return whole


def _placed(values: Floats, places: np.ndarray, into: Floats) -> Floats:
    into[places] = values
    return into
