"""Reading the CPLEX LP format."""

import re

import numpy as np

from trapqr.base.given_matrix import GivenMatrix
from trapqr.formats.detect import CONSTRAINTS_LINE, SENSE_LINE
from trapqr.formats.diagnostics import Refusal, Remarks, integer_marks
from trapqr.formats.keywords import MAXIMIZES
from trapqr.formats.lp_sections import Sections
from trapqr.formats.names import unused
from trapqr.formats.numerals import Numbers
from trapqr.formats.numeric_names import MARK, mark_numeric_names
from trapqr.formats.slips import check_names, plain_text
from trapqr.formats.stand_ins import with_constant_restored
from trapqr.model.problem import Problem

MODEL_NAME = re.compile(r"(?im)^\\\*? *(?:Problem name:|Problem:|Model) +(.*?)(?: \*\\)?$")
GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")


def parse_lp(text: str, maximize: bool | None, exact: bool, remarks: Remarks) -> Problem:
    _refuse_lp_solve(text)
    text = mark_numeric_names(plain_text(text, remarks), remarks)
    start, stated = _objective_start(text, remarks)
    sections = Sections(text[start:], 1 + text.count("\n", 0, start), exact, remarks)
    shape = len(sections.labels), len(sections.columns.names)
    kind = np.int32 if len(text) < 2**31 else np.int64
    indices: np.ndarray
    indices, starts = sections.indices.array().astype(kind), sections.starts.array().astype(kind)
    values, first = sections.values.given(indices.size, 0), starts[1]
    c = np.zeros(shape[1], values.dtype)
    c[indices[:first]] = values[:first]
    rows = GivenMatrix.by_columns(
        values[first:], indices[first:], starts[1:] - first, (shape[1], shape[0] - 1)
    )
    columns = [name.removeprefix(MARK) for name in sections.columns.names]
    _check_columns(sections, columns, indices, remarks)
    if constant := GLPK_CONSTANT.search(text):
        remarks.add("the objective constant {} stands in a comment, and is left out", subject=constant[1])
    name = MODEL_NAME.search(text, 0, start)
    problem = Problem(
        c,
        rows.transposed(),
        sections.row_lower.given(shape[0], -np.inf)[1:],
        sections.row_upper.given(shape[0], np.inf)[1:],
        *_column_bounds(sections, remarks),
        offset=sections.offset,
        maximize=stated if maximize is None else maximize,
        name=name[1].strip() if name else "",
        objective_name=sections.labels[0],
        row_names=_row_names(sections.labels[1:], remarks),
        col_names=columns,
        integrality=integer_marks(sections.integers | sections.binaries, shape[1], remarks),
    )
    return with_constant_restored(problem, text[:start], exact)


def _refuse_lp_solve(text: str) -> None:
    if ";" in text and not re.search(CONSTRAINTS_LINE, text):
        sense = re.search(SENSE_LINE, text)
        if sense and sense[2]:
            raise Refusal("the file seems to be in lp_solve's own LP format; convert it to CPLEX LP or MPS")


def _check_columns(sections: Sections, names: list[str], entries: np.ndarray, remarks: Remarks) -> None:
    """A slip seldom occurs both in a sum and in a bound."""
    in_sums = np.bincount(entries, minlength=len(names)) > 0
    bounded = ~(np.isnan(sections.lower.filled(len(names))) & np.isnan(sections.upper.filled(len(names))))
    check_names(names, sections.first_lines, in_sums & bounded, remarks)
    for j in np.flatnonzero(~in_sums).tolist():
        text = "column {} is in neither the objective nor a row, and is created"
        remarks.add(text, sections.first_lines[j], names[j])


def _objective_start(text: str, remarks: Remarks) -> tuple[int, bool]:
    """Where the objective begins, and whether it is maximized."""
    constraints = re.search(CONSTRAINTS_LINE, text)
    senses = list(re.finditer(SENSE_LINE, text[: constraints.start()] if constraints else text))
    # A title may begin with the word Maximum too, so a word on a line of its own is preferred.
    sense = min(senses[:2], key=lambda line: bool(line[3].partition("\\")[0].strip()), default=None)
    first = sense or constraints
    above = text[: first.start()] if first else text
    for number, line in enumerate(above.split("\n"), 1):
        if title := line.partition("\\")[0].strip():
            if not sense or "<=" in title or ">=" in title:
                raise Refusal("expected Minimize or Maximize, with which an LP file begins", number)
            remarks.add("the title {} above the first section is skipped", number, title)
    return (sense.start(3), MAXIMIZES[sense[1].upper()]) if sense else (len(above), False)


def _column_bounds(sections: Sections, remarks: Remarks) -> tuple[Numbers, Numbers]:
    names = sections.columns.names
    lower, upper = sections.lower.given(len(names), 0), sections.upper.given(len(names), np.inf)
    for j in np.flatnonzero(np.isnan(sections.lower.filled(len(names))) & (upper < 0)):
        remarks.add("column {} has a negative upper bound, and its lower bound stays 0", subject=names[j])
    binaries = list(sections.binaries)
    lower[binaries], upper[binaries] = np.maximum(lower[binaries], 0), np.minimum(upper[binaries], 1)
    return lower, upper


def _row_names(labels: list[str], remarks: Remarks) -> list[str]:
    taken, seen, names = set(labels), set(), []
    for row, label in enumerate(labels):
        if label in seen:
            remarks.add("the row name {} is used again, and is numbered", subject=label)
        names.append(label if label and label not in seen else unused(label or f"R{row}", taken))
        if label:
            seen.add(label)
    return names
