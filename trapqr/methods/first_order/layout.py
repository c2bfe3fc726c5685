"""A program laid out for the steps, and the norms that set their lengths."""

import math
from collections.abc import Callable

import numpy as np

from trapqr.base.arrays import Floats, Indices
from trapqr.base.matrix import Matrix
from trapqr.methods.first_order.equilibration import equilibrate
from trapqr.methods.first_order.steps import Lines, Steps
from trapqr.model.program import Program

POWER_ITERATIONS = 30
NORM_MARGIN = 1.04  # the power iteration approaches the norm from below


def length(vector: Floats) -> float:
    """Return the 2-norm. BLAS would give bits that depend on its threads."""
    return math.sqrt(np.square(vector).sum())


def lay_out(program: Program, check: Callable[[], None]) -> Steps:
    by_column, by_row, n = program.matrix, program.matrix.transpose(), program.matrix.columns
    row_scale, column_scale = equilibrate(by_column, check)
    columns, rows = _by_length(by_column), _by_length(by_row)
    lower, upper = program.lower, program.upper
    return Steps(
        Lines(by_column, columns, rows, lower[:n], upper[:n], column_scale**2, program.cost),
        Lines(by_row, rows, columns, lower[n:], upper[n:], row_scale**2),
    )


def _by_length(matrix: Matrix) -> Indices:
    """Longest first. A stable sort keeps what locality the model has, and is linear on 16-bit keys."""
    lengths = np.minimum(np.diff(matrix.starts), np.iinfo(np.int16).max)
    return np.argsort(-lengths.astype(np.int16), kind="stable").astype(np.int32)


def matrix_norm(steps: Steps, check: Callable[[], None]) -> float:
    """Return a little more than the 2-norm of the rescaled matrix, which is at most 1."""
    columns, rows = steps.columns, steps.rows
    scale = np.sqrt(rows.metric)
    vector, norm = np.random.default_rng(0).standard_normal(rows.size), 0.0
    for _ in range(POWER_ITERATIONS):
        check()
        size = length(vector)
        if not size or norm >= 1:
            return 1.0
        vector = scale * rows.times(columns.metric * columns.times(scale * vector / size))
        norm = NORM_MARGIN * math.sqrt(length(vector))
    return min(norm, 1.0)


def first_weight(steps: Steps) -> float:
    """Guess ‖y‖ / ‖x‖ as the size of the costs over that of the right-hand sides, both rescaled."""
    columns, rows = steps.columns, steps.rows
    costs = length(columns.cost * np.sqrt(columns.metric))
    # What the rows ask beyond the point nearest 0 comes first, since other bounds may be huge and idle.
    activity = rows.times(np.clip(0.0, columns.lower, columns.upper))
    sizes = length((np.clip(activity, rows.lower, rows.upper) - activity) * np.sqrt(rows.metric))
    if not sizes:
        bounds = np.concatenate(
            [side * np.sqrt(rows.metric) for side in (rows.lower, rows.upper)]
            + [side / np.sqrt(columns.metric) for side in (columns.lower, columns.upper)]
        )
        bounds = abs(bounds[np.isfinite(bounds) & (bounds != 0)])
        sizes = float(np.median(bounds)) * math.sqrt(bounds.size) if bounds.size else 0.0
    return costs / sizes if 0 < costs < math.inf and 0 < sizes < math.inf else 1.0
