"""The checks that turn a claim into a proof. docs/library.md states them in words."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from trapqr.base.arrays import Floats, States
from trapqr.base.cached import cached_property
from trapqr.base.matrix import Matrix
from trapqr.model.options import DEFAULT_TOLERANCE, Options
from trapqr.model.problem import Problem
from trapqr.model.program import Answer, Program
from trapqr.model.residuals import accurate_dot, reduced_costs, slacks
from trapqr.model.result import Quality, Status
from trapqr.proof.allowances import (
    LAST_PLACE,
    MAX_ROUNDING_SHARE,
    NEGLIGIBLE_OF_TERMS,
    SUM_ERROR,
    DualErrors,
    PrimalErrors,
    Scale,
    any_adrift,
    any_outside,
    first_empty,
    unit_of,
)
from trapqr.proof.magnitudes import Balance

RAY_ROUNDING = 16 * LAST_PLACE  # of the terms of a sum that a ray must cancel
# What a ray leaves uncancelled is rounding, and must not undo its claim at any point within these multiples
# of the variables' natural sizes, and of the largest datum that the ray uses.
REACH_OF_SIZE, REACH_OF_DATA = 1e4, 16.0
WORST_SHOWN = 5
Side = Literal["primal", "dual"]


@dataclass(frozen=True)
class Verdict:
    """What `verify` found. It is true if the certificate holds.

    Attributes
    ----------
    faults : list of str
        The worst violations, by name. Empty if the certificate holds.
    quality : Quality or None
        The largest errors, where they were measured.
    notes : list of str
        What a reader of a proof that holds should still know.

    Examples
    --------
    >>> problem = trapqr.example()
    >>> result = trapqr.solve(problem)
    >>> result.x[0] += 100
    >>> verdict = trapqr.verify(problem, result)
    >>> bool(verdict), len(verdict.faults) > 0
    (False, True)
    """

    faults: list[str] = field(default_factory=list)
    quality: Quality | None = None
    notes: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return not self.faults


class Tolerances(NamedTuple):
    feasibility: float = DEFAULT_TOLERANCE
    optimality: float = DEFAULT_TOLERANCE

    @staticmethod
    def of(options: Options) -> "Tolerances":
        return Tolerances(options.feasibility_tolerance, options.optimality_tolerance)


class Checker:
    """Checks claims about one program. Every test is written so that NaN fails it."""

    def __init__(
        self,
        program: Program,
        describe: Callable[[int], str] = "variable {}".format,
        tolerances: Tolerances = Tolerances(),  # noqa: B008
        earlier: "Checker | None" = None,
    ) -> None:
        """An `earlier` checker lends the sizes that it has found from the very same arrays."""
        self.program, self.describe, self.tolerances = program, describe, tolerances
        self.sharp = True  # whether the last optimum that was checked is off by a negligible amount
        self.at_fault: Side | None = None  # the side on which it failed, if the other passed
        # Its x and y, with their slacks and reduced costs.
        self.sums: tuple[Floats, Floats, Floats, Floats] | None = None
        if earlier and earlier.program.matrix is program.matrix and earlier.tolerances == tolerances:
            old, known = earlier.program, vars(earlier)
            if "_balance" in known:
                self._balance = earlier._balance
            if "primal_scale" in known and old.lower is program.lower and old.upper is program.upper:
                self.primal_scale = earlier.primal_scale
            if "dual_scale" in known and old.cost is program.cost:
                self.dual_scale = earlier.dual_scale

    def about(self, program: Program) -> "Checker":
        """The same checks, and the same units of x, for other costs or slightly different bounds."""
        other = Checker(program, self.describe, self.tolerances)
        other._balance, other.primal_scale = self._balance, self.primal_scale
        return other

    @cached_property
    def _balance(self) -> Balance:
        return Balance(self.program.matrix)

    @cached_property
    def primal_scale(self) -> Scale:
        return Scale(
            self._balance.of_values(self.program.lower, self.program.upper), self.tolerances.feasibility
        )

    @cached_property
    def dual_scale(self) -> Scale:
        return Scale(self._balance.of_reduced_costs(self.program.cost), self.tolerances.optimality)

    @cached_property
    def objective_unit(self) -> float:
        cost = self.program.cost
        sizes = (self.primal_scale.size[: cost.size] * self.dual_scale.size[: cost.size])[cost != 0]
        return unit_of(sizes.max()) if sizes.size and self.dual_scale.adaptive else 1.0

    def check(self, answer: Answer) -> Verdict:
        x, y, ray = answer.x, answer.y, answer.ray
        self.sharp = True
        if answer.status == Status.OPTIMAL and x is not None and y is not None:
            return self.optimal(x, y, answer.state)
        with np.errstate(invalid="ignore", over="ignore"):
            if answer.status == Status.INFEASIBLE and self.empty_variable() is not None:
                return Verdict()
            if answer.status == Status.INFEASIBLE and ray is not None:
                return self.infeasible(ray)
            if answer.status == Status.UNBOUNDED and x is not None and ray is not None:
                point = self.feasible(x)
                return Verdict(point.faults + self.improving(ray).faults, notes=point.notes)
        return Verdict([f"the status {answer.status} comes with no complete certificate"])

    def empty_variable(self) -> int | None:
        """A variable that no value fits: a proof of infeasibility by itself."""
        return first_empty(self.program.lower, self.program.upper)

    def feasible(self, x: Floats) -> Verdict:
        return self._feasible(self.primal_errors(x))

    def primal_errors(self, x: Floats, state: States | None = None) -> PrimalErrors:
        """The rows must also hold with x put within its bounds, or a big M would magnify the tolerance."""
        program, lower, upper = self.program, self.program.lower, self.program.upper
        given = inside = slacks(program.matrix, x, lower, upper)
        if any_outside(given, x.size):
            inside = slacks(program.matrix, np.clip(x, lower[: x.size], upper[: x.size]), lower, upper)
        return PrimalErrors(self.primal_scale, given, inside, state)

    def _feasible(self, errors: PrimalErrors) -> Verdict:
        if not errors.feasible:
            return Verdict(self._worst(errors.outside, errors.allowed, "is outside its bounds"))
        if errors.missed < 0:
            return Verdict()
        miss = f"{self.describe(errors.missed)} is missed by {errors.outside[errors.missed]:.3g}"
        return Verdict(notes=[f"{miss}, which is within the feasibility tolerance"])

    def optimal(self, x: Floats, y: Floats, state: States | None) -> Verdict:
        """x is feasible, y is feasible, and they are complementary; a basis must agree with both."""
        program, primal = self.program, self.primal_errors(x, state)
        lower, upper, rows = program.lower, program.upper, program.matrix.rows
        feasibility = self._feasible(primal)
        faults = feasibility.faults
        if not primal.at_rest:
            faults += self._worst(primal.off, primal.allowed, "is nonbasic but off its bound")
        if state is not None and primal.basics != rows:
            faults.append(f"{primal.basics} variables are basic, but there are {rows} rows")

        if any_adrift(y, lower, upper):  # that is an error of its row, and may not help any column
            valid = np.isfinite(np.where(y > 0, lower[x.size :], upper[x.size :]))
            reduced = reduced_costs(program.matrix, program.cost, np.where(valid | ~np.isfinite(y), y, 0.0))
            reduced[0, x.size :] = y
        else:
            reduced = reduced_costs(program.matrix, program.cost, y)
            self.sums = x, y, primal.slacks, reduced
        dual = DualErrors(self.dual_scale, reduced, program.cost, primal, state, lower, upper)
        if not dual.feasible:
            faults += self._worst(dual.wrong_sign, dual.allowed, "has a reduced cost of the wrong sign")

        if dual.gap != 0 and not (
            dual.open_gap <= self.tolerances.optimality * self.objective_unit
            and dual.gap <= self.negligible_cost(x)
        ):
            faults.append(f"the primal and dual objectives differ by {dual.gap:.3g}")
        elif dual.strict_gap != 0 and not dual.strict_gap <= self.negligible_cost(x):
            faults.append(f"vast duals turn the rounding of x into a gap of {dual.strict_gap:.3g}")
        self.sharp = dual.sharp and primal.missed < 0
        fits = primal.feasible and primal.at_rest
        self.at_fault = None if fits == dual.feasible else "dual" if fits else "primal"
        quality = Quality(
            primal.relative, dual.relative, dual.gap and dual.gap / (1 + self._objective_size(x))
        )
        return Verdict(faults, quality, feasibility.notes)

    def negligible_cost(self, x: Floats) -> float:
        return self.tolerances.optimality * (self.objective_unit + self._objective_size(x))

    def _objective_size(self, x: Floats) -> float:
        """With or without the offset, so that neither it nor a shift that it undoes excuses anything."""
        objective = accurate_dot(self.program.cost, x)
        return min(abs(objective), abs(objective + self.program.offset))

    def objective_faults(self, x: Floats, claimed: float) -> list[str]:
        """`claimed` is in the program's sense. A file may round it, but never by a share of its unit."""
        program, tolerance, unit = self.program, self.tolerances.optimality, self.objective_unit
        actual = accurate_dot(program.cost, x, program.offset)
        allowed = min(tolerance * (unit + abs(actual)), max(tolerance, MAX_ROUNDING_SHARE) * unit)
        if abs(claimed - actual) <= allowed + NEGLIGIBLE_OF_TERMS * (
            abs(program.cost) @ abs(x) + abs(actual)
        ):
            return []
        return [f"that of x differs by {abs(claimed - actual):.3g}"]

    def infeasible(self, ray: Floats) -> Verdict:
        """Farkas: rayᵀ(r − Ax) > 0 for every x and r within their bounds."""
        faults, margin = self.contradiction(ray)
        if not faults and not margin > 0:
            faults.append("the ray's rows and bounds do not contradict each other")
        return Verdict(faults)

    def ray_weights(self, ray: Floats) -> Floats:
        """What a Farkas ray makes of each variable, (−Aᵀ·ray, ray), with 0 where it cancels."""
        weight, terms = self._weights(ray)
        return np.where(abs(weight) > self._uncancelled(ray, terms, farkas=True), weight, 0.0)

    @property
    def matrix_without_noise(self) -> Matrix:
        return self._balance.matrix

    def _uncancelled(self, ray: Floats, terms: Floats, farkas: bool) -> Floats:
        """Return what a ray may leave of each sum: its rounding, and the terms whose entries are noise."""
        allowed, clean = RAY_ROUNDING * terms, self.matrix_without_noise
        if clean is not self.program.matrix:
            sums = slice(clean.columns) if farkas else slice(clean.columns, None)
            real = clean.transposed_times(ray, True) if farkas else clean.times(ray, True)
            allowed[sums] += (1 + RAY_ROUNDING) * np.maximum(terms[sums] - real, 0)
        return allowed

    def _weights(self, ray: Floats) -> Floats:
        matrix = self.program.matrix
        return reduced_costs(matrix, np.zeros(matrix.columns), ray)

    def contradiction(self, ray: Floats) -> tuple[list[str], float]:
        """The ray's faults, and by how much its weighted sum of the constraints cannot hold."""
        weight, terms = self._weights(ray)
        size, bound = abs(weight), np.where(weight > 0, self.program.lower, self.program.upper)
        allowed = self._uncancelled(ray, terms, farkas=True)
        finite, cancelled = np.isfinite(bound), size <= allowed
        leaning = np.where(finite, 0.0, size)
        faults = self._worst(leaning, allowed, "has no bound on the side that the ray needs")
        used = np.where(cancelled | ~finite, 0.0, bound)
        margin = accurate_dot(weight, used) - (LAST_PLACE * size + SUM_ERROR * terms) @ abs(used)
        if margin > 0 and (left := np.where(cancelled, size + SUM_ERROR * terms, 0.0)).any():
            reach = _reach(used, self.primal_scale)
            margin -= left @ np.minimum(reach, np.where(size > 0, abs(bound), np.inf))
        return faults, float(margin)

    def improving(self, ray: Floats) -> Verdict:
        """No bound stops the direction, and the objective falls along it."""
        program = self.program
        _, _, change, terms = slacks(program.matrix, ray, program.lower, program.upper)
        stopped = np.isfinite(np.where(change > 0, program.upper, program.lower))
        blocked = np.where(stopped, abs(change), 0.0)
        faults = self._worst(
            blocked, self._uncancelled(ray, terms, farkas=False), "meets a bound along the ray"
        )
        gain = -accurate_dot(program.cost, ray) - SUM_ERROR * (abs(program.cost) @ abs(ray))
        if not faults and gain > 0:
            blocked[ray.size :] += SUM_ERROR * terms[ray.size :]
            gain -= blocked @ _reach(program.cost * (ray != 0), self.dual_scale)
        if not gain > 0:
            faults.append("the objective does not improve along the ray")
        return Verdict(faults)

    def _worst(self, error: Floats, allowed: Floats, fault: str) -> list[str]:
        holds = (error <= allowed) & (allowed < np.inf)
        if holds.all():
            return []
        failing = np.flatnonzero(~holds)
        with np.errstate(all="ignore"):
            worst = failing[np.argsort(-abs(error[failing] / allowed[failing]), kind="stable")[:WORST_SHOWN]]
        faults = [
            f"{self.describe(int(k))} {fault} (by {error[k]:.3g})"
            if not allowed[k] < 0
            else f"{self.describe(int(k))} has terms too large to be checked in double precision"
            for k in worst
        ]
        if failing.size > worst.size:
            faults[-1] += f", and so for {failing.size - worst.size} more"
        return faults


def _reach(data: Floats, scale: Scale) -> Floats:
    return scale.size * max(
        REACH_OF_SIZE, REACH_OF_DATA * (abs(data) / scale.size[: data.size]).max(initial=0)
    )


def describe_variable(problem: Problem, variable: int) -> str:
    columns = problem.shape[1]
    if variable < columns:
        return f"column {problem.col_name(variable)}"
    return f"row {problem.row_name(variable - columns)}"


def checker_for(problem: Problem, tolerances: Tolerances = Tolerances()) -> Checker:  # noqa: B008
    """A checker that names the problem's own rows and columns."""
    return Checker(Program.of(problem), lambda variable: describe_variable(problem, variable), tolerances)
