from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds

from trapqr import linprog

THIRD, LONG, DIGITS = Fraction(1, 3), 2**53 + 1, Decimal("0.1234567890123456789012345")


@pytest.mark.parametrize(
    ("arguments", "optimum"),
    [
        ({"c": [THIRD, 1], "bounds": (1, None)}, 1 + THIRD),
        ({"c": [-1], "A_ub": [[THIRD]], "b_ub": [DIGITS]}, -3 * Fraction(DIGITS)),
        ({"c": [1, 1], "A_ub": [[0, 1]], "b_ub": 5, "A_eq": [[THIRD, 0]], "b_eq": [LONG]}, 3 * LONG),
        ({"c": [-1], "A_eq": sp.csr_array(np.array([[LONG]])), "b_eq": [[1]]}, Fraction(-1, LONG)),
        ({"c": [1, -1], "bounds": [(THIRD, None), (None, LONG)]}, THIRD - LONG),
        ({"c": [1, 1], "bounds": (THIRD, None)}, 2 * THIRD),
        ({"c": [-1, -1], "bounds": Bounds(0.5, LONG)}, -2 * LONG),
        ({"c": [0.1], "A_ub": [], "b_ub": [], "bounds": None}, 0),
    ],
)
def test_the_exact_mode_takes_the_numbers_as_given(arguments, optimum):
    assert linprog(**arguments, options={"exact": True}).exact.objective == optimum
    assert linprog(**arguments).fun == pytest.approx(float(optimum))
