"""The dual program, in which dense columns are harmless dense rows."""

import numpy as np

from trapqr.base.arrays import Floats, Indices, States
from trapqr.base.matrix import Matrix
from trapqr.model.program import Answer, Program
from trapqr.model.result import BASIC, LOWER, UPPER, ZERO, Status
from trapqr.prepare.dense.segments import Segments

_CANCELLED = 1e-11  # a sum this small beside its terms is rounding noise


class Dual:
    """Minimises the negated dual objective.

    Each variable is measured from its anchor: its bound nearest to 0, or 0 if it is free. A column j
    that is not local to one row (see `Segments`) gives the row aⱼᵀy + vⱼ ≤ cⱼ if it is anchored at its
    lower bound, ≥ at its upper bound, = if it is free. That row's multiplier is anchorⱼ − xⱼ. Only a
    boxed or fixed column has a vⱼ: the part of its reduced cost that leans on the far bound.
    The columns are the segments of y, then the vⱼ.
    """

    forced: tuple[Indices, Indices] | None = None

    def __init__(self, source: Program) -> None:
        matrix, lower, upper = source.matrix, source.lower, source.upper
        columns = matrix.columns
        self._source = source
        self._free = np.isinf(lower) & np.isinf(upper)
        self._at_upper = abs(upper) < abs(lower)
        self._anchor = np.where(self._free, 0.0, np.where(self._at_upper, upper, lower))

        local = np.flatnonzero(np.diff(matrix.starts) == 1)
        local = local[~self._free[columns:][matrix.indices[matrix.starts[local]]]]
        segments = Segments(source, local)
        if segments.uncovered.any():  # these rows' columns become dual rows, which can show a conflict
            local = local[~segments.uncovered[matrix.indices[matrix.starts[local]]]]
            segments = Segments(source, local)
        self._segments, self._count = segments, segments.row.size
        self._anchor[segments.moving] = 0.0
        self._shared = shared = np.delete(np.arange(columns), local)
        width = (upper - lower)[shared]
        self._boxed = np.flatnonzero(np.isfinite(width))
        self.program = self._dual_program(width)

    def _dual_program(self, width: Floats) -> Program:
        source, segments, shared, boxed = self._source, self._segments, self._shared, self._boxed
        body = source.matrix.take_columns(shared).transpose().take_columns(segments.row)
        matrix = Matrix(
            shared.size,
            np.concatenate((body.starts, body.entries + 1 + np.arange(boxed.size))),
            np.concatenate((body.indices, boxed)),
            np.concatenate((body.values, np.ones(boxed.size))),
        )
        at_upper, free, cost = self._at_upper[shared], self._free[shared], source.cost[shared]
        row_lower = np.where(at_upper | free, cost, -np.inf)
        row_upper = np.where(at_upper, np.inf, cost)
        slope = segments.slope - self._totals(self._anchor)[segments.row]
        home = self._anchor.copy()
        home[segments.moving] = segments.home_values()
        return Program(
            matrix,
            np.concatenate((slope, np.where(at_upper, width, -width)[boxed])),
            np.concatenate((segments.lower, np.where(at_upper[boxed], 0.0, -np.inf), row_lower)),
            np.concatenate((segments.upper, np.where(at_upper[boxed], np.inf, 0.0), row_upper)),
            -(source.offset + float(source.cost @ home[: source.cost.size])),
        )

    def reload(self, source: Program) -> bool:
        fresh = Dual(source)
        layouts = [(dual._shared, dual._boxed, dual._segments.row) for dual in (self, fresh)]
        fits = all(map(np.array_equal, *layouts))
        if fits:
            vars(self).update(vars(fresh))
        return fits

    def restore(self, answer: Answer) -> Answer:
        if answer.status == Status.INFEASIBLE:
            return Answer(Status.UNBOUNDED, ray=None if answer.ray is None else self._direction(answer.ray))
        if answer.status == Status.UNBOUNDED:
            return Answer(Status.INFEASIBLE, ray=None if answer.ray is None else self._farkas(answer.ray))
        y = None if answer.x is None else self._segments.join(answer.x[: self._count])
        if answer.y is None:
            return Answer(answer.status, y=y)
        value = self._anchor.copy()
        value[self._shared] -= answer.y
        total = self._totals(value)
        value[self._segments.moving] = self._segments.cheapest_values(total)
        state = None
        if answer.state is not None and y is not None:
            state = self._complement(answer.state == BASIC, total, y)
        if state is not None and answer.status == Status.OPTIMAL:
            value = np.select(
                [state == LOWER, state == UPPER], [self._source.lower, self._source.upper], value
            )
        return Answer(answer.status, value[: self._source.cost.size], y, state)

    def map_point(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        shared, program = self._shared, self.program
        parts = np.concatenate((self._segments.split(y), self._source.duals(y)[shared[self._boxed]]))
        inside = np.clip(parts, program.lower[: parts.size], program.upper[: parts.size])
        return inside, self._anchor[shared] - x[shared]

    def map_state(self, state: States) -> States:
        own, boxed, program = state[self._shared], self._boxed, self.program
        far = (own == np.where(self._at_upper[self._shared], LOWER, UPPER))[boxed]
        rows = np.where(own == BASIC, LOWER, BASIC)
        rows[boxed[far]] = LOWER
        mapped = np.concatenate((self._segments.map_state(state), np.where(far, BASIC, LOWER), rows))
        # Two basic local variables in one row, which no regular basis has, leave a surplus here.
        mapped[np.flatnonzero(mapped == BASIC)[own.size :]] = LOWER
        has_lower, has_upper = np.isfinite(program.lower), np.isfinite(program.upper)
        kept = (mapped == BASIC) | (has_lower & has_upper)
        return np.where(kept, mapped, np.select([has_lower, has_upper], [LOWER, UPPER], ZERO)).astype(np.int8)

    def _totals(self, value: Floats) -> Floats:
        """What each row's moving local terms must sum to, given `value` with zeros in their places."""
        columns = self._source.cost.size
        return value[columns:] - self._source.matrix.times(value[:columns])

    def _complement(self, basic: np.ndarray, total: Floats, y: Floats) -> States:
        """A variable is basic exactly when nothing that carries its reduced cost is basic in the dual."""
        segments, far, rows = np.split(basic, (self._count, self.program.cost.size))
        state = np.where(self._free, ZERO, np.where(self._at_upper, UPPER, LOWER)).astype(np.int8)
        state[self._shared[~rows]] = BASIC
        flipped = self._shared[self._boxed[far]]
        state[flipped] = np.where(self._at_upper[flipped], LOWER, UPPER)
        self._segments.restore_state(state, segments, total, y)
        return state

    def _direction(self, farkas: Floats) -> Floats:
        change = np.zeros(self._anchor.size)
        change[self._shared] = -farkas
        change[self._segments.moving] = self._segments.cheapest_values(self._totals(change), as_ray=True)
        return change[: self._source.cost.size]

    def _farkas(self, direction: Floats) -> Floats:
        parts = direction[: self._count]
        ray = self._segments.join(parts)
        return np.where(abs(ray) > _CANCELLED * self._segments.join(abs(parts)), ray, 0.0)
