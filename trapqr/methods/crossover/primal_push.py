"""Bring the variables that are between their bounds into the basis or to a bound, by primal steps."""

import numpy as np

from trapqr.base.arrays import Floats, Mask
from trapqr.methods.active_set.primal_steps import PrimalRatioTest
from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.methods.costs import push_cost
from trapqr.methods.crossover.held import HeldColumns
from trapqr.methods.crossover.singly import push_singly
from trapqr.methods.crossover.superbasics import Superbasics
from trapqr.methods.crossover.tableau import Tableau
from trapqr.methods.pausing import Pausing
from trapqr.methods.system import System
from trapqr.methods.tolerances import SAFE_PIVOT
from trapqr.model.result import BASIC

BATCH = 64  # single pushes between looks at the clock and the work
BLOCKING_SHARE = 0.25  # of the variables on their way: about so many will have to replace one that blocks


def push_to_bounds(working_set: WorkingSet, value: Floats, interior: Mask) -> Pausing[None]:
    """Move all nonbasic interior variables together; one of them replaces each basic variable that blocks.

    How many will block shows only on the way. So each pause comes with a forecast of the rest.
    """
    iterate, factor, run = working_set.iterate, working_set.factor, working_set.run
    outside = interior & (iterate.states[: value.size] != BASIC)
    way = np.where(outside, iterate.values[: value.size] - value, 0.0)
    if not way.any():
        return
    if factor.has_sparse_solves:
        return (yield from _push_singly(working_set, value, way))
    assert isinstance(working_set.system, System)
    superbasics = Superbasics(iterate, way, factor.solve(working_set.system.matrix.times(way)))
    run.stats.primal_pushes += superbasics.count
    ratio_test, tableau = PrimalRatioTest(iterate), Tableau(working_set)
    blocks, spent, touched = 0, 0.0, factor.touched
    while superbasics.count:  # after a repair, the rest is left to the clean-up
        working_set.attend("crossover")
        position = ratio_test.along(superbasics.column, 1.0, superbasics.remaining, 0.0)
        superbasics.advance(ratio_test.step)
        if position < 0:
            break
        if blocks and working_set.cost >= working_set.limit:
            run.stats.primal_pushes -= superbasics.count  # which may never be made
            yield BLOCKING_SHARE * superbasics.count * spent / blocks
            run.stats.primal_pushes += superbasics.count
        cost = push_cost(working_set.system, factor.touched - touched, working_set.pivot_row.count)
        blocks, spent, touched = blocks + 1, spent + cost, factor.touched
        working_set.count(cost)
        if tableau.holding_pays(superbasics.count):
            tableau = HeldColumns(working_set, superbasics.variables())
        if not tableau.price(position):
            return
        entering = superbasics.relief(working_set.pivot_row, SAFE_PIVOT)
        if entering < 0:
            superbasics.release(position)
            continue
        tableau.ftran(entering)
        superbasics.exchange(position, entering, working_set.column)
        if not tableau.exchange(position, entering, working_set.column.values[position]):
            return
    tableau.close()


def _push_singly(working_set: WorkingSet, value: Floats, way: Floats) -> Pausing[None]:
    """Push one variable at a time, those with short ways first: they are the least likely to be blocked."""
    variables = np.flatnonzero(way).astype(np.int32)
    variables = variables[np.argsort(abs(way[variables]), kind="stable")]
    ratio_test, before = PrimalRatioTest(working_set.iterate), working_set.cost
    for done in range(0, variables.size, BATCH):
        working_set.attend("crossover")
        if done and working_set.cost >= working_set.limit:
            yield (working_set.cost - before) * (variables.size - done) / done
        if not push_singly(working_set, ratio_test, variables[done : done + BATCH], value):
            break
    working_set.run.stats.primal_pushes += variables.size
