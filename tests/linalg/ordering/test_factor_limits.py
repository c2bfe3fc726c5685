"""Forecasts, and orderings that stop early."""

import numpy as np
import pytest
import scipy.sparse as sp
from support.patterns import as_matrix, expander, grid

import trapqr
from trapqr.linalg.ordering import FactorLimits, FactorTooLarge, auto, forecast_factor, order_rows
from trapqr.linalg.ordering import forecast as forecasting
from trapqr.model.options import Options
from trapqr.model.program import Program
from trapqr.model.run import Run
from trapqr.prepare.formulation import Formulation, forms_of


def lp_on(A):
    return trapqr.Problem(np.ones(A.shape[1]), A, A.sum(axis=1), A.sum(axis=1))


def test_a_forecast_brackets_the_factor_and_goes_on_to_the_same_order():
    matrix = as_matrix(expander(4000))
    whole = order_rows(matrix, "colmmd").tree
    forecast = forecast_factor(matrix, 10 * matrix.entries)
    assert not forecast.complete and forecast.work < 11 * matrix.entries
    assert 0 < forecast.entries < whole.entries <= forecast.rough_tree().entries < 1.5 * whole.entries
    assert 0 < forecast.flops < whole.flops
    resumed = order_rows(matrix, "colmmd", forecast=forecast).tree
    assert forecast.complete and forecast.flops == whole.flops
    assert np.array_equal(resumed.order, whole.order)


def test_a_forecast_lists_no_pairs_that_it_cannot_afford(monkeypatch):
    matrix = as_matrix(sp.kron(sp.eye(20), np.ones((500, 1)), format="csc"))
    monkeypatch.setattr(forecasting, "RowGraph", None)
    forecast = forecast_factor(matrix, 10 * matrix.entries)
    assert not forecast.complete and forecast.entries == 500 * 501 / 2
    assert forecast.rough_tree().entries == 20 * forecast.entries


@pytest.mark.parametrize("name", ["auto", "colmmd", "blocks", "metis"])
def test_a_hopeless_factor_is_refused_after_a_short_trial(name):
    matrix = as_matrix(expander(12_000))
    forecast = forecast_factor(matrix, 0)
    with pytest.raises(FactorTooLarge) as refusal:
        order_rows(matrix, name, limits=FactorLimits(entries=2e6), forecast=forecast)
    assert not forecast.complete and forecast.work < 25 * matrix.entries
    assert 2e6 < refusal.value.entries < forecast.tree().entries


def power_law(rows):
    odds = (1 + np.arange(rows)) ** -0.7
    ends = np.random.default_rng(0).choice(rows, 8 * rows, p=odds / odds.sum())
    return sp.coo_array((np.ones(ends.size), (ends, np.arange(ends.size) // 2)))


@pytest.mark.parametrize("A", [expander(5000), grid(22, 3), grid(200), power_law(8000)])
def test_what_fits_is_not_refused(A):
    matrix = as_matrix(A)
    entries = order_rows(matrix, "auto").tree.entries
    assert order_rows(matrix, "auto", limits=FactorLimits(entries=entries)).tree.entries <= entries
    with pytest.raises(FactorTooLarge):
        order_rows(matrix, "auto", limits=FactorLimits(entries=entries / 2))


def test_a_dissection_is_tried_if_only_that_can_fit(monkeypatch):
    monkeypatch.setattr(auto, "WORK_PER_FLOP", 0)
    matrix = as_matrix(grid(25, 3))
    plain = order_rows(matrix, "auto")
    fitted = order_rows(matrix, "auto", limits=FactorLimits(entries=plain.tree.entries - 1))
    assert (plain.name, fitted.name) == ("colmmd", "dissection")


def test_a_solve_reports_a_hopeless_factor_as_a_memory_limit():
    with pytest.raises(
        trapqr.MemoryLimitError, match=r"at least [\d,]+ entries .* memory_limit \(0.01 GiB\)"
    ):
        trapqr.solve(lp_on(expander(12_000)), method="ipm", memory_limit=0.01)


def test_a_formulation_goes_on_from_a_refusal(monkeypatch):
    source, graphs, build = Program.of(lp_on(expander(4000))), [], forecasting.RowGraph
    run = Run(Options())
    forms = forms_of(source, run)
    expected = Formulation(source, run).ordering.tree
    monkeypatch.setattr(forecasting, "RowGraph", lambda matrix: graphs.append(matrix) or build(matrix))
    with pytest.raises(FactorTooLarge):
        Formulation(source, run, FactorLimits(work=1e5), forms)
    assert 1e5 <= forms.forecasts.of(source.matrix).work < 2e5
    with pytest.raises(FactorTooLarge) as refusal:
        Formulation(source, run, FactorLimits(flops=1e7), forms)
    assert 1e7 < refusal.value.flops < expected.flops
    formulation = Formulation(source, run, forms=forms)
    assert len(graphs) == 1 and np.array_equal(formulation.ordering.tree.order, expected.order)


def test_a_limited_ordering_turns_to_the_dual_when_stretching_fills():
    # Stored energy chains the hours, and a few capacities bound every one of them.
    hours, kinds = 1500, 6
    eye, stored = sp.eye_array(hours), sp.eye_array(hours, k=-1) - sp.eye_array(hours)
    balance = sp.hstack([eye] * (kinds - 1) + [stored])
    capacities = sp.kron(sp.eye_array(kinds), np.ones((hours, 1)))
    source = Program.of(lp_on(sp.block_array([[balance, None], [-sp.eye_array(kinds * hours), capacities]])))
    free = Formulation(source, Run(Options()), ordering="colmmd")
    limits = FactorLimits(flops=4 * free.ordering.tree.flops, work=1e9)
    limited = Formulation(source, Run(Options()), limits, ordering="colmmd")
    assert limited.form == free.form == "dual"


def test_one_form_that_fits_is_enough():
    source = Program.of(
        lp_on(sp.random_array((700, 300), density=0.6, random_state=np.random.default_rng(0)))
    )
    run = Run(Options(memory_limit=100_000 * 8 / 2**30))
    formulation = Formulation(source, run)
    assert formulation.form == "dual" and formulation.ordering.tree.entries <= 100_000
