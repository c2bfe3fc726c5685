"""Writing the CPLEX LP format, in the part of it that all readers share."""

from collections.abc import Iterable, Iterator

import numpy as np

from trapqr.formats.diagnostics import Remarks
from trapqr.formats.names import LP, col_names, respelled, row_names
from trapqr.formats.numerals import shortest
from trapqr.formats.ranges import split_rows
from trapqr.model.problem import Problem

LINE_WIDTH = 100


def format_lp(problem: Problem, remarks: Remarks) -> str:
    problem = respelled(problem, LP, remarks)
    lower, upper = problem.row_lower, problem.row_upper
    return "".join(_lines(split_rows(problem, (lower != upper) & (lower > -np.inf) & (upper < np.inf))))


def _lines(problem: Problem) -> Iterator[str]:
    columns, A = col_names(problem), problem.A.tocsr()
    starts, indices, values = A.indptr.tolist(), A.indices.tolist(), A.data.tolist()
    signed = {value: _signed(value) for value in {*values, *problem.c.tolist()}}

    if problem.name:
        yield f"\\ Problem name: {problem.name}\n"
    yield "Maximize\n" if problem.maximize else "Minimize\n"
    # Zero costs are written too: columns are numbered as they first appear.
    terms = [f"{signed[cost]} {name}" for cost, name in zip(problem.c.tolist(), columns, strict=True)]
    yield _wrapped(problem.objective_name, terms + [_signed(problem.offset)] * bool(problem.offset))
    yield "Subject To\n"
    rows = zip(row_names(problem), problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    nothing = [f"0 {name}" for name in columns[:1]]
    for i, (name, lower, upper) in enumerate(rows):
        terms = [f"{signed[values[p]]} {columns[indices[p]]}" for p in range(starts[i], starts[i + 1])]
        relation, side = (
            ("=", lower) if lower == upper else (">=", lower) if upper == np.inf else ("<=", upper)
        )
        yield _wrapped(name, [*(terms or nothing), f"{relation} {shortest(side)}"])
    yield "Bounds\n"
    yield from map(_bound, columns, problem.col_lower.tolist(), problem.col_upper.tolist())
    yield "End\n"


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {shortest(abs(value))}"


def _wrapped(label: str, terms: Iterable[str]) -> str:
    lines = [f" {label}:"]
    for term in terms:
        if len(lines[-1]) + len(term) >= LINE_WIDTH:
            lines.append("  ")
        lines[-1] += " " + term
    return "\n".join(lines) + "\n"


def _bound(name: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f" {name} = {shortest(lower)}\n"
    if upper == np.inf:
        return f" {name} free\n" if lower == -np.inf else f" {name} >= {shortest(lower)}\n" if lower else ""
    return f" {'-inf' if lower == -np.inf else shortest(lower)} <= {name} <= {shortest(upper)}\n"
