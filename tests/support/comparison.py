"""One random LP, solved by trapqr and by HiGHS."""

import numpy as np

import trapqr
from support.highs import solve_with_highs
from support.random_lps import random_lp


def solve_random_lp(problem, seed, method, **options):
    options.setdefault("presolve", seed // 4 % 2 == 0)
    if method != "crossover":
        return trapqr.solve(problem, method=method, **options)
    rng = np.random.default_rng([seed, 2])
    solved = trapqr.solve(problem, method="ipm", crossover=False)
    noise = 10.0 ** rng.integers(-9, 2)

    def noisy(vector, size):
        centre = np.zeros(size) if vector is None else vector
        return centre + noise * (1 + abs(centre)) * rng.standard_normal(size)

    y = None if seed % 3 == 0 else noisy(solved.y, problem.shape[0])
    return trapqr.crossover(problem, noisy(solved.x, problem.shape[1]), y, **options)


def compare_on_random_lp(seed, method, **options):
    """The outcome, and a detail unless all is well. HiGHS solves the well-scaled twin."""
    problem, plain = random_lp(seed)
    result = solve_random_lp(problem, seed, method, **options)
    if not result.status.proved:
        return str(result.status), result.message or "no answer"
    if not (verdict := trapqr.verify(problem, result)):
        return "wrong", verdict.faults[0]
    status, objective = solve_with_highs(plain)
    if _same(result, status, objective):
        return status, ""
    detail = f"trapqr {result.status} {result.objective}, HiGHS {status} {objective}"
    twin = trapqr.solve(plain)
    settled = trapqr.verify(plain, twin) and _same(result, twin.status, twin.objective)
    return "settled by the certificate" if settled else "wrong", detail


def _same(result, status, objective):
    if result.status != status:
        return False
    return status != "optimal" or abs(result.objective - objective) <= 1e-7 * (1 + abs(objective))
