"""One model under one set of options, reduced to a row of figures."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

import trapqr
from trapqr.base.errors import InputError
from trapqr.cli.flags import as_typed
from trapqr.cli.notices import ignoring_idle_options
from trapqr.cli.output import FAILED, PROVED, exit_code_of, explain
from trapqr.cli.progress import solver_log
from trapqr.cli.suite.models import Model
from trapqr.collection.catalogue import Entry
from trapqr.formats.exact_fields import format_fraction
from trapqr.model.problem import Problem
from trapqr.model.program import Program
from trapqr.model.result import BASIC, LOWER, UPPER, Result, Stats, Status

MAX_OBJECTIVE_ERROR = 1e-7  # against a known optimum


@dataclass
class Row:
    model: str
    status: str  # a Status, or "error"
    verified: bool = False  # proved, and not at odds with a known answer
    objective: float | None = None
    objective_error: float | None = None  # against the known optimum, relative to 1 + its size
    factor_entries: int | None = None
    factor_density: float | None = None  # of a triangle on all of the model's rows, whatever presolve left
    phase1_iterations: int | None = None
    iterations: int | None = None
    seconds: float | None = None
    smallest_residue: float | None = None
    smallest_multiplier: float | None = None
    duality_gap: float | None = None
    note: str = ""
    exit_code: int = FAILED
    options: dict[str, Any] = field(default_factory=dict)
    exact_objective: str | None = None  # a fraction, in the exact mode
    method: str = ""  # this and the next two say what ran, whatever was asked for
    factor: str = ""
    form: str = ""
    reduced_gradient_steps: int | None = None  # the paper's non-simplex steps
    held: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Trial:
    model: Model
    options: dict[str, Any]
    held: dict[str, Any] = field(default_factory=dict)  # further options, shared by the model's runs
    repeat: int = 1

    def run(self) -> Row:
        """Return the row of the quickest of the repeated solves. Any failure becomes a row."""
        problem = self.model.content
        if isinstance(problem, InputError):
            return self.failed(problem)
        try:
            with solver_log(True) if self.options.get("verbose") else nullcontext(), ignoring_idle_options():
                return self._measure(problem, self._quickest(problem))
        except Exception as error:
            return self.failed(error)

    def unmeasured(self, status: str) -> Row:
        """Return a row that has this trial's settings, and no figures."""
        return Row(self.model.name, status, options=self.options, held=self.held)

    def failed(self, error: BaseException) -> Row:
        return replace(self.unmeasured("error"), note=explain(error), exit_code=exit_code_of(error))

    def _quickest(self, problem: Problem) -> Result:
        """Solve repeatedly, since noise only ever adds time. A limit or Ctrl-C ends the repeats."""
        solve = partial(trapqr.solve, problem, **self.held | self.options)
        best = solve()
        for _ in range(self.repeat - 1):
            if not best.status.proved:
                break
            again = solve()
            if not again.status.proved or again.stats.seconds["total"] < best.stats.seconds["total"]:
                best = again
        return best

    def _departures(self, stats: Stats) -> Iterator[str]:
        """Yield a remark for each way in which the solve left the options that it was given."""
        asked = self.held | self.options
        ran = {"method": stats.method, "factor": stats.factor, "dense_columns": stats.form}
        for name, value in ran.items():
            if value not in ("", "presolve") and asked.get(name, "auto") not in ("auto", value):
                yield f"left {as_typed(name, asked[name])} for {value}"
        if stats.recoveries:
            yield "recoveries: " + ", ".join(stats.recoveries)

    def _measure(self, problem: Problem, result: Result) -> Row:
        stats, rows = result.stats, problem.shape[0]
        row = Row(
            self.model.name,
            str(result.status),
            verified=result.status.proved,
            factor_entries=stats.factor_entries,
            factor_density=stats.factor_entries / max(rows * (rows + 1) // 2, 1),
            phase1_iterations=stats.phase1_iterations,
            iterations=stats.iterations,
            seconds=stats.seconds["total"],
            note=result.message,
            options=self.options,
            method=stats.method,
            factor=stats.factor,
            form=stats.form,
            reduced_gradient_steps=stats.reduced_gradient_steps,
            held=self.held,
        )
        if result.status == Status.OPTIMAL:
            row.objective = result.objective
            if result.exact is not None and result.exact.objective is not None:
                row.exact_objective = format_fraction(result.exact.objective)
            row.smallest_residue, row.smallest_multiplier, row.duality_gap = margins(problem, result)
        if self.model.known is not None and row.verified:
            _hold_against(self.model.known, row, problem)
        row.note = "; ".join(filter(None, (row.note, *self._departures(stats))))
        row.exit_code = PROVED if row.verified else FAILED
        return row


def margins(problem: Problem, result: Result) -> tuple[float | None, float | None, float]:
    """The paper's smallest residue, smallest multiplier and duality gap, on the original data.

    Its (P) is our dual. So a residue is the reduced cost of a nonbasic variable, signed so that optimal is
    nonnegative, and a multiplier is the distance from a basic variable to its nearer bound.
    """
    assert result.x is not None and result.y is not None
    program = Program.of(problem)
    lower, upper = program.lower, program.upper
    value, dual = program.variables(result.x), program.duals(-result.y if problem.maximize else result.y)
    leaned_on = np.where(dual > 0, lower, upper)
    gap = float(program.cost @ result.x - dual @ np.where(np.isfinite(leaned_on), leaned_on, value))
    if result.basis is None:
        return None, None, gap
    state = np.concatenate((result.basis.columns, result.basis.rows))
    signed = np.select([state == LOWER, state == UPPER], [dual, -dual], -abs(dual))
    residue = signed[(state != BASIC) & (lower < upper)].min(initial=np.inf)  # a fixed one may have any sign
    multiplier = np.minimum(value - lower, upper - value)[state == BASIC].min(initial=np.inf)
    return float(residue), float(multiplier), gap


def _hold_against(known: Entry, row: Row, problem: Problem) -> None:
    if row.objective is not None and known.objective is not None:
        row.objective_error = abs(row.objective - known.objective) / (1 + abs(known.objective))
    if row.status != known.status or (row.objective_error or 0.0) > MAX_OBJECTIVE_ERROR:
        row.verified = False
        row.note = f"the known answer is {known.status if known.objective is None else known.objective}"
        if problem.shape != (known.rows, known.columns):
            row.note += f", for a model of {known.rows} rows and {known.columns} columns; this file differs"
