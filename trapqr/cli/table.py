"""Tables that fit the terminal."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from trapqr.cli.output import GUTTER, line_width, printable, wrapped


def print_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    left: int = 1,
    keys: int = 1,
    spare: Sequence[str] = (),
) -> None:
    """The first `left` columns are text and the others figures; a last column headed `note` is text too.

    A column with no content is left out, and no cell is cut. A table that is too wide gets headings of two
    lines and its notes underneath. Then it loses `spare` columns, the last of them first, and says so.
    Only then does it go on in further parts, each with the first `keys` columns.
    """
    columns = _columns(header, rows, left)
    notes = None
    if _width(columns) > line_width():
        notes = columns.pop() if columns[-1].heading == "note" else None
    left_out = _without_room(columns, spare)
    columns = [column for column in columns if column.heading not in left_out]
    if _width(columns) > line_width():
        columns = [column.narrowed() for column in columns]
    parts = [columns[: keys + 1]]
    for column in columns[keys + 1 :]:
        if _width([*parts[-1], column]) > line_width():
            parts.append(columns[:keys])
        parts[-1].append(column)
    for place, part in enumerate(parts):
        if place:
            print()
        height = max((column.heading.count("\n") + 1 for column in part), default=0)
        for line in zip(*(column.lines(height) for column in part), strict=True):
            print(GUTTER.join(line).rstrip())
    if left_out:
        print(wrapped(f"Left out for want of width, but in --csv and --json: {', '.join(left_out)}."))
    if notes is not None:
        print()
        for note, *key in zip(notes.cells, *(column.cells for column in columns[:keys]), strict=True):
            if note:
                print(wrapped(f"{' '.join(key)}: {note}", "", GUTTER))


def fits(header: Sequence[str], rows: Iterable[Sequence[str]], spare: Sequence[str]) -> bool:
    """Whether each row can stay on one line, if need be without its note and the `spare` columns."""
    columns = [column for column in _columns(header, rows, 0) if column.heading not in (*spare, "note")]
    return _least_width(columns) <= line_width()


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    is_text: bool

    @property
    def width(self) -> int:
        return max(map(len, self.heading.split("\n") + self.cells))

    def narrowed(self) -> "_Column":
        if len(self.heading) <= max(map(len, self.cells)):
            return self
        lines = re.split(r" (?!.*[ /])|(?<=[/-])(?!.* )", self.heading, maxsplit=1)  # the last blank, / or -
        return self._replace(heading="\n".join(lines))

    def lines(self, height: int) -> list[str]:
        heading, width = self.heading.split("\n"), self.width
        texts = [""] * (height - len(heading)) + heading + self.cells
        return [text.ljust(width) if self.is_text else text.rjust(width) for text in texts]


def _columns(header: Sequence[str], rows: Iterable[Sequence[str]], left: int) -> list[_Column]:
    return [
        _Column(cells[0], list(map(printable, cells[1:])), place < left or cells[0] == "note")
        for place, cells in enumerate(zip(header, *rows, strict=True))
        if any(cells[1:])
    ]


def _without_room(columns: list[_Column], spare: Sequence[str]) -> list[str]:
    """Return the spare headings for which no room is left, when each in turn takes what it needs."""
    kept = [column for column in columns if column.heading not in spare]
    for column in (column for heading in spare for column in columns if column.heading == heading):
        if _least_width([*kept, column]) <= line_width():
            kept.append(column)
    return [column.heading for column in columns if column not in kept]


def _least_width(columns: list[_Column]) -> int:
    return _width([column.narrowed() for column in columns])


def _width(columns: list[_Column]) -> int:
    return sum(column.width + len(GUTTER) for column in columns) - len(GUTTER)
