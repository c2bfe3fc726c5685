"""Generated flow models."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from trapqr.model.problem import Problem


def transportation(rng: np.random.Generator, *, sources: int = 20, sinks: int = 30) -> Problem:
    """Ship from every source to every sink. Rows: supplies, then demands; one of them is redundant."""
    plan = rng.integers(1, 20, (sources, sinks))
    totals = np.concatenate((plan.sum(axis=1), plan.sum(axis=0)))
    return Problem(rng.integers(1, 1000, plan.size), _marginals(sources, sinks), totals, totals)


def assignment(rng: np.random.Generator, *, size: int = 30) -> Problem:
    """Match `size` workers to as many jobs. Rows: workers, then jobs; one of them is redundant."""
    return Problem(rng.integers(1, 1000, size * size), _marginals(size, size), 1, 1)


def multicommodity(
    rng: np.random.Generator, *, commodities: int = 5, nodes: int = 30, arcs: int = 120
) -> Problem:
    """Commodities share a network. Rows: each commodity's nodes, then the arcs' capacities."""
    tails = np.arange(arcs) % nodes
    # The first `nodes` arcs form a ring, which connects the network.
    hops = np.where(np.arange(arcs) < nodes, 1, rng.integers(1, max(nodes, 2), arcs))
    ends = np.concatenate((tails, (tails + hops) % nodes))
    incidence = sp.coo_array(
        (np.repeat([1.0, -1.0], arcs), (ends, np.tile(np.arange(arcs), 2))), (nodes, arcs)
    )
    conservation = sp.kron(sp.eye_array(commodities), incidence, format="csr")
    sharing = sp.kron(np.ones((1, commodities)), sp.eye_array(arcs), format="csr")
    flow = rng.integers(1, 10, commodities * arcs) * (rng.random(commodities * arcs) < 0.5)
    supply, capacity = conservation @ flow, sharing @ flow + rng.integers(1, 5, arcs)
    costs = np.tile(rng.integers(1, 100, arcs), commodities) + rng.integers(0, 20, flow.size)
    lower, upper = np.concatenate((supply, np.full(arcs, -np.inf))), np.concatenate((supply, capacity))
    return Problem(costs, sp.vstack((conservation, sharing)), lower, upper)


def _marginals(height: int, width: int) -> sp.csc_array:
    """Maps a table, stored by rows, to its row sums and then its column sums."""
    row, column = np.divmod(np.arange(height * width), width)
    indices = np.column_stack((row, height + column)).ravel()
    return sp.csc_array((np.ones(indices.size), indices, np.arange(0, indices.size + 1, 2)))
