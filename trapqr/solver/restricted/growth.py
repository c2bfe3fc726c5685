"""The rounds of a restricted solve: solve, price the rest, and let the violators in.

Nothing ever leaves, so the rounds end: at the latest, with the whole program.
"""

from collections.abc import Iterator

import numpy as np

from trapqr.base.arrays import Floats, Mask, States
from trapqr.methods.engine import answer_without_rows
from trapqr.methods.tolerances import FINAL_TOLERANCE
from trapqr.model.program import Answer, Program
from trapqr.model.residuals import reduced_costs, slacks
from trapqr.model.result import LOWER, UPPER, Status
from trapqr.model.run import Run
from trapqr.prepare.formulation import Formulation
from trapqr.proof.allowances import NEGLIGIBLE_OF_TERMS
from trapqr.proof.certificates import Checker
from trapqr.solver.restricted.restriction import Restriction
from trapqr.solver.restricted.starts import from_data, little_room
from trapqr.solver.structure import Structure

MIN_STEP = 20  # columns or rows that a round may always take in
VIOLATORS = 1.0  # taken in a round at most, per row inside
DEAR_ROUND = 4  # times more room after each round that needed the interior point
# A ray names few of the variables that are missing, so the set grows by a share, which triples each time.
FIRST_RAY_STEP, MAX_RAY_STEP = 0.02, 0.5
NEW_EVIDENCE = 0.5  # the weight of the last round in the ranking
TIGHTENINGS, TIGHTER = 3, 1e-6  # of the pricing, when an answer needs refining


class Growth:
    """Gives answers for the whole `program`, from structures for the part of it that is `inside`."""

    def __init__(self, program: Program, run: Run, unit: float) -> None:
        self._program, self._run, self._unit = program, run, unit
        (self._ranking, self._inside), self._n = from_data(program), program.matrix.columns
        self._tolerance, self._room = FINAL_TOLERANCE, 1
        self._ray_step = MAX_RAY_STEP
        self._restriction: Restriction | None = None
        self._structure: Structure | None = None
        self._latest: Answer | None = None

    def answers(self, method: str, start: States | None) -> Iterator[Answer]:
        stats = self._run.stats
        stats._enter("restricted")
        self._ray_step = MAX_RAY_STEP if start is None else FIRST_RAY_STEP
        while True:
            before = stats.ipm_iterations
            for answer in self._quietly(method, start):
                self._room *= DEAR_ROUND if stats.ipm_iterations > before else 1
                if self._grow(answer):
                    break
                yield answer
            else:
                return
            start = self._next_start(answer, start)

    def _quietly(self, method: str, start: States | None) -> Iterator[Answer]:
        """Keeps the path, the method and the supplied basis in `stats` as those of the whole solve."""
        stats = self._run.stats
        path, named, answers = stats.path, (stats.method, stats.start_basis), self._round(method, start)
        while True:
            try:
                answer = next(answers, None)
            finally:
                stats.path = path
                stats.method, stats.start_basis = named = (
                    named if named[0] else (stats.method, stats.start_basis)
                )
            if answer is None:
                return
            yield answer

    def _round(self, method: str, start: States | None) -> Iterator[Answer]:
        run, stats = self._run, self._run.stats
        self._structure = None  # frees the old factor first
        with run.stage("pricing"):
            self._restriction = restriction = Restriction(self._program, self._inside, self._ranking.state)
        part = restriction.program
        stats.rounds += 1
        stats.restricted_rows, stats.restricted_columns = part.matrix.rows, part.matrix.columns
        if not part.matrix.rows:
            return iter([restriction.expand(answer_without_rows(part))])
        # From a start there are few factorizations ahead, which repay no search for a better order.
        ordering = None if start is None else "colmmd"
        self._structure = Structure(Formulation(part, run, ordering=ordering), run, self._unit)
        return map(restriction.expand, self._structure.answers(method, restriction.contract(start)))

    def _next_start(self, answer: Answer, start: States | None) -> States | None:
        if (
            answer.state is None
            and self._structure
            and self._restriction
            and (vertex := self._structure.vertex())
        ):
            answer = self._restriction.expand(vertex)
        return start if answer.state is None else answer.state

    def _grow(self, answer: Answer) -> bool:
        """False if nothing outside stands against the answer."""
        with self._run.stage("pricing"):
            if answer.status == Status.OPTIMAL and answer.x is not None and answer.y is not None:
                self._latest, grown = answer, self._with_violators(answer.x, answer.y)
            elif answer.ray is not None:
                grown = self._with_obstacles(answer.ray, answer.status == Status.INFEASIBLE)
            else:
                grown = None
        if grown is not None:
            self._inside = grown
        return grown is not None

    def _gain(self, rate: Floats) -> Floats:
        """By column: what a move off its bound would gain, at a cost that has this rate."""
        state, n = self._ranking.state[: self._n], self._n
        gain = np.where(state == LOWER, -rate[:n], np.where(state == UPPER, rate[:n], abs(rate[:n])))
        return gain * (self._program.lower[:n] < self._program.upper[:n])

    def _with_violators(self, x: Floats, y: Floats) -> Mask | None:
        program, ranking, n = self._program, self._ranking, self._n
        above, below, value, terms = slacks(program.matrix, x, program.lower, program.upper)
        dual, dual_terms = reduced_costs(program.matrix, program.cost, y)
        violation = np.concatenate((self._gain(dual), -np.minimum(above[n:], below[n:])))
        terms[:n] = dual_terms[:n]
        violated = (violation > self._tolerance + NEGLIGIBLE_OF_TERMS * terms) & ~self._inside
        if not violated.any():
            return None
        ranking.blend(value, dual, NEW_EVIDENCE)
        rows, columns = int(self._inside[n:].sum()), int(self._inside[:n].sum())
        most = MIN_STEP + int(VIOLATORS * max(rows, columns // 4))
        if np.count_nonzero(violated[:n]) > most:
            grown = ranking.with_best_of_each_row(self._inside, violated, 1)
            grown = ranking.with_best_of(grown, violated, most // 2, 0)
        else:
            grown = ranking.with_best_of(self._inside, violated, most, 0)
        grown = ranking.with_best_of(
            grown, violated, 0, MIN_STEP + int(VIOLATORS * max(min(rows, columns), rows // 4))
        )
        room = self._room * little_room(min(rows, columns))
        return ranking.with_nearest(grown, room, room)

    def _with_obstacles(self, ray: Floats, farkas: bool) -> Mask | None:
        """Columns that could answer a Farkas ray, or rows that stop an improving one."""
        program, n, checker = self._program, self._n, Checker(self._program)
        against = np.zeros(self._inside.size, dtype=bool)
        if (checker.infeasible if farkas else checker.improving)(ray):
            return None
        if farkas:
            against[:n] = self._gain(checker.ray_weights(ray)) > 0
        else:
            change = program.matrix.times(ray)
            against[n:] = (change != 0) & np.isfinite(
                np.where(change > 0, program.upper[n:], program.lower[n:])
            )
        if not (against & ~self._inside).any():
            return None
        step = MIN_STEP + int(
            self._ray_step * np.count_nonzero(self._inside[:n] if farkas else self._inside[n:])
        )
        self._ray_step = min(3 * self._ray_step, MAX_RAY_STEP)
        steps = (step, 0) if farkas else (0, step)
        return self._ranking.with_nearest(self._ranking.with_best_of(self._inside, against, *steps), *steps)

    def refinements(self, needed: bool) -> Iterator[Answer]:
        """Within the last structure, and then with ever finer pricing."""
        for _ in range(TIGHTENINGS):
            if self._structure and self._restriction:
                for better in map(self._restriction.expand, self._structure.refinements(needed)):
                    self._latest = better if better.status == Status.OPTIMAL else self._latest
                    if better.status == Status.OPTIMAL or not self._grow(better):
                        yield better
                    else:
                        yield from self._resumed()
                        break
            self._tolerance *= TIGHTER
            if self._latest is not None and self._grow(self._latest):
                yield from self._resumed()

    def _resumed(self) -> Iterator[Answer]:
        assert self._latest is not None
        if (answer := next(self.answers("active-set", self._latest.state), None)) is not None:
            yield answer

    def best_point(self, status: Status) -> Answer | None:
        point = self._structure and self._structure.best_point(status)
        if point and self._restriction:
            return self._restriction.expand(point)
        return self._latest and Answer(status, self._latest.x, self._latest.y)
