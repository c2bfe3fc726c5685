"""One set of options and limits for a whole series of solves."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from time import perf_counter
from typing import Any

from trapqr.model.options import MIN_TOLERANCE, Options
from trapqr.model.problem import Problem
from trapqr.model.result import Result, Status
from trapqr.model.run import LimitReached
from trapqr.solver.changing.solver import Solver
from trapqr.solver.entry import solve

TIGHTENING = 1e-3
STOPS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED)


class Budget:
    """A solve that meets one of the user's limits, or Ctrl-C, raises `LimitReached`."""

    def __init__(self, options: Mapping[str, Any], solved: Result | None = None) -> None:
        """If the model has been `solved` already, that is not done again, and counts against the limits."""
        self.options, self._given = Options.of(options), dict(options)
        self._solved, self._interrupted = solved, False
        self._began = perf_counter() - (solved.stats.seconds.get("total", 0.0) if solved else 0.0)
        self.iterations = solved.stats.iterations if solved else 0
        seconds, iterations = self.options.time_limit, self.options.iteration_limit
        self._deadline = math.inf if seconds is None else self._began + seconds
        self._max_iterations = math.inf if iterations is None else iterations

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._began

    def first_solve(self, problem: Problem) -> Result:
        if self._solved is not None and self._solved.status in STOPS:
            raise LimitReached(self._solved.status)
        return self._solved or self.solve_model(problem)

    def solve_model(self, problem: Problem) -> Result:
        """For a problem with the user's own rows, to which all of the options apply."""
        return self._charged(solve(problem, **{**self._given, **self._limits()}))

    def solve(self, problem: Problem, **changes: Any) -> Result:
        """For an auxiliary problem, of which a vertex is needed."""
        return self._charged(solve(problem, **self._auxiliary(changes)))

    def attempt(self, problem: Problem, iterations: int, seconds: float) -> Result:
        """For a solve that can be done without. It gets at most half of what is left, and may run out."""
        options = self._auxiliary({"exact": False}, share=0.5)
        options["iteration_limit"] = min(iterations, options.get("iteration_limit", iterations))
        options["time_limit"] = min(seconds, options.get("time_limit") or seconds)
        result = solve(problem, **options)
        return self._charged(result, stops=(Status.INTERRUPTED,))

    def solver(self, problem: Problem, **changes: Any) -> Solver:
        """For many short solves, each through `resolve`. They are not logged."""
        return Solver(problem, **self._auxiliary({"verbose": False, **changes}))

    def resolve(self, solver: Solver) -> Result:
        """Solve again, within what is now left of the limits."""
        solver._run.options = replace(solver._run.options, **self._limits())
        return self._charged(solver.solve())

    def precisions(self) -> Iterator[dict[str, Any]]:
        """Changes of the options that resolve ever smaller misses. The first changes nothing."""
        yield {}
        if not self.options.exact:
            tolerance = self.options.feasibility_tolerance
            while (tolerance := tolerance * TIGHTENING) >= MIN_TOLERANCE:
                yield {"feasibility_tolerance": tolerance}
            yield {"exact": True}

    def _auxiliary(self, changes: Mapping[str, Any], share: float = 1.0) -> dict[str, Any]:
        return {**self._given, "blocks": None, "crossover": True, **self._limits(share), **changes}

    def status_after(self, stop: BaseException) -> Status:
        """Of a `LimitReached` or a `KeyboardInterrupt`. Once interrupted, no further solve begins."""
        status = stop.status if isinstance(stop, LimitReached) else Status.INTERRUPTED
        self._interrupted |= status == Status.INTERRUPTED
        return status

    def _limits(self, share: float = 1.0) -> dict[str, Any]:
        if self._interrupted:
            raise LimitReached(Status.INTERRUPTED)
        seconds, iterations = self._deadline - perf_counter(), self._max_iterations - self.iterations
        if seconds <= 0 or iterations < 0:
            raise LimitReached(Status.TIME_LIMIT if seconds <= 0 else Status.ITERATION_LIMIT)
        limits: dict[str, Any] = {"time_limit": share * seconds} if seconds < math.inf else {}
        return limits | ({"iteration_limit": int(share * iterations)} if iterations < math.inf else {})

    def _charged(self, result: Result, stops: tuple[Status, ...] = STOPS) -> Result:
        self.iterations += result.stats.iterations
        if result.status in stops:
            raise LimitReached(result.status)
        return result


def cause_of(status: Status) -> str:
    """Why the work ended early, as the start of a sentence."""
    if status == Status.INTERRUPTED:
        return "the search was interrupted"
    if status == Status.NUMERICAL_FAILURE:
        return "a solve failed numerically"
    return f"the {status.replace('_', ' ')} was reached"
