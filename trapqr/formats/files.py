"""The public functions on files. All but the MPS reader are imported when first used."""

from trapqr.base.errors import InputError
from trapqr.formats.diagnostics import FilePath, handling
from trapqr.formats.mps import parse_mps
from trapqr.formats.source import SIZE_LIMIT, decode, read_bytes
from trapqr.model.problem import Problem

FORMATS = ("mps", "fixed-mps", "free-mps", "lp")


def read(
    path: FilePath, *, format: str | None = None, maximize: bool | None = None, size_limit: float = SIZE_LIMIT
) -> Problem:
    """Read a model in MPS or CPLEX LP format, compressed or not."""
    with handling(path) as remarks:
        if format is not None and format not in FORMATS:
            raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
        text = decode(read_bytes(path, size_limit))
        return parse_mps(text, {"fixed-mps": True, "free-mps": False}.get(format or ""), maximize, remarks)
