"""The file of `--blocks`: a block label for each row."""

import argparse

import numpy as np

from trapqr.base.arrays import Indices
from trapqr.formats.diagnostics import Refusal, handling, quote
from trapqr.formats.source import decode, read_bytes
from trapqr.model.problem import Problem

COUPLING = -1


def add_blocks_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--blocks",
        metavar="FILE",
        help="a block label per row, or lines of ROW LABEL; -1 marks coupling rows",
    )


def read_labels(problem: Problem, path: str) -> Indices:
    """Either every line is a label, in row order, or every line is a row's name and its label.

    A row that is not named is a coupling row. A label is any word. As stages, whole numbers go by their
    value, and other words by their first appearance.
    """
    with handling(path):
        text = decode(read_bytes(path))
        lines = [(place, line.strip()) for place, line in enumerate(text.split("\n"), 1) if line.strip()]
        words, rows = text.split(), problem.shape[0]
        if len(words) > len(lines):
            words = _by_name(problem, lines)
        elif len(words) != rows:
            raise Refusal(f"there are {len(words)} labels, but the model has {rows} rows")
    labels = [word for word in dict.fromkeys(words) if word != str(COUPLING)]
    if all(label.isdecimal() for label in labels):
        labels.sort(key=float)
    numbers = {label: number for number, label in enumerate(labels)}
    return np.array([numbers.get(word, COUPLING) for word in words], dtype=np.int32)


def _by_name(problem: Problem, lines: list[tuple[int, str]]) -> list[str]:
    names = [problem.row_name(row) for row in range(problem.shape[0])]
    known, labels = set(names), {}
    for place, line in lines:
        name, *label = line.rsplit(maxsplit=1)
        if not label:
            raise Refusal(f"expected a row's name and its label, not {quote(line)}", place)
        if name not in known:
            raise Refusal(f"the model has no row {quote(name)}", place)
        if name in labels:
            raise Refusal(f"row {quote(name)} has a label already", place)
        labels[name] = label[0]
    return [labels.get(name, str(COUPLING)) for name in names]
