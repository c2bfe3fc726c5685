"""Row and column scalings, by name. Factors are powers of two, so undoing them is exact."""

from collections.abc import Callable

import numpy as np

from trapqr.base.arrays import Floats, States
from trapqr.model.program import Answer, Program
from trapqr.model.result import Status
from trapqr.prepare.scaling.factors import Factors

_STEPS: dict[str, tuple[Callable[[Factors], None], ...]] = {
    "none": (),
    "cplex92": (Factors.equilibrate_rows, Factors.equilibrate_columns),
    "cplex93": (Factors.equilibrate_columns, Factors.equilibrate_rows),
    "geometric": (Factors.centre_geometrically,),
    "ruiz": (Factors.equilibrate_both,),
    "auto": (Factors.centre_geometrically, Factors.equilibrate_rows, Factors.equilibrate_columns),
}


class Scaling:
    """The matrix becomes diag(row_scale)·A·diag(column_scale), and the objective is times `cost_scale`.

    So x = column_scale·x′ and y = row_scale·y′ / cost_scale. Only `auto` has a cost_scale other than 1.
    """

    def __init__(self, program: Program, name: str) -> None:
        self.name = "none" if name == "noscale" else name
        factors = Factors(program.matrix.without_noise())
        for step in _STEPS[self.name]:
            step(factors)
        self.cost_scale = 1.0
        if name == "auto":
            self.cost_scale = factors.normalise_sizes(program.cost, program.lower, program.upper)
        self.row_scale, self.column_scale = factors.row_scale, factors.column_scale
        self._matrix = program.matrix if self.name == "none" else factors.scaled(program.matrix)
        self._bound_scale = np.concatenate((1 / self.column_scale, self.row_scale))
        self.reload(program)

    def reload(self, source: Program) -> bool:
        self.program = Program(
            self._matrix,
            source.cost * self.column_scale * self.cost_scale,
            source.lower * self._bound_scale,
            source.upper * self._bound_scale,
            source.offset * self.cost_scale,
        )
        return True

    def restore(self, answer: Answer) -> Answer:
        ray_scale = self.row_scale if answer.status == Status.INFEASIBLE else self.column_scale
        return Answer(
            answer.status,
            None if answer.x is None else answer.x * self.column_scale,
            None if answer.y is None else answer.y * self.row_scale / self.cost_scale,
            answer.state,
            None if answer.ray is None else answer.ray * ray_scale,
        )

    def map_point(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return x / self.column_scale, y / self.row_scale * self.cost_scale

    def map_state(self, state: States) -> States:
        return state
