from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import apc_engine as apc
from apc_addin.samples import TAYLOR_ASHE
from tests.triangles import CUMULATIVE, RESERVE, array, labelled, textbook_reserves

METHODS = [
    {},
    {"model": "APC"},
    {"method": "bootstrap", "simulations": 500},
    {"method": "mack", "tail": "exponential"},
    {"method": "cape_cod", "premium": 9e6, "tail": 1.1},
    {"tail": 1.05, "inflation": 0.02},
]


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize(("timing", "lag"), [("middle", 0.5), ("end", 1)])
def test_every_method_discounts_its_own_cash_flows(taylor_ashe, options, timing, lag):
    forecast = apc.forecast(taylor_ashe, **options)
    flows = forecast.cash_flows()["cash_flow"].iloc[:-1].to_numpy()
    years = np.arange(len(flows)) + lag
    spot = np.interp(years, [1, 2, 3], [-0.005, 0.01, 0.03])
    found = forecast.discounted("-0.5%, 1%, 3%", timing).loc["Total"]
    assert found["discounted"] == approx(flows @ (1 + spot) ** -years)
    undiscounted = forecast.discounted(0).iloc[:, 1:].to_numpy()
    assert undiscounted == approx(
        forecast.reserves().drop(columns=["latest", "ultimate"]).to_numpy(), nan_ok=True
    )


def test_quarters_are_discounted_for_quarters():
    origins = [f"{2020 + k // 4}Q{k % 4 + 1}" for k in range(10)]
    forecast = apc.forecast(apc.read_triangle(labelled(CUMULATIVE, origins, range(3, 31, 3))))
    flows = forecast.cash_flows()["cash_flow"].iloc[:-1].to_numpy()
    assert forecast.discounted(0.1).loc["Total", "discounted"] == approx(
        flows @ 1.1 ** -((np.arange(9) + 0.5) / 4)
    )


def test_errors_with_a_tail_and_a_discount_agree_with_simulation(taylor_ashe):
    fitted = apc.fit(taylor_ashe).fitted().to_numpy()
    quiet = apc.read_triangle(fitted + (array() - fitted) / 20, cumulative=False)
    analytic, simulated = (
        apc.forecast(quiet, method=m, tail=1.3) for m in ("analytic", "parametric")
    )
    for table in (lambda f: f.cash_flows(), lambda f: f.discounted(0.08)):
        assert table(analytic)["se"].to_numpy() == approx(
            table(simulated)["se"].to_numpy(), rel=0.04, abs=1e-3
        )


def test_a_tail_on_a_trapezoid_is_paid_in_full_by_the_old_origins_too():
    triangle = apc.read_triangle([row[:6] for row in CUMULATIVE], cumulative=True)
    plain, tailed = (apc.forecast(triangle, tail=tail) for tail in (None, 1.2))
    assert tailed.reserves()["ultimate"].to_numpy() == approx(
        1.2 * plain.reserves()["ultimate"].to_numpy()
    )
    assert tailed.cash_flows().iloc[-1, :2].tolist() == approx(
        tailed.reserves().iloc[-1][["reserve", "se"]].tolist()
    )


def test_risk_adjustments_are_those_of_the_t_distribution(taylor_ashe):
    table = apc.forecast(taylor_ashe).risk_adjustment([0.75], booked="21,000,000")
    t = stats.t(36, RESERVE, 2_952_921.05)
    above = RESERVE + 2_952_921.05 * stats.t(36).expect(lb=stats.t.ppf(0.75, 36), conditional=True)
    assert table["amount"].tolist() == approx([t.ppf(0.75), above, 21e6])
    assert table.loc["Booked", ["level", "margin"]].tolist() == approx(
        [t.cdf(21e6), 21e6 - RESERVE]
    )
    simulated = apc.forecast(taylor_ashe, method="bootstrap").risk_adjustment([0.75], discount=0.03)
    assert simulated["amount"].tolist() == approx(
        apc.forecast(taylor_ashe).risk_adjustment([0.75], discount=0.03)["amount"].tolist(),
        rel=0.03,
    )


def test_actual_against_expected_uses_only_what_was_known(taylor_ashe):
    table = apc.actual_vs_expected(taylor_ashe)
    earlier = array([row[:-1] for row in TAYLOR_ASHE[:-1]])
    before = apc.forecast(apc.read_triangle(earlier, cumulative=False))
    actual = sum(row[-1] for row in TAYLOR_ASHE[1:-1])
    expected, se = before.cash_flows().iloc[0, :2]
    percentile = stats.t.cdf((actual - expected) / se, 28)
    assert table.loc["Total"].iloc[:4].tolist() == approx(
        [actual, expected, actual - expected, percentile]
    )
    old = np.nansum(earlier, axis=1) + textbook_reserves(earlier)
    new = np.nansum(array(), axis=1) + textbook_reserves(array())
    assert table["movement"].iloc[:9].to_numpy() == approx(new[:9] - old)
    assert table["expected"].isna().tolist() == [True, *[False] * 8, True, False]


@pytest.mark.parametrize("options", METHODS)
def test_actual_against_expected_works_for_every_method(taylor_ashe, options):
    table = apc.actual_vs_expected(taylor_ashe, **options)
    assert table["expected"].iloc[:-1].sum() == approx(table.loc["Total", "expected"])


def test_the_comparison_has_every_method_and_explains_those_that_it_lacks(taylor_ashe):
    table = apc.compare(taylor_ashe, premium=9e6, diagonals=3)
    assert table.loc["Total", ["AC", "APC"]].tolist() == approx([RESERVE, 18_194_375.567])
    assert (
        table["mack"].tolist()
        == apc.forecast(taylor_ashe, diagonals=3).reserves()["reserve"].tolist()
    )
    assert table.isna().all().tolist() == [False] * 4 + [True, True, False]
    assert "bf: Bornhuetter-Ferguson needs the option loss_ratio" in table.attrs["notes"][0]


def test_an_incurred_triangle_gives_ibnr():
    assert (
        "reserve is IBNR" in apc.forecast(apc.read_triangle([["Incurred"], *labelled()])).notes[-1]
    )
    assert apc.forecast(apc.read_triangle([["Paid, by year incurred"], *labelled()])).notes == ()


SEGMENTS = [["Line", "AY", "Lag", "Cumulative paid"]] + [
    [line, 2015 + k, i, "#REF!" if (line, k, i) == ("Bad", 2, 2) else scale * x]
    for line, scale in (("Motor", 3), ("Bad", 1), ("Fire", 4))
    for k, row in enumerate(CUMULATIVE)
    for i, x in enumerate(row)
]


def test_a_bad_segment_is_reported_in_its_row_and_totals_state_their_assumption():
    steps = []
    table = apc.portfolio(SEGMENTS, progress=lambda *step: steps.append(step))
    assert table["reserve"].tolist() == approx(
        [3 * RESERVE, np.nan, 4 * RESERVE] + [7 * RESERVE] * 2, nan_ok=True
    )
    assert table["se"].iloc[-2:].tolist() == approx([5 * 2_952_921.05, 7 * 2_952_921.05])
    assert "#REF!" in table.loc["Bad", "problem"] and "Only 2 of the 3" in table["problem"].iloc[-1]
    assert steps == [(1, 3), (2, 3), (3, 3)]


def test_any_executor_gives_the_same_table():
    with ProcessPoolExecutor(2) as pool:
        assert apc.portfolio(SEGMENTS, executor=pool, method="mack").equals(
            apc.portfolio(SEGMENTS, method="mack")
        )
