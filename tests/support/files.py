"""Helpers for the tests of file formats."""

import os
import shutil
import subprocess
import warnings

import numpy as np
import pytest

import trapqr
from support.data import entries
from support.highs import load_in_highs

NUMBERS = ("c", "row_lower", "row_upper", "col_lower", "col_upper", "offset", "maximize")

MPS = """\
NAME          BLEND
ROWS
 N  COST
 L  LIMIT
 G  DEMAND
 E  BALANCE
COLUMNS
    Xé        COST               1.5   LIMIT                1
    Xé        DEMAND               1
    Y         COST                 2   LIMIT                1
    Y         BALANCE             -1
    Z         COST                -1   BALANCE              1
RHS
    RHS       LIMIT                4   DEMAND               1
    RHS       BALANCE              7   COST                -3
RANGES
    RNG       LIMIT              2.5
BOUNDS
 UP BND       Xé                   4
 LO BND       Y                   -1
 UP BND       Y                    1
 FR BND       Z
ENDATA
"""

LP = """\
\\ Problem name: BLEND
Minimize
 COST: 1.5 Xé + 2 Y - Z + 3
Subject To
 LIMIT: 1.5 <= Xé + Y <= 4
 DEMAND: Xé >= 1
 BALANCE: - Y + Z = 7
Bounds
 Xé <= 4
 -1 <= Y <= 1
 Z free
End
"""

# What both of the texts above say.
BLEND = trapqr.Problem(
    [1.5, 2, -1],
    [[1, 1, 0], [1, 0, 0], [0, -1, 1]],
    [1.5, 1, 7],
    [4, None, 7],
    [0, -1, None],
    [4, 1, None],
    offset=3,
    row_names=["LIMIT", "DEMAND", "BALANCE"],
    col_names=["Xé", "Y", "Z"],
)


def saved(folder, content, name="model"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_same_model(one, other, names=True):
    assert one.shape == other.shape
    assert (one.A != other.A).nnz == 0
    for field in NUMBERS:
        np.testing.assert_array_equal(getattr(one, field), getattr(other, field), err_msg=field)
    if names:
        assert (one.row_names or [], one.col_names or []) == (other.row_names or [], other.col_names or [])


def quietly(function, *args, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", trapqr.InputWarning)
        return function(*args, **keywords)


def run_program(name, *arguments):
    if shutil.which(name) is None:
        pytest.skip(f"{name} is not installed")
    command = [name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout


def result_of(highs):
    """An optimal answer of HiGHS, as a trapqr.Result."""
    solution, basis = highs.getSolution(), highs.getBasis()
    return trapqr.Result(
        trapqr.Status.OPTIMAL,
        highs.getInfo().objective_function_value,
        x=np.array(solution.col_value),
        y=np.array(solution.row_dual),
        basis=trapqr.Basis(list(map(int, basis.col_status)), list(map(int, basis.row_status))),
    )


def solved_by_highs(problem):
    highs = load_in_highs(problem, presolve="off")
    highs.run()
    return result_of(highs)


def public_sample():
    """The small public models and those with odd files; all of them if TRAPQR_TEST_ALL is set."""
    odd = ("forplan", "blend", "sierra", "e226", "boeing1", "capri", "pilot4", "standgub", "greenbea")
    return [
        (row["set"], row["name"])
        for row in entries()
        if os.environ.get("TRAPQR_TEST_ALL") or int(row["nonzeros"]) < 1500 or row["name"] in odd
    ]
