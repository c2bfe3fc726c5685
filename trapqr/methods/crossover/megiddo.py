"""The stages of the crossover (Megiddo, 1991). `invariants` states what each of them keeps."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from trapqr.base.arrays import Floats, Mask
from trapqr.base.build import CHECKED
from trapqr.methods.active_set.method import ActiveSet
from trapqr.methods.active_set.working_set import WorkingSet
from trapqr.methods.costs import push_cost, selection_cost
from trapqr.methods.crossover.dual_push import complete_basis
from trapqr.methods.crossover.invariants import Invariants
from trapqr.methods.crossover.partition import guess_partition
from trapqr.methods.crossover.primal_push import push_to_bounds
from trapqr.methods.pausing import Pausing
from trapqr.methods.system import Point, System
from trapqr.methods.tolerances import PUSH_TOLERANCE, WORKING_TOLERANCE
from trapqr.model.program import Program
from trapqr.model.result import BASIC, LOWER, UPPER

BULK_THRESHOLD = 0.01  # of the largest pivot on offer
GROSS = 0.1  # on the scaled model
VAST_FACE = 40  # interior variables per row, beyond which each is taken to cost a push that blocks
DEPTHS = (1e-9, 1e4)  # the range in which the distance from a bound counts in the bulk choice


class DenseBasis(Exception):
    """The choice of a basis would need a structure of its own with more than the flops allowed."""


def cross_over(active_set: ActiveSet, point: Point, max_flops: float = np.inf) -> Pausing[None]:
    """Leave a full basis in the working set. A pause yields what the primal pushes still promise to cost."""
    working_set, system = active_set.working_set, active_set.system
    x, y = point.value[: system.columns], system.in_row_order(point.y)
    active_set.run.best_point = lambda: (x, y)
    working_set.iterate.tolerance = PUSH_TOLERANCE
    value, reduced_cost, interior = guess_partition(system, point.value, point.reduced_cost)
    if (ahead := _cost_of_surplus(working_set, interior)) > working_set.limit - working_set.cost:
        yield ahead
    invariants = Invariants(working_set, value, reduced_cost) if CHECKED else None
    with _refusing_dense_bases(working_set, max_flops):
        build_working_set(working_set, value, reduced_cost, interior)
    if invariants:
        invariants.check("bulk choice", value)
    yield from push_to_bounds(working_set, value, interior)
    if invariants:
        invariants.check("primal push", working_set.values())
    active_set.dual.stage = "crossover"
    if working_set.iterate.has_pads():
        active_set.vertex = _feasible_values(working_set)
    yield from complete_basis(active_set.dual)
    if invariants:
        invariants.check("dual push", working_set.values())
    working_set.record("crossover")


def _cost_of_surplus(working_set: WorkingSet, interior: Mask) -> float:
    """Forecast what the interior variables beyond a basis will cost in the static structure."""
    system, count = working_set.system, int(np.count_nonzero(interior))
    if count <= system.rows or working_set.factor.has_sparse_solves or not isinstance(system, System):
        return 0.0
    choice = (1 - system.rows / count) * selection_cost(system, interior)
    return choice + max(count - VAST_FACE * system.rows, 0) * push_cost(system, 0, 0)


def _feasible_values(working_set: WorkingSet) -> Floats | None:
    """Return the values that the columns give, if they are feasible. The working set keeps its own."""
    iterate, pushed = working_set.iterate, working_set.iterate.basic_values.copy()
    working_set.compute_values()
    values = working_set.values() if iterate.primal_infeasibility() <= WORKING_TOLERANCE else None
    iterate.basic_values[:] = pushed
    return values


@contextmanager
def _refusing_dense_bases(working_set: WorkingSet, max_flops: float) -> Iterator[None]:
    factor, check_time = working_set.factor, working_set.run.check_time

    def check() -> None:
        check_time()
        if factor.selection_flops > max_flops:
            raise DenseBasis

    factor.check = check
    try:
        yield
    finally:
        factor.check = check_time


def gross_errors(program: Program, x: Floats, y: Floats) -> int:
    """Count the rows and reduced costs that the partition leaves far off. Each takes a few pivots."""
    dual = program.duals(y)
    value, reduced_cost, _ = guess_partition(program, program.variables(x), dual)
    missed = program.matrix.times(value[: x.size]) - value[x.size :]
    return int(np.count_nonzero(abs(missed) > GROSS) + np.count_nonzero(abs(dual - reduced_cost) > GROSS))


def build_working_set(working_set: WorkingSet, value: Floats, reduced_cost: Floats, interior: Mask) -> None:
    """Fill the working set with independent interior columns, those deepest inside their bounds first."""
    system, iterate = working_set.system, working_set.iterate
    variables = value.size
    columns = np.flatnonzero(interior).astype(np.int32)
    depth = np.minimum(value - system.lower, system.upper - value)[columns]
    iterate.values[:variables] = value
    iterate.states[:variables] = np.where(interior, BASIC, np.where(value == system.lower, LOWER, UPPER))
    iterate.reduced_costs[:variables] = reduced_cost
    iterate.ys[:] = reduced_cost[system.logical_of_row]
    max_error = working_set.factor.max_start_error
    working_set.start_with_best_of(columns, depth.clip(*DEPTHS), BULK_THRESHOLD, max_error)
    iterate.basic_values[:] = np.concatenate((value, np.zeros(system.rows)))[working_set.basis]
