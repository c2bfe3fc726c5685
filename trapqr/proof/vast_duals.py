"""Duals so large that no doubles make the reduced costs of their basic variables vanish.

A chain of rows that force each other's columns to zero can multiply y by a constant at each link. The columns
of such a chain are on their bounds, so a reduced cost of the right sign proves as much as one that is zero.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trapqr.linalg.least_norm import least_norm
from trapqr.model.program import Answer
from trapqr.model.residuals import reduced_costs
from trapqr.proof.allowances import LAST_PLACE, NEGLIGIBLE_OF_TERMS
from trapqr.proof.certificates import Checker
from trapqr.proof.rays import MAX_STEPS, by_share

TILT = 16 * LAST_PLACE  # of its terms, by which a reduced cost leans on its bound: more than y's rounding
WEIGHTY = 1e-3  # of a vast sum's terms: a dual that adds less is left as it is


def tilted(answer: Answer, checker: Checker, check_time: Callable[[], None]) -> Answer | None:
    """Return the answer with y changed in its last places, so that vast sums lean on their columns' bounds.

    None means that there is no such sum, or that the column of one is between its bounds.
    """
    assert answer.x is not None and answer.y is not None
    program, x, y = checker.program, answer.x, answer.y
    A, n = program.matrix, x.size
    sums = reduced_costs(A, program.cost, y)
    reduced, terms = sums[:, :n]
    tight = (abs(reduced) <= NEGLIGIBLE_OF_TERMS * terms) & (terms > 0)
    vast = tight & checker.dual_scale.vast(sums[1])[:n]
    side = np.select([x == program.lower[:n], x == program.upper[:n]], [1.0, -1.0], 0.0)
    if not vast.any() or not side[vast].all():
        return None
    weight = abs(y) * A.times(np.where(vast, 1 / terms, 0.0), True)
    moving = np.where(weight > WEIGHTY, y, 0.0)
    touched = np.flatnonzero(tight & (A.transposed_times(moving, True) > 0))
    excess = (reduced / terms - TILT * side * vast)[touched]
    shares = by_share(A.take_columns(touched), moving, terms[touched])
    y = y.copy()
    y[moving != 0] += y[moving != 0] * least_norm(shares, excess, MAX_STEPS, check_time)
    return replace(answer, y=y)
