"""The form that every stage of the solver reads and answers in."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from trapqr.base.arrays import Floats, States
from trapqr.base.errors import InputError
from trapqr.base.inputs import as_sparse, as_vector, require_finite_entries
from trapqr.base.matrix import Matrix
from trapqr.model.problem import Problem, as_bounds
from trapqr.model.result import Status


@dataclass(frozen=True, slots=True)
class Program:
    """Minimise cost·x + offset with lower ≤ (x, Ax) ≤ upper. No stage changes these arrays.

    The n columns and the m row activities (logicals) form one list of variables, columns first.
    """

    matrix: Matrix
    cost: Floats  # n
    lower: Floats  # n + m
    upper: Floats  # n + m
    offset: float = 0.0

    @staticmethod
    def of(problem: Problem) -> "Program":
        """Checks the data again, because a problem's arrays may have been edited in place."""
        if not isinstance(problem, Problem):
            raise InputError(f"expected a trapqr.Problem, not {type(problem).__name__}; see trapqr.read")
        A = problem.A
        if not (isinstance(A, sp.csc_array) and A.has_canonical_format and A.data.all()):
            A = as_sparse(A, "A")
        require_finite_entries(A, "A")
        rows, columns = A.shape
        sign = -1.0 if problem.maximize else 1.0
        lower = (
            as_bounds(problem.col_lower, "col_lower", columns, -np.inf),
            as_bounds(problem.row_lower, "row_lower", rows, -np.inf),
        )
        upper = (
            as_bounds(problem.col_upper, "col_upper", columns, np.inf),
            as_bounds(problem.row_upper, "row_upper", rows, np.inf),
        )
        return Program(
            Matrix(rows, A.indptr, A.indices.copy(), A.data.copy()),
            sign * as_vector(problem.c, "c", columns),
            np.concatenate(lower),
            np.concatenate(upper),
            sign * problem.offset,
        )

    def variables(self, x: Floats) -> Floats:
        """(x, Ax)."""
        return np.concatenate((x, self.matrix.times(x)))

    def duals(self, y: Floats) -> Floats:
        """(cost − Aᵀy, y): the reduced cost of every variable."""
        return np.concatenate((self.cost - self.matrix.transposed_times(y), y))


@dataclass(slots=True)
class Answer:
    """What a stage claims about a program, still unproved.

    optimal: x and y, with `state` unless the point is interior.
    infeasible: `ray` over the rows.
    unbounded: `ray` over the columns. With x None, feasibility is still open.
    Any other status: whatever is known of x, y and state.
    """

    status: Status
    x: Floats | None = None
    y: Floats | None = None
    state: States | None = None  # n + m basis statuses
    ray: Floats | None = None
