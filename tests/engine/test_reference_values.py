"""Against R apc, R ChainLadder and Python apc, at the tolerance that their README states."""

import numpy as np
import pytest
from pytest import approx

import apc_engine as apc
from apc_engine.model.encompassing import encompassing_test
from tests.triangles import array, incremental, reference, reference_triangle

TRIANGLES = "taylor_ashe barnett_zehnwirth vnj_paid vnj_counts xl_casualty mw2008 mw2014 uk_motor"
TRIANGLES = TRIANGLES.split()
FAMILIES = {
    "odp": "odp",
    "log_normal": "lognormal",
    "poisson_response": "poisson",
    "poisson_dose_response": "poisson",
    "log_normal_rates": "lognormal",
}
CASES = [(name, "odp") for name in TRIANGLES]
CASES += [(name, "log_normal") for name in TRIANGLES if name != "vnj_counts"]
AIDS = [("aids_reporting_delay", "odp"), ("aids_reporting_delay", "poisson_response")]
TABLES = [
    (name, block)
    for name in (
        *("belgian_lung", "italian_bladder", "japanese_breast", "us_prostate"),
        *("women_denmark", "women_norway"),
    )
    for block in ("poisson_dose_response", "poisson_response", "log_normal_rates")
] + [("ew_male", "poisson_dose_response")]


def close(expected):
    return approx(np.nan if expected is None else expected, rel=1e-6, abs=1e-7, nan_ok=True)


def load(shared, name, block):
    if (name, block) not in TABLES:
        expected = reference(shared, name if name.startswith("aids") else f"triangle_{name}")
        return reference_triangle(shared, name), FAMILIES[block], expected[block]
    expected = reference(shared, f"mortality_{name}")
    cases, dose = (shared / "reference/data" / file for file in expected["data"])
    table = apc.read_table(
        cases, None if block == "poisson_response" else dose, ages=expected.get("ages_used")
    )
    return table, FAMILIES[block], expected[block]


def our_name(data, name):
    """DD_age_0.50 is our 'DD development 0.5'."""
    words = name.replace("_", " ").split()
    words = [data._SCALE_NAMES.get(w, f"{float(w):g}" if w[0].isdigit() else w) for w in words]
    return " ".join(words)


@pytest.mark.parametrize(("name", "block"), CASES + AIDS + TABLES)
def test_deviance_tables_match(shared, name, block):
    data, family, expected = load(shared, name, block)
    for key in (key for key in expected if key.startswith("deviance_table")):
        table = apc.deviance_table(data, family, against=key.partition("_vs_")[2] or "APC")
        assert set(expected[key]) <= set(table.index)
        cells = data._observed.sum()
        table["minus2logL"] = cells * (np.log(2 * np.pi * table["deviance"] / cells) + 1)
        names = (
            {"p_F": "p_value", "p_LR": "p_value"} if family != "lognormal" else {"p_F": "p_value"}
        )
        names |= {n: n for n in ("deviance", "df", "F", "LR", "p_chi2", "minus2logL")}
        for model, row in expected[key].items():
            for theirs in row.keys() & names.keys():
                assert table.loc[model, names[theirs]] == close(row[theirs]), (key, model, theirs)


@pytest.mark.parametrize(("name", "block"), CASES + AIDS + TABLES)
def test_parameters_and_effects_match(shared, name, block):
    data, family, expected = load(shared, name, block)
    models = [model for model in expected if "canonical" in expected[model]]
    assert models or block == "log_normal_rates"
    for model in models:
        fit = apc.fit(data, model, family)
        effects = fit.effects()
        tables = {"canonical": fit.parameters(), "detrended": effects}
        tables["first_differences"] = fit.effects("differences")
        assert len(tables["canonical"]) == len(expected[model]["canonical"])
        for kind in tables.keys() & expected[model].keys():
            ours = tables[kind]
            if kind != "canonical":
                ours.index = [b if a == "plane" else f"{a} {b}" for a, b in ours.index]
            for key, row in expected[model][kind].items():
                if (kind, key) == ("first_differences", "level"):
                    continue
                short = (
                    key if kind == "canonical" else key.removeprefix("SS_DD_").removeprefix("D_")
                )
                found = ours.loc[our_name(data, short)]
                assert found["estimate"] == close(row["estimate"]), (model, kind, key)
                is_tied_down = row == {"estimate": 0, "se": None}
                assert found["se"] == close(0 if is_tied_down else row["se"]), (model, kind, key)


def assert_sums_match(forecast, expected):
    levels = (0.95, 0.995)
    by_origin = forecast.reserves(levels, detail=True).rename(columns={"reserve": "point"})
    by_period = forecast.cash_flows(levels, detail=True).rename(columns={"cash_flow": "point"})
    rows = [(by_origin.loc["Total"], expected["total"])]
    rows += [(by_origin.loc[float(k)], row) for k, row in expected["by_cohort"].items()]
    rows += [(by_period.loc[float(k)], row) for k, row in expected["by_period"].items()]
    names = {"point": "point", "se": "se", "se_proc": "se_process", "q95": "q95", "q995": "q99.5"}
    for ours, theirs in rows:
        theirs = theirs if isinstance(theirs, dict) else {"point": theirs}
        for name in theirs.keys() & names.keys():
            assert ours[names[name]] == close(theirs[name]), (ours.name, name)
        if "se_est" in theirs:
            assert ours["se_estimation"] == close(
                np.hypot(theirs["se_est"], theirs.get("se_tau", 0))
            )


@pytest.mark.parametrize(("name", "block"), CASES + AIDS)
def test_age_cohort_forecasts_match(shared, name, block):
    data, family, expected = load(shared, name, block)
    expected = expected["AC"]["forecast"]
    forecast = apc.forecast(data, family=family)
    assert_sums_match(forecast, expected)
    # The first age still to come is a single cell.
    age, cell = next(iter(expected["by_age"].items()))
    found = forecast.cells().loc[data.origins[-1], float(age)]
    assert (found["forecast"], found["se"]) == close((cell["point"], cell["se"]))
    if "intercept_correction" in expected:
        corrected = apc.forecast(data, family=family, intercept_correction=True).reserves().iloc[-1]
        point = expected["total"]["point"] * expected["intercept_correction"]
        assert (corrected["reserve"], corrected["se"]) == close((point, expected["total"]["se"]))


@pytest.mark.parametrize(("name", "block"), CASES)
@pytest.mark.parametrize(("ours", "theirs"), [("trend", "I0"), ("drift", "I1"), ("i2", "I2")])
def test_calendar_forecasts_follow_the_paper(shared, name, block, ours, theirs):
    data, family, expected = load(shared, name, block)
    forecast = apc.forecast(data, "APC", family=family, extrapolation=ours)
    assert_sums_match(forecast, expected["APC"]["forecast_all_periods"][theirs])


@pytest.mark.parametrize("name", [*TRIANGLES, "raa"])
def test_tweedie_forecasts_match(shared, name):
    data, expected = reference_triangle(shared, name), reference(shared, f"triangle_{name}")
    blocks = [block for key, block in expected["tweedie"].items() if key.startswith("p=")]
    assert blocks
    for block in blocks:
        options = {"family": "tweedie", "power": block["var_power"]}
        fit = apc.fit(data, **options)
        assert (fit.df, fit.dispersion) == close((block["df"], block["pearson_dispersion"]))
        assert fit.deviance == close(block["deviance"])
        assert_sums_match(apc.forecast(data, **options), block)


def test_raa_with_its_negative_cell_falls_back_on_pearson(shared):
    forecast = apc.forecast(reference_triangle(shared, "raa"))
    assert_sums_match(forecast, reference(shared, "triangle_raa")["tweedie"]["p=1"])
    assert "Pearson" in forecast.notes[0]


@pytest.mark.parametrize(
    ("case", "cells", "value"),
    [
        ("zero_column_8", np.s_[:3, 7], 0),
        ("zero_column_10", np.s_[0, 9], 0),
        ("zero_cell_origin3_dev4", np.s_[2, 3], 0),
        ("missing_cell_origin3_dev4", np.s_[2, 3], np.nan),
    ],
)
def test_zero_and_missing_cells_reduce_the_degrees_of_freedom(shared, case, cells, value):
    values = array()
    values[cells] = value
    expected, triangle = reference(shared, "edge_cases_taylor_ashe")[case], incremental(values)
    fit, found = apc.fit(triangle), apc.forecast(triangle).reserves().loc["Total"]
    assert (fit.df, fit.deviance) == close((expected["df_reduced"], expected["deviance"]))
    assert found["reserve"] == close(expected["total_point"])
    assert found["se"] == close(expected["total_se_df_reduced"])


def test_bartlett_and_f_tests_match(shared):
    checked = 0
    for name, splits in reference(shared, "tests_bartlett_f").items():
        for split in splits.values() if name != "source" else ():
            text = " | ".join(
                ", ".join(f"{scale} {low} to {high}" for scale, (low, high) in part.items())
                for part in split["subsamples"]
            )
            for block in split.keys() & FAMILIES.keys():
                for model, expected in split[block].items():
                    fit = apc.fit(reference_triangle(shared, name), model, FAMILIES[block])
                    bartlett, f_test = apc.diagnostics(fit, text).iloc[:2].itertuples(index=False)
                    theirs = expected["bartlett"]
                    assert (bartlett.statistic, bartlett.p_value) == close(
                        (theirs["B"], theirs["p"])
                    )
                    assert f_test == close(
                        tuple(expected["F"][k] for k in ("F", "df1", "df2", "p"))
                    )
                    checked += 1
    assert checked == 40


def test_encompassing_tests_match(shared):
    checked = 0
    for name, models in reference(shared, "tests_encompassing_r").items():
        for model, cases in models.items() if name != "source" else ():
            problem = apc.fit(reference_triangle(shared, name), model)._estimate.problem
            for key, expected in cases.items():
                found = encompassing_test(problem, *(part.split("=")[1] for part in key.split(",")))
                assert found.statistic == close(expected["R"])
                assert found.p_odp == approx(expected["p_null_odp"], abs=1e-5)
                assert found.p_lognormal == approx(expected["p_null_log_normal"], abs=1e-5)
                checked += 1
    assert checked > 60
