"""The checks that turn a claim into a proof."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from trapqr.base.arrays import Floats, States
from trapqr.base.errors import InputError
from trapqr.base.inputs import as_vector
from trapqr.model.problem import Problem
from trapqr.model.program import Answer, Program
from trapqr.model.result import BASIC, LOWER, UPPER, Quality, Result, Status

TOLERANCE = 1e-7  # of a bound, a reduced cost or the gap, relative to 1 + the size of its terms
RAY_TOLERANCE = 1e-9  # of a sum that a ray must cancel, relative to the size of its terms
RAY_MARGIN = 1e-13  # what a ray proves must exceed the rounding of the sum that shows it
CANCELLING = 1e-14
WORST_SHOWN = 5


@dataclass(frozen=True)
class Verdict:
    """True if the certificate holds. Otherwise `faults` names the worst violations."""

    faults: list[str] = field(default_factory=list)
    quality: Quality | None = None

    def __bool__(self) -> bool:
        return not self.faults


class Checker:
    """Checks claims about one program. Every test is written so that NaN fails it."""

    def __init__(self, program: Program, describe: Callable[[int], str] = "variable {}".format) -> None:
        self._program, self._describe = program, describe

    def check(self, answer: Answer) -> Verdict:
        x, y, ray = answer.x, answer.y, answer.ray
        with np.errstate(invalid="ignore", over="ignore"):
            if answer.status == Status.OPTIMAL and x is not None and y is not None:
                return self.optimal(x, y, answer.state)
            if answer.status == Status.INFEASIBLE and self.empty_variable() is not None:
                return Verdict()
            if answer.status == Status.INFEASIBLE and ray is not None:
                return self.infeasible(ray)
            if answer.status == Status.UNBOUNDED and x is not None and ray is not None:
                return Verdict(self.feasible(x).faults + self.improving(ray).faults)
        return Verdict([f"the status {answer.status} comes with no complete certificate"])

    def empty_variable(self) -> int | None:
        """A variable that no value fits: a proof of infeasibility by itself."""
        lower, upper = self._program.lower, self._program.upper
        empty = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
        return int(empty.argmax()) if empty.any() else None

    def feasible(self, x: Floats) -> Verdict:
        value, size = self._program.variables(x), self._primal_size(x)
        return Verdict(self._worst(self._outside(value), size, TOLERANCE, "is outside its bounds"))

    def closely_feasible(self, x: Floats) -> bool:
        """Stricter than `feasible`: large terms that cancel excuse little more than their rounding."""
        value = self._program.variables(x)
        return bool(
            (self._outside(value) <= TOLERANCE * (1 + abs(value)) + CANCELLING * self._terms(x)).all()
        )

    def optimal(self, x: Floats, y: Floats, state: States | None) -> Verdict:
        """x is feasible, y is feasible, and their objectives meet; a basis must agree with both."""
        program = self._program
        lower, upper = program.lower, program.upper
        value, size = program.variables(x), self._primal_size(x)
        dual = program.duals(y)
        dual_size = 1 + np.concatenate((abs(program.cost) + program.matrix.transposed_times(y, True), abs(y)))
        outside = self._outside(value)
        faults = self._worst(outside, size, TOLERANCE, "is outside its bounds")

        leaned_on = np.where(dual > 0, lower, upper)
        allowed = np.isfinite(leaned_on)
        if state is not None:
            allowed &= (state == np.where(dual > 0, LOWER, UPPER)) | ((lower == upper) & (state != BASIC))
            faults += self._basis_faults(value, size, state)
        wrong_sign = np.where(allowed, 0.0, abs(dual))
        faults += self._worst(wrong_sign, dual_size, TOLERANCE, "has a reduced cost of the wrong sign")

        # Primal minus dual objective, summed by variable. Its terms cannot be known beyond their rounding.
        distance = np.where(allowed, value - leaned_on, 0.0)
        rounding = 1e-7 * (abs(dual) @ size + dual_size @ abs(distance))
        gap = abs(dual @ distance) / (1 + abs(program.cost @ x) + rounding)
        if not gap <= TOLERANCE:
            faults.append(f"the primal and dual objectives differ by {gap:.3g} (relative)")
        primal_error, dual_error = (outside / size).max(initial=0), (wrong_sign / dual_size).max(initial=0)
        return Verdict(faults, Quality(float(primal_error), float(dual_error), float(gap)))

    def infeasible(self, ray: Floats) -> Verdict:
        """Farkas: rayᵀ(r − Ax) > 0 for every x and r within their bounds."""
        program = self._program
        weight = np.concatenate((-program.matrix.transposed_times(ray), ray))
        size = np.concatenate((program.matrix.transposed_times(ray, True), abs(ray)))
        bound = np.where(weight > 0, program.lower, program.upper)
        finite = np.isfinite(bound)
        leaning = np.where(finite, 0.0, abs(weight))
        faults = self._worst(leaning, size, RAY_TOLERANCE, "has no bound on the side that the ray needs")
        bound[~finite] = 0.0
        # A weight that would pass with no bound at all must not fail for the rounding of a huge one.
        needed = np.where(abs(weight) > RAY_TOLERANCE * size, bound, 0.0)
        if not (weight @ bound > 0 and weight @ needed > RAY_MARGIN * (size @ abs(needed))):
            faults.append("the ray's rows and bounds do not contradict each other")
        return Verdict(faults)

    def improving(self, ray: Floats) -> Verdict:
        """No bound stops the direction, and the objective falls along it."""
        program = self._program
        change = program.variables(ray)
        size = self._terms(ray)
        blocked = np.where(np.isfinite(np.where(change > 0, program.upper, program.lower)), abs(change), 0.0)
        faults = self._worst(blocked, size, RAY_TOLERANCE, "meets a bound along the ray")
        if not program.cost @ ray < -RAY_TOLERANCE * (abs(program.cost) @ abs(ray)):
            faults.append("the objective does not improve along the ray")
        return Verdict(faults)

    def _basis_faults(self, value: Floats, size: Floats, state: States) -> list[str]:
        program = self._program
        rest = np.where(state == LOWER, program.lower, np.where(state == UPPER, program.upper, 0.0))
        rest = np.where(state == BASIC, value, rest)
        faults = self._worst(abs(value - rest), size, TOLERANCE, "is nonbasic but off its bound")
        basic = np.count_nonzero(state == BASIC)
        if basic != program.matrix.rows:
            faults.append(f"{basic} variables are basic, but there are {program.matrix.rows} rows")
        return faults

    def _terms(self, x: Floats) -> Floats:
        return np.concatenate((abs(x), self._program.matrix.times(x, True)))

    def _primal_size(self, x: Floats) -> Floats:
        return 1 + self._terms(x)

    def _outside(self, value: Floats) -> Floats:
        return np.maximum(np.maximum(self._program.lower - value, value - self._program.upper), 0.0)

    def _worst(self, error: Floats, size: Floats, tolerance: float, fault: str) -> list[str]:
        holds = (error <= tolerance * size) & (size < np.inf)
        if holds.all():
            return []
        failing = np.flatnonzero(~holds)
        worst = failing[np.argsort(-error[failing] / size[failing], kind="stable")[:WORST_SHOWN]]
        faults = [f"{self._describe(int(k))} {fault} (by {error[k]:.3g})" for k in worst]
        if failing.size > worst.size:
            faults[-1] += f", and so for {failing.size - worst.size} more"
        return faults


def describe_variable(problem: Problem, variable: int) -> str:
    columns = problem.shape[1]
    if variable < columns:
        return f"column {problem.col_name(variable)}"
    return f"row {problem.row_name(variable - columns)}"


def checker_for(problem: Problem) -> Checker:
    """A checker that names the problem's own rows and columns."""
    return Checker(Program.of(problem), lambda variable: describe_variable(problem, variable))


def verify(problem: Problem, result: Result) -> Verdict:
    """Check a result's certificate on the problem's own data, trusting nothing that the solver derived."""
    checker = checker_for(problem)
    if not isinstance(result, Result):
        raise InputError(f"expected a trapqr.Result, not {type(result).__name__}")
    rows, columns = problem.shape
    status = Status(result.status)
    lengths = {"x": columns, "y": rows, "ray": rows if status == Status.INFEASIBLE else columns}
    vectors: dict[str, Floats] = {}
    try:
        for name, length in lengths.items():
            if (given := getattr(result, name)) is not None:
                vectors[name] = as_vector(given, name, length)
    except ValueError as error:
        return Verdict([str(error)])
    answer = Answer(status, vectors.get("x"), vectors.get("y"), ray=vectors.get("ray"))
    if answer.y is not None and problem.maximize:
        answer.y = -answer.y
    if result.basis is not None:
        if (result.basis.rows.size, result.basis.columns.size) != problem.shape:
            return Verdict([f"the basis does not have {rows} rows and {columns} columns"])
        answer.state = np.concatenate((result.basis.columns, result.basis.rows))
    verdict = checker.check(answer)
    if status == Status.OPTIMAL and answer.x is not None and result.objective is not None:
        actual = problem.c @ answer.x + problem.offset
        if not abs(result.objective - actual) <= TOLERANCE * (1 + abs(actual)):
            verdict.faults.append(
                f"the objective is given as {result.objective:.12g}, but x yields {actual:.12g}"
            )
    return verdict
