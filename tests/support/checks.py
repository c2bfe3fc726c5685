"""Checks of a result by plain SciPy algebra, apart from trapqr's own."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import trapqr
from support.data import entries, model_path


def assert_optimal_basis(problem, result, objective):
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(objective, rel=1e-7, abs=1e-7)
    A, x, y = problem.A, result.x, result.y
    lower, upper = np.r_[problem.col_lower, problem.row_lower], np.r_[problem.col_upper, problem.row_upper]
    value, room = np.r_[x, A @ x], 1e-7 * (1 + np.r_[abs(x), abs(A) @ abs(x)])
    assert ((lower - room <= value) & (value <= upper + room)).all()
    state = np.r_[result.basis.columns, result.basis.rows]
    assert (abs(value - np.choose(state, (lower, value, upper, 0))) <= room).all()
    dual = np.r_[problem.c - A.T @ y, y] * (-1 if problem.maximize else 1)
    room = 1e-7 * (1 + np.r_[abs(problem.c) + abs(A.T) @ abs(y), abs(y)])
    either = (lower == upper) & (state != 1)
    assert ((dual <= room) | (state == 0) | either).all()
    assert ((dual >= -room) | (state == 2) | either).all()
    if A.shape[0]:
        splu(sp.hstack([A, -sp.eye_array(A.shape[0])], format="csc")[:, state == 1])  # square and regular


def public_model(name, collection="netlib"):
    """The problem and its known optimum."""
    (entry,) = (entry for entry in entries(collection) if entry["name"] == name)
    return trapqr.read(model_path(name, collection)), float(entry["objective"] or "nan")
