"""How a reader says what is wrong with a file, and where."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np

from trapqr.base.arrays import Mask
from trapqr.base.errors import InputError, InputWarning

FilePath: TypeAlias = str | os.PathLike[str]

LONGEST_QUOTE = 60
DECIMAL = r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?"


class Refusal(Exception):
    """Why a file cannot be used. Line 0 stands for the whole file."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause, line)
        self.cause, self.line = cause, line


class Remarks:
    """Warnings held back until the file is accepted. Each kind is given once, with a count."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[int, str]] = {}
        self._counts: dict[str, int] = {}

    def add(self, text: str, line: int = 0, subject: str = "") -> None:
        """`subject` is quoted in place of the braces in `text`."""
        self._first.setdefault(text, (line, subject))
        self._counts[text] = self._counts.get(text, 0) + 1

    def clear(self) -> None:
        self._first.clear()
        self._counts.clear()

    def __iter__(self) -> Iterator[tuple[str, int]]:
        for text, (line, subject) in self._first.items():
            more = self._counts[text] - 1
            yield text.replace("{}", quote(subject)) + (f" (and {more} more like it)" if more else ""), line


@contextmanager
def handling(path: FilePath) -> Iterator[Remarks]:
    """Put the file's name on every refusal and remark. For use directly inside a public function."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path must be a string or a Path, not {type(path).__name__}")
    if "\0" in str(path):
        raise InputError(f"the path {str(path)!r} holds a null character")
    remarks = Remarks()
    try:
        yield remarks
    except Refusal as refusal:
        raise InputError(_placed(path, refusal.cause, refusal.line)) from None
    except InputError as error:
        raise InputError(_placed(path, str(error))) from None
    except OSError as error:
        raise InputError(_placed(path, error.strerror or str(error))) from error
    except MemoryError:
        raise InputError(_placed(path, "there is not enough memory for a file of this size")) from None
    for text, line in remarks:
        warnings.warn(_placed(path, text, line), InputWarning, stacklevel=4)


def quote(text: str) -> str:
    """Text from a file, safe and short enough for a message."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def is_ratio(token: str) -> bool:
    """Whether the token is a fraction p/q, where p and q may be decimals."""
    return bool(re.fullmatch(f"{DECIMAL}/{DECIMAL}", token))


def not_a_number(token: str) -> str:
    if is_ratio(token):
        return (
            f"{quote(token)} is a fraction, and the format has no division; "
            "write a decimal, or read the file with --exact or exact=True"
        )
    if "nan" in token.lower()[:4]:
        return f"{quote(token)}: NaN is not a usable number"
    if "," in token and any(map(str.isdigit, token)):
        return f"{quote(token)} has a decimal comma or a thousands separator; write numbers like 1234.5"
    return f"{quote(token)} is not a number"


def not_linear(what: str) -> str:
    return f"the model has {what}, and only linear programs are solved"


def integer_marks(integers: set[int], columns: int, remarks: Remarks) -> Mask | None:
    if not integers:
        return None
    marks = np.zeros(columns, dtype=bool)
    marks[list(integers)] = True
    remarks.add(f"the model has {count_integers(marks)}, and only its LP relaxation can be solved")
    return marks


def count_integers(marks: Mask) -> str:
    count = np.count_nonzero(marks)
    return f"{count:,} integer column{'' if count == 1 else 's'}"


def _placed(path: FilePath, text: str, line: int = 0) -> str:
    return f"{os.fspath(path)}, line {line}: {text}" if line else f"{os.fspath(path)}: {text}"
