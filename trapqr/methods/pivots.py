"""The crossover and the active-set method as timed stages, on a system with or without a static structure."""

from collections.abc import Callable, Iterator

import numpy as np

from trapqr.base.arrays import States
from trapqr.methods import costs
from trapqr.methods.active_set.method import ActiveSet
from trapqr.methods.crossover.megiddo import cross_over
from trapqr.methods.refinement import refinements
from trapqr.methods.system import PlainSystem, Point, System
from trapqr.model.program import Answer
from trapqr.model.run import Run

UNNEEDED_REFINEMENT = 0.25  # share of the patience, for an answer that is proved without it


class _DenseBasis(Exception):
    pass


class Pivots:
    """Each start makes a new `active_set`. Its working set gets the `watch`, if one is set."""

    def __init__(self, system: PlainSystem, run: Run) -> None:
        self._system, self._run = system, run
        self.active_set: ActiveSet | None = None
        self.watch: Callable[[], None] | None = None

    def fresh(self) -> ActiveSet:
        self.active_set = ActiveSet(self._system, self._run)
        self.active_set.working_set.be_watched(self.watch)
        return self.active_set

    def start_cold(self) -> None:
        with self._run.stage("active-set"):
            self.fresh().start_cold()

    def start_from(self, state: States) -> None:
        with self._run.stage("active-set"):
            sound = self.fresh().start_from(state)
        self._run.stats.start_basis = self._run.stats.start_basis or ("accepted" if sound else "repaired")

    def cross_over(self, point: Point, alternative: float = np.inf) -> bool:
        self._run.stats._enter("crossover")
        with self._run.stage("crossover"):
            try:
                return self._cross_over_unless_dense(point, alternative)
            except _DenseBasis:
                assert isinstance(self._system, System)
                self._system.holds_basis = True
            return cross_over(self.fresh(), point, alternative)

    def _cross_over_unless_dense(self, point: Point, alternative: float) -> bool:
        active_set, system = self.fresh(), self._system
        working_set = active_set.working_set
        if not isinstance(system, System) or system.holds_basis:
            return cross_over(active_set, point, alternative)

        def watch() -> None:
            if costs.is_dense_basis(working_set.factor.selection_flops, system.ordering.tree):
                raise _DenseBasis

        working_set.be_watched(watch)
        try:
            return cross_over(active_set, point, alternative)
        finally:
            working_set.be_watched(self.watch)

    def iterate(self, stage: str, max_iterations: float) -> Answer:
        assert self.active_set is not None
        stats, before = self._run.stats, self._run.stats.iterations
        self.active_set.stage = stage
        try:
            with self._run.stage(stage):
                return self.active_set.optimize(max_iterations)
        finally:
            if stage == "clean-up":
                stats.cleanup_iterations += stats.iterations - before

    def refinements(self, answer: Answer, needed: bool, patience: float) -> Iterator[Answer]:
        """Of the last candidate, an optimal basis. If not `needed` for its proof, only cheap ones."""
        assert self.active_set is not None
        most = patience + self._system.cost.size if needed else UNNEEDED_REFINEMENT * patience
        rounds = refinements(self.active_set, answer, most)
        while True:
            with self._run.stage("refinement"):
                better = next(rounds, None)
            if better is None:
                return
            yield better
