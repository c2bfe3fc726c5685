"""Reading MPS, fixed and free."""

import re
from itertools import compress

import numpy as np

from trapqr.base.arrays import Mask
from trapqr.base.given_matrix import GivenMatrix
from trapqr.formats.diagnostics import Refusal, Remarks, integer_marks, quote
from trapqr.formats.mps_sections import Sections
from trapqr.formats.numerals import Number, Numbers
from trapqr.formats.ranges import exact_sum
from trapqr.formats.source import is_disguised
from trapqr.model.problem import INFINITE_BOUND, Problem

HEAD = 2000  # characters in which writers leave their telling comments


def parse_mps(text: str, fixed: bool | None, maximize: bool | None, exact: bool, remarks: Remarks) -> Problem:
    sections = _detect(text, exact, remarks) if fixed is None else Sections(text, fixed, exact, remarks)
    names, kinds = sections.rows.names, "".join(sections.kinds).upper()
    objective = _objective_row(sections, kinds)
    kind = np.frombuffer(kinds.encode(), "S1")
    constraints = kind != b"N"
    c, A = _split(sections, objective, constraints)
    rhs, ranged = sections.rhs.given(kind.size, 0), ~np.isnan(sections.ranges.filled(kind.size))
    ranges = sections.ranges.given(kind.size, 0)
    row_lower, row_upper = _row_bounds(kind, rhs, ranges, ranged, {} if exact else sections.long_ranges)
    if objective >= 0 and ranged[objective]:
        remarks.add("the range on the objective row {} is ignored", subject=names[objective])
    if unseen := [name for name in sections.columns.names if not name.isascii() and is_disguised(name)]:
        remarks.add("the column name {} holds an invisible character", subject=unseen[0])
    problem = Problem(
        c,
        A,
        row_lower[constraints],
        row_upper[constraints],
        *_column_bounds(sections, remarks),
        offset=_constant(rhs[objective], text[:HEAD], remarks) if objective >= 0 else 0.0,
        maximize=_maximizes(sections, text[:HEAD], remarks) if maximize is None else maximize,
        name=sections.name,
        objective_name=names[objective] if objective >= 0 else "",
        row_names=list(compress(names, constraints.tolist())),
        col_names=sections.columns.names,
        integrality=integer_marks(sections.integers.union(sections.marked), c.size, remarks),
    )
    problem._stated_by_lower = {names[i]: kinds[i] == "G" for i in np.flatnonzero(ranged).tolist()}
    return problem


def _detect(text: str, exact: bool, remarks: Remarks) -> Sections:
    """Free MPS reads every fixed file but those with blanks for or inside names, on which it fails."""
    try:
        return Sections(text, False, exact, remarks)
    except Refusal as refusal:
        as_free = refusal
    remarks.clear()
    try:
        return Sections(text, True, exact, remarks)
    except Refusal as as_fixed:
        raise (as_fixed if as_fixed.line > as_free.line else as_free) from None


def _objective_row(sections: Sections, kinds: str) -> int:
    """-1 if there is none."""
    name, names = sections.objective_name, sections.rows.names
    if name is None:
        return kinds.find("N")
    if name not in names or kinds[names.index(name)] != "N":
        raise Refusal(f"OBJNAME names {quote(name)}, which is not an N row")
    return names.index(name)


def _split(sections: Sections, objective: int, constraints: Mask) -> tuple[Numbers, GivenMatrix]:
    """The objective row and the constraint rows of the recorded matrix."""
    rows = sections.indices.array().astype(np.intp)
    values = sections.values.given(rows.size, 0)
    starts: np.ndarray = sections.starts.array().astype(np.int32 if values.size < 2**31 else np.int64)
    c = np.zeros(starts.size - 1, values.dtype)
    costs = np.flatnonzero(rows == objective)
    c[np.searchsorted(starts, costs, side="right") - 1] = values[costs]
    kept = constraints[rows]
    starts -= np.searchsorted(np.flatnonzero(~kept), starts)
    renumbered = np.cumsum(constraints, dtype=np.int32) - 1
    shape = (int(np.count_nonzero(constraints)), c.size)
    return c, GivenMatrix.by_columns(values[kept], renumbered[rows[kept]], starts, shape)


def _row_bounds(
    kind: np.ndarray, rhs: Numbers, ranges: Numbers, ranged: Mask, long: dict[int, str]
) -> tuple[Numbers, Numbers]:
    lower, upper = np.where(kind == b"L", -np.inf, rhs), np.where(kind == b"G", np.inf, rhs)
    upward = (kind == b"G") | ((kind == b"E") & (ranges > 0))
    sign, width = np.where(upward, 1, -1), abs(ranges)
    far = (sign * np.inf).astype(rhs.dtype)
    finite = ranged & (width < INFINITE_BOUND)
    far[finite] = rhs[finite] + sign[finite] * width[finite]
    for row, digits in long.items():
        if finite[row] and width[row] > 0:
            far[row] = exact_sum(rhs[row], int(sign[row]), digits)
    return np.where(ranged & ~upward, far, lower), np.where(ranged & upward, far, upper)


def _column_bounds(sections: Sections, remarks: Remarks) -> tuple[Numbers, Numbers]:
    names = sections.columns.names
    lower, upper = sections.lower.given(len(names), 0), sections.upper.given(len(names), np.inf)
    no_lower, no_upper = (np.isnan(bounds.filled(len(names))) for bounds in (sections.lower, sections.upper))
    marked = np.array(sections.marked, dtype=np.intp)
    upper[marked[no_lower[marked] & no_upper[marked]]] = 1.0
    for j in np.flatnonzero(no_lower & (upper < 0)):
        lower[j] = -np.inf
        remarks.add("column {} has a negative upper bound, so its lower bound becomes -inf", subject=names[j])
    return lower, upper


def _constant(rhs: Number, head: str, remarks: Remarks) -> Number:
    if abs(rhs) == np.inf:
        raise Refusal("the right side of the objective row is infinite")
    if rhs and head.startswith("* Problem:") and "\n* Format:" in head:
        remarks.add(
            f"the objective constant is read as {-float(rhs):g}, the negative of its right side; "
            "GLPK, which seems to have written this file, would not negate it"
        )
    return 0 - rhs


def _maximizes(sections: Sections, head: str, remarks: Remarks) -> bool:
    if sections.maximize is not None:
        return sections.maximize
    if "*" in head and re.search(r"(?im)^[ \t]*\*[ \t]*SENSE[ \t]*:[ \t]*Max", head):
        remarks.add("maximizing, as the comment *SENSE:Maximize asks; other solvers may minimize this file")
        return True
    return False
