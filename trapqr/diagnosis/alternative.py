"""Conflicts as vertices of the alternative polyhedron (Gleeson and Ryan 1990).

Write each side as gₖᵀx ≥ hₖ. The sides with λₖ > 0 at a vertex of {λ ≥ 0: Σ λₖgₖ = 0, Σ λₖhₖ = 1} are an
irreducible infeasible subsystem, and every such subsystem has its vertex.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from trapqr.base.arrays import Floats, Mask
from trapqr.base.errors import MemoryLimitError
from trapqr.diagnosis.budget import Budget
from trapqr.diagnosis.subsystem import Subsystem
from trapqr.model.problem import Problem
from trapqr.model.result import Status
from trapqr.proof.certificates import Checker
from trapqr.proof.near_miss import USABLE

MAX_ROUNDS = 3
ITERATIONS_PER_SIDE, SPARE_ITERATIONS = 2, 1000
# The deletion filter can do without a vertex, so the search for one gets only so long.
SPARE_SECONDS, TIMES_FIRST_SOLVE = 20.0, 10.0
NOISE = 1e-13  # of the largest multiplier, each in its natural unit


class Alternative:
    """The rows' sides are widened by their tolerance if `ray` survives that, so no vertex is a near miss."""

    def __init__(self, source: Problem, checker: Checker, ray: Floats, budget: Budget) -> None:
        self._source, self._checker, self._budget = source, checker, budget
        self._deadline = SPARE_SECONDS + (1 + TIMES_FIRST_SOLVE) * budget.elapsed
        program, scale, columns = checker.program, checker.primal_scale, source.shape[1]
        self._right_sides = np.array((program.lower, -program.upper))
        room = np.array([scale.room(side, USABLE) for side in (program.lower, program.upper)])
        room[:, :columns] = 0
        if checker.contradiction(ray)[1] > room[(ray < 0) * 1, columns + np.arange(ray.size)] @ abs(ray):
            self._right_sides -= room
        self._normals = sp.hstack((sp.eye_array(columns), source.A.T), format="csc")

    def conflicts(self, sides: Mask, rounds: int = MAX_ROUNDS) -> Iterator[Subsystem]:
        """Vertices among `sides`, of least Σ λₖ. Later rounds weigh against small λₖ, so that they vanish."""
        which, variables = np.nonzero(sides)
        signs, units = 1.0 - 2.0 * which, self._checker.primal_scale.size[variables]
        normals = (self._normals[:, variables] @ sp.diags_array(signs)).tocsr()
        normals = normals[np.diff(normals.indptr) > 0]
        matrix = sp.vstack((normals, sp.csr_array(self._right_sides[which, variables][None, :])))
        totals = np.append(np.zeros(normals.shape[0]), 1.0)
        costs, sizes = units, set()
        for _ in range(rounds):
            if (seconds := self._deadline - self._budget.elapsed) <= 0:
                return
            lp = Problem(costs / np.median(costs), matrix, totals, totals)
            try:
                result = self._budget.attempt(
                    lp, ITERATIONS_PER_SIDE * variables.size + SPARE_ITERATIONS, seconds
                )
            except MemoryLimitError:
                return
            if result.status != Status.OPTIMAL or result.x is None or not result.x.any():
                return
            shares = result.x * units / (result.x * units).max()
            for multipliers in (np.where(shares > NOISE, result.x, 0.0), result.x):
                weights = np.bincount(variables, signs * multipliers, sides.shape[1])
                ray = weights[self._source.shape[1] :].astype(float)
                if (found := Subsystem.of_ray(self._source, self._checker, ray)) is not None:
                    yield found
                    break
            if (size := np.count_nonzero(shares > NOISE)) in sizes:
                return
            sizes.add(size)
            costs = units / (shares + np.median(shares[shares > NOISE]))
