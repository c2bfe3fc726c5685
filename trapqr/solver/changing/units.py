"""A scaling that follows a model's changes."""

import math

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.base.matrix import Matrix
from trapqr.model.program import Program
from trapqr.prepare.scaling import Scaling
from trapqr.solver.changing.edits import inherited_scales, mean_exponent
from trapqr.solver.changing.index_map import IndexMap

USUAL_COSTS = range(-6, 9)  # mean exponents of the scaled costs that are left as they are


class Units:
    """As in `Scaling`, with the factors of the columns and then of the rows in one vector."""

    def __init__(self, name: str, factors: Floats, cost_scale: float) -> None:
        self.name, self.factors, self.cost_scale = name, factors, cost_scale

    @staticmethod
    def of(source: Program, name: str) -> "Units":
        scaling = Scaling(source, name)
        factors = np.concatenate((scaling.column_scale, scaling.row_scale))
        return Units(scaling.name, factors, scaling.cost_scale)

    def after(self, changes: IndexMap, matrix: Matrix) -> "Units":
        """Old rows and columns keep their factors, or R would change."""
        if self.name == "none":
            return Units(self.name, np.ones(changes.origin.size), self.cost_scale)
        return Units(self.name, inherited_scales(matrix, self.factors, changes.origin), self.cost_scale)

    def cost_scale_for(self, cost: Floats) -> float:
        """It is chosen anew for costs of quite another size, since R does not depend on it."""
        if self.name == "auto":
            exponent = mean_exponent(cost, self.factors)
            if exponent + math.frexp(self.cost_scale)[1] - 1 not in USUAL_COSTS:
                self.cost_scale = 2.0**-exponent
        return self.cost_scale
