"""The library's warnings, as a user of the command line should see them: once each, and about flags."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from trapqr.base.errors import InputWarning
from trapqr.cli.flags import as_typed
from trapqr.cli.output import complain
from trapqr.model.options import Options

WITHOUT_EFFECT = re.compile(r"option (\w+)=\S+ has no effect")  # begins `Options.without_effect`'s sentences


@contextmanager
def printing_warnings() -> Iterator[None]:
    """Print each different warning as one line on standard error."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if (text := _in_flags(str(message))) not in shown:
            shown.add(text)
            complain("warning", text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


def warn_of_idle_options(given: Mapping[str, Any], held: Mapping[str, Any]) -> None:
    """Warn of each given option that has no effect beside the other given and held ones."""
    for sentence in Options.of({**held, **given}).without_effect():
        if (match := WITHOUT_EFFECT.match(sentence)) and match[1] in given:
            warnings.warn(sentence, InputWarning, stacklevel=2)


@contextmanager
def ignoring_idle_options() -> Iterator[None]:
    """Silence the warnings about options without effect, which a suite gives once, before its runs."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", WITHOUT_EFFECT.pattern, InputWarning)
        yield


def _in_flags(message: str) -> str:
    if not WITHOUT_EFFECT.match(message):
        return message
    return re.sub(
        r"(\w+)=([\w.+-]+)",
        lambda pair: as_typed(pair[1], {"True": True, "False": False}.get(pair[2], pair[2])),
        message.removeprefix("option "),
    )
