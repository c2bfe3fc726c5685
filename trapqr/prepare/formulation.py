"""A remedy for dense columns and the ordering, and back: what a program needs to be factorized."""

import numpy as np

from trapqr.base.arrays import Floats, Indices, States
from trapqr.base.matrix import Matrix
from trapqr.linalg.ordering import Ordering, order_rows
from trapqr.linalg.ordering.forecast import Forecasts
from trapqr.linalg.ordering.limits import NO_LIMITS, FactorLimits, memory_limits
from trapqr.model.program import Answer, Program
from trapqr.model.run import Run
from trapqr.prepare.dense import Forms, choose_form
from trapqr.prepare.dense.stretch import Stretching


def forms_of(program: Program, run: Run) -> Forms:
    return Forms(program, run.options.dense_columns, Forecasts(run.check_time), run.check_time)


class Formulation:
    """Raises `MemoryLimitError` if no factor fits, or `FactorTooLarge` if none is within `limits`.

    A second try with the same `forms` goes on from the work done. `ordering` overrides the option.
    """

    def __init__(
        self,
        source: Program,
        run: Run,
        limits: FactorLimits = NO_LIMITS,
        forms: Forms | None = None,
        ordering: str | None = None,
    ) -> None:
        options, check, known = run.options, run.check_time, forms or forms_of(source, run)
        with run.stage("ordering"), memory_limits(options.memory_limit, limits) as limits:

            def order(matrix: Matrix) -> Ordering:
                run.stats.orderings += 1
                return order_rows(
                    matrix,
                    ordering or options.ordering,
                    options.blocks,
                    check,
                    limits,
                    known.forecasts.of(matrix),
                )

            self.form, self.step, self.ordering = choose_form(
                source,
                options.dense_columns if options.blocks is None else "keep",
                order,
                seek_blocks=options.ordering == "blocks",
                check=check,
                limits=limits,
                forms=known,
            )
            if not self.ordering.tree.entries:  # the dual of a matrix of singletons has no rows
                self.form, self.step, self.ordering = "keep", None, order(source.matrix)
        self._rows = source.matrix.rows
        self.program = source if self.step is None else self.step.program
        self.forced: tuple[Indices, Indices] | None = None  # must end basic, and must end nonbasic
        if isinstance(self.step, Stretching):
            self.forced = self.step.must_be_basic, self.step.must_be_nonbasic

    def restore(self, answer: Answer) -> Answer:
        return answer if self.step is None else self.step.restore(answer)

    def map_point(self, x: Floats, given: Floats | None) -> tuple[Floats, Floats | None]:
        """An unknown y stays unknown, but for the dual, whose y comes from x."""
        if self.step is None:
            return x, given
        x, y = self.step.map_point(x, np.zeros(self._rows) if given is None else given)
        return x, None if given is None and self.form != "dual" else y

    def map_state(self, state: States) -> States:
        return state if self.step is None else self.step.map_state(state)
