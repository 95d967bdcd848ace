"""Judgement, tails, priors, Mack's tests and change of mesh, against chainladder-python."""

import chainladder as cl
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import apc_engine as apc

pytestmark = pytest.mark.filterwarnings("ignore")
SAMPLES = ["raa", "genins", "ukmotor"]


def both(name):
    peer = cl.load_sample(name)
    return peer, apc.read_triangle(peer.values[0, 0], cumulative=True)


def reserves(triangle, **options):
    return apc.forecast(triangle, **options).reserves()["reserve"].iloc[:-1].to_numpy()


def ibnr(model):
    return np.nan_to_num(model.ibnr_.values.ravel())


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(("average", "diagonals"), [("simple", None), ("volume", 3), ("simple", 4)])
def test_averages_and_their_errors_match(name, average, diagonals):
    peer, ours = both(name)
    developed = cl.Development(n_periods=diagonals or -1, average=average).fit_transform(peer)
    model = cl.MackChainladder().fit(developed)
    options = {"average": average, "diagonals": diagonals, "sigma": "log_linear"}
    assert reserves(ours, **options) == approx(ibnr(model))
    se = apc.forecast(ours, **options).reserves().loc["Total", "se"]
    assert se == approx(model.total_mack_std_err_.to_numpy().item())


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("tail", [1.05, "exponential", "inverse_power"])
@pytest.mark.parametrize("method", ["analytic", "mack"])
def test_tails_match_and_run_on_into_the_cash_flows(name, tail, method):
    peer, ours = both(name)
    estimator = cl.TailCurve(tail) if isinstance(tail, str) else cl.TailConstant(tail)
    expected = ibnr(cl.Chainladder().fit(estimator.fit_transform(peer)))
    assert reserves(ours, tail=tail, method=method) == approx(expected)
    flows = apc.forecast(ours, tail=tail, method=method).cash_flows()["cash_flow"]
    assert len(flows) == len(ours.ages) + 10 and flows.iloc[:-1].sum() == approx(expected.sum())


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("tail", [None, 1.04])
@pytest.mark.parametrize(
    ("method", "estimator"),
    [
        ("bf", cl.BornhuetterFerguson(0.7)),
        ("benktander", cl.Benktander(0.7, n_iters=2)),
        ("cape_cod", cl.CapeCod()),
    ],
)
def test_methods_from_a_premium_match(name, tail, method, estimator):
    peer, ours = both(name)
    premium = np.nanmax(peer.values) * np.linspace(1.4, 2, len(ours.origins))
    weights = peer.latest_diagonal.copy()
    weights.values = premium.reshape(weights.shape)
    model = estimator.fit(
        cl.TailConstant(tail).fit_transform(peer) if tail else peer, sample_weight=weights
    )
    assert reserves(ours, method=method, premium=premium, loss_ratio=0.7, tail=tail) == approx(
        ibnr(model)
    )


def test_macks_tests_give_his_figures_for_raa():
    peer, ours = both("raa")
    calendar, correlation = apc.mack_tests(ours).itertuples(index=False)
    theirs = peer.valuation_correlation(total=True)
    assert calendar[:2] == approx((theirs.z.values.item(), theirs.z_expectation.values.item()))
    assert calendar.sd**2 == approx(theirs.z_variance.values.item())
    theirs = peer.development_correlation()
    assert correlation.statistic == approx(theirs.t_expectation.values.item())
    assert correlation.sd**2 == approx(theirs.t_variance)


@pytest.mark.parametrize(("mesh", "grain"), [("quarter", "OQDQ"), ("year", "OYDY")])
@pytest.mark.parametrize("count", [36, 42])
def test_aggregation_matches_grain(mesh, grain, count):
    months, rng = pd.period_range("2020-01", periods=count, freq="M"), np.random.default_rng(0)
    rows = [(str(o), str(v), rng.gamma(5, 9)) for n, o in enumerate(months) for v in months[n:]]
    table = pd.DataFrame(rows, columns=["origin", "valuation", "paid"])
    peer = cl.Triangle(table, "origin", "valuation", "paid", cumulative=False).grain(grain)
    ours = apc.aggregate(apc.read_triangle(table, cumulative=False), mesh)
    assert list(ours.ages) == peer.development.tolist()
    assert ours.increments().to_numpy() == approx(peer.values[0, 0], nan_ok=True)
