"""`solve_exactly`, and what it returns."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.exact.prover import Prover
from trapqr.exact.refinement import Guide
from trapqr.exact.simplex import Proof
from trapqr.exact.work import BudgetSpent, Work
from trapqr.model.program import Answer, Program
from trapqr.model.rational_program import empty_variables
from trapqr.model.rationals import RationalVector
from trapqr.model.result import BASIC, LOWER, UPPER, ExactSolution, Status
from trapqr.model.run import Run


@dataclass(frozen=True)
class ExactAnswer:
    """Of the minimisation. Each double is the nearest to its fraction, and infinite beyond their range."""

    exact: ExactSolution
    rounded: Answer
    row_activity: Floats | None = None
    reduced_costs: Floats | None = None


def solve_exactly(
    program: Program,
    start: Answer | None,
    reading: str,
    run: Run,
    budget: float | None = None,
    guide: Guide | None = None,
) -> ExactAnswer | None:
    """The true status with its certificate, whatever `start` claims; None only if the `budget` is spent.

    The budget counts operations on machine words, of which 1e8 to 1e9 take a second. A `guide` saves
    most exact pivots. Those count as the run's iterations, and its limits unwind as `LimitReached`.
    """
    rows = program.matrix.rows
    if empty_variables(program, reading).any():
        exact = ExactSolution(ray=[Fraction(0)] * rows, reading=reading)
        return ExactAnswer(exact, Answer(Status.INFEASIBLE, ray=np.zeros(rows)))
    try:
        proof = Prover(reading, Work(run, budget), guide).prove(program, start)
    except BudgetSpent:
        return None
    return _written_out(proof, reading, run)


def _written_out(proof: Proof, reading: str, run: Run) -> ExactAnswer:
    def both(vector: RationalVector) -> tuple[list[Fraction], Floats]:
        return vector.fractions(run.check_time), vector.doubles()

    rounded, vertex, exact_ray = Answer(proof.status), proof.vertex, None
    if proof.ray is not None:
        exact_ray, rounded.ray = both(RationalVector(proof.ray, abs(proof.ray).max()))
    if vertex is None:
        return ExactAnswer(ExactSolution(ray=exact_ray, reading=reading), rounded)
    program = vertex.program
    exact_x, rounded.x = both(program.x(vertex.values))
    activities = program.rounded_activities(vertex.values)
    if proof.status == Status.UNBOUNDED:
        return ExactAnswer(ExactSolution(x=exact_x, ray=exact_ray, reading=reading), rounded, activities)
    exact_y, rounded.y = both(program.y(vertex.duals))
    # A fixed variable is said to be at the bound that its reduced cost presses on.
    rounded.state, fixed = vertex.state.copy(), ~program.movable & (vertex.state != BASIC)
    rounded.state[fixed] = np.where(vertex.duals.numerators[fixed] < 0, UPPER, LOWER)
    exact = ExactSolution(program.objective(vertex.values), exact_x, exact_y, reading=reading)
    return ExactAnswer(exact, rounded, activities, program.rounded_reduced_costs(vertex.duals))
