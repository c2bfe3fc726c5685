import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from support.highs import solve_with_highs

import trapqr
from trapqr.collection.families import FAMILIES, default_sizes


def components(A):
    return connected_components(abs(A) @ abs(A).T)[0]


@pytest.mark.parametrize("family", FAMILIES)
def test_every_size_has_an_optimum(family):
    rng = np.random.default_rng(1)
    names = [name for name in default_sizes(family) if name != "density"]
    trials = [{}, dict.fromkeys(names, 1)]
    trials += [{name: int(rng.integers(1, 12)) for name in names} for _ in range(12)]
    for seed, sizes in enumerate(trials):
        if "density" in default_sizes(family) and seed > 1:
            sizes["density"] = rng.choice([0.01, 0.5, 1.0])
        assert solve_with_highs(trapqr.generate(family, seed, **sizes))[0] == "optimal", sizes


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_the_model(family):
    first, again, other = (trapqr.generate(family, seed) for seed in (3, 3, 4))
    assert (first.A != again.A).nnz == 0
    assert np.array_equal(first.c, again.c) and np.array_equal(first.row_upper, again.row_upper)
    assert not np.array_equal(first.c, other.c)


def test_blocks_fall_apart_without_their_coupling():
    assert components(trapqr.generate("block-diagonal", blocks=7).A) == 7
    angular = trapqr.generate("block-angular", blocks=7, coupling_rows=4).A
    assert (components(angular), components(angular[:-4])) == (1, 7)
    flows = trapqr.generate("multicommodity", commodities=3, nodes=10, arcs=25).A
    assert (components(flows), components(flows[:-25])) == (1, 3)
    two_stage = trapqr.generate("stochastic", scenarios=9, first_rows=2, first_columns=5, density=0.5).A
    assert (components(two_stage), components(two_stage[2:, 5:])) == (1, 9)


def test_a_stage_reaches_only_the_next():
    rows, columns = trapqr.generate("staircase", stages=6, block_rows=4, block_columns=9).A.nonzero()
    assert set(rows // 4 - columns // 9) == {0, 1}


def test_density_one_fills_the_blocks():
    assert trapqr.generate("block-diagonal", blocks=3, block_rows=7, block_columns=9, density=1).A.nnz == 189


@pytest.mark.parametrize(
    ("family", "arguments", "named"),
    [
        ("knapsack", {}, "knapsack"),
        ("gub", {"stages": 3}, "stages"),
        ("gub", {"sets": 0}, "sets"),
        ("gub", {"sets": 2.5}, "sets"),
        ("gub", {"density": float("nan")}, "density"),
        ("gub", {"seed": -1}, "seed"),
        ("assignment", {"size": 2**29}, "too large"),
    ],
)
def test_bad_arguments_are_named(family, arguments, named):
    with pytest.raises(trapqr.InputError, match=named):
        trapqr.generate(family, **arguments)


def test_examples():
    assert solve_with_highs(trapqr.example())[0] == "optimal"
    assert solve_with_highs(trapqr.example("overbooked"))[0] == "infeasible"
    with pytest.raises(trapqr.InputError, match="bakery"):
        trapqr.example("brewery")
