"""Telling the model formats apart by content."""

import os
import re

from trapqr.formats.diagnostics import FilePath, Refusal, quote
from trapqr.formats.keywords import LP_CONSTRAINTS, MAXIMIZES

COMPRESSED_SUFFIXES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}

_LINE = r"(?im)^[ \t]*"
_HEADINGS = "|".join(re.escape(words).replace(r"\ ", r"[ \t]+") for words in LP_CONSTRAINTS)
_CONSTRAINTS = rf"(?:{_HEADINGS})(?![^\s:\\])"
SENSE_LINE = rf"{_LINE}(?a:({'|'.join(MAXIMIZES)}))(?![^\s:+\\-])[ \t]*(:?)(.*)"
CONSTRAINTS_LINE = _LINE + _CONSTRAINTS
_ROWS = r"ROWS[ \t]*(?:$|[*$])"
MPS_LINE = rf"{_LINE}(?:{_ROWS}|(?:NAME|OBJSENSE|COLUMNS|ENDATA)\b)"
_PACKED = r"NAME.*\n(?:[ \t]*\d++){6,}[ \t]*$"  # Netlib's packed files give the sizes after the name
TAIL = 200  # characters


def format_of(text: str, path: FilePath) -> str:
    first = re.search(f"{_LINE}(?:(?P<mps>{_ROWS})|(?P<packed>{_PACKED})|{_CONSTRAINTS})", text)
    if first and first["packed"]:
        raise Refusal("the file is in Netlib's packed format; expand it to MPS with Netlib's emps program")
    if first:  # a title may look like Subject To
        return "mps" if first["mps"] or text[-TAIL:].upper().split()[-1:] == ["ENDATA"] else "lp"
    if re.search(MPS_LINE, text):
        return "mps"
    if re.search(SENSE_LINE, text):
        return "lp"
    if (suffix := suffixes(path)[0]) in (".mps", ".lp"):
        return suffix[1:]
    beginning = text.lstrip().partition("\n")[0]
    raise Refusal(f"the file is neither MPS nor CPLEX LP; it begins {quote(beginning)}")


def suffixes(path: FilePath) -> tuple[str, str | None]:
    """The suffix that names the format, in lower case, and the module for a compression suffix after it."""
    stem, suffix = os.path.splitext(os.fspath(path).lower())
    compression = COMPRESSED_SUFFIXES.get(suffix)
    return (os.path.splitext(stem)[1] if compression else suffix), compression
