from dataclasses import replace
from fractions import Fraction as F
from itertools import combinations, product

import numpy as np
import pytest
from support.data import model_path, needs_data
from support.random_lps import plain_lp, rescaled

import trapqr
from trapqr import Problem, solve
from trapqr.exact import simplex, solve_exactly
from trapqr.exact.linear import PRIME_LIMIT, prime_below
from trapqr.exact.work import Work
from trapqr.model import rationals
from trapqr.model.options import Options
from trapqr.model.program import Answer, Program
from trapqr.model.result import Status
from trapqr.model.run import Run
from trapqr.proof.exact_certificates import exact_faults
from trapqr.solver import exactly

TENTHS = Problem([1, 1], [[1, 1]], None, 0.3, [0.1, 0.2])


def solved_densely(equations):
    """Gauss–Jordan on rows of fractions that end in their right side; None if singular."""
    rows = list(equations)
    for k in range(len(rows)):
        pivot = next((i for i in range(k, len(rows)) if rows[i][k]), None)
        if pivot is None:
            return None
        rows[k], rows[pivot] = rows[pivot], rows[k]
        unit = rows[k] / rows[k][k]
        rows = [unit if i == k else row - row[k] * unit for i, row in enumerate(rows)]
    return np.array([row[-1] for row in rows])


def by_enumeration(problem, number):
    """The status and the optimum, from all vertices within a huge box and within one twice as large."""
    numbers = np.vectorize(lambda value: number(float(value)), otypes=[object])
    columns, sign = problem.shape[1], -1 if problem.maximize else 1
    normals, cost = numbers(np.vstack((np.eye(columns), problem.A.toarray()))), numbers(problem.c)
    sides = list(
        zip([*problem.col_lower, *problem.row_lower], [*problem.col_upper, *problem.row_upper], strict=True)
    )

    def least(box):
        ends = [
            [
                number(float(end))
                if np.isfinite(end)
                else F(box if end > 0 else -box) * (1 if k < columns else box)
                for end in pair
            ]
            for k, pair in enumerate(sides)
        ]
        points = (
            solved_densely(np.append(normals[k], end) for k, end in zip(tight, chosen, strict=True))
            for tight in combinations(range(len(ends)), columns)
            for chosen in product(*(ends[k] for k in tight))
        )
        inside = (
            x
            for x in points
            if x is not None
            and all(low <= v <= high for v, (low, high) in zip(normals.dot(x), ends, strict=True))
        )
        return min((sign * cost.dot(x) for x in inside), default=None)

    best = least(10**120)
    if best is None or best != least(2 * 10**120):
        return "infeasible" if best is None else "unbounded", None
    return "optimal", sign * best + number(problem.offset)


def in_tenths(problem):
    """Ties that were exact now hold in decimals only."""
    sides = {
        name: getattr(problem, name) / 10 for name in ("row_lower", "row_upper", "col_lower", "col_upper")
    }
    return problem.replace(c=problem.c / 10, **sides)


def unaided(problem, start=None, **keywords):
    run = Run(Options())
    return solve_exactly(Program.of(problem), start, "binary", run, **keywords), run.stats.iterations


def minimised(problem):
    return problem.replace(c=-problem.c, maximize=False) if problem.maximize else problem


@pytest.mark.parametrize("reading", ["decimal", "binary"])
def test_status_and_optimum_match_vertex_enumeration(reading):
    number, statuses = F if reading == "binary" else lambda value: F(repr(value)), set()
    for seed in range(60):
        problem = plain_lp(seed, largest=3)
        problem = in_tenths(problem) if seed % 2 else rescaled(problem, seed)
        result = solve(problem, exact=reading)
        assert (result.status, result.exact.objective) == by_enumeration(problem, number), seed
        statuses.add(result.status)
    assert len(statuses) == 3


@pytest.mark.parametrize("max_stalled", [simplex.MAX_STALLED, 0], ids=["usual", "bland"])
def test_any_start_leads_to_a_proof(max_stalled, monkeypatch):
    monkeypatch.setattr(simplex, "MAX_STALLED", max_stalled)
    for seed in range(100):
        problem, rng = minimised(in_tenths(plain_lp(seed))), np.random.default_rng(seed)
        rows, columns = problem.shape
        start = [
            None,
            Answer(Status.OPTIMAL, state=rng.integers(0, 4, rows + columns).astype(np.int8)),
            Answer(Status.NUMERICAL_FAILURE, rng.normal(size=columns)),
            Answer(Status.UNBOUNDED, np.full(columns, np.nan)),
        ][seed % 4]
        found, _ = unaided(problem, start)
        assert exact_faults(problem, found.rounded.status, found.exact) == [], seed


def test_larger_models_of_every_status_agree_with_unaided_pivots():
    statuses = set()
    for seed in range(60):
        problem = minimised(in_tenths(plain_lp(seed, largest=40)))
        result, (found, _) = solve(problem, exact="binary"), unaided(problem)
        assert (result.status, result.exact.objective) == (found.rounded.status, found.exact.objective), seed
        statuses.add(result.status)
    assert len(statuses) == 3


def test_beales_cycling_example_ends():
    A = [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]]
    found, _ = unaided(Problem([-0.75, 20, -0.5, 6], A, None, [0, 0, 1]))
    assert found.exact.objective == F(-5, 4)


def test_boxed_variables_change_bounds_together():
    problem = Problem(np.ones(30), np.ones((1, 30)), None, 99, 0, 1)
    found, pivots = unaided(problem, Answer(Status.OPTIMAL, np.ones(30)))
    assert (found.exact.objective, pivots) == (0, 0)


def test_a_prime_that_divides_the_determinant_is_replaced():
    prime = prime_below(PRIME_LIMIT)
    found, _ = unaided(Problem([1, 1], [[prime + 1, 1], [1, 1]], [2, 1], [2, 1]))
    assert found.exact.x == [F(1, prime), 1 - F(1, prime)]


def test_the_two_readings_of_a_double():
    assert solve(TENTHS, exact=True).exact.objective == F(3, 10)
    binary = solve(TENTHS, exact="binary")
    assert (binary.status, binary.exact.ray, binary.x) == ("infeasible", [-1], None)
    assert solve(TENTHS).exact is None


@pytest.mark.parametrize("options", [{}, {"crossover": False}, {"method": "ipm"}, {"presolve": False}])
def test_doubles_are_the_rounded_fractions_in_the_users_sense(options):
    problem = Problem([1, 1, 0.1], [[3, 1, 1], [1, 2, 1]], None, [1, 0.7], offset=0.1, maximize=True)
    result = solve(problem, exact=True, **options)
    assert result.exact == trapqr.ExactSolution(F(29, 50), [F(13, 50), F(11, 50), 0], [F(1, 5), F(2, 5)])
    assert (result.objective, result.x.tolist(), result.y.tolist()) == (0.58, [0.26, 0.22, 0], [0.2, 0.4])
    assert (result.row_activity.tolist(), result.reduced_costs.tolist()) == ([1, 0.7], [0, 0, -0.5])
    assert result.basis == trapqr.Basis([1, 1, 0], [2, 2])
    assert "exact" in result.stats.seconds


def test_crossover_and_solver_are_exact_too():
    assert trapqr.crossover(TENTHS, [0, 0], exact=True).exact.x == [F(1, 10), F(1, 5)]
    solver = trapqr.Solver(TENTHS, exact=True)
    assert solver.solve().exact.objective == F(3, 10)
    solver.update(row_upper=[0.29999999999999993])
    assert solver.solve().status == "infeasible"
    solver.update(row_upper=[1], c=[0, -1 / 3])
    assert solver.solve().exact.objective == F(9, 10) * -F("0.3333333333333333")


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (Problem([], None, None, None), "optimal"),
        (Problem([1, -1], None, None, None, 0.1, 0.7), "optimal"),
        (Problem([-1e-300], None, None, None), "unbounded"),
        (Problem([], np.empty((1, 0)), 1e-300, None), "infeasible"),
        (Problem([1], [[1]], 2, 1), "infeasible"),
        (Problem([1e300, 5e-324], [[1e-300, 1e300]], 1e19, None, 0, [None, 1e-300]), "optimal"),
        (Problem([1], [[prime_below(PRIME_LIMIT)]], 1, None), "optimal"),
    ],
)
def test_edge_cases(problem, status):
    result = solve(problem, exact=True)
    assert result.status == status
    assert exact_faults(problem, status, result.exact, result.basis) == []


@pytest.mark.parametrize("gmpy2", [True, False])
def test_fractions_of_thousands_of_digits_with_and_without_gmpy2(gmpy2, monkeypatch):
    if not gmpy2:
        monkeypatch.setattr(rationals, "_gmpy2", lambda: None)
    periods, growth = 320, 1.0123456789012345
    A = growth * np.eye(periods) - np.eye(periods, k=-1)
    sides = np.eye(periods)[0]
    result = solve(Problem(np.eye(periods)[-1], A, sides, sides), exact=True)
    assert result.exact.objective == F(repr(growth)) ** -periods
    assert type(result.exact.x[-1].numerator) is int
    assert trapqr.verify(Problem(np.eye(periods)[-1], A, sides, sides), result)


def near_ties(size=40):
    """An assignment whose costs differ in the last places only, where the cheapest is the anti-diagonal."""
    A = np.vstack((np.kron(np.eye(size), np.ones(size)), np.tile(np.eye(size), size)))
    steps = np.outer(np.arange(size), np.arange(size))
    optimum = size + F(int(np.fliplr(steps).trace()), 2**52)
    return Problem(1 + steps.ravel() * 2.0**-52, A, 1, 1), optimum


def test_refinement_takes_the_place_of_exact_pivots(monkeypatch):
    problem, optimum = near_ties()
    monkeypatch.setattr(simplex.Vertex, "exchanged", None)
    assert solve(problem, exact="binary").exact.objective == optimum


def test_a_floating_point_failure_is_overcome(monkeypatch):
    monkeypatch.setattr("trapqr.solver.policy._toward_proof", lambda *given: None)
    result = solve(TENTHS, exact=True, presolve=False)
    assert [step.stage for step in result.stats.steps] == ["presolve", "exact"]
    assert (result.status, result.exact.objective) == ("optimal", F(3, 10))


@pytest.mark.parametrize("row_lower", [0, None])
def test_a_chain_beyond_floating_point_needs_no_pivot_for_each_link(row_lower):
    """Wealth doubles in each period, less up to 1 that is spent; only the last spending pays."""
    periods = 120
    A = np.hstack((np.eye(periods, periods + 1, 1) - 2 * np.eye(periods, periods + 1), np.eye(periods)))
    c = -np.concatenate((np.zeros(periods), [1], np.full(periods, 1.5)))
    lower, upper = [1] + [0] * 2 * periods, [1] + [None] * periods + [1] * periods
    failed = Answer(Status.NUMERICAL_FAILURE, np.array(lower, float))
    found, pivots = unaided(Problem(c, A, row_lower, 0, lower, upper), failed)
    assert (found.exact.objective, pivots) == (-(2**periods) - F(1, 2), 0)


def test_a_false_exact_answer_is_never_returned(monkeypatch):
    def forged(*arguments, **keywords):
        found = solve_exactly(*arguments, **keywords)
        return replace(found, exact=replace(found.exact, y=[F(1, 10**30)]))

    monkeypatch.setattr(exactly, "solve_exactly", forged)
    result = solve(TENTHS, exact=True)
    assert (result.status, result.exact) == ("numerical_failure", None)


def test_the_budget_is_deterministic_and_ends_the_solve():
    problem, optimum = near_ties(6)
    assert unaided(problem, budget=1e5) == unaided(problem, budget=1e5)
    assert unaided(problem, budget=1e5)[0] is None
    assert unaided(problem, budget=1e9)[0].exact.objective == optimum


@pytest.mark.parametrize("size", [6, 20], ids=["pivots", "refinement"])
def test_the_iteration_limit_holds_in_the_exact_stage(size):
    problem, _ = near_ties(size)
    limit = solve(problem, exact="binary").stats.iterations - 1
    result = solve(problem, exact="binary", iteration_limit=limit)
    assert (result.status, result.exact, result.stats.iterations) == ("iteration_limit", None, limit)
    assert "exact stage" in result.message


@pytest.mark.parametrize("status", ["time_limit", "interrupted"])
def test_the_clock_and_ctrl_c_stop_the_exact_stage(status, monkeypatch):
    spend = Work.spend

    def stopping(work, operations):
        if status == "interrupted":
            raise KeyboardInterrupt
        work.run._deadline = 0
        spend(work, operations)

    monkeypatch.setattr(Work, "spend", stopping)
    result = solve(TENTHS, exact=True)
    assert (result.status, result.exact) == (status, None)
    assert result.x == pytest.approx([0.1, 0.2])


@needs_data
@pytest.mark.parametrize(("name", "optimum"), [("afiro", F(-406659, 875)), ("sc50a", F(-146650, 2271))])
def test_known_optima_of_netlib(name, optimum):
    assert solve(trapqr.read(model_path(name)), exact=True).exact.objective == optimum


@needs_data
@pytest.mark.parametrize(("name", "status"), [("ganges", "optimal"), ("scorpion", "infeasible")])
def test_refinement_zooms_out_for_a_long_step(name, status, monkeypatch):
    monkeypatch.setattr(simplex.Vertex, "exchanged", None)
    assert solve(trapqr.read(model_path(name)), exact="binary").status == status


@needs_data
@pytest.mark.parametrize(
    ("name", "collection", "status"),
    [("adlittle", "netlib", "unbounded"), ("klein1", "infeasible", "infeasible")],
)
def test_rays_come_from_auxiliary_programs(name, collection, status, monkeypatch):
    monkeypatch.setattr(simplex.Vertex, "exchanged", None)
    problem = trapqr.read(model_path(name, collection)).replace(maximize=True)
    assert solve(problem, exact=True).status == status
