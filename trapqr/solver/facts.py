"""What the policy knows of a model and its factor. Costs are forecasts in microseconds."""

import math
from functools import cached_property
from operator import mul
from typing import Literal, NamedTuple

import numpy as np

from trapqr.base.arrays import Floats, Mask, States
from trapqr.linalg.ordering import Ordering
from trapqr.linalg.symbolic.tree import EliminationTree
from trapqr.methods.costs import exchange_cost
from trapqr.methods.crossover.megiddo import gross_errors
from trapqr.methods.first_order import iteration_cost
from trapqr.model.program import Program
from trapqr.solver import tuning
from trapqr.solver.sifting.selection import few_columns_rise

Start = States | tuple[Floats, Floats | None] | None  # a basis, a point (x, y), or nothing


class Facts:
    """The facts about the program that the methods are to solve, each worked out when first asked for."""

    def __init__(self, program: Program, start: Start) -> None:
        self._program, self._start, matrix = program, start, program.matrix
        self.rows, self.columns, self.entries = matrix.rows, matrix.columns, matrix.entries
        self.kept = False  # whether a `Solver` offers its structure
        self.start: Literal["cold", "basis", "point", "primal point"] = "cold" if start is None else "basis"
        if isinstance(start, tuple):
            self.start = "primal point" if start[1] is None else "point"
        self.least_interior_cost = interior_cost(program, None)

    @cached_property
    def first_order_cost(self) -> float:
        """The cost of one first-order iteration."""
        return iteration_cost(self._program)

    @cached_property
    def gross_errors(self) -> int:
        """The number of rows and reduced costs that the given point leaves far off."""
        assert isinstance(self._start, tuple) and self._start[1] is not None
        return gross_errors(self._program, self._start[0], self._start[1])

    @cached_property
    def _cold_start(self) -> tuple[int, Mask]:
        """The number of rows that it misses, and the columns that lack the bound which their cost prefers."""
        program, n = self._program, self.columns
        lower, upper = program.lower, program.upper
        wanted = np.where(program.cost < 0, upper[:n], lower[:n])
        endless = np.isinf(wanted)
        activity = program.matrix.times(np.where(endless, np.clip(0, lower[:n], upper[:n]), wanted))
        return int(np.count_nonzero((activity < lower[n:]) | (activity > upper[n:]))), endless

    @cached_property
    def is_nearly_solved(self) -> bool:
        """Whether any feasible point will do, and the cold start misses few rows."""
        return not self._program.cost.any() and self._cold_start[0] <= tuning.FEW_MISSED * self.rows

    @cached_property
    def cold_start_cost(self) -> float:
        """The cost of the active-set method on the basis's own factor, by what its cold start violates."""
        program, n = self._program, self.columns
        missed, endless = self._cold_start
        wrong_signs = min(int(np.count_nonzero(program.cost[endless])), self.rows)
        per_violation, per_row = tuning.COLD_STEPS
        steps = per_violation * (missed + wrong_signs + _equations(program)) + per_row * min(self.rows, n)
        return float(tuning.PER_COLD_START + steps * linear(tuning.PER_COLD_STEP, self.entries / self.rows))

    @cached_property
    def is_wide_or_tall(self) -> bool:
        """Whether sifting pays. Boxed columns count only where few can end at their upper bounds."""
        program, n = self._program, self.columns
        if max(self.rows, n) <= tuning.MIN_LEFT_OUT:
            return False
        width = program.upper - program.lower
        candidates = n if few_columns_rise(program) else np.count_nonzero(width[:n] == np.inf)
        surplus = candidates - tuning.ASPECT_RATIO * self.rows
        return bool(max(surplus, np.count_nonzero(width[n:]) - tuning.ASPECT_RATIO * n) > tuning.MIN_LEFT_OUT)


class FactorFacts(NamedTuple):
    """The size of a factor, and for a static one what the methods would cost in it."""

    rows: int
    columns: int
    entries: int
    form: str = "keep"
    ordering: str = ""
    blocks: int = 0
    flops: float = 0.0
    interior_cost: float = 0.0
    exchange_cost: float = 0.0
    cold_start_cost: float = 0.0
    kept: str = "static"  # the factor in which a `Solver` keeps its basis

    @staticmethod
    def of(program: Program, ordering: Ordering, form: str) -> "FactorFacts":
        """A cold start takes an iteration for each pad and each row, and more if the rows are few."""
        matrix, tree, labels = program.matrix, ordering.tree, ordering.blocks
        rows, exchange = matrix.rows, exchange_cost(matrix, tree)
        per_row = max(1, tuning.STEPS_PER_DOUBLING * math.log2(1 + matrix.columns // rows))
        steps = rows * per_row + _equations(program)
        blocks = 0 if labels is None else np.unique(labels[labels >= 0]).size
        sizes = rows, matrix.columns, tree.entries, form, ordering.name, blocks, tree.flops
        return FactorFacts(*sizes, interior_cost(program, tree), exchange, steps * exchange)


def linear(coefficients: tuple[float, float], count: float) -> float:
    """Evaluate a threshold that has a constant part and a part per row or entry."""
    return coefficients[0] + coefficients[1] * count


def interior_counts(program: Program, tree: EliminationTree | None) -> tuple[float, ...]:
    """Return the counts that `tuning.PER_ITERATION` weighs."""
    matrix = program.matrix
    factor = (0, 0) if tree is None else (tree.entries, tree.flops)
    return 1, matrix.rows, matrix.columns, matrix.entries + matrix.rows, *factor


def interior_cost(program: Program, tree: EliminationTree | None) -> float:
    """Forecast a whole interior-point solve. Without the tree, that is the least that it could cost."""
    iteration = sum(map(mul, tuning.PER_ITERATION, interior_counts(program, tree)))
    return tuning.INTERIOR_SET_UP + tuning.INTERIOR_ITERATIONS * iteration


def _equations(program: Program) -> int:
    n = program.matrix.columns
    return int(np.count_nonzero(program.lower[n:] == program.upper[n:]))
