"""What presolve removes, what it leaves alone, and how it meets rounding and long chains."""

import numpy as np
import pytest
import scipy.sparse as sp

from trapqr import Problem
from trapqr.model.program import Answer, Program
from trapqr.model.result import BASIC, LOWER, Status
from trapqr.prepare.presolve import Presolve
from trapqr.proof.certificates import Checker

INF = np.inf
# No rule applies to these three rows and columns, all boxed.
CORE = np.array([[1.0, 2, 3], [3, 1, 2], [2, 3, 1]])


def presolved(problem):
    source = Program.of(problem)
    return source, Presolve(source, lambda: None)


def extended(rows=(), columns=()):
    """The core with more columns (entries, cost, lower, upper), then rows (entries, lower, upper)."""
    A = np.column_stack([CORE, *(column[0] for column in columns)])
    A = np.vstack([A, *(row[0] for row in rows)])
    cost, lower, upper = ([first] * 3 + [c[k] for c in columns] for k, first in ((1, 1), (2, 0), (3, 10)))
    row_lower, row_upper = ([first] * 3 + [r[k] for r in rows] for k, first in ((1, 6), (2, 40)))
    return Problem(cost, A, row_lower, row_upper, lower, upper)


def shape(presolve):
    return presolve.program.matrix.rows, presolve.program.matrix.columns


def solved_outright(problem):
    source, presolve = presolved(problem)
    assert presolve.decided is None
    assert shape(presolve) == (0, 0)
    answer = presolve.restore(Answer(Status.OPTIMAL, np.zeros(0), np.zeros(0), np.zeros(0, np.int8)))
    assert Checker(source).check(answer).faults == []
    return answer


ADDITIONS = {
    "nothing": {},
    "empty row": {"rows": [([0, 0, 0], -1, 1)]},
    "singleton row": {"rows": [([0, 2, 0], 1, 18)]},
    "redundant row": {"rows": [([1, 1, -1], -10, 20)]},
    "row that the others imply": {
        "rows": [([0, 0, 0, 1, -1], -INF, 45)],
        "columns": [([1, 1, 2], -1, 0, INF), ([1, 2, 1], -1, 0, INF)],
    },
    "duplicate row": {"rows": [([-2, -4, -6], -70, -14)]},
    "forcing row": {
        "rows": [([0, 0, 0, 1, 1], -INF, 0)],
        "columns": [([1, 0, 2], -1, 0, 5), ([0, 1, 2], -1, 0, 5)],
    },
    "big-M link": {"rows": [([1, 0, 0, -8], -INF, 0)], "columns": [([0, 0, 0], 5, 0, 1)]},
    "fixed column": {"columns": [([1, 1, 2], 1, 1, 1)]},
    "empty column": {"columns": [([0, 0, 0], -1, 0, 3)]},
    "duplicate column": {"columns": [([2, 6, 4], 2, 0, 3)]},
    "slack column": {"columns": [([1, 0, 0], 0, 0, 2)]},
    "forcing column": {
        "rows": [([1, 1, 0, 1], 5, INF), ([0, 1, 1, 2], 7, INF)],
        "columns": [([0, 0, 0], 0, 0, INF)],
    },
    "free singleton": {"rows": [([1, 1, 1, 2], 3, 9)], "columns": [([0, 0, 0], 0.5, -INF, INF)]},
    "implied free column": {"rows": [([1, 1, 1, -4], 0, 0)], "columns": [([1, 1, 0], 1, 0, INF)]},
    "doubleton equation": {"rows": [([1, 0, 0, 2], 8, 8)], "columns": [([1, 1, 0], 1, 1, 3)]},
}


@pytest.mark.parametrize("name", ADDITIONS)
def test_rule_leaves_the_core(name):
    columns = 5 if name == "row that the others imply" else 3
    assert shape(presolved(extended(**ADDITIONS[name]))[1]) == (3, columns)


def test_column_dominated_by_implied_dual_bounds():
    """Columns 3 and 4 cap two multipliers at 1, so column 5 is worth at most 2 and costs 3."""
    for cost, columns in ((3, 5), (1.5, 6)):
        added = [([1, 0, 0], 1, 0, INF), ([0, 1, 0], 1, 0, INF), ([1, 1, 0], cost, 0, 4)]
        assert shape(presolved(extended(columns=added))[1]) == (3, columns)


def test_substitution_makes_no_dense_column():
    """The equation would join two columns of 50 entries into one of 100."""
    rng = np.random.default_rng(0)
    links = np.kron(np.eye(2), np.ones((50, 1)))
    A = np.block(
        [[links, rng.uniform(1, 2, (100, 100)) * (np.eye(100) + np.eye(100, k=1))], [1, -1, np.zeros(100)]]
    )
    bounds = np.append(np.full(100, 2.0), 0), np.append(np.full(100, 5.0), 0)
    matrix = presolved(Problem(np.ones(102), A, *bounds, 0, 10))[1].program.matrix
    assert np.diff(matrix.starts).max() == 51


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_rounding_is_not_infeasibility(unit):
    supply = np.array([0.1, 0.2, 0.3]) * unit
    demand = np.nextafter(np.nextafter(supply.sum(), INF), INF)
    sides = np.append(supply, demand)
    answer = solved_outright(Problem([1, 2, 3], np.vstack([np.eye(3), np.ones(3)]), sides, sides))
    np.testing.assert_allclose(answer.x, supply)


def test_infeasibility_is_decided_only_when_clear():
    def short_by(amount):
        return presolved(Problem([1, 1], [[1, 1]], 2 + amount, INF, 0, 1))

    assert short_by(1e-7)[1].decided is None
    assert shape(short_by(1e-7)[1])[0] == 1
    source, presolve = short_by(1e-4)
    assert presolve.decided.status == Status.INFEASIBLE
    assert Checker(source).check(presolve.decided)


def test_ray_of_two_duplicate_columns():
    source, presolve = presolved(extended(columns=[([1, 1, 2], 1, 0, INF), ([-2, -2, -4], -3, 0, INF)]))
    assert (presolve.decided.status, presolve.decided.x) == (Status.UNBOUNDED, None)
    assert Checker(source).improving(presolve.decided.ray)


def test_long_chain_under_a_dense_row():
    """Each link frees the next and touches the dense row, which must not be scanned every time."""
    n = 200_000
    chain = sp.eye_array(n) - sp.eye_array(n, k=1)
    A = sp.vstack([chain, np.ones((1, n))])
    answer = solved_outright(Problem(np.ones(n), A, np.append(np.ones(n), 0), np.append(np.ones(n), 1e12)))
    np.testing.assert_array_equal(answer.x, np.arange(n, 0, -1))


def test_no_rows_or_no_columns():
    assert solved_outright(Problem([1, -1], np.zeros((0, 2)), [], [], 0, 2)).x.tolist() == [0, 2]
    assert solved_outright(Problem([], np.zeros((2, 0)), -1, 1)).state.tolist() == [BASIC, BASIC]


@pytest.mark.parametrize("name", ADDITIONS)
def test_any_point_of_a_stopped_solve_is_restored(name):
    source, presolve = presolved(extended(**ADDITIONS[name]))
    (m, n), rng = shape(presolve), np.random.default_rng(0)
    state = np.array([LOWER] * n + [BASIC] * m, np.int8)
    x, y = rng.normal(size=n), rng.normal(size=m)
    given = Answer(Status.TIME_LIMIT, x.copy(), y.copy(), state)
    answer = presolve.restore(given)
    assert answer.status == Status.TIME_LIMIT
    assert np.isfinite(source.variables(answer.x)).all() and np.isfinite(source.duals(answer.y)).all()
    assert np.count_nonzero(answer.state == BASIC) == source.matrix.rows
    assert np.array_equal(given.x, x) and np.array_equal(given.y, y)
    assert presolve.restore(Answer(Status.INTERRUPTED)) == Answer(Status.INTERRUPTED)


def test_check_can_stop_the_work():
    def check():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        Presolve(Program.of(extended()), check)
