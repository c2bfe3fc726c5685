"""The checks of a certificate in fractions, with no tolerance."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

from trapqr.base.arrays import Mask, States
from trapqr.base.errors import InputError
from trapqr.model.options import READINGS
from trapqr.model.problem import Problem
from trapqr.model.program import Program
from trapqr.model.rational_program import RationalProgram, empty_variables
from trapqr.model.rationals import Integer, IntegerMatrix, Integers, RationalVector
from trapqr.model.result import BASIC, LOWER, UPPER, ZERO, Basis, ExactSolution, Status

MAX_SHOWN = 5


class _Misshapen(Exception):
    """The claim is not even of the right form."""


def exact_faults(
    problem: Problem, status: Status | str, exact: ExactSolution, basis: Basis | None = None
) -> list[str]:
    """Why the fractions do not prove the status; empty if they do. A basis must agree with an optimum."""
    program = Program.of(problem).with_numbers_of(problem)
    try:
        if not isinstance(exact, ExactSolution):
            raise _Misshapen("there is no exact solution")
        if not (isinstance(exact.reading, str) and exact.reading in READINGS):
            raise _Misshapen(f"the reading must be one of {', '.join(READINGS)}, not {exact.reading!r}")
        if status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
            raise _Misshapen(f"the status {status} comes with no complete certificate")
        if status != Status.OPTIMAL and exact.objective is not None:
            raise _Misshapen(f"an {status} problem has no exact objective")
        checker, (rows, columns) = _ExactChecker(problem, program, exact.reading), problem.shape
        if checker.empty.any():
            return [] if status == Status.INFEASIBLE else checker.named(checker.empty, "has crossed bounds")
        if status == Status.INFEASIBLE:
            return checker.infeasible(_vector(exact.ray, "ray", rows))
        x = _vector(exact.x, "x", columns)
        if status == Status.UNBOUNDED:
            return checker.unbounded(x, _vector(exact.ray, "ray", columns))
        faults = checker.optimal(x, _vector(exact.y, "y", rows), _states(basis, problem))
        if exact.objective is not None:
            faults += checker.objective(x, _ratio(exact.objective, "objective"))
        return faults
    except _Misshapen as error:
        return [str(error)]


def _ratio(number: Any, name: str) -> tuple[int, int]:
    if not isinstance(number, Fraction | Rational) or int(number.denominator) <= 0:
        raise _Misshapen(f"the exact {name} holds a {type(number).__name__}, which is not a fraction")
    return int(number.numerator), int(number.denominator)


def _vector(given: Any, name: str, length: int) -> RationalVector:
    if given is None:
        raise _Misshapen(f"the exact solution has no {name}")
    if not (isinstance(given, Sequence) or (isinstance(given, np.ndarray) and given.ndim == 1)):
        raise _Misshapen(f"the exact {name} must be a list of fractions, not {type(given).__name__}")
    if len(given) != length:
        raise _Misshapen(f"the exact {name} has {len(given)} entries, but {length} are needed")
    return RationalVector.of([_ratio(number, name) for number in given])


def _states(basis: Basis | None, problem: Problem) -> States | None:
    if basis is None:
        return None
    try:
        basis = Basis(basis.columns, basis.rows)
    except (InputError, AttributeError) as error:
        raise _Misshapen(f"the basis is not valid: {error}") from None
    if (basis.rows.size, basis.columns.size) != problem.shape:
        raise _Misshapen("the basis does not have {} rows and {} columns".format(*problem.shape))
    return np.concatenate((basis.columns, basis.rows))


def _size(numerator: Integer, denominator: Integer) -> str:
    """Three digits of a nonzero fraction's magnitude, which may be beyond the range of doubles."""
    power = math.log10(abs(int(numerator))) - math.log10(int(denominator))
    return f"{10**power:.3g}" if abs(power) < 300 else f"{10 ** (power % 1):.3g}e{math.floor(power):+}"


class _ExactChecker:
    """Works on the minimisation. Each comparison is between integers over a common denominator."""

    def __init__(self, problem: Problem, program: Program, reading: str) -> None:
        self._problem, self._sign = problem, -1 if problem.maximize else 1
        matrix, lower, upper = program.matrix, program.lower, program.upper
        data = RationalProgram(program, reading)
        self._matrix = IntegerMatrix(matrix.rows, data.starts, data.indices, data.entries.numerators)
        self._matrix_denominator = data.entries.denominator
        self._cost, self._offset, bounds = data.cost, data.offset.as_integer_ratio(), data.bounds
        self._lower, self._upper = bounds.numerators[: lower.size], bounds.numerators[lower.size :]
        self._bound_denominator = bounds.denominator
        self._has_lower, self._has_upper = np.isfinite(lower), np.isfinite(upper)
        self.empty = empty_variables(program, reading)

    def optimal(self, x: RationalVector, y: RationalVector, state: States | None) -> list[str]:
        """x is feasible, and each nonzero reduced cost presses its variable against a bound."""
        faults, at_lower, at_upper, at_zero = self._position(x)
        # c − Aᵀy over the product of the three denominators
        scale, duals = self._matrix_denominator * self._cost.denominator, self._sign * y.numerators
        reduced = self._cost.numerators * (self._matrix_denominator * y.denominator)
        reduced -= self._matrix.transposed_times(duals) * self._cost.denominator
        dual = RationalVector(np.concatenate((reduced, duals * scale)), scale * y.denominator)
        positive, negative = dual.numerators > 0, dual.numerators < 0
        wrong = (positive & ~at_lower) | (negative & ~at_upper)
        faults += self._sized(wrong, "has a reduced cost or dual that its value does not allow", dual)
        if state is not None:
            resting = np.select(
                [state == LOWER, state == UPPER, state == ZERO], [at_lower, at_upper, at_zero], True
            )
            faults += self.named(~resting, "is nonbasic but off its bound")
            basic = state == BASIC
            faults += self._sized(basic & (positive | negative), "is basic but has a reduced cost", dual)
            if basic.sum() != self._matrix.rows:
                faults.append(f"{basic.sum()} variables are basic, but there are {self._matrix.rows} rows")
        return faults

    def objective(self, x: RationalVector, claim: tuple[int, int]) -> list[str]:
        denominator = self._cost.denominator * x.denominator
        actual = self._cost.numerators.dot(x.numerators) * self._offset[1] + self._offset[0] * denominator
        denominator *= self._offset[1]
        if error := self._sign * actual * claim[1] - claim[0] * denominator:
            return [f"the exact objective is not what x yields (by {_size(error, denominator * claim[1])})"]
        return []

    def infeasible(self, ray: RationalVector) -> list[str]:
        """Farkas: rayᵀ(r − Ax) > 0 for every x and r within their bounds."""
        scale = self._matrix_denominator
        weight = np.concatenate((-self._matrix.transposed_times(ray.numerators), ray.numerators * scale))
        positive, negative = weight > 0, weight < 0
        faults = self._sized(
            (positive & ~self._has_lower) | (negative & ~self._has_upper),
            "has no bound on the side that the ray needs",
            RationalVector(weight, scale * ray.denominator),
        )
        if weight.dot(np.where(positive, self._lower, self._upper)) <= 0:
            faults.append("the ray's rows and bounds do not contradict each other")
        return faults

    def unbounded(self, x: RationalVector, ray: RationalVector) -> list[str]:
        """x is feasible, no bound stops the ray, and the objective improves along it."""
        change = self._variables(ray)
        blocked = ((change.numerators > 0) & self._has_upper) | ((change.numerators < 0) & self._has_lower)
        faults = self._position(x)[0] + self._sized(blocked, "meets a bound along the ray", change)
        if self._cost.numerators.dot(ray.numerators) >= 0:
            faults.append("the objective does not improve along the ray")
        return faults

    def _variables(self, x: RationalVector) -> RationalVector:
        """(x, Ax)."""
        scale = self._matrix_denominator
        numerators = np.concatenate((x.numerators * scale, self._matrix.times(x.numerators)))
        return RationalVector(numerators, scale * x.denominator)

    def _position(self, x: RationalVector) -> tuple[list[str], Mask, Mask, Mask]:
        """The bounds that x breaks, and the variables at their lower bound, their upper bound and zero."""
        value = self._variables(x)
        scaled: Integers = value.numerators * self._bound_denominator
        lower, upper = self._lower * value.denominator, self._upper * value.denominator
        below, above = self._has_lower & (scaled < lower), self._has_upper & (scaled > upper)
        faults = self.named(
            below | above,
            "is outside its bounds",
            lambda k: _size(
                scaled[k] - (lower if below[k] else upper)[k], value.denominator * self._bound_denominator
            ),
        )
        return faults, self._has_lower & (scaled == lower), self._has_upper & (scaled == upper), scaled == 0

    def _sized(self, failing: Mask, fault: str, error: RationalVector) -> list[str]:
        return self.named(failing, fault, lambda k: _size(error.numerators[k], error.denominator))

    def named(self, failing: Mask, fault: str, size: Callable[[int], str] | None = None) -> list[str]:
        problem, columns = self._problem, self._matrix.columns
        variables, faults = np.flatnonzero(failing).tolist(), []
        for k in variables[:MAX_SHOWN]:
            name = f"column {problem.col_name(k)}" if k < columns else f"row {problem.row_name(k - columns)}"
            faults.append(f"{name} {fault}" + (f" (by {size(k)})" if size else ""))
        if len(variables) > MAX_SHOWN:
            faults[-1] += f", and so for {len(variables) - MAX_SHOWN} more"
        return faults
