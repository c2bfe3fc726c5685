"""Structured matrices on their panels, and crews for them."""

import numpy as np

import trapqr
from trapqr.linalg.blocks.crew import Crew
from trapqr.linalg.ordering import order_rows
from trapqr.methods.system import System
from trapqr.model.options import Options
from trapqr.model.program import Program
from trapqr.model.run import Run

MODELS = {
    "one chain": ("block-diagonal", "natural", {"blocks": 1, "density": 1.0}),
    "no border": ("block-diagonal", "auto", {"blocks": 7}),
    "bordered": ("block-angular", "blocks", {"blocks": 9}),
    "dense blocks": ("block-angular", "blocks", {"blocks": 3, "block_rows": 60, "block_columns": 150}),
    "stages": ("staircase", "staircase", {"stages": 24, "block_rows": 6, "block_columns": 15}),
    "irregular": ("multicommodity", "auto", {}),
}


def laid_out(problem, ordering):
    program = Program.of(problem)
    return System(program, order_rows(program.matrix, ordering))


def system_of(name):
    family, ordering, sizes = MODELS[name]
    return laid_out(trapqr.generate(family, **sizes), ordering)


def dense(matrix):
    return matrix.to_scipy().toarray()


def plain_crew(**options):
    return Crew(Run(Options(**options)))


class ShuffledCrew(Crew):
    """Does independent jobs in a random order."""

    def __init__(self, seed):
        super().__init__(Run(Options()))
        self._rng = np.random.default_rng(seed)

    def execute(self, jobs):
        results = {place: jobs[place](None) for place in self._rng.permutation(len(jobs))}
        return [results[place] for place in range(len(jobs))]


def relative_error(found, expected):
    return abs(found - expected).max() / abs(expected).max()
