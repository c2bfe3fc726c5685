"""The elastic program: each side that may move gets a column, whose value is the distance it moves."""

from collections import defaultdict

import numpy as np
import scipy.sparse as sp

from trapqr.base.arrays import Floats
from trapqr.base.exact_inputs import ByEntry
from trapqr.base.given_matrix import GivenMatrix
from trapqr.model.exact_numbers import as_given, bounds_as_given, exact_numbers
from trapqr.model.problem import Problem
from trapqr.model.program import Program
from trapqr.model.rational_program import empty_variables
from trapqr.model.residuals import slacks
from trapqr.model.result import Result
from trapqr.proof.allowances import LAST_PLACE
from trapqr.proof.certificates import checker_for

ROUNDING = 4 * LAST_PLACE  # of the terms of a sum
DUST = 1e-13  # of the natural size of a row or column, or of 1 if that is less


class Elastic:
    """`problem` minimises the weighted moves. `weights` is a line for lower sides and one for upper sides.

    A row's activity gets +p for its lower side and −q for its upper side. A column is x = x' − p + q with x'
    within its bounds, so its elastic columns are copies of it and A·Aᵀ keeps its pattern.
    """

    def __init__(self, source: Problem, weights: Floats, reading: str) -> None:
        self._source, self._program = source, Program.of(source)
        (rows, columns), bounds = source.shape, bounds_as_given(source)
        # Bounds that cross are both paid for between them, so the upper one becomes a row of its own.
        crossed = np.flatnonzero(empty_variables(self._program.with_numbers_of(source), reading))
        A = sp.vstack(
            (source.A, sp.vstack((sp.eye_array(columns), source.A), format="csr")[crossed]), format="csc"
        )
        self._owners = np.concatenate((np.arange(columns + rows), crossed))
        bounds, weights = bounds[:, self._owners], weights[:, self._owners]
        bounds[1, crossed], bounds[0, columns + rows :] = np.inf, -np.inf

        self._sides, self._variables = np.nonzero((abs(bounds) < np.inf) & np.isfinite(weights))
        outward = 2.0 * self._sides - 1.0
        moves = sp.csc_array(
            (outward, (self._variables, np.arange(outward.size))), shape=(self._owners.size, outward.size)
        )
        self._to_x = sp.hstack((sp.eye_array(columns), moves[:columns]), format="csr")
        self._weights = weights[self._sides, self._variables]
        self.problem = Problem(
            np.concatenate((np.zeros(columns), self._weights)),
            GivenMatrix(sp.hstack((A, A @ moves[:columns] - moves[columns:])), self._exact_entries()),
            bounds[0, columns:],
            bounds[1, columns:],
            np.concatenate((bounds[0, :columns], np.zeros(outward.size))),
            np.concatenate((bounds[1, :columns], np.full(outward.size, np.inf))),
        )

    def _exact_entries(self) -> ByEntry:
        """Return the source's exact entries, in every copy of their rows and columns."""
        if not (exact := exact_numbers(self._source, "A")):
            return {}
        columns, entries = self._source.shape[1], {}
        rows_of, moves_of = _places(self._owners[columns:]), _places(self._variables)
        for (i, j), number in exact.items():
            for row in rows_of[columns + i]:
                entries[row, j] = number
                for move in moves_of[j]:
                    entries[row, columns + move] = number if self._sides[move] else -number
        return entries

    def face(self, least: Result, noise: float) -> Problem:
        """The source's objective over the least changes: what has a reduced cost stays at its bound.

        A reduced cost below `noise` times its natural size counts as zero.
        """
        assert least.reduced_costs is not None and least.y is not None
        checker, n = checker_for(self.problem), self.problem.shape[1]
        duals, floor = np.concatenate((least.reduced_costs, least.y)), noise * checker.dual_scale.size
        bounds = bounds_as_given(self.problem)
        pressed = np.array((duals > floor, duals < -floor)) & (abs(bounds) < np.inf)
        lower, upper = np.where(pressed[::-1], bounds[::-1], bounds)
        source = self._source
        copied = self._to_x.tocsc()  # each column has one entry of ±1, or none
        costs = np.zeros(n, (given := as_given(source, "c")).dtype)
        costs[np.diff(copied.indptr) > 0] = np.where(
            copied.data > 0, given[copied.indices], -given[copied.indices]
        )
        A, offset = as_given(self.problem, "A"), as_given(source, "offset")
        return Problem(costs, A, lower[n:], upper[n:], lower[:n], upper[:n], offset, source.maximize)

    def x_of(self, point: Floats) -> Floats:
        return self._to_x @ point

    def bounds_at(self, point: Floats, generous: bool) -> Floats:
        """The source's lower and upper bounds, with those that the point moves put at its values.

        Moves of the size of rounding errors are left out; or, if `generous`, every move is rounded outward.
        """
        program, x = self._program, self.x_of(point)
        bounds = np.array((program.lower, program.upper))
        _, _, values, terms = slacks(program.matrix, x, program.lower, program.upper)
        moving = point[x.size :] > 0
        sides, variables = self._sides[moving], self._owners[self._variables[moving]]
        outward, old, new = 2.0 * sides - 1.0, bounds[sides, variables], values[variables]
        if generous:
            margin = ROUNDING * (terms[variables] + abs(old))
            bounds[sides, variables] = np.where(outward * (new - old) > 0, new, old) + outward * margin
        else:
            dust = DUST * np.minimum(checker_for(self._source).primal_scale.size[variables], 1)
            bounds[sides, variables] = np.where(
                outward * (new - old) > dust + ROUNDING * terms[variables], new, old
            )
        return bounds


def _places(variables: np.ndarray) -> dict[int, list[int]]:
    """List for each variable the places at which it stands."""
    places = defaultdict(list)
    for place, variable in enumerate(variables.tolist()):
        places[variable].append(place)
    return places
