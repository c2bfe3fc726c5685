from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from support.random_lps import plain_lp, rescaled
from support.transforms import checked_answer, objective

from trapqr import Problem
from trapqr.model.options import SCALINGS
from trapqr.model.program import Program
from trapqr.model.result import Status
from trapqr.prepare.scaling import Scaling
from trapqr.proof.certificates import Checker


def magnitudes(program):
    return abs(program.matrix.to_scipy().toarray())


def uneven(name):
    """The scaled magnitudes of a full matrix with entries from 1e-6 to 1e6."""
    A = 10 ** np.random.default_rng(0).uniform(-6, 6, (20, 30))
    return magnitudes(Scaling(Program.of(Problem(np.ones(30), A, 0, 1)), name).program)


@pytest.mark.parametrize("name", SCALINGS)
def test_factors_are_powers_of_two_and_undo_exactly(name):
    for seed in range(30):
        source = Program.of(rescaled(plain_lp(seed), seed))
        scaling = Scaling(source, name)
        row, column = scaling.row_scale, scaling.column_scale
        assert (np.frexp([*row, *column, scaling.cost_scale])[0] == 0.5).all()
        assert np.array_equal(magnitudes(scaling.program) / row[:, None] / column, magnitudes(source))
        assert np.array_equal(scaling.program.cost / column / scaling.cost_scale, source.cost)


@pytest.mark.parametrize("name", ["auto", "cplex92", "ruiz"])
def test_answers_are_restored_and_mapped(name):
    seen = Counter()
    for seed in range(120):
        plain = plain_lp(seed)
        source = Program.of(rescaled(plain.replace(c=1e3 * plain.c), seed, decades=1))
        scaling = Scaling(source, name)
        if answer := checked_answer(scaling.program):
            restored = scaling.restore(answer)
            assert Checker(source).check(restored), seed
            seen[answer.status] += 1
            if answer.status == Status.OPTIMAL:
                assert all(
                    map(np.array_equal, scaling.map_point(restored.x, restored.y), (answer.x, answer.y))
                )
                assert objective(scaling.program, answer.x) == scaling.cost_scale * objective(
                    source, restored.x
                )
    assert len(seen) == 3


@pytest.mark.parametrize(
    ("name", "axes"), [("cplex92", [0]), ("cplex93", [1]), ("auto", [0]), ("ruiz", [0, 1])]
)
def test_largest_magnitudes_are_near_one(name, axes):
    for axis in axes:
        assert abs(np.log2(uneven(name).max(axis=axis))).max() <= (1.1 if name == "ruiz" else 0.5)


def test_geometric_means_are_near_one():
    logs = np.log2(uneven("geometric"))
    assert max(abs(logs.mean(axis=axis)).max() for axis in (0, 1)) <= 1


def test_none_changes_nothing():
    source = Program.of(rescaled(plain_lp(1), 1))
    scaling = Scaling(source, "noscale")
    assert scaling.name == "none" and scaling.program.matrix is source.matrix
    assert np.array_equal(scaling.program.lower, source.lower)


def test_auto_undoes_any_units():
    for seed in range(300):
        plain = plain_lp(seed)
        problem = rescaled(plain.replace(c=plain.c * 10.0 ** (seed % 19 - 9)), seed)
        program = Scaling(Program.of(problem), "auto").program
        numbers = np.concatenate((program.matrix.values, program.cost, program.lower, program.upper))
        assert abs(np.log2(abs(numbers[np.isfinite(numbers) & (numbers != 0)]))).max() < 14, seed


def test_huge_stand_ins_for_infinity_do_not_shrink_the_other_bounds():
    source = Program.of(Problem(np.ones(50), np.ones((1, 50)), 1, np.inf, -1e15, 1e15))
    assert Scaling(source, "auto").program.lower[-1] > 1e-4


@pytest.mark.parametrize("name", SCALINGS)
def test_extreme_entries_stay_finite(name):
    source = Program.of(Problem([1, 1e-300], [[1e-300, 1e300], [1e300, 1e-300]], 1, 2))
    assert np.isfinite(Scaling(source, name).program.matrix.values).all()


def test_reload_keeps_the_factors():
    source = Program.of(rescaled(plain_lp(2), 2))
    scaling = Scaling(source, "auto")
    before = scaling.program
    assert scaling.reload(replace(source, cost=4 * source.cost))
    assert scaling.program.matrix is before.matrix and np.array_equal(scaling.program.cost, 4 * before.cost)
