"""Programs that always have an optimum, and whose optimal vertices are the rays of another."""

from dataclasses import replace

import numpy as np

from trapqr.base.arrays import Mask, States
from trapqr.base.exact_inputs import ByPlace
from trapqr.base.matrix import Matrix
from trapqr.model.program import ExactNumbers, Program
from trapqr.model.result import BASIC, LOWER


class Elastic:
    """Minimise the sum by which some rows miss their sides. If that is positive, y is a Farkas ray.

    The other rows are left free. Each side gets a column that makes up for its miss.
    """

    def __init__(self, source: Program, rows: Mask) -> None:
        matrix, columns = source.matrix, source.matrix.columns
        lower = np.where(rows, source.lower[columns:], -np.inf)
        upper = np.where(rows, source.upper[columns:], np.inf)
        raised, lowered = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
        self._columns, self._row_of = columns, np.concatenate((raised, lowered))
        added = self._row_of.size

        def moved(bounds: ByPlace) -> ByPlace:
            return {
                k + added * (k >= columns): v for k, v in bounds.items() if k < columns or rows[k - columns]
            }

        exact = source.exact and ExactNumbers(
            source.exact.entries, lower=moved(source.exact.lower), upper=moved(source.exact.upper)
        )
        self.program = Program(
            Matrix(
                matrix.rows,
                np.concatenate((matrix.starts, matrix.entries + 1 + np.arange(added))),
                np.concatenate((matrix.indices, self._row_of)),
                np.concatenate((matrix.values, np.ones(raised.size), -np.ones(lowered.size))),
            ),
            np.concatenate((np.zeros(columns), np.ones(added))),
            np.concatenate((source.lower[:columns], np.zeros(added), lower)),
            np.concatenate((source.upper[:columns], np.full(added, np.inf), upper)),
            exact=exact,
        )

    def map_state(self, state: States) -> States:
        return np.insert(state, self._columns, np.full(self._row_of.size, LOWER))

    def restore_state(self, state: States) -> States:
        """A basic elastic column gives its place to the logical of its row."""
        own, added, logicals = np.split(state.copy(), [self._columns, self._columns + self._row_of.size])
        logicals[self._row_of[added == BASIC]] = BASIC
        return np.concatenate((own, logicals))


def recession(source: Program) -> Program:
    """Minimise the cost over the directions in a unit box that no bound stops. If negative, x is a ray."""
    reach = np.where(np.arange(source.lower.size) < source.matrix.columns, 1.0, np.inf)
    lower = np.where(np.isfinite(source.lower), 0.0, -reach)
    upper = np.where(np.isfinite(source.upper), 0.0, reach)
    exact = source.exact and ExactNumbers(source.exact.entries, source.exact.cost)
    return Program(source.matrix, source.cost, lower, upper, exact=exact)


def without_cost(source: Program) -> Program:
    """Return the program whose optima are all of the source's feasible points."""
    exact = source.exact and replace(source.exact, cost={})
    return replace(source, cost=np.zeros_like(source.cost), exact=exact)
