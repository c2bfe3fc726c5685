from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

from trapqr import Basis, ExactSolution, Problem
from trapqr.proof.exact_certificates import exact_faults

TINY = F(1, 10**5000)
# Maximise x + y + 0.1 with 3x + y ≤ 1 and x + 2y ≤ 0.7.
FARM = Problem(
    [1, 1], [[3, 1], [1, 2]], None, [1, 0.7], offset=0.1, maximize=True, row_names=["land", "water"]
)
BEST = ExactSolution(F(29, 50), [F(13, 50), F(11, 50)], [F(1, 5), F(2, 5)])
# x + y ≤ 0.3 with x ≥ 0.1 and y ≥ 0.2 is feasible in decimals only.
TENTHS = Problem([0, 0], [[1, 1]], None, 0.3, [0.1, 0.2])
OPEN = Problem([1, 0], [[1, -3]], 1, 1, maximize=True)


def test_true_certificates_pass():
    assert exact_faults(FARM, "optimal", BEST, Basis([1, 1], [2, 2])) == []
    assert exact_faults(TENTHS, "optimal", ExactSolution(F(0), [F(1, 10), F(1, 5)], [0])) == []
    assert exact_faults(TENTHS, "infeasible", ExactSolution(ray=[-TINY], reading="binary")) == []
    assert exact_faults(OPEN, "unbounded", ExactSolution(x=[1, 0], ray=[1, F(1, 3)])) == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"x": [BEST.x[0] + TINY, BEST.x[1]]}, "row land is outside its bounds (by 3e-5000)"),
        ({"x": [BEST.x[0] - TINY, BEST.x[1]]}, "row land has a reduced cost or dual"),
        ({"y": [BEST.y[0] + TINY, BEST.y[1]]}, "column C0 has a reduced cost or dual"),
        ({"y": [-v for v in BEST.y]}, "column C0 has a reduced cost or dual"),
        ({"objective": BEST.objective + TINY}, "objective is not what x yields"),
        ({"objective": 0.58}, "not a fraction"),
        ({"reading": "binary"}, "row water"),
        ({"reading": "octal"}, "reading must be"),
        ({"x": None}, "has no x"),
        ({"x": 3}, "must be a list"),
        ({"x": "12"}, "not a fraction"),
        ({"y": [F(1)]}, "has 1 entries"),
        ({"y": [np.nan, np.nan]}, "not a fraction"),
    ],
)
def test_a_forged_optimum_fails(change, fault):
    assert fault in exact_faults(FARM, "optimal", replace(BEST, **change))[0]


@pytest.mark.parametrize(
    "basis",
    [Basis([1, 0], [1, 2]), Basis([1, 1], [0, 2]), Basis([1, 1], [1, 2]), Basis([1], [2, 2]), "basis"],
)
def test_a_basis_must_agree(basis):
    assert exact_faults(FARM, "optimal", BEST, basis)


@pytest.mark.parametrize(
    ("problem", "status", "exact"),
    [
        (TENTHS, "infeasible", ExactSolution(ray=[-1])),
        (TENTHS, "infeasible", ExactSolution(ray=[1], reading="binary")),
        (TENTHS, "infeasible", ExactSolution(ray=[0], reading="binary")),
        (OPEN, "infeasible", ExactSolution(ray=[TINY])),
        (OPEN, "unbounded", ExactSolution(x=[1, 0], ray=[1, F(1, 3) + TINY])),
        (OPEN, "unbounded", ExactSolution(x=[1, TINY], ray=[3, 1])),
        (OPEN, "unbounded", ExactSolution(x=[1, 0], ray=[0, 0])),
        (OPEN, "unbounded", ExactSolution(F(7), x=[1, 0], ray=[3, 1])),
        (OPEN.replace(maximize=False), "unbounded", ExactSolution(x=[1, 0], ray=[3, 1])),
        (FARM, "time_limit", BEST),
        (FARM, "optimal", None),
    ],
)
def test_other_false_claims_fail(problem, status, exact):
    assert exact_faults(problem, status, exact)


@pytest.mark.parametrize("bounds", [(2, 1), (np.inf, np.inf)])
def test_crossed_bounds_prove_infeasibility_and_nothing_else(bounds):
    problem = Problem([0], None, None, None, *bounds)
    assert exact_faults(problem, "infeasible", ExactSolution(ray=[])) == []
    assert exact_faults(problem, "optimal", ExactSolution(F(0), [F(0)], [])) == [
        "column C0 has crossed bounds"
    ]
