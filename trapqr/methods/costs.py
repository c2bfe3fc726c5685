"""What each method is expected to cost, in microseconds, from symbolic counts alone.

The coefficients are least-squares fits over the Netlib and Mészáros models; only their ratios matter.
"""

import numpy as np

from trapqr.methods.system import System


def exchange_cost(system: System) -> float:
    entries = system.ordering.tree.entries
    return 30 + 0.0027 * entries + 0.02 * system.rows + 0.002 * system.matrix.entries + 0.01 * system.columns


def interior_cost(system: System) -> float:
    """Of a whole solve, crossover included."""
    tree = system.ordering.tree
    return 2700 + 0.002 * tree.flops + 0.8 * tree.entries + 0.3 * system.matrix.entries + 4 * system.cost.size


def active_set_is_cheaper(system: System) -> bool:
    """It takes about one iteration per row, and another for each pad that it starts with."""
    equations = np.count_nonzero(system.lower[system.columns :] == system.upper[system.columns :])
    return bool((system.rows + equations) * exchange_cost(system) < interior_cost(system))


def patience(system: System) -> int:
    """Iterations of the active-set method after which the interior point would have finished too."""
    return 50 + int(interior_cost(system) / exchange_cost(system))
