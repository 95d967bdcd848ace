from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from statsmodels.tsa.ar_model import AutoReg

import apc_engine as apc
from apc_engine.forecast.extrapolation import METHODS, extrapolate
from apc_engine.model.estimate import estimate_positive
from apc_engine.reserving.api import forecast_from
from apc_engine.reserving.choices import Choices
from benchmarks.interval_coverage import NOISE_SHARES, WALKS, coverage
from tests.triangles import RESERVE, array, incremental, staircases, textbook_reserves, total

EFFECTS = np.random.default_rng(4).normal(0, 0.1, 12).cumsum() + 0.1 * np.sin(np.arange(12))
PAST, FUTURE = np.arange(12), np.arange(12, 17)


@given(staircases())
def test_age_cohort_reserve_equals_chain_ladder(values):
    triangle, expected = incremental(values), textbook_reserves(values)
    assert apc.forecast(triangle).reserves()["reserve"].iloc[:-1].to_numpy() == approx(expected)
    # Newton's method must find the same, without the closed form.
    fit = apc.fit(triangle)
    by_newton = replace(fit, _estimate=estimate_positive(fit._estimate.problem))
    assert forecast_from(by_newton, Choices()).reserves()["reserve"].iloc[:-1].to_numpy() == approx(
        expected
    )


@settings(max_examples=40)
@given(staircases(smallest=4), st.sampled_from(["AC", "APC", "AP", "Ad", "tP"]))
def test_origins_periods_and_cells_add_to_the_same_total(values, model):
    forecast = apc.forecast(incremental(values), model)
    by_origin, by_period = forecast.reserves(), forecast.cash_flows()
    sums = [
        by_origin["reserve"].iloc[:-1],
        by_period["cash_flow"].iloc[:-1],
        forecast.cells()["forecast"],
    ]
    assert [part.sum() for part in sums] == approx([by_origin.loc["Total", "reserve"]] * 3)
    assert by_origin.loc["Total", "se"] == approx(by_period.loc["Total", "se"])
    assert forecast.cells()["se"].iloc[-1] == approx(by_period["se"].iloc[-2])


@settings(max_examples=40)
@given(st.sampled_from(list(METHODS)), st.lists(st.floats(-3, 3), min_size=3, max_size=3))
def test_forecast_ignores_levels_and_a_trend_moved_between_effects(taylor_ashe, method, moves):
    fit = apc.fit(taylor_ashe, "APC")
    a, b, d = moves
    steps = np.arange(10)
    group = np.concatenate([a + d * steps, b + d * steps, -a - b - d * steps])
    moved = replace(fit, _estimate=replace(fit._estimate, effects=fit._estimate.effects + group))
    before, after = (
        forecast_from(f, Choices(extrapolation=method)).reserves(detail=True) for f in (fit, moved)
    )
    assert after.to_numpy() == approx(before.to_numpy(), rel=1e-5)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("model", ["AC", "APC"])
def test_forecasts_do_not_depend_on_the_currency_unit(taylor_ashe, model, scale):
    scaled = apc.forecast(incremental(array() * scale), model).reserves().to_numpy() / scale
    assert scaled == approx(apc.forecast(taylor_ashe, model).reserves().to_numpy(), rel=1e-5)


def test_autoregressive_paths_agree_with_statsmodels():
    expected = AutoReg(EFFECTS, 1, trend="ct").fit().forecast(5)
    assert extrapolate(METHODS["ar1_trend"], PAST, EFFECTS, FUTURE).path == approx(expected)
    bends = AutoReg(np.diff(EFFECTS, 2), 1, trend="n").fit().forecast(5)
    expected = EFFECTS[-1] + np.cumsum(EFFECTS[-1] - EFFECTS[-2] + np.cumsum(bends))
    assert extrapolate(METHODS["ar1_i2"], PAST, EFFECTS, FUTURE).path == approx(expected)


@pytest.mark.parametrize("method", METHODS.values())
@pytest.mark.parametrize("periods", [PAST, np.delete(PAST, [4, 5])])
def test_the_jacobian_of_a_path_is_its_derivative(method, periods):
    def path(effects):
        return extrapolate(method, periods, effects, FUTURE).path

    effects = EFFECTS[periods]
    slopes = [(path(effects + h) - path(effects - h)) / 2e-6 for h in 1e-6 * np.eye(len(periods))]
    jacobian = extrapolate(method, periods, effects, FUTURE).jacobian
    assert jacobian == approx(np.transpose(slopes), abs=1e-6)


def test_a_random_walk_errs_by_its_steps_and_by_its_drift():
    shocks = extrapolate(METHODS["drift"], PAST, EFFECTS, FUTURE).shocks
    h = np.arange(1, 6)
    assert shocks @ shocks.T == approx(np.minimum.outer(h, h) + np.outer(h, h) / 11)


def test_innovations_are_independent_even_across_a_gap():
    periods = np.delete(PAST, [4, 5])
    loadings = extrapolate(METHODS["drift"], periods, EFFECTS[periods], FUTURE).innovations
    walk = np.minimum.outer(periods, periods)
    assert loadings @ walk @ loadings.T == approx(np.eye(8), abs=1e-9)


def test_the_parts_of_a_calendar_forecasts_error_add_up(taylor_ashe):
    row = apc.forecast(taylor_ashe, "APC").reserves(detail=True).loc["Total"]
    parts = row[["se_process", "se_estimation", "se_extrapolation"]]
    assert (parts > 0).all()
    assert np.square(parts).sum() == approx(row["se"] ** 2)


@pytest.mark.slow
def test_calendar_intervals_hold_a_strong_random_walk():
    assert 0.84 < coverage(walk=0.15, noise_share=0.01, triangles=400) < 0.95


@pytest.mark.slow
@pytest.mark.parametrize("walk", WALKS)
@pytest.mark.parametrize("noise_share", NOISE_SHARES)
def test_calendar_intervals_cover_86_to_94_per_cent(walk, noise_share):
    found = coverage(walk, noise_share, triangles=2000, seed=1)
    monte_carlo_error = np.sqrt(found * (1 - found) / 2000)
    assert 0.86 - 2 * monte_carlo_error < found < 0.94 + 2 * monte_carlo_error


@pytest.mark.parametrize("method", ["random walk", "constant", "ar1"])
def test_non_invariant_extrapolations_are_refused_with_the_reason(taylor_ashe, method):
    with pytest.raises(apc.ApcError, match="arbitrary choice"):
        apc.forecast(taylor_ashe, "APC", extrapolation=method)


@pytest.mark.parametrize("model", ["AC", "APC"])
def test_inflation_compounds_and_its_last_rate_carries_on(taylor_ashe, model):
    base = apc.forecast(taylor_ashe, model).cash_flows().iloc[:-1]
    inflated = apc.forecast(taylor_ashe, model, inflation="10%, 2%").cash_flows().iloc[:-1]
    factors = 1.1 * 1.02 ** np.arange(9)
    assert inflated.to_numpy() == approx(base.to_numpy() * factors[:, None])


def test_the_lognormal_intercept_correction_does_not_add_the_mean_factor_twice(taylor_ashe):
    options = {"family": "lognormal", "intercept_correction": True}
    median = apc.forecast(taylor_ashe, "APC", hypothesis="linear calendar", **options)
    mean = apc.forecast(taylor_ashe, "AC", **options)
    assert mean.reserves()["reserve"].to_numpy() == approx(median.reserves()["reserve"])


def test_constant_inflation_leaves_the_chain_ladder_and_apc_in_agreement():
    periods = np.add.outer(np.arange(6), np.arange(6))
    square = np.outer(np.linspace(90, 130, 6), 0.6 ** np.arange(6)) * 1.08**periods
    triangle = incremental(np.where(periods > 5, np.nan, square))
    assert [total(triangle, "AC"), total(triangle, "APC")] == approx(
        [square[periods > 5].sum()] * 2
    )


def test_a_full_square_is_not_given_a_reserve_of_zero():
    with pytest.raises(apc.ApcError, match=r"set the option valuation.*2010"):
        total(incremental(np.nan_to_num(array(), nan=5)))
    assert total(incremental(np.nan_to_num(array(), nan=5), valuation=2010)) == approx(RESERVE)
