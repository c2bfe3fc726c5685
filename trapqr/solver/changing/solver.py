"""The public `Solver`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, SupportsFloat, Unpack

import numpy as np
from numpy.typing import ArrayLike

from trapqr.base.arrays import Mask
from trapqr.model.keywords import Keywords, lists_options
from trapqr.model.options import Options
from trapqr.model.problem import Problem
from trapqr.model.result import Basis, Result
from trapqr.model.run import Run
from trapqr.proof.certificates import Checker, Tolerances, describe_variable
from trapqr.solver.changing.index_map import IndexMap
from trapqr.solver.changing.kept import Kept
from trapqr.solver.changing.model import Model
from trapqr.solver.entry import conclude, options_of, states_of

Change = ArrayLike | Mapping[Any, SupportsFloat | None] | None


@lists_options
class Solver:
    """Solves a model again and again while it changes, each time from the last basis.

    The options are those of `solve`, and limits apply to each call. A row or column is given by its index
    or its name. A change that is refused changes nothing, and no change touches an earlier result.
    """

    def __init__(self, problem: Problem, basis: Basis | None = None, **options: Unpack[Keywords]) -> None:
        self._model = Model.of(problem)
        self._begin(options_of(options), states_of(basis, problem), basis is not None)

    def _begin(self, options: Options, state: Any, supplied: bool) -> None:
        self._run = Run(options, self._model.maximize)
        self._tolerances = Tolerances.of(options)
        self._kept = Kept(self._run, state, supplied)
        self._checker: Checker | None = None

    def __getstate__(self) -> tuple[Any, ...]:
        """A copy has the model and the basis, and makes its own factor."""
        return self._model, self._run.options, self._kept.state_for(self._model.program), self._kept.supplied

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._model = state[0]
        self._begin(*state[1:])

    def __repr__(self) -> str:
        return "<Solver: {:,} rows, {:,} columns>".format(*self.shape)

    @property
    def problem(self) -> Problem:
        """A copy of the problem with all changes."""
        return self._model.replace()

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self._model.shape

    def update(
        self,
        *,
        c: Change = None,
        row_lower: Change = None,
        row_upper: Change = None,
        col_lower: Change = None,
        col_upper: Change = None,
        offset: SupportsFloat | None = None,
        maximize: bool | None = None,
    ) -> None:
        """Replace whole vectors, or with a mapping such as `{"rye": 0, 3: 1.5}` single entries."""
        self._model = self._model.updated(c, (col_lower, row_lower), (col_upper, row_upper), offset, maximize)
        if maximize is not None:
            self._run.maximize = self._model.maximize

    def add_rows(
        self,
        A: Any,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        """Append the rows lower ≤ A·x ≤ upper.

        `A` is a matrix with the model's columns, one row as a vector or as a mapping from columns to
        coefficients, or a list of such mappings.
        """
        model = self._model.with_rows(A, lower, upper, names)
        self._insert(model, sum(self.shape))

    def add_columns(
        self,
        c: ArrayLike,
        A: Any,
        lower: ArrayLike | None = 0.0,
        upper: ArrayLike | None = np.inf,
        names: Sequence[str] | None = None,
    ) -> None:
        """Append columns with the costs `c`.

        `A` is a matrix with the model's rows, one column as a vector or as a mapping from rows to
        coefficients, or a list of such mappings.
        """
        model = self._model.with_columns(c, A, lower, upper, names)
        self._insert(model, self.shape[1])

    def delete_rows(self, which: Any) -> None:
        """`which` is an index or a name, several of them, a slice or a mask. Later rows move up."""
        self._delete(np.concatenate((np.zeros(self.shape[1], dtype=bool), self._model.rows.mask_of(which))))

    def delete_columns(self, which: Any) -> None:
        """`which` is an index or a name, several of them, a slice or a mask. Later columns move up."""
        columns = self._model.columns.mask_of(which)
        self._delete(np.concatenate((columns, np.zeros(self.shape[0], dtype=bool))))

    def set_coefficient(self, row: int | str, column: int | str, value: SupportsFloat) -> None:
        """Set one entry of A. With 0 it is removed."""
        old = self._model
        row, column = old.rows.place_of(row), old.columns.place_of(column)
        if (model := old.with_entry(row, column, value)) is not old:
            self._reshape(model).edit(column)

    def _insert(self, model: Model, place: int) -> None:
        if added := sum(model.shape) - sum(self.shape):
            self._reshape(model).insert(place, added)

    def _delete(self, chosen: Mask) -> None:
        if chosen.any():
            self._reshape(self._model.with_only(~chosen)).keep(~chosen)

    def _reshape(self, model: Model) -> IndexMap:
        """Take a model with another matrix. The caller tells the changes what has changed."""
        kept, run = self._kept, self._run
        kept.changes = kept.changes or IndexMap(sum(self.shape))
        if run.options.blocks is not None:  # the labels were those of the old matrix
            run.options = replace(run.options, blocks=None)
        self._model = model
        return kept.changes

    def solve(self) -> Result:
        """Solve the problem as it now stands, starting where the last call ended."""
        model, run = self._model, self._run
        run.restart()
        describe = partial(describe_variable, model)
        checker = Checker(model.program, describe, self._tolerances, self._checker)
        self._checker = checker
        options, kept = run.options, self._kept
        direct = options.wants_basis and not options.exact and options.factor != "basis" and all(model.shape)
        try:
            start = kept.state if direct else kept.state_for(model.program)
            result, answer = conclude(model, checker, run, start, kept.supplied, kept if direct else None)
        except BaseException:
            kept.give_up(model.program)
            raise
        with run.resources:
            kept.keep(model.program, answer, result.stats.factor_entries if direct else None)
        result.stats.seconds["total"] = run.elapsed
        return result
