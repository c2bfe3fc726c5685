"""Violations that no safe pivot removes, and that the rounding of the bounds explains.

A model without interior is often empty by a rounding error, which B⁻¹ magnifies into a violation. Moving
the bounds that weigh most in its row, by their last places, removes it and keeps the working set.
"""

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.model.result import BASIC

MARGIN = 2  # by which a widening exceeds what the violation asks for
HEAVY = 0.1  # of the most that any one bound can give; the others stay as they are


def widen_against(working_set: WorkingSet, violation: float, room: Floats) -> bool:
    """Widen bounds so that the violation in the working set's `row` can vanish. False if they lack the room.

    `room` says how far each lower and each upper bound may still move, and is kept up.
    """
    system, iterate, count = working_set.system, working_set.iterate, working_set.system.cost.size
    gain = np.sign(violation) * system.matrix.transposed_times(working_set.row.values)  # per unit of a rise
    gain[iterate.states[:count] == BASIC] = 0
    rising = gain > 0
    way = abs(np.where(rising, iterate.uppers[:count], iterate.lowers[:count]) - iterate.values[:count])
    bounded = way < np.inf
    left = abs(violation) - abs(gain[bounded]) @ way[bounded]  # after all bound flips
    step = np.where(rising, room[1], room[0]) * bounded
    offer = abs(gain) * step
    heavy = np.flatnonzero(offer > HEAVY * offer.max(initial=0))
    if not 0 < MARGIN * left <= offer[heavy].sum():
        return False
    step *= MARGIN * left / offer[heavy].sum()
    system.lower, system.upper = system.lower.copy(), system.upper.copy()
    for side, sign, own, shifted in (
        (0, -1, system.lower, iterate.lowers),
        (1, 1, system.upper, iterate.uppers),
    ):
        moved = heavy[rising[heavy] == side]
        widened = np.nextafter(own[moved] + sign * step[moved], sign * np.inf)
        room[side, moved] = np.maximum(room[side, moved] - abs(widened - own[moved]), 0)
        own[moved] = shifted[moved] = widened
    iterate.settle()
    iterate.flip_wrong_signs()
    return True
