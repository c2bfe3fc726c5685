"""A degenerate vertex, found from fewer columns than its basis has.

An ill-conditioned B magnifies the rounding of the bounds into many small violations. Pivots would chase them
through ever more bases of the same vertex. The variables that are really between their bounds settle it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from trapqr.base.arrays import Floats, Mask, States
from trapqr.base.matrix import Matrix
from trapqr.linalg.least_norm import least_norm
from trapqr.model.program import Answer, Program
from trapqr.model.result import BASIC, UPPER, ZERO
from trapqr.proof.certificates import Checker

ROUNDS = 3  # each holds the variables that the one before has left outside their bounds
MAX_STEPS = 30


def settled_values(
    M: Matrix, lower: Floats, upper: Floats, values: Floats, basic: Mask, check_time: Callable[[], None]
) -> Iterator[Floats]:
    """Yield values within their bounds that meet M·v = 0 ever better, by least changes of the basic ones."""
    moving = np.flatnonzero(basic)
    for _ in range(ROUNDS):
        values = np.clip(values, lower, upper)
        moving = moving[(lower[moving] < values[moving]) & (values[moving] < upper[moving])]
        if moving.size:
            values[moving] -= least_norm(
                M.take_columns(moving).transpose(), M.times(values), MAX_STEPS, check_time
            )
        yield np.clip(values, lower, upper)


def settled(answer: Answer, checker: Checker, check_time: Callable[[], None]) -> Answer | None:
    """Return the answer with a new x that is feasible and fits its basis. None if none is needed or found."""
    assert answer.x is not None and answer.state is not None
    if _fits(answer.x, answer.state, checker):
        return None
    program, state, size, n = checker.program, answer.state, checker.primal_scale.size, answer.x.size
    rests = np.select([state == UPPER, state == ZERO], [program.upper, 0.0], program.lower)
    values = np.where(state == BASIC, program.variables(answer.x), rests)
    bounds = program.lower / size, program.upper / size
    for found in settled_values(_in_units(program, size), *bounds, values / size, state == BASIC, check_time):
        if _fits(x := found[:n] * size[:n], state, checker):
            return replace(answer, x=x)
    return None


def _fits(x: Floats, state: States, checker: Checker) -> bool:
    errors = checker.primal_errors(x, state)
    return errors.feasible and errors.at_rest


def _in_units(program: Program, size: Floats) -> Matrix:
    """Return [A, −I] for variables that are measured in their natural sizes."""
    M = program.matrix.with_diagonal(-1.0)
    by_row = size[program.matrix.columns :][M.indices]
    return Matrix(M.rows, M.starts, M.indices, M.values * np.repeat(size, np.diff(M.starts)) / by_row)
