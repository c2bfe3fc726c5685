"""Models that miss feasibility by less than the tolerance, whose sides are widened until they are met."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.model.options import DEFAULT_TOLERANCE
from trapqr.model.program import Answer, Program
from trapqr.proof.allowances import NEGLIGIBLE_OF_TERMS
from trapqr.proof.certificates import RAY_ROUNDING, Checker
from trapqr.proof.magnitudes import ORDINARY

USABLE = 0.9  # of a row's tolerance; the rest is for the solve
MARGIN = 1.01  # by which a widening exceeds what its ray asks for
GROWTH = 8  # from one widening of all sides to the next
LEAST_SHARE = 1e-5  # of the tolerance; no method notices less


class Widening:
    """Moves the sides of the checker's program outward. Columns keep their bounds, so x stays within them."""

    def __init__(self, checker: Checker) -> None:
        self._checker = checker
        self._share = 0.0  # of the room, by which all sides have moved
        self._has_moved = False

    @cached_property
    def _room(self) -> Floats:
        """How far each lower and each upper side may move."""
        program, scale = self._checker.program, self._checker.primal_scale
        room = np.array([scale.room(side, USABLE) for side in (program.lower, program.upper)])
        room[:, : program.matrix.columns] = 0
        return room

    def _leaned_on(self, ray: Floats) -> Floats:
        weight = np.concatenate((np.zeros(self._checker.program.matrix.columns), ray))
        return np.maximum((weight, -weight), 0)

    def _share_of(self, amount: float, ray: Floats) -> float:
        """Return the share of the ray's room that takes so much from its contradiction."""
        room = float((self._room * self._leaned_on(ray)).sum())
        return amount / room if room > 0 else np.inf

    def may_silence(self, ray: Floats) -> bool:
        """Whether the tolerance has room left to undo the contradiction of a ray, be that proved or not."""
        return self._share_of(self._checker.contradiction(ray)[1], ray) < (
            1 if self._share < 1 else 1 / GROWTH
        )

    def is_rounding(self, ray: Floats) -> bool:
        """Whether the ray's contradiction is no more than the rounding of the data that it adds up."""
        return self._checker.contradiction(ray)[1] <= NEGLIGIBLE_OF_TERMS * self._terms(ray)

    def _terms(self, ray: Floats) -> float:
        program, weight = self._checker.program, self._checker.ray_weights(ray)
        bound = np.where(weight > 0, program.lower, program.upper)
        return float(abs(weight) @ np.where(np.isfinite(bound), abs(bound), 0))

    def against(self, ray: Floats, source: Program) -> Program:
        """Return the source with its sides widened just enough to silence the ray.

        The first time, only the ray's own sides move. After that there may be many misses, so all do.
        """
        needed = MARGIN * max(self._checker.contradiction(ray)[1], 0) + RAY_ROUNDING * self._terms(ray)
        share = max(self._share_of(needed, ray), GROWTH * self._share, LEAST_SHARE)
        if self._has_moved:
            self._share = share
            return self._moved(source, self._room, share)
        return self._moved(source, self._room * (self._leaned_on(ray) > 0), share)

    def by(self, share: float, source: Program) -> Program:
        """Return the source with all its sides widened by this share of the tolerance.

        Short of the whole, it shrinks with a row's natural size, or small units would move the optimum.
        """
        scale = self._checker.primal_scale
        natural = 1.0 if share >= 1 or not scale.adaptive else np.clip(scale.size, ORDINARY, 1)
        shares, self._share = np.maximum(share * natural, self._share), max(share, self._share)
        return self._moved(source, self._room, shares)

    def _moved(self, source: Program, room: Floats, share: Floats | float) -> Program:
        program, self._has_moved = self._checker.program, True
        # Rounding goes outward, or a step below a side's last place would be no step.
        lower = np.maximum(np.nextafter(program.lower - share * room[0], -np.inf), program.lower - room[0])
        upper = np.minimum(np.nextafter(program.upper + share * room[1], np.inf), program.upper + room[1])
        lower, upper = np.where(room[0], lower, source.lower), np.where(room[1], upper, source.upper)
        return replace(source, lower=lower, upper=upper)


def hangs_on_misses(answer: Answer, checker: Checker, amplification: float = 0.0) -> bool:
    """Whether the duals turn the rows' tolerated misses into a real change of the objective.

    Duals of up to `amplification` times the largest costs are the model's own, and do not count.
    """
    if answer.x is None or answer.y is None:
        return False
    columns = answer.x.size
    miss = np.maximum(checker.primal_errors(answer.x).outside[columns:], 0)
    ordinary = amplification * float(checker.dual_scale.largest[columns:] @ miss)
    return bool(abs(answer.y) @ miss > max(checker.negligible_cost(answer.x), ordinary))


def is_decided_by_tiny_units(checker: Checker, ray: Floats) -> bool:
    """Whether an infeasible model would be a near miss, had its units not tightened the default tolerance."""
    if not checker.primal_scale.adaptive:
        return False
    absolute = Checker(
        checker.program, tolerances=checker.tolerances._replace(feasibility=float(DEFAULT_TOLERANCE))
    )
    if not ray.any():
        return uncrossed(absolute) is not None
    if not checker.contradiction(ray)[1] < DEFAULT_TOLERANCE * abs(ray).sum():
        return False
    return Widening(absolute).may_silence(ray) and not Widening(checker).may_silence(ray)


def uncrossed(checker: Checker) -> Program | None:
    """Return the program with bounds that cross within the tolerance met, or None if any cross by more."""
    program = checker.program
    if checker.empty_variable() is None:
        return program
    with np.errstate(invalid="ignore"):
        if not (program.lower - program.upper <= checker.primal_scale.room(program.upper, USABLE)).all():
            return None
    return replace(program, lower=np.minimum(program.lower, program.upper))


def without_noise(program: Program, checker: Checker) -> Program:
    """Return the program with 0 for the bounds, costs and entries that are rounding noise."""
    given, scale = checker.program, checker.primal_scale
    lower, upper = scale.without_noise(program.lower), scale.without_noise(program.upper)
    if program.upper is not given.upper:  # a side that has been widened is no noise
        lower = np.where(program.lower < given.lower, np.minimum(lower, program.lower), lower)
        upper = np.where(program.upper > given.upper, np.maximum(upper, program.upper), upper)
    cost = checker.dual_scale.without_noise(program.cost)
    return Program(checker.matrix_without_noise, cost, lower, upper, program.offset)
