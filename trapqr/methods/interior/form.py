"""The model as the barrier sees it."""

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.methods.system import Point, System


class BarrierForm:
    """Minimise cost·x + offset with matrix·x = rhs, x[:len(lower)] ≥ lower and x[:len(upper)] ≤ upper.

    Fixed variables move to the right-hand side, and those with only an upper bound change sign. The
    boxed ones come first and the free ones last.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        lower, upper = system.lower, system.upper
        has_lower, has_upper, fixed = lower > -np.inf, upper < np.inf, lower == upper
        kind = 2 - has_lower.view(np.uint8) - has_upper.view(np.uint8)
        kind[fixed] = 3
        boxed, bounded, moving = np.bincount(kind, minlength=4).cumsum()[:3]
        # Columns of one length side by side make the loops over them predictable.
        lengths = np.diff(system.matrix.starts)
        self._kept = kept = np.argsort(32 * kind + np.minimum(lengths, 31).astype(np.uint8), kind="stable")[
            :moving
        ]
        flipped = (has_upper & ~has_lower)[kept]
        self._sign = np.where(flipped, -1.0, 1.0)
        self.matrix = system.matrix.take_columns(kept)
        self.matrix.values[np.repeat(flipped, lengths[kept])] *= -1  # our own copy, and not yet in use
        self.cost = system.cost[kept] * self._sign
        self.lower = np.where(flipped, -upper[kept], lower[kept])[:bounded]
        self.upper = upper[kept[:boxed]]
        self.pairs = self.lower.size + self.upper.size
        self._fixed_values = np.where(fixed, lower, 0.0)
        self.rhs = -system.matrix.times(self._fixed_values)
        self.offset = float(system.cost @ self._fixed_values)

    def moving_part(self, values: Floats) -> Floats:
        return values[self._kept] * self._sign

    def direction(self, x: Floats) -> Floats:
        """Return a change of x as a change of the system's variables."""
        change = np.zeros(self._fixed_values.size)
        change[self._kept] = x * self._sign
        return change

    def point(self, x: Floats, y: Floats, z: Floats) -> Point:
        """z holds the multipliers of `lower`, then those of `upper`."""
        system = self._system
        multipliers = np.zeros(x.size)
        multipliers[: self.lower.size] = z[: self.lower.size]
        multipliers[: self.upper.size] -= z[self.lower.size :]
        reduced_cost = system.cost - system.matrix.transposed_times(y)
        reduced_cost[self._kept] = multipliers * self._sign
        value = np.minimum(np.maximum(self._fixed_values + self.direction(x), system.lower), system.upper)
        return Point(value, y.copy(), reduced_cost)
