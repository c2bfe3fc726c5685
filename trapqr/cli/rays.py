"""Rays in the names of the user's rows and columns."""

from typing import Any

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.cli.output import counted, number
from trapqr.cli.table import print_table
from trapqr.model.problem import Problem
from trapqr.model.program import Program
from trapqr.model.rational_program import with_crossings_shown
from trapqr.proof.certificates import Checker

SHOWN = 20  # of each kind, in text; JSON has all


def conflict(problem: Problem, ray: Floats | None, reading: str | None = None) -> list[dict[str, Any]]:
    """Bounds of rows and columns whose weighted sum reads 0 ≥ a positive number. The heaviest come first."""
    program = Program.of(problem)
    if reading is not None:
        program = with_crossings_shown(program.with_numbers_of(problem), reading)
    columns = problem.shape[1]

    def term(variable: int, weight: float) -> dict[str, Any]:
        is_row = variable >= columns
        return {
            "kind": "row" if is_row else "column",
            "name": problem.row_name(variable - columns) if is_row else problem.col_name(variable),
            "side": "lower" if weight > 0 else "upper",
            "bound": (program.lower if weight > 0 else program.upper)[variable],
            "weight": weight,
        }

    if (empty := Checker(program).empty_variable()) is not None:
        sides = [term(empty, 1.0), term(empty, -1.0)]
        return [side for side in sides if side["weight"] * side["bound"] > -np.inf]
    if ray is None or not ray.any():
        return []
    ray = ray / abs(ray).max()
    weights = Checker(program).ray_weights(ray)
    used = np.flatnonzero(weights)
    used = used[np.lexsort((-abs(weights[used]), used < columns))]
    return [term(int(variable), weights[variable]) for variable in used]


def print_conflict(terms: list[dict[str, Any]]) -> None:
    total = sum(term["weight"] * term["bound"] for term in terms)
    print(f"\nThese cannot all hold. Weighted and added, they say that 0 >= {total:.6g}.")
    print_terms(terms, SHOWN)


def print_terms(terms: list[dict[str, Any]], shown: int) -> None:
    rows, bounds = ([term for term in terms if term["kind"] == kind] for kind in ("row", "column"))
    lines = [
        (
            f"{term['kind']} {term['name']}",
            f"{'>=' if term['side'] == 'lower' else '<='} {number(term['bound'])}",
            number(term["weight"], ".6g"),
        )
        for term in rows[:shown] + bounds[:shown]
    ]
    print_table(("constraint", "bound", "weight"), lines, left=2)
    for kind, listed in (("more row", rows), ("more column bound", bounds)):
        _print_remainder(len(listed), kind, shown)


def direction(problem: Problem, ray: Floats) -> list[dict[str, Any]]:
    """The columns that move along an unbounded ray. The fastest come first."""
    moving = np.argsort(-abs(ray), kind="stable")[: np.count_nonzero(ray)]
    return [{"name": problem.col_name(column), "rate": ray[column]} for column in moving.tolist()]


def print_direction(terms: list[dict[str, Any]]) -> None:
    print("\nThe objective improves without end as these columns change together.")
    print_table(("column", "rate"), [(term["name"], number(term["rate"], ".6g")) for term in terms[:SHOWN]])
    _print_remainder(len(terms), "more column")


def _print_remainder(count: int, noun: str, shown: int = SHOWN) -> None:
    if count > shown:
        print(f"and {counted(count - shown, noun)}, which --json lists")
