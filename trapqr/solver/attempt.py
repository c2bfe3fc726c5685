"""One way of preparing a program, and the answers that come of it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trapqr.base.arrays import Floats
from trapqr.exact import ExactAnswer
from trapqr.methods.engine import Start, answer_without_rows
from trapqr.model.program import Answer, Program
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.prepare.reduction import Reduction
from trapqr.proof.certificates import Checker, Verdict
from trapqr.proof.rays import sharpened
from trapqr.solver.near_miss import misses_are_dear
from trapqr.solver.route import Route
from trapqr.solver.tidy import checked, tidied


class Candidate(NamedTuple):
    answer: Answer
    verdict: Verdict | None  # None after a limit
    fractions: ExactAnswer | None = None  # the proof, where doubles cannot hold one


class Attempt:
    """Takes starts and gives candidate answers in the terms of `source`, each with the checker's verdict.

    A basis can be a start only without presolve.
    """

    def __init__(self, source: Program, checker: Checker, run: Run, presolve: bool, scaling: str) -> None:
        self._checker, self._run = checker, run
        self._reduction = reduction = Reduction(source, run, presolve, scaling)
        self._route: Route | None = None
        if reduction.decided is None and reduction.program.matrix.rows:
            accept = None if run.options.crossover else self._needs_no_crossover
            self._route = Route(reduction.program, run, reduction.objective_unit, accept)

    def answers(self, method: str, start: Start) -> Iterator[Candidate]:
        return map(self._refined, self._reduced_answers(method, start))

    def unchecked(self, method: str, start: Start) -> Iterator[Answer]:
        return map(self._restore, self._reduced_answers(method, start))

    def best_point(self, status: Status) -> Answer | None:
        point = None if self._route is None else self._route.best_point(status)
        if point is None or point.x is None or point.y is None:
            return None
        return self._restore(point) if np.isfinite(point.x).all() and np.isfinite(point.y).all() else None

    def _reduced_answers(self, method: str, start: Start) -> Iterator[Answer]:
        reduction, stats = self._reduction, self._run.stats
        if self._route is None:
            stats.method = stats.method or "presolve"
            stats._enter("presolve")
            return iter([reduction.decided or answer_without_rows(reduction.program)])
        return self._route.answers(method, reduction.map_point(*start) if isinstance(start, tuple) else start)

    def _restore(self, answer: Answer) -> Answer:
        with self._run.stage("postsolve"):
            return self._reduction.decided or self._reduction.restore(answer)

    def _judge(self, answer: Answer) -> Candidate:
        answer = self._restore(answer)
        with self._run.stage("verify"):
            answer, verdict = checked(answer, self._checker)
            if not verdict and answer.ray is not None and (ray := self._mended(answer)) is not None:
                answer.ray = ray
                verdict = self._checker.check(answer)
            return Candidate(answer, verdict)

    def _mended(self, answer: Answer) -> Floats | None:
        """The way back through presolve may have cost a ray its last places."""
        assert answer.ray is not None
        farkas = answer.status == Status.INFEASIBLE
        sound = not farkas and self._checker.improving(answer.ray)
        return None if sound else sharpened(answer.ray, self._checker, farkas)

    def _needs_no_crossover(self, interior: Answer) -> bool:
        answer, verdict, _ = self._judge(interior)
        return bool(verdict) and not misses_are_dear(answer, self._checker)

    def _refined(self, answer: Answer) -> Candidate:
        """A basis is refined until it is off by no more than dust, or until its structure can do no more."""
        best = self._judge(answer)
        if answer.state is None or self._route is None:
            return best
        refinements = self._route.refinements(needed=not best.verdict or bool(best.verdict.notes))
        while not (best.verdict and self._checker.sharp) and (better := next(refinements, None)):
            candidate = self._judge(better)
            if candidate.verdict or not best.verdict:
                best = candidate
            if better.status != Status.OPTIMAL or self._only_presolve_is_off(better):
                break
        return best

    def _only_presolve_is_off(self, answer: Answer) -> bool:
        if (presolved := self._reduction.presolved(answer)) is None:
            return False
        program, answer = presolved
        checker = Checker(program, tolerances=self._checker.tolerances)
        return bool(checker.check(tidied(answer, program))) and checker.sharp
