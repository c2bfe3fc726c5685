"""The public models and points, which are not part of the repository."""

import csv
import os
from pathlib import Path

import pytest

_FOLDER = os.environ.get("TRAPQR_TEST_DATA")
DATA = Path(_FOLDER) if _FOLDER else None

needs_data = pytest.mark.skipif(
    DATA is None, reason="set TRAPQR_TEST_DATA to a folder with index.csv and the public models"
)


def entries(*sets, most_rows=10**9):
    if DATA is None:
        return []
    with open(DATA / "index.csv") as index:
        rows = list(csv.DictReader(index))
    return [row for row in rows if (not sets or row["set"] in sets) and int(row["rows"]) <= most_rows]


def model_path(name, collection="netlib"):
    return DATA / collection / f"{name}.mps.bz2"


def point_path(name, solver):
    return DATA.parent / "points" / f"{name}.{solver}.npz"
