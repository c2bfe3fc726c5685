"""Bounds that stand for infinity, such as 1e9 beside data of ordinary size.

They pull an interior point far out, and vertices on them lose the digits that a proof needs.
"""

from dataclasses import replace

import numpy as np

from trapqr.model.program import Program

FAR = 1e8  # no smaller bound is taken for infinity
GAP = 10  # by which far bounds exceed all others
ROUND_DIGITS = 2  # significant digits of a number that may stand for infinity by itself


def without_far_bounds(program: Program) -> Program:
    """Return the program without its far bounds, or the same one if it has none."""
    lower, upper = program.lower, program.upper
    sizes = abs(np.concatenate((lower, upper)))
    large = sizes[(sizes >= FAR) & (sizes < np.inf)]
    # A lone number with many digits is a datum, such as a budget.
    if not large.size or (large.size == 1 and float(f"{large[0]:.{ROUND_DIGITS}g}") != large[0]):
        return program
    ladder = np.append(sizes[sizes < FAR].max(initial=0), np.unique(large))
    least = ladder[1:][ladder[1:] >= GAP * ladder[:-1]].min(initial=np.inf)
    low = np.isfinite(lower) & (lower <= -least) & (upper > -least)
    high = np.isfinite(upper) & (upper >= least) & (lower < least)
    if not (low.any() or high.any()):
        return program
    return replace(program, lower=np.where(low, -np.inf, lower), upper=np.where(high, np.inf, upper))
