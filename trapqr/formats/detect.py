"""Telling the model formats apart by content."""

import os
import re

from trapqr.formats.diagnostics import FilePath, Refusal, quote
from trapqr.formats.keywords import LP_CONSTRAINTS, MAXIMIZES

COMPRESSED_SUFFIXES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}

_LINE = r"(?im)^[ \t]*"
_CONSTRAINTS = "|".join(re.escape(words).replace(r"\ ", r"[ \t]+") for words in LP_CONSTRAINTS)
SENSE_LINE = re.compile(rf"{_LINE}(?a:({'|'.join(MAXIMIZES)}))(?![^\s:+\\-])[ \t]*(:?)(.*)")
CONSTRAINTS_LINE = re.compile(rf"{_LINE}(?:{_CONSTRAINTS})(?![^\s:\\])")
_ROWS_LINE = rf"{_LINE}ROWS[ \t]*(?:$|[*$])"
# Netlib's packed files give the model's sizes on the line after its name.
_PACKED = rf"{_LINE}NAME.*\n(?:[ \t]*\d++){{6,}}[ \t]*$"


def format_of(text: str, path: FilePath) -> str:
    rows = re.search(_ROWS_LINE, text)
    if rows and not CONSTRAINTS_LINE.search(text, 0, rows.start()):
        return "mps"
    if re.search(_PACKED, text):
        raise Refusal("the file is in Netlib's packed format; expand it to MPS with Netlib's emps program")
    if rows and re.search(rf"{_LINE}ENDATA[ \t]*$", text):
        return "mps"
    if CONSTRAINTS_LINE.search(text):
        return "lp"
    if re.search(rf"{_LINE}(NAME|OBJSENSE|COLUMNS|ENDATA)\b", text):
        return "mps"
    if SENSE_LINE.search(text):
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
