"""Which rows and columns each round of sifting takes in.

Nothing ever leaves, so the rounds end: at the latest, with the whole program.
"""

import numpy as np

from trapqr.base.arrays import Floats, Indices, Mask, States
from trapqr.model.program import Answer, Program
from trapqr.model.residuals import reduced_costs
from trapqr.model.result import BASIC, LOWER, UPPER, ZERO, Status
from trapqr.prepare.restriction import Restriction
from trapqr.proof.allowances import NEGLIGIBLE_OF_TERMS
from trapqr.proof.certificates import Checker
from trapqr.solver import tuning
from trapqr.solver.sifting.scans import violated_rows
from trapqr.solver.sifting.selection import Ranking, few_columns_rise


def rows_against(
    program: Program, answer: Answer, inside: Mask, tolerance: float, units: Floats | None
) -> Indices:
    """Return the rows left out that an answer's point misses, the worst first, or that stop its ray.

    Rows are numbered as variables, as in `inside` and in the `units` by which their misses are multiplied.
    """
    n = program.matrix.columns
    missed = (
        np.zeros(0, np.int32)
        if answer.x is None
        else violated_rows(program, answer.x, inside, tolerance, units)
    )
    if missed.size or answer.status != Status.UNBOUNDED or answer.ray is None:
        return missed
    change = program.matrix.times(answer.ray)
    stops = (change != 0) & np.isfinite(np.where(change > 0, program.upper[n:], program.lower[n:]))
    return (n + np.flatnonzero(stops & ~inside[n:])).astype(np.int32)


class Sifting:
    """Each column starts at the bound where it will likely end. `state` is the basis of the last round."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.state: States | None = None
        n, rows, lower, upper = program.matrix.columns, program.matrix.rows, program.lower, program.upper
        rises = (program.cost < 0) & (not few_columns_rise(program))
        at_upper = (upper[:n] < np.inf) & (rises | (lower[:n] == -np.inf))
        rest = np.full(n + rows, BASIC, dtype=np.int8)
        rest[:n] = np.where(at_upper, UPPER, np.where(lower[:n] > -np.inf, LOWER, ZERO))
        x = np.where(at_upper, upper[:n], np.where(rest[:n] == LOWER, lower[:n], 0.0))
        self._n, self._ranking = n, Ranking(program, x, np.zeros(rows), rest)
        ranking, (per_row, per_column) = self._ranking, tuning.FIRST_ROUND
        inside = np.concatenate((rest[:n] == ZERO, lower[n:] == upper[n:]))
        inside = ranking.with_best_of_each_row(inside, ranking.margin < np.inf, per_row)
        self._inside = ranking.with_nearest(inside, 0, per_column * min(n, rows))

    def restrict(self) -> tuple[Program, States | None]:
        """Return the part that the next round solves, and the basis that it starts from."""
        self._restriction = Restriction(self.program, self._inside, self._ranking.state)
        return self._restriction.program, self._restriction.contract(self.state)

    def expand(self, answer: Answer) -> Answer:
        """Return an answer for the part in the terms of the whole program, where it may well not hold."""
        return self._restriction.expand(answer)

    def admit(self, answer: Answer, tolerance: float, room: int) -> bool:
        """Let in what stands against the answer, with its nearest rivals. Returns False if nothing does."""
        program, n = self.program, self._n
        self.state = self.state if answer.state is None else answer.state
        against = np.zeros(self._inside.size, dtype=bool)
        against[rows_against(program, answer, self._inside, tolerance, None)] = True
        if answer.y is not None:
            dual, terms = reduced_costs(program.matrix, program.cost, answer.y)
            against[:n] = self._gain(dual) > tolerance + NEGLIGIBLE_OF_TERMS * terms[:n]
        elif answer.status == Status.INFEASIBLE and answer.ray is not None:
            checker, ray = Checker(program), answer.ray
            gain = self._gain(checker.ray_weights(ray))
            against[:n] = not checker.infeasible(ray) and gain > 0
        against &= ~self._inside
        if not against.any():
            return False
        if answer.x is not None and answer.y is not None:
            self._ranking.blend(program.variables(answer.x), dual, tuning.NEW_EVIDENCE)
            self._inside = self._with_violators(against, room)
        elif answer.status == Status.INFEASIBLE:
            self._inside = self._with_answers_to_ray(against, gain)
        else:
            self._inside = self._with_obstacles(against)
        return True

    def _gain(self, rate: Floats) -> Floats:
        """Return what each column would gain by a move off its bound, at a cost that has this rate."""
        state, n = self._ranking.state[: self._n], self._n
        gain = np.where(state == LOWER, -rate[:n], np.where(state == UPPER, rate[:n], abs(rate[:n])))
        return gain * (self.program.lower[:n] < self.program.upper[:n])

    def _with_violators(self, violated: Mask, room: int) -> Mask:
        ranking, n, inside = self._ranking, self._n, self._inside
        rows, columns = int(inside[n:].sum()), int(inside[:n].sum())
        most, size = tuning.LEAST_ADMITTED + max(rows, columns // 4), min(rows, columns)
        if np.count_nonzero(violated[:n]) > most:
            inside, most = ranking.with_best_of_each_row(inside, violated, 1), most // 2
        inside = ranking.with_best_of(inside, violated, most, tuning.LEAST_ADMITTED + max(size, rows // 4))
        # The fill of spare candidates grows faster than they do, so their share falls.
        spare = room * int(min(constant + share * size for constant, share in tuning.SPARE_CANDIDATES))
        return ranking.with_nearest(inside, spare, spare)

    def _with_answers_to_ray(self, against: Mask, gain: Floats) -> Mask:
        """Price by the Farkas ray as by duals. As it ignores the costs, the nearest by those come in too."""
        ranking, n, inside = self._ranking, self._n, self._inside
        step = tuning.LEAST_ADMITTED + int(tuning.BESIDE_RAY * np.count_nonzero(inside[:n]))
        inside = ranking.with_best_of_each_row(inside, against, tuning.FIRST_ROUND[0], gain)
        return ranking.with_nearest(ranking.with_best_of(inside, against, step, 0), step, 0)

    def _with_obstacles(self, against: Mask) -> Mask:
        """An improving ray names few of the rows that are missing, so their number grows by half."""
        step = tuning.LEAST_ADMITTED + int(np.count_nonzero(self._inside[self._n :])) // 2
        return self._ranking.with_nearest(self._ranking.with_best_of(self._inside, against, 0, step), 0, step)
