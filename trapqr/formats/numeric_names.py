"""HiGHS writes LP files with column names such as 10022, which the format takes for numbers.

Its layout still tells them apart: each term is a signed coefficient and a name, and each bound has a line.
"""

import re

from trapqr.formats.diagnostics import Refusal, Remarks, quote

MARK = "\x01"  # put before such a name, it makes a name of it
TERM = re.compile(r"(?<!\S)([+-]\d\S*+\s++)([\d.][^\s:]*+)(?!:)")
NUMBER = re.compile(r"[+-]?(inf|[\d.]+(e[+-]\d+)?)")


def mark_numeric_names(text: str, remarks: Remarks) -> str:
    if "\\ File written by HiGHS" not in text[:100]:
        return text
    rows, heading, rest = text.partition("\nbounds\n")
    if not (known := {name for _, name in TERM.findall(rows)}):
        return text
    lines = enumerate(rest.split("\n"), rows.count("\n") + 3)
    marked = (_marked_line(line.split(), known, number, remarks) for number, line in lines)
    return TERM.sub(rf"\1{MARK}\2", rows) + heading + "\n".join(marked)


def _marked_line(words: list[str], known: set[str], number: int, remarks: Remarks) -> str:
    """A bound, or an entry in the list of integers."""
    place = 2 if len(words) == 5 else 0
    if len(words) == 3 and words[1] == "<=" and NUMBER.fullmatch(words[0]):
        line, place = " ".join(words), 2
        if NUMBER.fullmatch(words[2]):
            if (words[0] in known) == (words[2] in known):
                raise Refusal(f"either side of {quote(line)} may be the column; have HiGHS write MPS", number)
            remarks.add("in {}, the side that also occurs in a sum is taken for the column", number, line)
            place = 0 if words[0] in known else 2
    if words and words[place][0] in "0123456789.":
        words[place] = MARK + words[place]
    return " ".join(words)
