"""Models that miss feasibility by less than the tolerance, whose sides are widened until they are met."""

from dataclasses import replace

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.model.program import Answer, Program
from trapqr.proof.certificates import Checker

USABLE = 0.9  # of a row's tolerance; the rest is for the solve
MARGIN = 1.01  # by which a widening exceeds what its ray asks for
GROWTH = 8  # from one widening of all sides to the next


class Widening:
    """`program` has the sides as they now stand. Columns keep their bounds, so x always lies within them."""

    def __init__(self, source: Program, checker: Checker) -> None:
        self.program = self._source = source
        self._checker, self._share = checker, 0.0
        self._room = np.array(
            [checker.primal_scale.room(side, USABLE) for side in (source.lower, source.upper)]
        )
        self._room[:, : source.matrix.columns] = 0
        self._widest = replace(source, lower=source.lower - self._room[0], upper=source.upper + self._room[1])

    def overcome(self, ray: Floats) -> bool:
        """Widen the sides just enough to silence the ray. False if the tolerance does not suffice.

        The first time, only the ray's own sides move. After that there may be many misses, so all do.
        """
        source, widest, checker = self._source, self._widest, self._checker
        if self._share >= 1 or checker.about(widest).infeasible(ray):
            return False
        weight = np.concatenate((np.zeros(source.matrix.columns), ray))
        room = self._room * np.array((weight > 0, weight < 0))
        needed = MARGIN * checker.about(source).contradiction(ray)[1] / (room @ abs(weight)).sum()
        room = self._room if self._share else room
        self._share = max(needed, GROWTH * self._share) if needed > 0 else 1.0
        # Rounding goes outward, or a step below a side's last place would be no step.
        lower = np.maximum(np.nextafter(source.lower - self._share * room[0], -np.inf), widest.lower)
        upper = np.minimum(np.nextafter(source.upper + self._share * room[1], np.inf), widest.upper)
        lower, upper = np.where(room[0], lower, source.lower), np.where(room[1], upper, source.upper)
        self.program = widest if self._share >= 1 else replace(source, lower=lower, upper=upper)
        return True


def misses_are_dear(answer: Answer, checker: Checker, amplification: float = 0.0) -> bool:
    """Whether the duals turn the rows' tolerated misses into a real change of the objective.

    Duals of up to `amplification` times the largest costs are the model's own, and do not count.
    """
    if answer.x is None or answer.y is None:
        return False
    columns = answer.x.size
    miss = np.maximum(checker.primal_errors(answer.x).outside[columns:], 0)
    ordinary = amplification * float(checker.dual_scale.largest[columns:] @ miss)
    return bool(abs(answer.y) @ miss > max(checker.negligible_cost(answer.x), ordinary))


def without_noise(checker: Checker) -> Program | None:
    """Return the program with 0 for noise in its bounds and costs, and with bounds that barely cross met.

    None means that two bounds cross by more than the tolerance.
    """
    program, scale = checker.program, checker.primal_scale
    lower, upper = scale.without_noise(program.lower), scale.without_noise(program.upper)
    if checker.empty_variable() is not None:
        with np.errstate(invalid="ignore"):
            if not (lower - upper <= scale.room(upper, USABLE)).all():
                return None
        lower = np.minimum(lower, upper)
    return Program(program.matrix, checker.dual_scale.without_noise(program.cost), lower, upper, program.offset)
