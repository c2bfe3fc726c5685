"""Winkler's start (1974): solve each block without the coupling rows, and join the bases.

With the coupling rows' logicals basic the joined matrix is block triangular, so it is a basis whatever
became of the blocks. If all were solved it is dual feasible in their columns, and only the coupling rows
are left to repair. A block that is infeasible or unbounded alone just gives the basis at which that showed.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial

import numpy as np

from trapqr.base.arrays import Floats, Indices, States
from trapqr.base.matrix import Matrix
from trapqr.linalg.ordering import order_rows
from trapqr.linalg.ordering.blocks import find_blocks
from trapqr.linalg.ordering.passes import label_range
from trapqr.linalg.solves.indexed_vector import IndexedVector
from trapqr.methods.active_set.method import ActiveSet
from trapqr.methods.pausing import finished
from trapqr.methods.system import System
from trapqr.model.options import Options
from trapqr.model.program import Program
from trapqr.model.result import BASIC, LOWER
from trapqr.model.run import LimitReached, Run
from trapqr.parallel.executor import Executor
from trapqr.parallel.planning import requested_executor


def start_from_blocks(active_set: ActiveSet) -> None:
    """Without at least two blocks this is the cold start."""
    system, run = active_set.system, active_set.run
    assert isinstance(system, System)
    program, labels = system.program, system.ordering.blocks
    if labels is None:
        labels = find_blocks(program.matrix, run.check_time)[1]
    if labels.max() < 1:
        active_set.start_cold()
        return
    run.stats.blocks = int(labels.max()) + 1
    given = run.options
    options = Options(
        pricing=given.pricing,
        workers=1,
        memory_limit=given.memory_limit,
        iteration_limit=given.iteration_limit,
        time_limit=None if given.time_limit is None else max(given.time_limit - run.elapsed, 0),
    )
    blocks = list(_blocks(program, labels))
    # The iteration holds the interpreter's lock for much of its time, so threads must be asked for.
    with closing(requested_executor(run) or Executor(run)) as executor:
        solved = executor.map([partial(_solve_block, block, options) for _, block in blocks])
    state = np.repeat(np.array((LOWER, BASIC), dtype=np.int8), (system.columns, system.rows))
    norms = np.zeros(state.size)
    for (variables, _), (block_state, block_norms, iterations) in zip(blocks, solved, strict=True):
        state[variables], norms[variables] = block_state, block_norms
        run.stats.block_iterations += iterations
    if active_set.start_from(state):
        _hand_on_weights(active_set, norms[active_set.working_set.basis])


def _hand_on_weights(active_set: ActiveSet, norms: Floats) -> None:
    """A block's rows of B⁻¹ are the same in the joined basis, and so are their steepest-edge weights."""
    row = IndexedVector(1)
    for position in np.flatnonzero(norms).tolist():
        row.assign(norms[position])
        active_set.dual.pricing.confirm(position, row)


def _blocks(program: Program, labels: Indices) -> Iterator[tuple[Indices, Program]]:
    """Give each block that has columns as its variables in the program, and as a program of its own."""
    matrix, count = program.matrix, labels.max() + 1
    local = np.zeros(matrix.rows, dtype=np.int32)
    grouped = zip(_groups(labels, count), _groups(label_range(matrix, labels)[1], count), strict=True)
    for rows, columns in grouped:
        if columns.size:
            local[rows] = np.arange(rows.size)
            whole = matrix.take_columns(columns)
            inside = labels[whole.indices] >= 0
            starts = np.concatenate(([0], np.cumsum(inside)))[whole.starts]
            block = Matrix(rows.size, starts, local[whole.indices[inside]], whole.values[inside])
            variables = np.concatenate((columns, matrix.columns + rows))
            bounds = program.lower[variables], program.upper[variables]
            yield variables, Program(block, program.cost[columns], *bounds)


def _groups(labels: Indices, count: int) -> list[np.ndarray]:
    """Return the places of each label from 0 on."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.searchsorted(labels[order], np.arange(count)))[1:]


class _BlockRun(Run):
    """A run that also stops when the run that it serves does."""

    def __init__(self, options: Options, check: Callable[[], None]) -> None:
        super().__init__(options)
        self._outer_check = check

    def check_time(self) -> None:
        self._outer_check()
        super().check_time()


def _solve_block(program: Program, options: Options, check: Callable[[], None]) -> tuple[States, Floats, int]:
    """Solve a block. Returns its last basis, the norms of its rows of B⁻¹, and the iterations."""
    check()
    run = _BlockRun(options, check)
    system = System(program, order_rows(program.matrix, "auto", None, check), options.memory_limit * 2**30)
    active_set = ActiveSet(system, run)
    active_set.start_cold()
    with suppress(LimitReached):
        finished(active_set.optimize())
    working_set, first_pad = active_set.working_set, system.matrix.columns
    basic, pads = working_set.basis.copy(), working_set.pad_positions()
    basic[pads] = system.logical_of_row[basic[pads] - first_pad]
    state, norms = working_set.iterate.states[:first_pad].copy(), np.zeros(first_pad)
    state[basic] = BASIC
    for position, variable in enumerate(basic):
        check()
        working_set.factor.btran(position, working_set.row)
        norms[variable] = np.linalg.norm(working_set.row.values)
    return state, np.nan_to_num(norms), run.iterations
