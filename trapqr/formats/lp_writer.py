"""Writing the CPLEX LP format, in the part of it that all readers share."""

from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from trapqr.formats.decimals import stated, stated_entries
from trapqr.formats.diagnostics import Remarks
from trapqr.formats.names import LP, col_names, respelled, row_names
from trapqr.formats.numerals import Number, shortest
from trapqr.formats.ranges import split_rows
from trapqr.formats.slips import doubtful_names
from trapqr.formats.stand_ins import CONSTANT_COMMENT, constant_name
from trapqr.model.problem import Problem

LINE_WIDTH = 100


def format_lp(problem: Problem, remarks: Remarks) -> str:
    problem = respelled(problem, LP, remarks)
    lower, upper = stated(problem, "row_lower"), stated(problem, "row_upper")
    return "".join(_lines(split_rows(problem, (lower != upper) & (lower > -np.inf) & (upper < np.inf))))


def _lines(problem: Problem) -> Iterator[str]:
    columns, offset = col_names(problem), stated(problem, "offset")
    starts, indices, values = (part.tolist() for part in stated_entries(problem, by_rows=True))
    c, row_lower, row_upper, col_lower, col_upper = (
        stated(problem, name).tolist() for name in ("c", "row_lower", "row_upper", "col_lower", "col_upper")
    )
    signed = {value: _signed(value) for value in {*values, *c}}

    if problem.name:
        yield f"\\ Problem name: {problem.name}\n"
    # Readers refuse a bare number in the objective, or take it for a name, or change its sign.
    constant = [constant_name(problem)] if offset else []
    yield from map(CONSTANT_COMMENT.format, constant)
    yield "Maximize\n" if problem.maximize else "Minimize\n"
    # Zero costs are written too: columns are numbered as they first appear.
    terms = [f"{signed[cost]} {name}" for cost, name in zip(c, columns, strict=True)]
    yield _wrapped(problem.objective_name, terms + [f"{_signed(offset)} {name}" for name in constant])
    yield "Subject To\n"
    rows = zip(row_names(problem), row_lower, row_upper, strict=True)
    nothing = [f"0 {name}" for name in (columns or constant)[:1]]
    for i, (name, lower, upper) in enumerate(rows):
        terms = [f"{signed[values[p]]} {columns[indices[p]]}" for p in range(starts[i], starts[i + 1])]
        relation, side = (
            ("=", lower) if lower == upper else (">=", lower) if upper == np.inf else ("<=", upper)
        )
        yield _wrapped(name, [*(terms or nothing), f"{relation} {shortest(side)}"])
    yield "Bounds\n"
    yield from map(_bound, columns, col_lower, col_upper)
    for j, _ in doubtful_names(columns):  # a bound tells our reader that the name is meant
        if col_lower[j] == 0 and col_upper[j] == np.inf:
            yield f" {columns[j]} >= 0\n"
    yield from (_bound(name, 1.0, 1.0) for name in constant)
    if problem.integrality is not None:
        yield "Generals\n"
        yield from (f" {name}\n" for name in compress(columns, problem.integrality))
    yield "End\n"


def _signed(value: Number) -> str:
    return f"{'-' if value < 0 else '+'} {shortest(-value if value < 0 else value)}"


def _wrapped(label: str, terms: Iterable[str]) -> str:
    lines = [f" {label}:"]
    for term in terms:
        if len(lines[-1]) + len(term) >= LINE_WIDTH:
            lines.append("  ")
        lines[-1] += " " + term
    return "\n".join(lines) + "\n"


def _bound(name: str, lower: Number, upper: Number) -> str:
    if lower == upper:
        return f" {name} = {shortest(lower)}\n"
    if upper == np.inf:
        return f" {name} free\n" if lower == -np.inf else f" {name} >= {shortest(lower)}\n" if lower else ""
    return f" {'-inf' if lower == -np.inf else shortest(lower)} <= {name} <= {shortest(upper)}\n"
