"""Iteration counts, at most 15% above those measured: a lost algorithm still gives right answers."""

import pytest
from support.checks import public_model
from support.data import entries, needs_data

import trapqr

pytestmark = pytest.mark.filterwarnings("ignore::trapqr.InputWarning")


def converged(problem, **options):
    result = trapqr.solve(problem, method="ipm", **options)
    assert result.status == "optimal" and result.stats.ipm_converged
    return result.stats


def test_generated_models():
    families = ("transportation", "multicommodity", "block-angular", "staircase", "gub")
    assert sum(converged(trapqr.generate(name), presolve=False).ipm_iterations for name in families) <= 46


@needs_data
def test_the_small_netlib_models_leave_the_clean_up_next_to_nothing():
    stats = [converged(public_model(entry["name"])[0]) for entry in entries("netlib", most_rows=500)]
    assert sum(each.ipm_iterations for each in stats) <= 600
    assert sum(each.cleanup_iterations for each in stats) <= 20


@needs_data
@pytest.mark.parametrize(("name", "presolve"), [("modszk1", False), ("greenbea", True)])
def test_models_that_need_refinement_converge(name, presolve):
    converged(public_model(name)[0], presolve=presolve)


@needs_data
def test_lifts_shorten_the_way_after_short_steps(monkeypatch):
    """Rounding changes these counts by a tenth, so both are taken on the same machine."""
    models = [public_model(*model)[0] for model in (["bnl1"], ["greenbea"], ["klein3", "infeasible"])]

    def iterations():
        results = [trapqr.solve(problem, method="ipm") for problem in models]
        assert [result.status for result in results] == ["optimal", "optimal", "infeasible"]
        return sum(result.stats.ipm_iterations for result in results)

    lifted = iterations()
    monkeypatch.setattr("trapqr.methods.interior.method.MAX_LIFTS", 0)
    assert lifted <= 0.95 * iterations()
