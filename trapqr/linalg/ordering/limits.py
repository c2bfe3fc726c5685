"""Limits on a factor's size, beyond which an ordering is not worth finishing."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from trapqr.base.errors import MemoryLimitError
from trapqr.linalg.symbolic.tree import EliminationTree

ENTRY_BYTES = 8


class FactorTooLarge(Exception):
    """The counts are those of a finished ordering if `exact`, and otherwise what is known to be needed."""

    def __init__(self, entries: float, flops: float, exact: bool = False) -> None:
        super().__init__(entries, flops, exact)
        self.entries, self.flops, self.exact = entries, flops, exact


def least_refusal(refusals: list[FactorTooLarge]) -> FactorTooLarge:
    """A finished count says more than a bound that only just passes the limit."""
    return min(refusals, key=lambda refusal: (not refusal.exact, refusal.entries))


@dataclass(frozen=True)
class FactorLimits:
    """`entries` is what fits, so every ordering is tried to meet it. `flops` is only what is worth having,
    and `work`, as `Forecast` counts it, what is worth spending on each run of minimum degree.
    """

    entries: float = math.inf
    flops: float = math.inf
    work: float = math.inf

    def allow(self, entries: float, flops: float) -> bool:
        return entries <= self.entries and flops <= self.flops

    def enforced(self, tree: EliminationTree) -> EliminationTree:
        if not self.allow(tree.entries, tree.flops):
            raise FactorTooLarge(tree.entries, tree.flops, exact=True)
        return tree

    def within(
        self, entries: float = math.inf, flops: float = math.inf, work: float = math.inf
    ) -> "FactorLimits":
        return FactorLimits(min(self.entries, entries), min(self.flops, flops), min(self.work, work))


NO_LIMITS = FactorLimits()


@contextmanager
def memory_limits(gibibytes: float, limits: FactorLimits = NO_LIMITS) -> Iterator[FactorLimits]:
    """`limits`, narrowed to what fits. A factor that does not fit is reported in the user's terms."""
    fitting = gibibytes * 2**30 / ENTRY_BYTES
    try:
        yield limits.within(entries=fitting)
    except FactorTooLarge as factor:
        if factor.entries <= fitting:
            raise
        raise MemoryLimitError(
            f"the factor would have {'' if factor.exact else 'at least '}{int(factor.entries):,} entries and "
            f"take over {ENTRY_BYTES * factor.entries / 2**30:.3g} GiB, more than memory_limit "
            f"({gibibytes:.3g} GiB); raise the limit or try another method or ordering"
        ) from None
