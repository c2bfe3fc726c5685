"""What every adapter needs: to gather a model row by row, and to solve it as a host expects."""

import sys
from collections.abc import Hashable, Iterable
from contextlib import nullcontext
from typing import Any

import numpy as np
import scipy.sparse as sp

from trapqr.model.problem import Problem
from trapqr.model.result import Result, Status
from trapqr.model.run import logging_to
from trapqr.solver.entry import crossover, solve

ONLY_CONTINUOUS = "trapqr solves only continuous linear programs"


class ModelBuilder:
    """Columns are known by a key of the host's choosing. A bound that is None is absent."""

    def __init__(self) -> None:
        self.columns: dict[Hashable, int] = {}
        self._col_lower: list[Any] = []
        self._col_upper: list[Any] = []
        self._row_lower: list[Any] = []
        self._row_upper: list[Any] = []
        self._starts = [0]
        self._indices: list[int] = []
        self._values: list[float] = []

    def add_column(self, key: Hashable, lower: float | None, upper: float | None) -> None:
        self.columns[key] = len(self.columns)
        self._col_lower.append(lower)
        self._col_upper.append(upper)

    def add_row(
        self, terms: Iterable[tuple[Hashable, float]], lower: float | None, upper: float | None
    ) -> None:
        for key, value in terms:
            self._indices.append(self.columns[key])
            self._values.append(value)
        self._starts.append(len(self._values))
        self._row_lower.append(lower)
        self._row_upper.append(upper)

    def problem(self, costs: Iterable[tuple[Hashable, float]], **rest: Any) -> Problem:
        c = np.zeros(len(self.columns))
        for key, value in costs:
            c[self.columns[key]] += value
        shape = len(self._row_lower), c.size
        A = sp.csr_array((np.array(self._values, dtype=float), self._indices, self._starts), shape=shape)
        return Problem(c, A, self._row_lower, self._row_upper, self._col_lower, self._col_upper, **rest)


def solve_for_host(problem: Problem, verbose: bool, options: dict[str, Any], x0: Any = None) -> Result:
    """Ctrl-C is passed on, since a host's loop over models would not stop for a status."""
    with logging_to(sys.stdout) if verbose else nullcontext():
        result = solve(problem, **options) if x0 is None else crossover(problem, x0, **options)
    if verbose:
        print(f"trapqr: {problem}\ntrapqr: {result}")
    if result.status == Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result
