import numpy as np
import pytest
from pytest import approx

import apc_engine as apc
from apc_engine.forecast.extrapolation import METHODS
from apc_engine.forecast.projection import project
from apc_engine.forecast.refitting import chain_ladder_refit, one_step_refit
from tests.triangles import array, incremental, textbook_reserves

SEEN = ~np.isnan(array())


def bootstrap(triangle, model="AC", method="bootstrap", **options):
    return apc.forecast(triangle, model, method, **options)


def test_the_bootstrap_agrees_with_a_plain_loop_written_from_england_2002(taylor_ashe):
    fitted = apc.fit(taylor_ashe).fitted().to_numpy()
    residuals = ((array() - fitted) / np.sqrt(fitted))[SEEN] * np.sqrt(55 / 36)
    dispersion, rng, totals = np.mean(residuals**2), np.random.default_rng(0), []
    for _ in range(4000):
        pseudo = fitted + np.sqrt(fitted) * rng.choice(residuals, (10, 10))
        totals.append(rng.gamma(textbook_reserves(pseudo).sum() / dispersion, dispersion))
    row = bootstrap(taylor_ashe).reserves(detail=True).loc["Total"]
    assert row["mean"] == approx(np.mean(totals), rel=0.01)
    assert (row["se"], row["q95"]) == approx((np.std(totals), np.quantile(totals, 0.95)), rel=0.04)


def test_the_batched_refit_is_the_chain_ladder_of_each_resample(taylor_ashe):
    projection = project(apc.fit(taylor_ashe), METHODS["drift"])
    pseudo = array()[..., None] * np.random.default_rng(1).uniform(-0.2, 2, (10, 10, 5))
    means, valid = chain_ladder_refit(projection)(pseudo[SEEN], None)
    assert valid.all()
    assert means.sum(axis=0) == approx([textbook_reserves(pseudo[..., n]).sum() for n in range(5)])


def test_the_one_step_refit_is_the_full_refit_to_first_order(taylor_ashe):
    fit = apc.fit(taylor_ashe, "APC")
    projection = project(fit, METHODS["drift"])
    pseudo = fit.fitted().to_numpy() * np.random.default_rng(2).normal(1, 0.01, (10, 10))

    class NoShocks:
        standard_normal = staticmethod(np.zeros)

    means, _ = one_step_refit(projection)(pseudo[SEEN][:, None], NoShocks)
    exact = apc.forecast(incremental(pseudo), "APC").cells()["forecast"].to_numpy()
    assert np.abs(means[:, 0] / exact - 1).max() < np.abs(projection.mean / exact - 1).max() / 50


@pytest.mark.parametrize("method", ["bootstrap", "parametric"])
@pytest.mark.parametrize("model", ["AC", "APC", "Ad"])
def test_with_little_noise_simulation_agrees_with_the_delta_method(taylor_ashe, model, method):
    fitted = apc.fit(taylor_ashe).fitted().to_numpy()
    walk = np.exp(np.cumsum(np.random.default_rng(3).normal(0, 0.02, 19)))
    quiet = (fitted + (array() - fitted) / 20) * walk[np.add.outer(np.arange(10), np.arange(10))]
    triangle = incremental(quiet)
    simulated, analytic = bootstrap(triangle, model, method), apc.forecast(triangle, model)
    assert simulated.reserves()["se"].to_numpy() == approx(analytic.reserves()["se"], rel=0.05)
    assert simulated.cash_flows()["se"].to_numpy() == approx(analytic.cash_flows()["se"], rel=0.05)


def test_the_same_seed_gives_the_same_figures_on_any_number_of_cores(taylor_ashe, monkeypatch):
    tables = []
    for cores in (1, 4):
        monkeypatch.setattr("os.cpu_count", lambda cores=cores: cores)
        tables.append(bootstrap(taylor_ashe).reserves())
    assert tables[0].equals(tables[1])
    assert not tables[0].equals(bootstrap(taylor_ashe, seed=2).reserves())


def test_the_monte_carlo_error_is_the_spread_between_seeds(taylor_ashe):
    rows = [
        bootstrap(taylor_ashe, simulations=1000, seed=seed).reserves(detail=True).loc["Total"]
        for seed in range(60)
    ]
    spread = np.std([row["q95"] for row in rows])
    assert np.mean([row["mc_error_q95"] for row in rows]) == approx(spread, rel=0.25)


def test_resamples_with_a_denominator_that_is_not_positive_are_counted_and_left_out():
    _ = np.nan
    values = [[30, 90, 10, 5], [2, 60, 45, _], [40, 20, _, _], [10, _, _, _]]
    forecast = bootstrap(incremental(values), simulations=2000)
    dropped = 2000 - forecast._by_origin.draws.shape[1]
    assert dropped > 0
    assert f"{dropped} of them had a denominator that was not positive" in " ".join(forecast.notes)


def test_simulated_squares_have_the_fitted_mean_and_dispersion(taylor_ashe):
    fit = apc.fit(taylor_ashe)
    squares = apc.simulate(fit, 20_000, seed=1)
    assert squares.mean(axis=0)[SEEN] == approx(fit.fitted().to_numpy()[SEEN], rel=0.03)
    assert squares[:, ~SEEN].sum(axis=1).mean() == approx(18_680_856, rel=0.002)
    assert (squares.var(axis=0) / squares.mean(axis=0)).mean() == approx(fit.dispersion, rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"simulations": 1_000_001}, "from 1 to 1,000,000"),
        ({"simulations": 10}, "100 or more"),
        ({"family": "lognormal"}, "families odp and poisson"),
    ],
)
def test_what_cannot_be_simulated_is_refused(taylor_ashe, options, message):
    with pytest.raises(apc.ApcError, match=message):
        bootstrap(taylor_ashe, **options)
