"""How a method pauses: it is a generator, which yields when its budget is spent and returns its result."""

from collections.abc import Callable, Generator
from typing import TypeVar

import numpy as np

Found = TypeVar("Found")
Pausing = Generator[float, None, Found]  # yields the microseconds that it foresees, or 0


class Paused(Exception):
    """Raised by a compiled loop between two steps. Calling the loop again goes on from there."""


def resumable(loop: Callable[[], Found]) -> Pausing[Found]:
    """Run a compiled loop to its end, and yield each time that it pauses."""
    while True:
        try:
            return loop()
        except Paused:
            pass
        yield 0.0


def finished(method: Pausing[Found]) -> Found:
    """Run a method through all its pauses, and return its result."""
    try:
        with np.errstate(all="ignore"):
            while True:
                next(method)
    except StopIteration as end:
        return end.value
