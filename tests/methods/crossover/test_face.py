"""Large optimal faces are solved, not pushed across; and pushes cost what they touch."""

import numpy as np
import pytest
from support import networks
from support.checks import assert_optimal_basis
from support.highs import solve_with_highs

import trapqr
from trapqr.solver import tuning
from trapqr.solver.stages import interior

FLAT = networks.transport(120, levels=2)
OPTIONS = {"method": "ipm", "presolve": False}


def test_a_large_face_is_solved():
    result = trapqr.solve(FLAT, **OPTIONS)
    assert_optimal_basis(FLAT, result, solve_with_highs(FLAT)[1])
    assert (result.stats.face_solves, result.stats.symbolic_analyses) == (1, 1)
    assert "face" in result.stats.path and result.stats.primal_pushes < 500
    assert result.stats.cleanup_iterations < 10


@pytest.mark.parametrize("fault", ["lost", "wrong"])
def test_there_is_a_way_back_from_a_wrong_guess(monkeypatch, fault):
    def guess(system, run, point):
        yield 0.0
        far = np.random.default_rng(0).integers(0, 9, system.columns) * 1.0
        return None if fault == "lost" else system.point(far, np.zeros(system.rows))

    monkeypatch.setattr(interior, "vertex_of_face", guess)
    monkeypatch.setattr(tuning, "STATIC_SHARE", 0)
    result = trapqr.solve(FLAT, **OPTIONS)
    assert_optimal_basis(FLAT, result, solve_with_highs(FLAT)[1])
    assert result.stats.primal_pushes > 5000


def test_pushes_on_a_chain_touch_no_more_for_its_length():
    touched = []
    for periods in (2000, 16000):
        stats = trapqr.solve(networks.inventory_chain(periods), **OPTIONS).stats
        touched.append(stats.entries_touched / stats.exchanges)
    assert touched[1] < 2 * touched[0]
