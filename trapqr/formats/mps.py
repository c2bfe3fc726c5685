"""Reading MPS, fixed and free."""

import re
from itertools import compress

import numpy as np
import scipy.sparse as sp

from trapqr.base.arrays import Floats, Mask
from trapqr.formats.assembly import remark_on_integers, scattered
from trapqr.formats.diagnostics import Refusal, Remarks, quote
from trapqr.formats.mps_sections import Sections
from trapqr.model.problem import INFINITE_BOUND, Problem

HEAD = 2000  # characters in which writers leave their telling comments


def parse_mps(text: str, fixed: bool | None, maximize: bool | None, remarks: Remarks) -> Problem:
    sections = _detect(text, remarks) if fixed is None else Sections(text, fixed, remarks)
    kinds = np.array(sections.kinds, dtype="U1")
    objective_name = _objective_name(sections)
    objective = sections.rows.get(objective_name, -1)
    constraints = kinds != "N"
    c, A = _split(sections, objective, constraints)
    row_lower, row_upper = _row_bounds(sections, kinds)
    if objective in sections.ranges:
        remarks.add("the range on the objective row {} is ignored", subject=objective_name)
    remark_on_integers(len(sections.integers.union(sections.marked)), remarks)
    return Problem(
        c,
        A,
        row_lower[constraints],
        row_upper[constraints],
        *_column_bounds(sections, remarks),
        offset=_constant(sections.rhs.get(objective, 0.0), text[:HEAD], remarks),
        maximize=_maximizes(sections, text[:HEAD], remarks) if maximize is None else maximize,
        name=sections.name,
        objective_name=objective_name,
        row_names=list(compress(sections.rows, constraints.tolist())),
        col_names=list(sections.columns),
    )


def _detect(text: str, remarks: Remarks) -> Sections:
    """Free MPS reads every fixed file but those with blanks for or inside names, on which it fails."""
    try:
        return Sections(text, False, remarks)
    except Refusal as refusal:
        as_free = refusal
    remarks.clear()
    try:
        return Sections(text, True, remarks)
    except Refusal as as_fixed:
        raise (as_fixed if as_fixed.line > as_free.line else as_free) from None


def _objective_name(sections: Sections) -> str:
    name = sections.objective_name
    if name is None:
        return next((row for row, kind in zip(sections.rows, sections.kinds, strict=True) if kind == "N"), "")
    if name not in sections.rows or sections.kinds[sections.rows[name]] != "N":
        raise Refusal(f"OBJNAME names {quote(name)}, which is not an N row")
    return name


def _split(sections: Sections, objective: int, constraints: Mask) -> tuple[Floats, sp.csc_array]:
    """The objective row and the constraint rows of the recorded matrix."""
    rows, values = sections.entries.arrays()
    starts = np.array(sections.starts)
    c = np.zeros(starts.size - 1)
    costs = np.flatnonzero(rows == objective)
    c[np.searchsorted(starts, costs, side="right") - 1] = values[costs]
    kept = constraints[rows]
    starts -= np.searchsorted(np.flatnonzero(~kept), starts)
    renumbered = np.cumsum(constraints, dtype=np.int32) - 1
    if starts[-1] < 2**31:  # or SciPy would widen the row numbers to match
        starts = starts.astype(np.int32)
    shape = (np.count_nonzero(constraints), c.size)
    return c, sp.csc_array((values[kept], renumbered[rows[kept]], starts), shape=shape)


def _row_bounds(sections: Sections, kinds: np.ndarray) -> tuple[Floats, Floats]:
    rhs = scattered(sections.rhs, kinds.size, 0.0)
    lower, upper = np.where(kinds == "L", -np.inf, rhs), np.where(kinds == "G", np.inf, rhs)
    for row, span in sections.ranges.items():
        kind, side, width = sections.kinds[row], sections.rhs.get(row, 0.0), abs(span)
        if kind == "G" or (kind == "E" and span > 0):
            upper[row] = side + width if width < INFINITE_BOUND else np.inf
        else:
            lower[row] = side - width if width < INFINITE_BOUND else -np.inf
    return lower, upper


def _column_bounds(sections: Sections, remarks: Remarks) -> tuple[Floats, Floats]:
    count = len(sections.columns)
    lower, upper = scattered(sections.lower, count, 0.0), scattered(sections.upper, count, np.inf)
    upper[[j for j in sections.marked if j not in sections.lower and j not in sections.upper]] = 1.0
    if below_zero := [j for j in np.flatnonzero(upper < 0).tolist() if j not in sections.lower]:
        lower[below_zero] = -np.inf
        names = list(sections.columns)
        for j in below_zero:
            remarks.add(
                "column {} has a negative upper bound and no lower bound, which becomes -inf", 0, names[j]
            )
    return lower, upper


def _constant(rhs: float, head: str, remarks: Remarks) -> float:
    if abs(rhs) == np.inf:
        raise Refusal("the right side of the objective row is infinite")
    if rhs and head.startswith("* Problem:") and "\n* Format:" in head:
        remarks.add(
            f"the objective constant is read as {-rhs:g}, the negative of its right side; "
            "GLPK, which seems to have written this file, would not negate it"
        )
    return 0.0 - rhs


def _maximizes(sections: Sections, head: str, remarks: Remarks) -> bool:
    if sections.maximize is not None:
        return sections.maximize
    if re.search(r"(?im)^[ \t]*\*[ \t]*SENSE[ \t]*:[ \t]*Max", head):
        remarks.add("maximizing, as the comment *SENSE:Maximize asks; other solvers may minimize this file")
        return True
    return False
