"""What each method is expected to cost, in microseconds, from symbolic counts alone.

The coefficients are fits to measurements on one core; only their ratios matter.
"""

from trapqr.methods.system import System


def exchange_cost(system: System) -> float:
    entries = system.ordering.tree.entries
    return 6 + 0.0025 * entries + 0.06 * system.rows + 0.002 * system.matrix.entries + 0.005 * system.columns


def interior_cost(system: System) -> float:
    """Of a whole solve, crossover included."""
    tree = system.ordering.tree
    variables = system.rows + system.columns
    iteration = (
        60 + tree.flops / 15_000 + 0.015 * tree.entries + 0.02 * system.matrix.entries + 0.1 * variables
    )
    return 25 * iteration


def active_set_is_cheaper(system: System) -> bool:
    return 1.2 * system.rows * exchange_cost(system) < interior_cost(system)


def patience(system: System) -> int:
    """Iterations of the active-set method after which the interior point would have finished too."""
    return 50 + int(interior_cost(system) / exchange_cost(system))
