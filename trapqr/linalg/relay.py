"""Threads that take numbered stretches of work in turn, where a stretch may need any earlier one."""

from collections.abc import Callable, Sequence
from threading import Event, Thread
from typing import Protocol

POLL_SECONDS = 0.2
FINISHED, PAUSED = -1, -2


class Runner(Protocol):
    def take(self, stretch: int) -> None: ...

    def advance(self) -> int:
        """Work for a moment. Returns FINISHED, PAUSED, or the earlier stretch that it must wait for."""

    def hear_of(self, stretch: int) -> None:
        """That stretch is finished."""


class Abandoned(Exception):
    """Ends a task whose result nobody waits for any more."""


def relay(runners: Sequence[Runner], stretches: range, check: Callable[[], None]) -> None:
    """The first runner stays in this thread, with `check`. If that raises, all have stopped on return."""
    finished = {stretch: Event() for stretch in stretches}
    upcoming, given_up = iter(list(stretches)), Event()
    failures: list[BaseException] = []

    def wait_for(stretch: int, heed: Callable[[], None]) -> None:
        while not finished[stretch].wait(POLL_SECONDS):
            heed()

    def run(runner: Runner, heed: Callable[[], None]) -> None:
        for stretch in upcoming:
            runner.take(stretch)
            while (awaited := runner.advance()) != FINISHED:
                if awaited != PAUSED:
                    wait_for(awaited, heed)
                    runner.hear_of(awaited)
                heed()
            finished[stretch].set()
            heed()

    def heed_caller() -> None:
        if given_up.is_set():
            raise Abandoned

    def heed_helpers() -> None:
        if failures:
            raise failures[0]
        check()

    def assist(runner: Runner) -> None:
        try:
            run(runner, heed_caller)
        except Exception as error:
            failures.append(error)

    helpers = [Thread(target=assist, args=(runner,), name="trapqr-relay") for runner in runners[1:]]
    try:
        for helper in helpers:
            helper.start()
        run(runners[0], heed_helpers)
        for stretch in stretches:
            wait_for(stretch, heed_helpers)
    finally:
        given_up.set()
        for helper in helpers:
            if helper.is_alive():
                helper.join()
