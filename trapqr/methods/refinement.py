"""Iterative refinement of an optimal basis (Gleixner, Steffy and Wolter, 2016).

The origin moves to the present x and y, the errors that are left are magnified, and the active-set method
goes on from the same basis and factor. That cures a far origin, tiny units and a stale scaling alike.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.methods.active_set.method import ActiveSet
from trapqr.methods.pausing import Pausing
from trapqr.model.program import Answer
from trapqr.model.residuals import reduced_costs, slacks
from trapqr.model.result import Status
from trapqr.proof.certificates import Side

MAGNIFIED = 1e-3  # what the worst violation becomes, so that a round gains six digits
MINOR = 1e-3  # a side whose violation is below this share of the other's waits for a later round
MIN_VIOLATION = 1e-200  # keeps the magnified bounds and costs finite


def refined(active_set: ActiveSet, answer: Answer, done: int, side: Side | None = None) -> Pausing[Answer]:
    """Return a better answer after `done` rounds. The first keeps the basis, and only corrects x and y.

    With a `side`, the other is left alone: at a degenerate vertex its magnified rounding costs many pivots.
    """
    assert answer.x is not None and answer.y is not None
    x, y = answer.x, answer.y
    if done == 1:
        active_set.working_set.refactorize()
    with _origin_at(active_set, x, y):
        primal_factor, dual_factor = _magnify(active_set, side) if done else (1.0, 1.0)
        active_set.magnification = primal_factor
        answer = (yield from active_set.optimize()) if done else active_set.answer(Status.OPTIMAL)
    active_set.run.stats.refinements += 1
    answer.x = None if answer.x is None else x + answer.x / primal_factor
    answer.y = None if answer.y is None else y + answer.y / dual_factor
    return answer


@contextmanager
def _origin_at(active_set: ActiveSet, x: Floats, y: Floats) -> Iterator[None]:
    """Bounds become slacks and costs become reduced costs, both free of cancellation. Rays stay the same."""
    system, working_set, run = active_set.system, active_set.working_set, active_set.run
    program, samples = system.program, len(run.stats.history)
    above_lower, system.upper = slacks(program.matrix, x, program.lower, program.upper)[:2]
    system.lower, system.cost = -above_lower, reduced_costs(program.matrix, program.cost, y)[0]
    try:
        working_set.reload()
        working_set.compute_values()
        working_set.compute_duals()
        yield
    finally:
        system.load(program)
        active_set.magnification = 1.0
        run.best_point = lambda: (x, y)
        del run.stats.history[samples:]  # they describe the magnified model


def _magnify(active_set: ActiveSet, side: Side | None) -> tuple[float, float]:
    """Scale bounds and costs by powers of two, and return these."""
    system, iterate = active_set.system, active_set.iterate
    violations = (
        0.0 if side == "dual" else iterate.primal_infeasibility(),
        0.0 if side == "primal" else iterate.dual_infeasibility(),
    )
    least = max(MINOR * max(violations), MIN_VIOLATION)
    primal, dual = (
        2.0 ** math.ceil(math.log2(MAGNIFIED / violation)) if least <= violation < MAGNIFIED else 1.0
        for violation in violations
    )
    with np.errstate(over="ignore"):
        system.lower, system.upper = primal * system.lower, primal * system.upper
    system.cost = dual * system.cost
    return primal, dual
