"""Candidates from ever more cautious attempts, until one is proved on the original data."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from trapqr.base.errors import MemoryLimitError
from trapqr.methods.engine import Start
from trapqr.model.certificates import Checker, Verdict
from trapqr.model.program import Answer, Program
from trapqr.model.result import Status
from trapqr.model.run import LimitReached, Run
from trapqr.solver.attempt import Attempt


class Search:
    """`attempt` may be an earlier one that has reloaded this program; afterwards it is the last one made."""

    def __init__(self, program: Program, run: Run, presolve: bool, attempt: Attempt | None = None) -> None:
        self._program, self._run, self._presolve = program, run, presolve
        self._checker = Checker(program)
        self._latest: Answer | None = None  # the last candidate that had a point
        self.attempt = attempt

    def answer(self, start: Start) -> tuple[Answer, Verdict | None]:
        """A proved answer, or else the best point with the reason for stopping."""
        verdict = None
        try:
            with np.errstate(all="ignore"):
                for answer in self._candidates(start):
                    if answer.status == Status.UNBOUNDED:
                        answer = self._with_feasibility_settled(answer)
                    with self._run.stage("verify"):
                        verdict = self._checker.check(answer)
                    if verdict:
                        return answer, verdict
                    if answer.x is not None and answer.y is not None and np.isfinite(answer.x).all():
                        self._latest = answer if np.isfinite(answer.y).all() else self._latest
            return self._unproved(Status.NUMERICAL_FAILURE, self._latest), verdict
        except (LimitReached, KeyboardInterrupt) as stop:
            status = stop.status if isinstance(stop, LimitReached) else Status.INTERRUPTED
            point = self.attempt and self.attempt.best_point(status)
            if point is None and isinstance(start, tuple):
                point = Answer(status, *start)
            return self._unproved(status, point or self._latest), None

    def _unproved(self, status: Status, point: Answer | None) -> Answer:
        if point is None:
            rows, columns = self._program.matrix.rows, self._program.matrix.columns
            x = np.clip(0.0, self._program.lower[:columns], self._program.upper[:columns])
            return Answer(status, x, np.zeros(rows))
        return Answer(status, point.x, point.y)

    def _candidates(self, start: Start) -> Iterator[Answer]:
        options, recoveries = self._run.options, self._run.stats.recoveries
        method = "ipm" if options.method == "auto" and not options.crossover else options.method
        self._run.check_time()
        if self.attempt is not None:
            yield from self.attempt.resumed(method)
        else:
            yield from self._attempt(self._presolve, options.scaling).answers(method, start)

        other = "ipm" if self._run.stats.method == "active-set" else "active-set"
        rescaled = "geometric" if options.scaling == "auto" else "auto"
        plans = [
            ("without presolve", options.scaling, method, True),
            ("unscaled", "none", method, True),
            ("with another scaling", rescaled, "active-set", False),
            (f"by {other}", "auto", other, False),
        ]
        for name, scaling, method, warm in plans[0 if self._presolve else 1 :]:
            recoveries.append(name)
            try:
                attempt = self._attempt(False, scaling)
            except MemoryLimitError:
                recoveries.append("stopped by memory_limit")
                return
            yield from attempt.answers(method, self._warm_start() if warm else None)

    def _attempt(self, presolve: bool, scaling: str) -> Attempt:
        self.attempt = self._run.best_point = None  # frees the old factor first
        self.attempt = Attempt(self._program, self._run, presolve, scaling)
        return self.attempt

    def _warm_start(self) -> Start:
        latest = self._latest
        if latest is None or latest.x is None or latest.y is None:
            return None
        return (latest.x, latest.y) if latest.state is None else latest.state

    def _with_feasibility_settled(self, answer: Answer) -> Answer:
        """An improving ray means unbounded only if there is a feasible point."""
        if answer.ray is None or not self._checker.improving(answer.ray):
            return answer
        if answer.x is not None and self._checker.feasible(answer.x):
            return answer
        costless = replace(self._program, cost=np.zeros_like(self._program.cost))
        found, _ = Search(costless, self._run, self._presolve).answer(None)
        self._run.best_point = None
        if found.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED):
            self._latest = found
            raise LimitReached(found.status)
        return replace(answer, x=found.x) if found.status == Status.OPTIMAL else found
