"""Structured matrices on their panels, and executors for them."""

import numpy as np

import trapqr
from trapqr.linalg.blocks.cut_factor import CutFactor
from trapqr.linalg.cholesky.by_blocks import BlockCholesky
from trapqr.linalg.ordering import order_rows
from trapqr.linalg.symbolic.tree_cut import cut_tree
from trapqr.methods.system import System
from trapqr.model.options import Options
from trapqr.model.program import Program
from trapqr.model.run import Run
from trapqr.parallel.executor import Executor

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


def plain_executor(**options):
    return Executor(Run(Options(**options)))


class ShuffledExecutor(Executor):
    """Does independent jobs in a random order."""

    def __init__(self, seed):
        super().__init__(Run(Options()))
        self._rng = np.random.default_rng(seed)

    def execute(self, jobs):
        results = {place: jobs[place](None) for place in self._rng.permutation(len(jobs))}
        return [results[place] for place in range(len(jobs))]


def cut_of(system, ways, executor=None, shared=True):
    return CutFactor(
        system.supernodal, cut_tree(system.supernodal, ways), executor or plain_executor(), shared
    )


def factorized(system, cut):
    weights = np.random.default_rng(0).uniform(0.1, 10, system.matrix.columns)
    cholesky = BlockCholesky(cut, system.matrix, 0.5, 0)
    cholesky.factor(weights)
    M = dense(system.matrix)
    return cholesky, M * weights @ M.T + 0.5 * np.eye(system.rows)


def relative_error(found, expected):
    return abs(found - expected).max() / abs(expected).max()
