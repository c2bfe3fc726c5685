import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import trapqr
from trapqr import InputError, Problem

GOOD = {"c": [1, 2], "A": [[1, 1], [1, -1]], "row_lower": [1, -3], "row_upper": [4, 3]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, np.nan]}, r"c\[1\] is NaN"),
        ({"c": [np.inf, 1]}, r"c\[0\] is infinite"),
        ({"c": [1, 2, 3]}, r"c has shape \(3,\), but 2 entries"),
        ({"c": ["a", "b"]}, "c is not an array of real numbers"),
        ({"c": [1j, 1]}, "complex"),
        ({"A": [[1, 1], [np.inf, 1]]}, r"A\[1, 0\] is infinite"),
        ({"A": sp.csr_array([[1, np.nan], [1, 1]])}, r"A\[0, 1\] is NaN"),
        ({"A": [1, 1]}, "A must have two dimensions"),
        ({"A": [[1, 1], [1]]}, "A is not an array"),
        ({"A": sp.coo_array((2**31, 2))}, "the limit is"),
        ({"row_lower": [1]}, "row_lower has shape"),
        ({"col_upper": [1, np.nan]}, r"col_upper\[1\] is NaN"),
        ({"offset": np.nan}, "offset"),
        ({"maximize": "min"}, "maximize must be True or False"),
        ({"row_names": ["one"]}, "row_names has 1 names"),
    ],
)
def test_bad_data_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Problem(**GOOD | change)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metod": "ipm"}, "unknown option 'metod'; did you mean 'method'"),
        ({"method": "simplex"}, "method must be one of auto, active-set, ipm"),
        ({"time_limit": -1}, "time_limit must be a number of at least 0"),
        ({"time_limit": np.nan}, "time_limit"),
        ({"iteration_limit": 1.5}, "iteration_limit must be a whole number"),
        ({"presolve": "off"}, "presolve must be True or False"),
        ({"memory_limit": None}, "memory_limit"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        trapqr.solve(Problem(**GOOD), **options)


def test_data_spoilt_in_place_is_caught_at_the_solve():
    problem = Problem(**GOOD)
    problem.A.data[2] = np.nan
    with pytest.raises(InputError, match=r"A\[0, 1\] is NaN"):
        trapqr.solve(problem)


def test_the_callers_arrays_are_never_changed():
    A = sp.csc_array(([1.0, 0.0, 1.0, 2.0], [1, 0, 1, 0], [0, 3, 4]), shape=(2, 2))  # unsorted, with a repeat
    c, upper, x = np.array([-1.0, -1.0]), np.array([1e30, 4.0]), np.array([9.0, 9.0])
    kept = [array.copy() for array in (A.data, A.indices, c, upper, x)]
    result = trapqr.crossover(Problem(c, A, None, [6, 8], 0, upper), x)
    assert result.x == pytest.approx([4, 3])
    assert all(map(np.array_equal, kept, (A.data, A.indices, c, upper, x)))


def test_problems_and_results_print_and_pickle():
    problem = pickle.loads(pickle.dumps(Problem(**GOOD, name="tiny")))
    result = pickle.loads(pickle.dumps(trapqr.solve(problem)))
    assert repr(problem) == "<Problem 'tiny': minimize, 2 rows, 2 columns, 4 nonzeros>"
    assert repr(result).startswith("<Result: optimal, objective 1,")
    assert trapqr.verify(problem, result)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_dual_is_the_objectives_rate_of_change(maximize):
    problem = Problem(**GOOD, offset=7, maximize=maximize)
    result = trapqr.solve(problem)
    for row, shift in enumerate(1e-3 * np.eye(2)):
        moved = problem.replace(row_lower=problem.row_lower + shift, row_upper=problem.row_upper + shift)
        assert (trapqr.solve(moved).objective - result.objective) / 1e-3 == pytest.approx(
            result.y[row], abs=1e-9
        )
    assert result.reduced_costs == pytest.approx(problem.c - problem.A.T @ result.y)
