"""Generated models of the kinds that people solve, which took no part in any fit or choice of a threshold."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

import trapqr
from trapqr import Problem


def _incidence(nodes: int, tails: np.ndarray, heads: np.ndarray, head_sign: float = -1.0) -> sp.csc_array:
    arcs = np.arange(tails.size)
    entries = np.repeat([1.0, head_sign], arcs.size)
    return sp.csc_array((entries, (np.r_[tails, heads], np.r_[arcs, arcs])), (nodes, arcs.size))


def _ring_with_chords(rng: Generator, nodes: int, degree: int, reach: int) -> tuple[np.ndarray, np.ndarray]:
    tails = np.tile(np.arange(nodes), degree)
    return tails, (tails + np.r_[np.ones(nodes, int), rng.integers(2, reach, nodes * (degree - 1))]) % nodes


def _picks(rng: Generator, rows: int, columns: int, each: int) -> sp.csc_array:
    """Zeros and ones, with about so many ones in each column."""
    places = rng.integers(rows, size=columns * each), np.repeat(np.arange(columns), each)
    return sp.csc_array((np.ones(columns * each), places), (rows, columns)).sign()


def flow(rng: Generator, nodes: int, reach: int) -> Problem:
    A = _incidence(nodes, *_ring_with_chords(rng, nodes, 5, reach))
    supply = A @ (rng.integers(1, 9, A.shape[1]) * (rng.random(A.shape[1]) < 0.2))
    return Problem(rng.integers(1, 200, A.shape[1]), A, supply, supply, 0, rng.integers(8, 30, A.shape[1]))


def matching(rng: Generator, nodes: int) -> Problem:
    A = _incidence(nodes, *_ring_with_chords(rng, nodes, 6, nodes), 1.0)
    return Problem(-rng.integers(1, 100, A.shape[1]), A, None, 1)


def covering(rng: Generator, rows: int, columns: int, each: int) -> Problem:
    A = sp.hstack([_picks(rng, rows, columns, each), sp.eye_array(rows)])
    return Problem(rng.integers(1, 30, A.shape[1]), A, 1, None, 0, 1)


def facilities(rng: Generator, sites: int, clients: int) -> Problem:
    """With a bound x ≤ y for every pair."""
    distances = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((1, clients, 2)), axis=2).ravel()
    served = sp.kron(np.ones((1, sites)), sp.eye_array(clients))
    opened = sp.kron(sp.eye_array(sites), np.ones((clients, 1)))
    A = sp.block_array([[served, None], [sp.eye_array(sites * clients), -opened]])
    sides = np.r_[np.ones(clients), np.zeros(sites * clients)]
    return Problem(np.r_[distances, rng.uniform(1, 3, sites)], A, np.where(sides, 1, -np.inf), sides, 0, 1)


def knapsacks(rng: Generator, rows: int, columns: int) -> Problem:
    A = rng.integers(1, 1000, (rows, columns))
    return Problem(-A.mean(axis=0) - 500 * rng.random(columns), A, None, A.sum(axis=1) / 4, 0, 1)


def least_deviations(rng: Generator, samples: int, features: int) -> Problem:
    X, eye = rng.standard_normal((samples, features)), sp.eye_array(samples)
    y = X @ rng.standard_normal(features) + rng.standard_t(3, samples)
    A = sp.block_array([[sp.csc_array(X), eye], [sp.csc_array(-X), eye]])
    return Problem(np.r_[np.zeros(features), np.ones(samples)], A, np.r_[y, -y], None, None)


def sparse_classifier(rng: Generator, samples: int, words: int) -> Problem:
    X = _picks(rng, words, samples, 25).T
    signed = sp.diags_array(np.sign(X @ rng.standard_normal(words) + rng.standard_normal(samples))) @ X
    return Problem(np.ones(2 * words + samples), sp.hstack([signed, -signed, sp.eye_array(samples)]), 1, None)


def game(rng: Generator, moves: int) -> Problem:
    return Problem(np.ones(moves), rng.uniform(1, 2, (moves, moves)), 1, None)


def isotonic_grid(rng: Generator, side: int) -> Problem:
    cell, n = np.arange(side * side).reshape(side, side), side * side
    order = _incidence(
        n, np.r_[cell[1:].ravel(), cell[:, 1:].ravel()], np.r_[cell[:-1].ravel(), cell[:, :-1].ravel()]
    )
    data, eye = (cell // side + cell % side).ravel() + 9 * rng.standard_normal(n), sp.eye_array(n)
    A, zeros = sp.block_array([[eye, eye], [-eye, eye], [order.T, None]]), np.zeros(order.shape[1])
    return Problem(np.repeat([0, 1], n), A, np.r_[data, -data, zeros], None, None)


def power_system(rng: Generator, buses: int, hours: int) -> Problem:
    """Wind, gas and storage at each bus, with capacities to be chosen, and lines between the buses."""
    n, eye, each_hour = buses * hours, sp.eye_array(buses * hours), np.ones((hours, 1))
    lines = sp.kron(sp.eye_array(hours), _incidence(buses, *_ring_with_chords(rng, buses, 2, 5)))
    built, wind = sp.kron(each_hour, sp.eye_array(buses)), sp.diags_array(rng.random(n) ** 2)
    stored = 0.99 * sp.eye_array(n, k=-buses) - eye
    A = sp.block_array(
        [
            [eye, eye, stored, lines, None, None, None],
            [-eye, None, None, None, wind @ built, None, None],
            [None, -eye, None, None, None, built, None],
            [None, None, -eye, None, None, None, built],
        ]
    )
    demand, sizes = rng.uniform(5, 10, n), (n, n, n, lines.shape[1], buses, buses, buses)
    cost = np.repeat([0, 6, 0, 0, 1.3 * hours, hours, hours / 4], sizes) * rng.uniform(0.9, 1.1, A.shape[1])
    lower, upper = (
        np.repeat([rest] * 3 + [line] + [rest] * 3, sizes) for rest, line in ((0, -3), (np.inf, 3))
    )
    return Problem(
        cost, A, np.r_[demand, np.zeros(3 * n)], np.r_[demand, np.full(3 * n, np.inf)], lower, upper
    )


def _family(rng: Generator, family: str, **sizes: int) -> Problem:
    return trapqr.generate(family, int(rng.integers(1000)), **sizes)


MODELS: dict[str, Callable[[Generator], Problem]] = {
    "flow-local": partial(flow, nodes=12_000, reach=60),
    "flow-far": partial(flow, nodes=3500, reach=3500),
    "matching": partial(matching, nodes=4000),
    "covering-square": partial(covering, rows=1200, columns=2500, each=6),
    "covering-wide": partial(covering, rows=400, columns=25_000, each=7),
    "facilities": partial(facilities, sites=60, clients=250),
    "knapsacks": partial(knapsacks, rows=100, columns=2500),
    "least-deviations": partial(least_deviations, samples=2500, features=40),
    "sparse-classifier": partial(sparse_classifier, samples=900, words=1500),
    "game": partial(game, moves=350),
    "isotonic-grid": partial(isotonic_grid, side=80),
    "power-few-buses": partial(power_system, buses=6, hours=700),
    "power-many-buses": partial(power_system, buses=70, hours=48),
    "transportation": partial(_family, family="transportation", sources=150, sinks=400),
    "gub": partial(_family, family="gub", sets=4000, coupling_rows=40),
    "block-angular": partial(_family, family="block-angular", blocks=150, block_rows=25, block_columns=60),
    "multicommodity": partial(_family, family="multicommodity", commodities=25, nodes=150, arcs=700),
    "stochastic": partial(_family, family="stochastic", scenarios=1500),
    "staircase": partial(_family, family="staircase", stages=400, block_rows=15, block_columns=40),
}


def write(folder: Path, only: list[str] | None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for seed, (name, make) in enumerate(MODELS.items()):
        if not only or name in only:
            trapqr.write(make(np.random.default_rng(seed)), folder / f"{name}.mps")
