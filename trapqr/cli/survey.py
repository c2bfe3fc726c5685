"""The facts that `inspect` reports."""

from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from trapqr.base.arrays import Floats, Indices
from trapqr.base.errors import InputError
from trapqr.base.matrix import Matrix
from trapqr.cli.output import explain
from trapqr.linalg.ordering import Ordering, order_rows
from trapqr.model.options import Options
from trapqr.model.problem import Problem
from trapqr.model.run import LimitReached, Run


@dataclass(frozen=True)
class Attempt:
    """An ordering of a matrix, or why there is none."""

    name: str
    matrix: Matrix
    ordering: Ordering | None
    seconds: float
    note: str = ""

    def fill(self) -> dict[str, Any]:
        record = {"ordering": self.name, "seconds": self.seconds, "note": self.note}
        if self.ordering is None:
            return record | dict.fromkeys(("factor_entries", "factor_density", "flops", "tree_height"))
        tree, rows = self.ordering.tree, self.matrix.rows
        return record | {
            "factor_entries": tree.entries,
            "factor_density": tree.entries / max(rows * (rows + 1) // 2, 1),
            "flops": tree.flops,
            "tree_height": tree.height,
        }

    def blocks(self) -> dict[str, int] | None:
        """None unless the rows fall into two blocks or more."""
        labels = self.ordering.blocks if self.ordering else None
        if labels is None:
            return None
        sizes = np.unique(labels[labels >= 0], return_counts=True)[1]
        if sizes.size < 2:
            return None
        extremes = {"smallest": int(sizes.min()), "largest": int(sizes.max())}
        return {"count": sizes.size, **extremes, "coupling": int((labels < 0).sum())}


def attempt(matrix: Matrix, name: str, time_limit: float, labels: Indices | None = None) -> Attempt:
    began, ordering, note = perf_counter(), None, ""
    try:
        ordering = order_rows(matrix, name, labels, Run(Options(time_limit=time_limit)).check_time)
        note = "" if ordering.name == name else f"takes {ordering.name}"
    except LimitReached:
        note = "stopped by --time-limit"
    except (InputError, MemoryError) as error:
        note = explain(error)
    return Attempt(name, matrix, ordering, perf_counter() - began, note)


def bound_kinds(lower: Floats, upper: Floats) -> dict[str, int]:
    below, above = np.isfinite(lower), np.isfinite(upper)
    kinds = {
        "fixed": lower == upper,
        "lower": below & ~above,
        "upper": ~below & above,
        "boxed": below & above & (lower != upper),
        "free": ~below & ~above,
    }
    return {kind: int(mask.sum()) for kind, mask in kinds.items()}


def magnitudes(problem: Problem) -> dict[str, tuple[float, float] | None]:
    """The least and greatest size of the finite nonzeros in each part of the data."""

    def span(*parts: Floats) -> tuple[float, float] | None:
        sizes = abs(np.concatenate(parts))
        sizes = sizes[(sizes > 0) & (sizes < np.inf)]
        return (float(sizes.min()), float(sizes.max())) if sizes.size else None

    return {
        "matrix": span(problem.A.data),
        "costs": span(problem.c),
        "right_sides": span(problem.row_lower, problem.row_upper),
        "bounds": span(problem.col_lower, problem.col_upper),
    }
