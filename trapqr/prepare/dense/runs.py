"""Sums within runs of an array, unspoilt by huge or infinite terms in other runs."""

import numpy as np

from trapqr.base.arrays import Floats, Offsets


def sums_before(values: Floats, run: Offsets) -> Floats:
    """For each entry, the sum of the earlier ones with the same `run` label. Equal labels are adjacent."""
    sums = np.zeros(values.size)
    sums[1:] = np.where(run[1:] == run[:-1], values[:-1], 0.0)
    step = 1
    while (same := run[step:] == run[:-step]).any():
        sums[step:] += np.where(same, sums[:-step], 0.0)
        step *= 2
    return sums


def sums_after(values: Floats, run: Offsets) -> Floats:
    return sums_before(values[::-1], run[::-1])[::-1]
