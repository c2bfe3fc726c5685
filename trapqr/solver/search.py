"""Candidates from ever more cautious attempts, until one is proved on the original data."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, replace

import numpy as np

from trapqr.base.errors import MemoryLimitError
from trapqr.methods.engine import Start
from trapqr.model.program import Answer, Program
from trapqr.model.result import Status
from trapqr.model.run import LimitReached, Run
from trapqr.proof.certificates import Checker, Verdict
from trapqr.solver.attempt import Attempt, Candidate
from trapqr.solver.near_miss import Widening, misses_are_dear

LIMITS = (Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED)
# Operations on machine words that fractions may cost: early on, and when all else has failed.
FIRST_BUDGET, LAST_BUDGET = 3e8, 1e10
# Of the missed rows' duals over the largest costs. Beyond it the optimum is an artefact of the tolerance.
MAX_AMPLIFICATION = 1e3
NEAR_BASIS = 1e-6  # relative error
WORST = (True, np.inf)  # rank of a failed candidate

Recovery = Callable[[Program, Answer | None, float], Candidate | None]


class Search:
    """Solves `program`, which is the checker's own or within its tolerance of that."""

    def __init__(
        self, program: Program, checker: Checker, run: Run, presolve: bool, exactly: Recovery | None = None
    ) -> None:
        self._program, self._checker, self._run, self._presolve = program, checker, run, presolve
        self._exactly = exactly
        self._attempt: Attempt | None = None
        self._best: Answer | None = None  # of the candidates that failed
        self._rank = WORST

    def answer(self, start: Start) -> Candidate:
        """A proved answer, or else the best point with the reason for stopping."""
        try:
            with np.errstate(all="ignore"):
                found = self._first_proved(start)
                if found.verdict and found.answer.status == Status.INFEASIBLE:
                    return self._unless_nearly_feasible(found, start)
                return found
        except (LimitReached, KeyboardInterrupt) as stop:
            status = stop.status if isinstance(stop, LimitReached) else Status.INTERRUPTED
            point = self._attempt and self._attempt.best_point(status)
            if point is None and isinstance(start, tuple):
                point = Answer(status, *start)
            return Candidate(self._unproved(status, point or self._best), None)

    def _first_proved(self, start: Start) -> Candidate:
        verdict: Verdict | None = None
        for found in self._candidates(start):
            if found.answer.status == Status.UNBOUNDED and not found.verdict:
                found = self._with_feasibility_settled(found)
            if found.verdict:
                return found
            verdict = found.verdict
            self._remember(found)
        return Candidate(self._failure(), verdict)

    def _failure(self) -> Answer:
        """With the best basis, if that is near. From a far one the exact stage is slower than from none."""
        near = self._best is not None and self._rank[1] <= NEAR_BASIS
        state = self._best.state if self._best and near else None
        return replace(self._unproved(Status.NUMERICAL_FAILURE, self._best), state=state)

    def _remember(self, failed: Candidate) -> None:
        """The best start for what follows: a basis before a point, and the smaller relative error first."""
        answer, quality = failed.answer, None if failed.verdict is None else failed.verdict.quality
        if all(vector is not None and np.isfinite(vector).all() for vector in (answer.x, answer.y)):
            rank = answer.state is None, max(astuple(quality)) if quality else np.inf
            if rank <= self._rank:
                self._best, self._rank = answer, rank

    def _unless_nearly_feasible(self, proof: Candidate, start: Start) -> Candidate:
        """A model that misses feasibility by less than the tolerance is solved."""
        widening, found = Widening(self._program, self._checker), proof
        while found.verdict and found.answer.status == Status.INFEASIBLE:
            proof = found
            if proof.answer.ray is None or not widening.overcome(proof.answer.ray):
                break
            self._run.stats.recoveries.append("sides widened within the tolerance")
            self._program, self._best, self._rank = widening.program, None, WORST
            found = self._first_proved(start)
        if (
            found.verdict
            and found.answer.status == Status.OPTIMAL
            and misses_are_dear(found.answer, self._checker, MAX_AMPLIFICATION)
        ):
            return proof._replace(
                verdict=Verdict(notes=["that is within the tolerance, but any optimum would hang on it"])
            )
        return found if found.verdict else proof

    def _unproved(self, status: Status, point: Answer | None) -> Answer:
        if point is None:
            rows, columns = self._program.matrix.rows, self._program.matrix.columns
            x = np.clip(0.0, self._program.lower[:columns], self._program.upper[:columns])
            return Answer(status, x, np.zeros(rows))
        return Answer(status, point.x, point.y)

    def _candidates(self, start: Start) -> Iterator[Candidate]:
        options, recoveries = self._run.options, self._run.stats.recoveries
        method = options.method
        self._run.check_time()
        yield from self._begin(self._presolve, options.scaling).answers(method, start)

        if options.exact and self._failure().state is not None:
            return  # the exact stage will go on from that basis
        other = "ipm" if self._run.stats.method == "active-set" else "active-set"
        rescaled = "geometric" if options.scaling == "auto" else "auto"
        plans = [
            ("without presolve", options.scaling, method, True),
            ("unscaled", "none", method, True),
            ("with another scaling", rescaled, "active-set", False),
            (f"by {other}", "auto", other, False),
        ]
        for name, scaling, method, warm in plans[0 if self._presolve else 1 :]:
            if name == "unscaled":
                yield from self._in_fractions(FIRST_BUDGET)
            recoveries.append(name)
            supplied = self._run.stats.start_basis
            try:
                for candidate in self._begin(False, scaling).answers(
                    method, self._warm_start() if warm else None
                ):
                    self._run.stats.start_basis = supplied  # which speaks of the user's basis alone
                    yield candidate
            except MemoryLimitError:
                recoveries.append("stopped by memory_limit")
                break
        yield from self._in_fractions(LAST_BUDGET)

    def _in_fractions(self, budget: float) -> Iterator[Candidate]:
        if self._exactly is not None:
            self._run.stats.recoveries.append("in exact arithmetic")
            if (found := self._exactly(self._program, self._failure(), budget)) is not None:
                yield found

    def _begin(self, presolve: bool, scaling: str) -> Attempt:
        self._attempt = self._run.best_point = None  # frees the old factor first
        self._attempt = Attempt(self._program, self._checker, self._run, presolve, scaling)
        return self._attempt

    def _warm_start(self) -> Start:
        best = self._best
        if best is None or best.x is None or best.y is None:
            return None
        return (best.x, best.y) if best.state is None else best.state

    def _with_feasibility_settled(self, candidate: Candidate) -> Candidate:
        """An improving ray means unbounded only if there is a feasible point."""
        answer, checker = candidate.answer, self._checker
        if answer.ray is None or not checker.improving(answer.ray):
            return candidate
        no_cost = np.zeros_like(self._program.cost)
        feasibility = checker.about(replace(checker.program, cost=no_cost))
        search = Search(replace(self._program, cost=no_cost), feasibility, self._run, self._presolve)
        found = search.answer(None).answer
        self._run.best_point = None
        if found.status in LIMITS:
            self._best = found
            raise LimitReached(found.status)
        answer = replace(answer, x=found.x) if found.status == Status.OPTIMAL else found
        return Candidate(answer, checker.check(answer))
