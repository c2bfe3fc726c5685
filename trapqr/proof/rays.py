"""The one place where a computed direction is cleaned until it passes the check of a ray.

The check is relative to each sum's own terms. So it fails on a sum made of rounding noise alone, which the
ladder cures by dropping small entries, and on a sum that cancels only nearly, which the projection cures
by changing each entry by as small a share of itself as it can.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from trapqr.base.arrays import Floats, Mask
from trapqr.base.matrix import Matrix
from trapqr.linalg.least_norm import least_norm
from trapqr.model.residuals import reduced_costs
from trapqr.proof.certificates import RAY_ROUNDING, Checker

# Entries up to these shares of the largest are dropped, in turn. The first is the usual noise of a solve.
NOISE_LADDER = (1e-13, 0.0, 1e-16, 1e-11, 1e-8, 1e-5)
NEARLY = 100  # times the usual error of the violated sums: a sum so near to zero is meant to cancel
MAX_NEARLY = 1e-7  # of its terms
MAX_REPAIR = 1e-3  # likewise; a sum that is farther off shows that an accurate direction is no ray
PROJECTIONS = 6  # from one rung; each may violate further sums, which then join those that must vanish
MAX_SETBACKS = 2  # projections that do not halve the error; after more, a direction is given up
MAX_STEPS = 300  # of conjugate gradients in one projection


class Cone:
    """The Farkas rays of a program, over its rows, or its improving rays, over its columns.

    Both are vectors v that keep certain signs in v and in its image, which is −Aᵀv or Av, and gain along v.
    """

    def __init__(self, checker: Checker, farkas: bool) -> None:
        program, n = checker.program, checker.program.matrix.columns
        self.program, self.farkas, self._checker = program, farkas, checker
        self.proves = checker.infeasible if farkas else checker.improving
        self.own: slice = slice(n, None) if farkas else slice(n)  # the variables of v
        self.other: slice = slice(n) if farkas else slice(n, None)  # and of its image

    @cached_property
    def _forbidden(self) -> tuple[Mask, Mask]:
        """By variable: whether the entry may not be positive, and whether it may not be negative."""
        lower, upper = self.program.lower, self.program.upper
        return (np.isinf(lower), np.isinf(upper)) if self.farkas else (np.isfinite(upper), np.isfinite(lower))

    @cached_property
    def sums(self) -> Matrix:
        """The matrix with a column for each entry of the image."""
        return self.program.matrix if self.farkas else self.program.matrix.transpose()

    def gains(self, direction: Floats) -> bool:
        """Whether the direction would prove anything if its sums had the right signs."""
        if self.farkas:
            return self._checker.contradiction(direction)[1] > 0
        return bool(self.program.cost @ direction < 0)

    def violated(self, vector: Floats, part: slice) -> Mask:
        """Return where a ray (part `own`) or its image (part `other`) has a forbidden sign."""
        no_rise, no_fall = self._forbidden
        return (vector > 0) & no_rise[part] | (vector < 0) & no_fall[part]

    def clipped(self, direction: Floats) -> Floats:
        """Return the direction without its entries of a forbidden sign."""
        return np.where(self.violated(direction, self.own), 0.0, direction)


def sharpened(
    direction: Floats,
    checker: Checker,
    farkas: bool,
    max_repair: float = MAX_REPAIR,
    max_steps: int = MAX_STEPS,
    check_time: Callable[[], None] = lambda: None,
) -> Floats | None:
    """Return a Farkas ray or an improving ray near the direction that passes its check, or None.

    No sum is projected to zero that is off by more than `max_repair` times its terms.
    """
    cone = Cone(checker, farkas)
    if (proof := _first_proof(cone, direction)) is not None:
        return proof
    if not cone.gains(direction):
        return None
    rungs = [(ray, np.zeros(cone.sums.columns, dtype=bool)) for ray in _ladder(direction)]
    rungs.sort(key=lambda rung: abs(_sums_to_cancel(cone, *rung)[1]).max(initial=0))  # the nearest first
    setbacks = 0
    for ray, level in rungs:
        previous = np.inf
        for _ in range(PROJECTIONS):
            sums, errors, terms = _sums_to_cancel(cone, ray, level)
            if not RAY_ROUNDING / 4 < (error := abs(errors).max(initial=0)) < max_repair:
                break
            if 2 * error > previous and (setbacks := setbacks + 1) > MAX_SETBACKS:
                return None
            if 2 * error > previous and error < 4 * RAY_ROUNDING:  # what is left is this rung's own noise
                break
            ray[ray != 0] *= 1 + least_norm(by_share(sums, ray, terms), errors, max_steps, check_time)
            ray, previous = cone.clipped(ray), error
            if (proof := _first_proof(cone, ray)) is not None:
                return proof
    return None


def _ladder(direction: Floats) -> Iterator[Floats]:
    """Yield the direction without its noise, for each rung that leaves other entries than those before."""
    sizes, seen = abs(direction), {0}
    for noise in NOISE_LADDER:
        kept = sizes > noise * sizes.max(initial=0)
        if (count := int(np.count_nonzero(kept))) not in seen:
            seen.add(count)
            yield np.where(kept, direction, 0.0)


def _first_proof(cone: Cone, direction: Floats) -> Floats | None:
    """Return the direction without its noise if that passes the check as it is, or else None."""
    return next(filter(cone.proves, _ladder(direction)), None)


def _sums_to_cancel(cone: Cone, ray: Floats, level: Mask) -> tuple[Matrix, Floats, Floats]:
    """Add the sums that are violated, or nearly so, to `level`.

    Returns their columns, the change that each needs as a share of its terms, and those terms' sizes.
    """
    negated, terms = reduced_costs(cone.sums, np.zeros(level.size), ray)[:, : level.size]
    image = negated if cone.farkas else -negated
    wrong = cone.violated(image, cone.other) & (terms > 0)
    nearly = min(NEARLY * np.median(abs(image[wrong]) / terms[wrong]), MAX_NEARLY) if wrong.any() else 0.0
    level |= cone.violated(image + nearly * terms, cone.other)
    level |= cone.violated(image - nearly * terms, cone.other)
    chosen = np.flatnonzero(level & (terms > 0))
    return cone.sums.take_columns(chosen), negated[chosen] / terms[chosen], terms[chosen]


def by_share(sums: Matrix, ray: Floats, terms: Floats) -> Matrix:
    """Return what each of the ray's nonzero entries adds to each sum, as a share of that sum's terms."""
    used = sums.on_rows(ray != 0)
    values = used.values * ray[ray != 0][used.indices] / np.repeat(terms, np.diff(used.starts))
    return Matrix(used.rows, used.starts, used.indices, values)
