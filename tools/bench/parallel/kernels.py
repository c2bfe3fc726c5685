"""Two workers against one on a large block-angular factor."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

import trapqr
from bench.workshop import print_markdown, timed
from trapqr.base.arrays import Floats
from trapqr.linalg.blocks.cut_factor import CutFactor
from trapqr.linalg.ordering import order_rows
from trapqr.linalg.qr.by_blocks import BlockQR
from trapqr.linalg.qr.multifrontal import triangularize
from trapqr.methods.interior.normal import normal_equations
from trapqr.methods.system import System
from trapqr.model.options import Options
from trapqr.model.program import Program
from trapqr.model.run import Run
from trapqr.parallel.planning import parallel_plan

BLOCKS, ROWS, COLUMNS, COUPLING = 64, 760, 1520, 100


@cache
def large_system() -> System:
    problem = trapqr.generate(
        "block-angular",
        blocks=BLOCKS,
        block_rows=ROWS,
        block_columns=COLUMNS,
        coupling_rows=COUPLING,
        density=0.02,
    )
    program = Program.of(problem)
    return System(program, order_rows(program.matrix, "natural"))


def describe(system: System) -> str:
    entries = system.ordering.tree.entries
    return f"{BLOCKS} blocks of {ROWS} rows, {COUPLING} coupling rows, {entries:,} factor entries"


def speedup() -> None:
    system = large_system()
    header = ("Operation", "1 worker, ms", "2 workers, ms", "Speedup", "Relative difference")
    print_markdown(f"Two threads against one: {describe(system)}", header, list(_rows(system)))


def _rows(system: System) -> Iterator[tuple[str, ...]]:
    """One worker is the uncut serial code. Both write the same array, so each is checked in its turn."""
    rng, supernodal = np.random.default_rng(0), system.supernodal
    weights = rng.uniform(0.1, 10, system.matrix.columns)
    serial, parallel = Run(Options(workers=1)), Run(Options(workers=2))
    with parallel.resources:
        both = [normal_equations(system, system.matrix, run) for run in (serial, parallel)]

        def factor(way: int) -> Floats:
            both[way].factor(weights)
            return supernodal.values

        yield _compare("Cholesky factorization", factor, 9)
        for name, shape, rounds in (("Solve, 32 vectors", (32,), 21), ("Solve, 1 vector", (), 51)):
            sides = rng.standard_normal((system.rows, *shape))

            def solve(way: int, sides: Floats = sides) -> Floats:
                solution = sides.copy()
                both[way].solve(solution)
                return solution

            yield _compare(name, solve, rounds)

        # The logicals, and half of each block's columns: R is well conditioned, and the fronts are full.
        structural = np.flatnonzero(np.arange(system.columns) % COLUMNS < ROWS // 2)
        columns = np.concatenate((structural, system.logical_of_row)).astype(np.int32)
        cut = CutFactor(supernodal, *parallel_plan(supernodal, parallel))

        def orthogonal(way: int) -> Floats:
            if way:
                BlockQR(cut, system.matrix).factorize(columns)
            else:
                triangularize(supernodal, system.matrix.take_columns(columns))
            return supernodal.values

        yield _compare("QR factorization", orthogonal, 3)


def _compare(name: str, operation: Callable[[int], Floats], rounds: int) -> tuple[str, ...]:
    times = np.empty((rounds, 2))
    for turn in times:  # in turns, so that a busy moment falls on both
        turn[0], result = timed(lambda: operation(0))
        expected = result.copy()
        turn[1], result = timed(lambda: operation(1))
    one, two = np.median(times, axis=0)
    difference = abs(result - expected).max() / abs(expected).max()
    return name, f"{1e3 * one:,.1f}", f"{1e3 * two:,.1f}", f"{one / two:.2f}", f"{difference:.0e}"
