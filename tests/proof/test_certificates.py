"""Certificates written out by hand pass, and each kind of flaw fails."""

import numpy as np
import pytest

from trapqr import Basis, Problem, Result, Status, verify

OPTIMAL = Problem([-1, -2], [[1, 1], [0, 1]], None, [4, 3], row_names=["land", "water"])
INFEASIBLE = Problem([0, 0], [[1, 1], [1, 1]], [2, -np.inf], [np.inf, 1], None)
UNBOUNDED = Problem([-1, 0], [[1, -1]], None, 1)
PROOFS = {
    "optimal": (OPTIMAL, {"x": [1, 3], "y": [-1, -1], "objective": -7, "basis": Basis([1, 1], [2, 2])}),
    "infeasible": (INFEASIBLE, {"ray": [1, -1]}),
    "unbounded": (UNBOUNDED, {"x": [0, 0], "ray": [1, 1]}),
}


def verdict(status, **changes):
    problem, fields = PROOFS[status]
    return verify(problem, Result(Status(status), **fields | changes))


@pytest.mark.parametrize("status", PROOFS)
def test_true_certificates_pass(status):
    assert verdict(status)


@pytest.mark.parametrize(
    ("status", "changes", "fault"),
    [
        ("optimal", {"x": [1, 3.00001]}, "row water is outside its bounds"),
        ("optimal", {"x": [1, np.nan]}, "NaN"),
        ("optimal", {"x": [0, 3], "basis": None, "objective": -6}, "objectives differ"),
        ("optimal", {"y": [-1, 0], "basis": None}, "column C1 has a reduced cost of the wrong sign"),
        ("optimal", {"y": None}, "no complete certificate"),
        ("optimal", {"objective": -7.1}, "objective is given as -7.1"),
        ("optimal", {"basis": Basis([1, 0], [2, 1])}, "column C1 is nonbasic but off its bound"),
        ("optimal", {"basis": Basis([1, 1], [2, 1])}, "3 variables are basic"),
        ("optimal", {"basis": Basis([1], [2, 2])}, "does not have"),
        ("infeasible", {"ray": [1, -0.999999]}, "no bound on the side"),
        ("infeasible", {"ray": [-1, 1]}, "no bound on the side"),
        ("infeasible", {"ray": [0, 0]}, "do not contradict"),
        ("unbounded", {"ray": [1, 0.999999]}, "meets a bound"),
        ("unbounded", {"ray": [0, 1]}, "does not improve"),
        ("unbounded", {"x": [3, 0]}, "outside its bounds"),
    ],
)
def test_flaws_are_found_and_named(status, changes, fault):
    found = verdict(status, **changes)
    assert not found
    assert any(fault in line for line in found.faults), found.faults


def test_a_true_ray_with_few_digits_is_mended_and_a_false_one_is_not():
    assert "last digits" in verdict("infeasible", ray=[1, -1 + 1e-11]).notes[0]
    assert "last digits" in verdict("unbounded", ray=[1, 1 - 1e-11]).notes[0]
    solvable = INFEASIBLE.replace(A=[[1, 1], [1, 1 + 1e-11]])
    assert not verify(solvable, Result(Status.INFEASIBLE, ray=np.array([1.0, -1])))


def test_a_verdict_is_a_plain_frozen_record():
    found = verdict("optimal")
    assert "faults" in vars(found)
    with pytest.raises(AttributeError):
        found.faults = ("none",)
