"""The answers of a solve: each is checked on the original data, and the best are kept."""

from collections.abc import Callable
from dataclasses import astuple, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.exact import ExactAnswer
from trapqr.model.program import Answer
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.proof.certificates import Checker, Verdict
from trapqr.proof.degenerate import settled
from trapqr.proof.near_miss import Widening, hangs_on_misses
from trapqr.proof.tidy import checked
from trapqr.proof.vast_duals import tilted
from trapqr.solver import tuning
from trapqr.solver.steps import Claim


class Candidate(NamedTuple):
    answer: Answer
    verdict: Verdict | None  # None after a limit
    fractions: ExactAnswer | None = None  # the proof, in the exact mode or where doubles cannot hold one


class Answers:
    """Turns answers into claims for the policy, and at the end chooses the one to report."""

    def __init__(self, checker: Checker, run: Run) -> None:
        self.checker, self._run = checker, run
        self.proved: Candidate | None = None
        self.ray: Floats | None = None  # the last one: an improving ray, or that of a near miss
        self.improving: Floats | None = None  # while a feasible point is sought for it
        self.failed: Answer | None = None  # the best start among those that were not proved
        self._rank = (True, np.inf)
        self._verdict: Verdict | None = None  # of the last that failed
        self._near_miss: Candidate | None = None
        self._fragile = self._in_fractions = self._is_rounding = False

    @cached_property
    def widening(self) -> Widening:
        return Widening(self.checker)

    @property
    def _has_near_basis(self) -> bool:
        return self._rank <= (False, tuning.NEAR_BASIS)

    def take(self, answer: Answer) -> Claim:
        """Check an answer about the source, and keep it if it is the best so far."""
        claimed = answer
        if self.improving is not None and answer.status == Status.OPTIMAL:
            answer = Answer(Status.UNBOUNDED, answer.x, ray=self.improving)
        with self._run.stage("verify"):
            return self._classify(self._checked(answer), claimed)

    def _checked(self, answer: Answer) -> Candidate:
        """Check an answer. An optimal basis that just fails may pass with a settled x or a tilted y."""
        checker, check_time = self.checker, self._run.check_time
        found = Candidate(*checked(answer, checker, check_time))
        for repair in (settled, tilted):
            quality = None if found.verdict is None or found.verdict else found.verdict.quality
            if quality is None or answer.state is None:
                break
            if not max(quality.primal_infeasibility, quality.dual_infeasibility) <= tuning.NEAR_BASIS:
                break
            if (other := repair(found.answer, checker, check_time)) is not None:
                found = Candidate(*checked(other, checker, check_time))
        return found

    def take_fractions(self, found: Candidate) -> Claim:
        """Keep what the exact stage has found. In the exact mode, that alone counts."""
        if not self._run.options.exact:
            return self._classify(found, found.answer) if found.fractions else self.take(found.answer)
        self.proved, self._in_fractions = found, True
        return Claim(found.answer.status, proved=bool(found.verdict))

    def suffices(self, point: Answer) -> bool:
        """Whether an interior point is proved as it is, so that it needs no crossover."""
        with self._run.stage("verify"):
            answer, verdict = checked(point, self.checker, self._run.check_time)
            if self.improving is not None and answer.x is not None:
                return bool(self.checker.feasible(answer.x))
            return bool(verdict) and not hangs_on_misses(answer, self.checker)

    def _classify(self, found: Candidate, claimed: Answer) -> Claim:
        answer, verdict, checker = found.answer, found.verdict, self.checker
        status, has_basis = answer.status, claimed.state is not None
        self.ray = answer.ray
        if status == Status.INFEASIBLE and answer.ray is not None and self.widening.may_silence(answer.ray):
            if verdict and self._near_miss is None:
                self._near_miss, self._is_rounding = found, self.widening.is_rounding(answer.ray)
            return Claim(status, near_miss=True)
        lacks_basis = not has_basis and (self._run.options.wants_basis or hangs_on_misses(answer, checker))
        if status == Status.OPTIMAL and verdict and lacks_basis:
            verdict = Verdict(["the point has no basis"], verdict.quality)
        if verdict:
            rough = status == Status.OPTIMAL and not checker.sharp and not found.fractions
            fragile = rough and checker.primal_scale.adaptive
            fragile = fragile and hangs_on_misses(answer, checker, tuning.MAX_AMPLIFICATION)
            if self.proved is None or status == Status.OPTIMAL or self._fragile:
                self.proved, self._fragile = found, fragile
            return Claim(status, proved=True, refinable=rough and has_basis, fragile=fragile)
        self._verdict = verdict
        if status == Status.UNBOUNDED and self.improving is None and answer.ray is not None:
            return Claim(status, needs_point=bool(checker.improving(answer.ray)))
        quality = None if verdict is None else verdict.quality
        self.remember(claimed, max(astuple(quality)) if quality else np.inf)
        return Claim(status, refinable=has_basis, near_basis=self._has_near_basis)

    def remember(self, answer: Answer, error: float = np.inf) -> None:
        """Keep the best start for what follows: a basis before a point, and the smaller error first."""
        rank = answer.state is None, error
        if _is_point(answer) and rank <= self._rank:
            self.failed, self._rank = answer, rank

    def start_for_fractions(self) -> Answer:
        """Return what floating point has come to. A far basis would be worse than none."""
        if found := self.proved or self._near_miss:
            return found.answer
        state = self.failed.state if self.failed and self._has_near_basis else None
        return replace(self._unproved(Status.NUMERICAL_FAILURE, self.failed), state=state)

    def final(self) -> Candidate:
        """Return the answer of a solve that has run to its end."""
        miss = self._near_miss
        if self.proved is None:
            fault = "feasibility is missed by less than the tolerance, but no optimum was found"
            verdict = Verdict([fault]) if miss else self._verdict
            return Candidate(self._unproved(Status.NUMERICAL_FAILURE, self.failed), verdict)
        if miss and self._fragile and not self._in_fractions and not self._is_rounding:
            note = "that is within the tolerance, but any optimum would hang on it"
            return miss._replace(verdict=Verdict(notes=[note]))
        return self.proved

    def after_limit(self, status: Status, best_point: Callable[[], Answer | None]) -> Candidate:
        """Return the proved answer if there is one, and otherwise the point that was reached."""
        if self.proved is None:
            point = best_point()
            return Candidate(self._unproved(status, point if _is_point(point) else self.failed), None)
        if self._run.options.exact and not self._in_fractions:
            note = f"stopped in the exact stage; floating point had ended as {self.proved.answer.status}"
            return Candidate(self._unproved(status, self.proved.answer), Verdict(notes=[note]))
        return self.final()

    def _unproved(self, status: Status, point: Answer | None) -> Answer:
        program = self.checker.program
        rows, columns = program.matrix.rows, program.matrix.columns
        x, y = (None, None) if point is None else (point.x, point.y)
        x = np.clip(0.0, program.lower[:columns], program.upper[:columns]) if x is None else x
        return Answer(status, x, np.zeros(rows) if y is None else y)


def _is_point(answer: Answer | None) -> bool:
    return answer is not None and all(v is not None and np.isfinite(v).all() for v in (answer.x, answer.y))


class Unchecked(Answers):
    """Takes the first answer as it is, for a solve that only proposes a basis to the exact stage."""

    def take(self, answer: Answer) -> Claim:
        self.proved = Candidate(answer, None)
        return Claim(answer.status, proved=True)
