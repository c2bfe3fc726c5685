"""Presolve and scaling, and back. Every method starts from their program, with or without a factor."""

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.model.program import Answer, Program
from trapqr.model.result import LOWER, UPPER, ZERO, Status
from trapqr.model.run import Run
from trapqr.prepare.presolve import Presolve
from trapqr.prepare.scaling import Scaling


class Reduction:
    """`program` is ready for a method, unless presolve of so many `rounds` has `decided` the status."""

    def __init__(self, source: Program, run: Run, rounds: int, scaling: str) -> None:
        self.program, self._rows = source, source.matrix.rows
        self.decided: Answer | None = None
        self.scaling = ""
        self._presolve: Presolve | None = None
        # The user's labels name the rows as given, so these must stay as they are.
        if rounds and run.options.blocks is None:
            self._presolve = Presolve(source, run.check_time, rounds)
            self.program, self.decided = self._presolve.program, self._presolve.decided
        if self.decided is None:
            with run.stage("scaling"):
                self._scaling = Scaling(self.program, scaling)
            self.program, self.scaling = self._scaling.program, self._scaling.name

    @property
    def objective_unit(self) -> float:
        """The source's objective per unit of the program's."""
        return 1.0 if self.decided else 1 / self._scaling.cost_scale

    def presolved(self, answer: Answer) -> tuple[Program, Answer] | None:
        """The program that presolve left, and the answer in its terms."""
        return None if self._presolve is None else (self._presolve.program, self._scaling.restore(answer))

    def restore(self, answer: Answer) -> Answer:
        answer = self._scaling.restore(answer)
        return answer if self._presolve is None else self._presolve.restore(answer)

    def map_point(self, x: Floats, given: Floats | None) -> tuple[Floats, Floats | None]:
        """An unknown y stays unknown."""
        y = np.zeros(self._rows) if given is None else given
        if self._presolve is not None:
            x, y = self._presolve.map_point(x, y)
        x, y = self._scaling.map_point(x, y)
        return x, None if given is None else y


def answer_without_rows(program: Program) -> Answer:
    """Solve a program without rows: each column goes to the bound that its cost points to."""
    cost, lower, upper = program.cost, program.lower, program.upper
    to_upper = (cost < 0) | ((cost == 0) & (lower == -np.inf))
    x = np.where(to_upper, upper, lower)
    endless = np.isinf(x)
    x[endless] = np.clip(0.0, lower, upper)[endless]
    if cost[endless].any():
        return Answer(Status.UNBOUNDED, x, ray=-np.sign(cost) * endless)
    state = np.where(endless, ZERO, np.where(to_upper, UPPER, LOWER)).astype(np.int8)
    return Answer(Status.OPTIMAL, x, np.zeros(0), state)
