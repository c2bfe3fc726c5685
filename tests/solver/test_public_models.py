"""Netlib's models against their known optima."""

import numpy as np
import pytest
from support.checks import assert_optimal_basis, public_model
from support.data import entries, needs_data, point_path

import trapqr

pytestmark = [needs_data, pytest.mark.filterwarnings("ignore::trapqr.InputWarning")]

# The density of each model's factor in the paper's Table 3, in per cent; it failed on two.
PAPER = {
    **{"afiro": 28, "sc50b": 19, "sc50a": 19, "sc105": 11, "adlittle": 28, "scagr7": None},
    **{"stocfor1": 16, "blend": 49, "sc205": 6, "share2b": 28, "lotfi": 17, "share1b": None},
}


def names(collection, most_rows):
    return [entry["name"] for entry in entries(collection, most_rows=most_rows)]


@pytest.mark.parametrize("name", PAPER)
def test_the_papers_models_under_all_its_settings(name):
    problem, optimum = public_model(name)
    for ordering in ("colmmd", "saunpm"):
        for scaling in ("none", "cplex92", "cplex93"):
            for rules in ({}, {"phase1": "gass", "pricing": "dantzig"}):
                for presolve in (True, False):
                    options = {"ordering": ordering, "scaling": scaling, "presolve": presolve, **rules}
                    result = trapqr.solve(problem, method="active-set", **options)
                    assert_optimal_basis(problem, result, optimum)
                    assert (result.stats.method, result.stats.ipm_iterations) == ("active-set", 0)
    stats = trapqr.solve(problem, ordering="colmmd", presolve=False, dense_columns="keep").stats
    assert PAPER[name] is None or 100 * stats.factor_density <= PAPER[name] + 2


@pytest.mark.parametrize("presolve", [True, False])
def test_fewer_iterations_than_the_papers_best_runs(presolve):
    results = [trapqr.solve(public_model(name)[0], method="active-set", presolve=presolve) for name in PAPER]
    assert sum(result.stats.iterations for result in results) < 2314


@pytest.mark.parametrize("name", names("netlib", 2000))
def test_netlib_by_default_and_from_other_solvers_points(name):
    problem, optimum = public_model(name)
    assert_optimal_basis(problem, trapqr.solve(problem), optimum)
    clarabel, pdlp = (np.load(point_path(name, solver)) for solver in ("clarabel", "pdlp"))
    for x, y in ((clarabel["x"], clarabel["y"]), (clarabel["x"], None), (pdlp["x"], pdlp["y"])):
        assert_optimal_basis(problem, trapqr.crossover(problem, x, y), optimum)


@pytest.mark.parametrize("name", [*names("netlib", 700), "cycle", "degen3", "pilot.we"] if entries() else [])
def test_netlib_by_the_active_set_method(name):
    problem, optimum = public_model(name)
    for presolve in (True, False):
        assert_optimal_basis(problem, trapqr.solve(problem, method="active-set", presolve=presolve), optimum)


@pytest.mark.parametrize("method", ["active-set", "auto"])
@pytest.mark.parametrize("name", names("infeasible", 2000))
def test_the_infeasible_set(name, method):
    problem, _ = public_model(name, "infeasible")
    result = trapqr.solve(problem, method=method)
    assert trapqr.verify(problem, result)
    assert result.status == "infeasible"


@pytest.mark.parametrize("form", ["auto", "dual"])
def test_dense_columns_do_not_fill_the_factor(form):
    problem, optimum = public_model("fit2p")
    result = trapqr.solve(problem, dense_columns=form)
    assert_optimal_basis(problem, result, optimum)
    assert result.stats.factor_entries < 200_000
