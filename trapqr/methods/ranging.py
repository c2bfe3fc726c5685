"""How far one cost or one right side may move before an optimal basis stops being optimal."""

import numpy as np

from trapqr.base.arrays import Floats, States
from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.methods.system import PlainSystem
from trapqr.model.options import Options
from trapqr.model.program import Program
from trapqr.model.result import BASIC, LOWER, UPPER, ZERO, Ranging
from trapqr.model.run import Run
from trapqr.prepare.scaling import Scaling

ZERO_RATE = 1e-10  # of the scaled tableau; smaller ones are noise


def find_ranges(program: Program, state: States, maximize: bool, memory_limit: float) -> Ranging:
    scaling = Scaling(program, "auto")
    run = Run(Options(workers=1, memory_limit=memory_limit))
    working_set = WorkingSet(PlainSystem(scaling.program), run)
    working_set.start_from(state)
    working_set.compute_values()
    working_set.compute_duals()
    costs = _cost_ranges(working_set, program.matrix.columns) / (scaling.column_scale * scaling.cost_scale)
    sides = _side_ranges(working_set, program.matrix.rows) / scaling.row_scale
    if maximize:
        costs = 0.0 - costs[::-1]
    return Ranging(costs[0], costs[1], sides[0], sides[1])


def _interval(rates: Floats, room_below: Floats, room_above: Floats) -> tuple[float, float]:
    """The t for which −room_below ≤ t·rates ≤ room_above."""
    moving = np.flatnonzero(abs(rates) > ZERO_RATE)
    one, other = -room_below[moving] / rates[moving], room_above[moving] / rates[moving]
    return np.minimum(one, other).max(initial=-np.inf), np.maximum(one, other).min(initial=np.inf)


def _cost_ranges(working_set: WorkingSet, columns: int) -> Floats:
    system, variables = working_set.system, working_set.factor.first_pad
    state, reduced = working_set.iterate.states[:variables], working_set.iterate.reduced_costs[:variables]
    movable = system.lower < system.upper
    may_fall = np.where(movable & np.isin(state, (LOWER, ZERO)), np.maximum(reduced, 0), np.inf)
    may_rise = np.where(movable & np.isin(state, (UPPER, ZERO)), np.maximum(-reduced, 0), np.inf)
    change = np.array((-may_fall, may_rise))
    for position in np.flatnonzero(working_set.basis < columns).tolist():
        working_set.factor.btran(position, working_set.row)
        rates = -system.matrix.transposed_times(working_set.row.values)
        change[:, working_set.basis[position]] = _interval(rates, may_fall, may_rise)
    return (system.cost + change)[:, :columns]


def _side_ranges(working_set: WorkingSet, rows: int) -> Floats:
    """A row's side is its active bound, both bounds of an equation, or else its nearest bound."""
    system, iterate, basis = working_set.system, working_set.iterate, working_set.basis
    may_fall = np.maximum(iterate.basic_values - iterate.lowers[basis], 0)
    may_rise = np.maximum(iterate.uppers[basis] - iterate.basic_values, 0)
    values = working_set.values()
    ranges = np.empty((2, rows))
    for row in range(rows):
        logical = system.columns + row
        lower, upper, value = system.lower[logical], system.upper[logical], values[logical]
        if iterate.states[logical] in (BASIC, ZERO):
            on_lower = lower > -np.inf and value - lower <= upper - value
            on_upper = lower == upper or (upper < np.inf and not on_lower)
            ranges[:, row] = value if on_upper else -np.inf, value if on_lower or lower == upper else np.inf
            continue
        working_set.factor.ftran(logical, working_set.column)
        down, up = _interval(-working_set.column.values, may_fall, may_rise)
        ranges[:, row] = value + down, value + up
        if lower < upper:
            on_lower = iterate.states[logical] == LOWER
            ranges[:, row] = np.clip(
                ranges[:, row], -np.inf if on_lower else lower, upper if on_lower else np.inf
            )
    return ranges
