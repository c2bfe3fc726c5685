"""Duals for a point that comes without them."""

from contextlib import closing

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.methods.interior.normal import normal_equations
from trapqr.methods.system import System
from trapqr.model.run import Run


def estimate_duals(system: System, run: Run, x: Floats) -> Floats:
    """Return the y nearest to complementarity: it minimises Σ (distance to a bound · reduced cost)²."""
    value, matrix = system.program.variables(x), system.matrix
    depth = np.clip(np.minimum(value - system.lower, system.upper - value), 1e-7, 1.0)
    weights = np.where(system.lower < system.upper, depth**2, 0.0)
    y = np.zeros(system.rows)
    with closing(normal_equations(system, matrix, run)) as equations:
        equations.factor(weights)
        for _ in range(2):
            step = matrix.times(weights * (system.cost - matrix.transposed_times(y)))
            equations.solve(step)
            y += step
    return system.in_row_order(np.nan_to_num(y, posinf=0, neginf=0))
