"""Linear programming with checked answers. The names in `__all__` are public; the modules are not."""

from trapqr.base.errors import InputError, InputWarning, MemoryLimitError
from trapqr.collection.examples import example
from trapqr.collection.families import generate
from trapqr.formats.files import read
from trapqr.model.certificates import Verdict, verify
from trapqr.model.problem import Problem
from trapqr.model.result import Basis, Quality, Ranging, Result, Stats, Status

__version__ = "0.1.0"

__all__ = [
    "Basis",
    "InputError",
    "InputWarning",
    "MemoryLimitError",
    "Problem",
    "Quality",
    "Ranging",
    "Result",
    "Stats",
    "Status",
    "Verdict",
    "example",
    "generate",
    "read",
    "verify",
]
