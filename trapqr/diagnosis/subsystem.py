"""Some of a model's sides and bounds, with the rest dropped."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trapqr.base.arrays import Floats, Mask
from trapqr.model.exact_numbers import as_given, bounds_as_given
from trapqr.model.problem import Problem
from trapqr.model.program import Program
from trapqr.proof.certificates import Checker, checker_for


@dataclass(frozen=True, eq=False)
class Subsystem:
    """`sides` has a line for the lower and one for the upper bounds of the variables, columns first.

    `ray` has a weight for each row of the `source`, and proves that these sides contradict each other.
    """

    source: Problem
    sides: Mask
    ray: Floats

    @staticmethod
    def of_rows(source: Problem, program: Program, ray: Floats) -> "Subsystem":
        """The ray's rows with every bound of their columns: all that it can rest on."""
        used = np.concatenate((as_given(source, "A").pattern().T @ (ray != 0) > 0, ray != 0))
        return Subsystem(source, present_sides(program) & used, ray)

    @staticmethod
    def of_ray(source: Problem, checker: Checker, ray: Floats) -> "Subsystem | None":
        """Just the sides that the ray uses. None if it does not prove them infeasible."""
        weights = checker.ray_weights(ray)
        support = Subsystem(source, present_sides(checker.program) & [weights > 0, weights < 0], ray)
        with np.errstate(all="ignore"):
            proved = support.size and checker_for(support.problem).infeasible(ray[support.rows])
        return support if proved else None

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.sides))

    @cached_property
    def rows(self) -> np.ndarray:
        return np.flatnonzero(self.sides[:, self.source.shape[1] :].any(axis=0))

    @cached_property
    def columns(self) -> np.ndarray:
        """Those with a bound among the sides, or an entry in the rows."""
        bounded = self.sides[:, : self.source.shape[1]].any(axis=0)
        return np.flatnonzero(bounded | (as_given(self.source, "A").pattern()[self.rows].sum(axis=0) > 0))

    @property
    def variables(self) -> np.ndarray:
        """The source's number of each variable of `problem`."""
        return np.concatenate((self.columns, self.source.shape[1] + self.rows))

    @cached_property
    def problem(self) -> Problem:
        """With the source's names, and no objective."""
        source, rows, columns, n = self.source, self.rows, self.columns, self.source.shape[1]
        lower, upper = np.where(self.sides, bounds_as_given(source), [[-np.inf], [np.inf]])
        return Problem(
            np.zeros(columns.size),
            as_given(source, "A").take_rows(rows).take_columns(columns),
            lower[n:][rows],
            upper[n:][rows],
            lower[columns],
            upper[columns],
            name=source.name,
            row_names=list(map(source.row_name, rows.tolist())),
            col_names=list(map(source.col_name, columns.tolist())),
        )

    def lifted(self, ray: Floats) -> Floats:
        """A ray of `problem` as one of the source."""
        whole = np.zeros(self.source.shape[0])
        whole[self.rows] = ray
        return whole


def present_sides(program: Program) -> Mask:
    return np.array((program.lower > -np.inf, program.upper < np.inf))
