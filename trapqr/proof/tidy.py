"""What is known exactly about an answer is made exact, before it is checked."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trapqr.base.arrays import States
from trapqr.model.program import Answer, Program
from trapqr.model.result import BASIC, LOWER, UPPER, Status
from trapqr.proof.certificates import Checker, Verdict
from trapqr.proof.onto_bounds import clean_duals, clean_values, on_bounds, on_sides
from trapqr.proof.rays import sharpened


def tidied(answer: Answer, program: Program) -> Answer:
    """Put x within its bounds, and on them where nonbasic, and drop multipliers of sides that are absent."""
    x, y, ray, state = answer.x, answer.y, answer.ray, answer.state
    lower, upper = program.lower, program.upper
    if x is not None:
        x = on_bounds(x, lower, upper, state)
    if y is not None:
        y = on_sides(y, lower, upper, state)
    if ray is not None and answer.status == Status.INFEASIBLE:
        ray = on_sides(ray, lower, upper, None)
    elif ray is not None:
        ray = np.where(np.isfinite(np.where(ray > 0, upper[: ray.size], lower[: ray.size])), 0.0, ray)
    return Answer(answer.status, x, y, state, ray)


def checked(answer: Answer, checker: Checker, check_time: Callable[[], None]) -> tuple[Answer, Verdict]:
    """Tidy an answer and check it. It comes back with clean zeros, unless they would weaken its proof."""
    answer = tidied(answer, checker.program)
    clean = _without_rounding(answer, checker)
    verdict, farkas = checker.check(clean), answer.status == Status.INFEASIBLE
    if not verdict and (state := _sides_by_sign(answer, checker)) is not None:
        return checked(replace(answer, state=state), checker, check_time)
    # The way back through presolve may have cost a ray its last places.
    if not verdict and answer.ray is not None and (farkas or not checker.improving(answer.ray)):
        ray = sharpened(answer.ray, checker, farkas, check_time=check_time)
        answer.ray = clean.ray = answer.ray if ray is None else ray
        verdict = checker.check(clean)
    if clean is answer or (verdict and checker.sharp):
        return clean, verdict
    as_computed = checker.check(answer)
    return (clean, verdict) if verdict and not (as_computed and checker.sharp) else (answer, as_computed)


def _sides_by_sign(answer: Answer, checker: Checker) -> States | None:
    """Return the statuses with each variable whose bounds differ by noise on the side that y asks for.

    The methods took it for fixed, and so for them either side would do. None means that nothing changes.
    """
    if answer.state is None or answer.y is None:
        return None
    program = checker.program
    width = program.upper - program.lower
    narrow = (answer.state != BASIC) & (width > 0) & (checker.primal_scale.without_noise(width / 2) == 0)
    wanted = np.where(program.duals(answer.y) < 0, UPPER, LOWER) if narrow.any() else answer.state
    state = np.where(narrow, wanted, answer.state).astype(np.int8)
    return None if np.array_equal(state, answer.state) else state


def _without_rounding(answer: Answer, checker: Checker) -> Answer:
    if answer.x is None:
        return answer
    program, y = checker.program, answer.y
    A, lower, upper = program.matrix, program.lower, program.upper
    x = clean_values(A, answer.x, lower, upper, answer.state, checker.primal_scale)
    if y is not None:
        y = clean_duals(A, y, program.cost, x, lower, upper, checker.dual_scale)
    return (
        answer if x is answer.x and y is answer.y else Answer(answer.status, x, y, answer.state, answer.ray)
    )
