"""Columns that stand in a file for something else: the objective's constant, or the range of a row.

Solution and basis files list them, or leave them out, as the program that wrote them saw the model.
"""

import re

import numpy as np

from trapqr.formats.names import FREE_MPS, col_names, row_names, unused
from trapqr.formats.numerals import decimal_of
from trapqr.formats.ranges import counts_from_lower
from trapqr.model.exact_numbers import as_given
from trapqr.model.problem import Problem

CONSTANT = "Constant"  # Gurobi writes this name, and reads it back as the constant
CONSTANT_COMMENT = "\\ The objective's constant is the cost of the column {}, which is fixed at 1.\n"


def constant_name(problem: Problem) -> str:
    return unused(CONSTANT, set(col_names(problem)))


def with_constant_restored(problem: Problem, head: str, exact: bool) -> Problem:
    """Undo the column that the comment in `head` announces, unless an edit has given it another role."""
    comment = re.search(r"(?i)constant\s+is\s+the\s+cost\s+of\s+the\s+column\s+(\w+)", head)
    column = comment and fixed_at_one(problem, comment[1])
    if column is None:
        return problem
    kept = np.delete(np.arange(problem.c.size), column)
    terms = as_given(problem, "offset"), as_given(problem, "c")[column]
    return problem.replace(
        A=as_given(problem, "A").take_columns(kept),
        **{vector: as_given(problem, vector)[kept] for vector in ("c", "col_lower", "col_upper")},
        offset=sum(map(decimal_of, terms) if exact else terms),
        col_names=[problem.col_name(j) for j in kept.tolist()],
    )


def fixed_at_one(problem: Problem, name: str) -> int | None:
    """The column of that name, if it is fixed at 1 and in no row."""
    if name not in (names := problem.col_names or []):
        return None
    j = names.index(name)
    fixed = as_given(problem, "col_lower")[j] == as_given(problem, "col_upper")[j] == 1
    return j if fixed and not as_given(problem, "A").take_columns(np.array([j])).pattern().nnz else None


def is_constant(problem: Problem, name: str) -> bool:
    """Whether a name that the model lacks is that of its constant."""
    return bool(problem.offset and re.fullmatch(f"{CONSTANT}(_[0-9A-Z]+)?", name))


def range_columns(problem: Problem, names: list[str]) -> dict[str, tuple[int, bool]]:
    """Gurobi makes a two-sided row an equation with a column of its own, between 0 and the range.

    For each such column among `names`: its row, and whether 0 puts that row at its lower side.
    """
    found = [match for name in names if "Rg" in name and (match := re.fullmatch("(MPS_)?Rg(.+)", name))]
    if not found:
        return {}
    own, known = set(col_names(problem)), row_names(problem)
    rows = {name: row for spelled in (FREE_MPS.apply(known), known) for row, name in enumerate(spelled)}
    from_lower = counts_from_lower(problem)
    return {
        match[0]: (rows[match[2]], bool(match[1] and from_lower[rows[match[2]]]))
        for match in found
        if match[0] not in own and match[2] in rows
    }
