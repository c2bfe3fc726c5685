"""The fit behind the forecast of an interior-point iteration, and its error on models left out of it."""

import zlib

import numpy as np
from scipy.optimize import least_squares

from bench.workshop import Workshop, print_markdown
from trapqr.base.arrays import Floats
from trapqr.methods.interior import interior_point
from trapqr.methods.pausing import finished
from trapqr.methods.system import System
from trapqr.model.options import Options
from trapqr.model.problem import Problem
from trapqr.model.program import Program
from trapqr.model.run import LimitReached, Run
from trapqr.prepare.formulation import Formulation
from trapqr.prepare.presolve.presolve import MAX_ROUNDS
from trapqr.prepare.reduction import Reduction
from trapqr.solver import facts, tuning

ITERATIONS = 4
COUNTS = ("Constant", "Row", "Column", "Entry of A", "Entry of R", "Flop")


def _measure(problem: Problem) -> tuple[float, ...] | None:
    """The microseconds of the fastest iteration, then the counts. None if the solve is over too soon."""
    run = Run(Options(workers=1, iteration_limit=ITERATIONS))
    reduction = Reduction(Program.of(problem), run, MAX_ROUNDS, "auto")
    if reduction.decided is not None or not reduction.program.matrix.rows:
        return None
    formulation = Formulation(reduction.program, run)
    try:
        finished(interior_point(System(formulation.program, formulation.ordering), run))
    except LimitReached:
        fastest = np.diff([sample.seconds for sample in run.stats.history]).min()
        return 1e6 * fastest, *facts.interior_counts(formulation.program, formulation.ordering.tree)
    return None


def _spread(weights: Floats, measured: Floats) -> str:
    """The factor of one standard deviation. A common factor is the machine's speed, and is no error."""
    return f"{np.exp(np.log(measured[:, 1:] @ weights / measured[:, 0]).std()):.2f}" if measured.size else ""


def cost_model(shop: Workshop) -> None:
    """Models whose name has an odd CRC-32 are left out."""
    found = {entry.name: _measure(shop.problem(entry)) for entry in shop.own_entries()}
    names = [name for name, figures in found.items() if figures]
    measured = np.array([found[name] for name in names]).reshape(-1, 1 + len(COUNTS))
    left_out = np.array([zlib.crc32(name.encode()) % 2 for name in names], dtype=bool)
    fitted, shipped = measured[~left_out], np.array(tuning.PER_ITERATION)
    fit = least_squares(lambda logs: np.log(fitted[:, 1:] @ np.exp(logs) / fitted[:, 0]), np.log(shipped))
    rows = [
        (
            label,
            *(f"{weight:.2g}" for weight in weights),
            _spread(weights, fitted),
            _spread(weights, measured[left_out]),
        )
        for label, weights in (("In use", shipped), ("Fitted now", np.exp(fit.x)))
    ]
    errors = f"Error on {len(fitted)} fitted", f"Error on {left_out.sum()} left out"
    print_markdown("Microseconds of an interior-point iteration", ("Coefficients", *COUNTS, *errors), rows)
