import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

import apc_engine as apc
from tests.triangles import array, indicators

SEEN = ~np.isnan(array().ravel())
COHORT, AGE = (numbers[SEEN] for numbers in np.indices((10, 10)).reshape(2, -1))
OWN = "development 1 = 0 | origin 1 = 0.5 | calendar 1 = 0 | calendar 4 = calendar 5"


def parts(effects):
    estimates = effects["estimate"]
    scale = effects.index.get_level_values("effect")
    return [estimates[scale == name].to_numpy() for name in ("development", "calendar", "origin")]


@pytest.mark.parametrize(
    "options",
    [{"identification": "sum_to_zero"}, {"identification": "intrinsic"}, {"constraints": OWN}],
)
def test_ad_hoc_effects_are_marked_and_add_up_to_the_predictor(taylor_ashe, options):
    fit = apc.fit(taylor_ashe, "APC")
    effects = fit.effects(**options)
    age, period, cohort = parts(effects)
    predictor = effects["estimate"].iloc[0] + age[AGE] + period[AGE + COHORT] + cohort[COHORT]
    assert predictor == approx(np.log(fit.residuals()["fitted"]))
    assert effects["ad_hoc"].all() and not fit.effects()["ad_hoc"].any()
    if "constraints" in options:
        assert (age[0], cohort[0], period[0], period[3]) == approx((0, 0.5, 0, period[4]))
    else:
        assert (age.sum(), period.sum(), cohort.sum()) == approx((0, 0, 0), abs=1e-9)


@pytest.mark.filterwarnings("ignore:.*rank-deficient")
def test_the_intrinsic_estimator_is_the_moore_penrose_solution(taylor_ashe):
    coding = np.vstack([np.eye(9), -np.ones(9)])
    design = np.hstack([np.ones((55, 1)), coding[AGE], coding[AGE + COHORT], coding[COHORT]])
    peer = sm.OLS(np.log(array().ravel()[SEEN]), design).fit(method="pinv")
    effects = apc.fit(taylor_ashe, "APC", "lognormal").effects("intrinsic")
    kept = np.delete(np.arange(31), [10, 20, 30])
    assert effects["estimate"].to_numpy()[kept] == approx(peer.params)
    assert effects["se"].to_numpy()[kept] == approx(peer.bse)


@pytest.mark.parametrize(
    "constraints", ["origin 1 = 0", OWN.replace("calendar 4 = calendar 5", "origin 1 = 0")]
)
def test_constraints_that_do_not_identify_are_refused(taylor_ashe, constraints):
    with pytest.raises(apc.ApcError, match="exactly 4 equations"):
        apc.fit(taylor_ashe, "APC").effects(constraints=constraints)


def peer(*columns, offset=None):
    design = np.column_stack([indicators(array(), "age")[SEEN], *columns])
    return sm.GLM(array().ravel()[SEEN], design, sm.families.Poisson(), offset=offset).fit()


def test_a_quadratic_effect_is_a_regression_on_the_square(taylor_ashe):
    expected = peer(COHORT, COHORT**2)
    table = apc.deviance_table(taylor_ashe, against="AC", hypothesis="quadratic origin")
    assert table.iloc[1][["deviance", "df"]].tolist() == approx([expected.deviance, 43])
    assert table["F"].iloc[1] == approx((expected.deviance - 1903014.0045) / 7 / 52861.5001)
    cohort, age = np.nonzero(np.isnan(array()))
    future = expected.predict(np.column_stack([np.eye(10)[age], cohort, cohort**2]))
    forecast = apc.forecast(taylor_ashe, hypothesis="quadratic origin")
    assert forecast.reserves().loc["Total", "reserve"] == approx(future.sum())


def test_a_calendar_trend_breaks_into_the_named_period(taylor_ashe):
    # The step from period 5 to period 6 is the first with the new trend.
    expected = peer(np.eye(10)[COHORT][:, 1:], np.maximum(AGE + COHORT + 1 - 5, 0))
    fit = apc.fit(taylor_ashe, "APC", hypothesis="calendar breaks at 6")
    assert (fit.deviance, fit.df) == approx((expected.deviance, 35))
    assert fit.parameters().loc["DD calendar 6", "estimate"] == approx(expected.params[-1])


def test_a_matrix_with_a_right_hand_side_is_an_offset(taylor_ashe):
    rows = np.zeros((9, 20))
    rows[0, 2], rows[0, -1] = 1, 0.05  # the origin slope is 5%
    rows[1:, 11:19] = np.eye(8)  # and never changes
    fit = apc.fit(taylor_ashe, hypothesis=rows)
    assert fit.deviance == approx(peer(offset=0.05 * COHORT).deviance)
    in_words = apc.fit(taylor_ashe, hypothesis="origin slope = 0.05 and linear origin")
    assert in_words.deviance == approx(fit.deviance)


def test_a_linear_calendar_effect_is_the_chain_ladder(taylor_ashe):
    restricted = apc.forecast(taylor_ashe, "APC", hypothesis="linear calendar").reserves()
    assert restricted.to_numpy() == approx(apc.forecast(taylor_ashe).reserves().to_numpy())


def test_under_poisson_a_hypothesis_has_a_chi_squared_test():
    from scipy.stats import chi2

    counts = np.where(np.isnan(array()), np.nan, np.random.default_rng(1).poisson(40, (10, 10)))
    triangle = apc.read_triangle(counts, cumulative=False)
    row = apc.deviance_table(triangle, "poisson", hypothesis="quadratic calendar").iloc[1]
    assert row["p_value"] == approx(chi2.sf(row["LR"], 7))


@pytest.mark.parametrize(
    ("hypothesis", "message"),
    [
        ("cubic origin", "not understood"),
        ("linear calendar", "does not have"),
        ("origin breaks at 2", "cannot break at '2'"),
        ("DD origin 33 = 0", "Did you mean DD origin 3"),
        ([[1, 2, 3]], "has 3 numbers, but AC has 19"),
        ("origin slope = 0 | origin slope = 1", "contradict"),
    ],
)
def test_a_bad_hypothesis_is_refused(taylor_ashe, hypothesis, message):
    with pytest.raises(apc.ApcError, match=message):
        apc.fit(taylor_ashe, hypothesis=hypothesis)
