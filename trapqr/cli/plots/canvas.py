"""Making and saving a figure, with no window and no global state."""

import io
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from trapqr.base.errors import InputError
from trapqr.cli.output import printable
from trapqr.formats.atomic import write_atomically

KINDS = (".png", ".svg", ".pdf")


def require_picture(path: str) -> None:
    if Path(path).suffix.lower() not in KINDS:
        raise InputError(f"cannot draw {path}: a picture's name must end in one of {', '.join(KINDS)}")
    if find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: pip install 'trapqr[plot]'")


def new_figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=120, layout="constrained")


def literal(text: str) -> str:
    """matplotlib would read what stands between two dollar signs as mathematics."""
    return printable(text).replace("$", r"\$")


def save(figure: Any, path: str) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=Path(path).suffix.lower()[1:])
    write_atomically(path, picture.getvalue())
