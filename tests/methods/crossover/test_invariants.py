import numpy as np
import pytest

import trapqr
from trapqr.methods.crossover import megiddo
from trapqr.methods.crossover.invariants import Invariants


@pytest.fixture
def cross(monkeypatch):
    """From the middle of an optimal face that needs both kinds of push, with the checks on."""
    monkeypatch.setattr(megiddo, "CHECKED", True)
    rng = np.random.default_rng(3)
    A, y = rng.standard_normal((20, 60)), rng.standard_normal(20)
    A[10:, :30] = 0
    x = rng.uniform(1, 2, 60) * (np.arange(60) < 30)
    problem = trapqr.Problem(A.T @ y + 1e-2 * rng.uniform(1, 2, 60) * (x == 0), A, A @ x, A @ x)
    return lambda: trapqr.crossover(problem, x, y, presolve=False)


def test_the_invariants_hold_after_every_stage(cross, monkeypatch):
    stages, check = [], Invariants.check
    monkeypatch.setattr(Invariants, "check", lambda *call: stages.append(call[1]) or check(*call))
    stats = cross().stats
    assert stages == ["bulk choice", "primal push", "dual push"]
    assert (stats.primal_pushes, stats.dual_pushes, stats.cleanup_iterations) == (20, 10, 0)


def leave_a_bound(working_set):
    working_set.iterate.basic_values[working_set.basis.argmin()] = -1


def move_x(working_set):
    working_set.iterate.basic_values[working_set.basis.argmin()] += 1


def move_y(working_set):
    working_set.iterate.ys[:] += 1


def overshoot_a_pad(working_set):
    working_set.iterate.ys[:] += 10 * working_set.factor.precise_row(working_set.pad_positions()[0])


def repeat_a_column(working_set):
    working_set.basis[working_set.basis.argmax()] = working_set.basis.min()


@pytest.mark.parametrize(
    ("fault", "claim"),
    [
        (leave_a_bound, "within their bounds"),
        (move_x, "the rows hold"),
        (move_y, "basic variables have zero reduced cost"),
        (overshoot_a_pad, "complementary"),
        (repeat_a_column, "independent"),
    ],
)
def test_a_broken_invariant_is_named(cross, monkeypatch, fault, claim):
    push = megiddo.push_to_bounds

    def faulty(working_set, *rest):
        yield from push(working_set, *rest)
        fault(working_set)

    monkeypatch.setattr(megiddo, "push_to_bounds", faulty)
    with pytest.raises(AssertionError, match=f"primal push .* {claim}"):
        cross()
