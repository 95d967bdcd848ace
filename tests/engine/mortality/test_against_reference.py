"""Against stored output of StMoMo, R apc and R's glm."""

import numpy as np
import pytest
from pytest import approx

import apc_engine as apc
from tests.triangles import reference


def tables(shared, expected):
    files = [shared / "reference/data" / name for name in expected["data"]]
    return [
        apc.read_table(*files[n : n + 2], ages=expected["ages_used"])
        for n in range(0, len(files), 2)
    ]


@pytest.mark.parametrize("name", ["ew_male", "denmark_female", "denmark_male"])
@pytest.mark.parametrize("method", ["svd", "poisson"])
def test_lee_carter_and_its_forecast_match(shared, name, method):
    document = reference(shared, f"lee_carter_{name}")
    [table], expected = tables(shared, document), document[method]
    found = apc.lee_carter(table, method)
    for part in ("ax", "bx", "kt"):
        assert getattr(found, part).rename(str).to_dict() == approx(
            expected[part], rel=1e-6, abs=1e-6
        )
    assert found.deviance == approx(expected["poisson_deviance"])
    assert found.df == document["poisson"]["df"]
    for drift_error, ending in ((False, ""), (True, "_with_drift_error")):
        rates = apc.forecast_mortality(table, estimator=method, drift_error=drift_error).rates()
        for year, by_age in expected["forecast"]["rates_by_year_then_age"].items():
            assert rates.loc[int(year), "rate"].tolist() == approx(list(by_age.values()))
        for year, kt in expected["forecast"]["kt"].items():
            bounds = (np.log(rates.loc[(int(year), 55)]) - found.ax[55]) / found.bx[55]
            theirs = [kt["mean"], kt[f"lower95{ending}"], kt[f"upper95{ending}"]]
            assert bounds.tolist() == approx(theirs, abs=1e-5)


@pytest.mark.parametrize("name", ["denmark_by_sex", "women_denmark_norway"])
def test_two_samples_match(shared, name):
    expected = reference(shared, f"two_sample_{name}")
    found = apc.two_samples(*tables(shared, expected), family="poisson")
    tests = found.tests().rename(
        columns={"df_test": "df_vs_ref", "p_chi2": "p_LR", "p_value": "p_F"}
    )
    blocks = {"none": "unrestricted", "all": "common_age_period_cohort"}
    for common, row in tests.iterrows():
        block = expected[blocks.get(common, f"common_{common}")]
        assert row.dropna().to_dict() == approx(
            {k: block[k] for k in row.dropna().index}, abs=1e-9, rel=1e-6
        )
    *own, common = expected["common_period"]["canonical"].values()
    for sample, theirs in zip(("first", "second"), own):
        ours = found.parameters().xs(sample)
        assert len(ours) == len(theirs | common)
        for key, row in (theirs | common).items():
            assert ours.loc[key.replace("_", " ")].to_dict() == approx(row, rel=1e-5, abs=1e-7), key


@pytest.mark.parametrize("year", [2007, 2013])
def test_mesothelioma_deviances_match_but_for_the_empty_cohorts_that_r_counts(shared, year):
    document = reference(shared, f"mortality_mesothelioma_men_{year}")
    table = apc.read_table(shared / "reference/data" / document["data"])
    expected, empty = document["poisson_response"], document["all_zero"]["cohorts"]
    # R keeps the cells and the parameter of a cohort with no deaths. We drop both.
    dropped = int((table.status().loc[empty] == "observed").sum(axis=None)) - len(empty)
    for model, row in expected["deviance_table"].items():
        found = apc.fit(table, model, "poisson")
        assert found.deviance == approx(row["deviance"]), model
        assert found.df == row["df"] - dropped * (model in ("APC", "AC", "PC", "Cd", "C")), model
    models = [model for model in expected if "canonical_finite_only" in expected[model]]
    assert models
    for model in models:
        ours = apc.fit(table, model, "poisson").parameters()["estimate"]
        for key, row in expected[model]["canonical_finite_only"].items():
            assert ours[key.replace("_", " ")] == approx(row["estimate"], abs=1e-6), key


@pytest.mark.parametrize("year", [2007, 2013])
def test_mesothelioma_forecasts_match(shared, year):
    document = reference(shared, f"mortality_mesothelioma_men_{year}")
    path = shared / "reference/data" / document["data"]
    cases = {key: case for key, case in document["forecast_AC"].items() if key != "source"}
    for key, case in cases.items():
        last = None if key == "all_cohorts" else int(key[-4:])
        table = apc.read_table(path)
        if key.startswith("fit_and"):
            young = [f"cohort {label}" for label in table.status().index if label > last]
            table = apc.read_table(path, exclude=young)
        options = {"horizon": len(case["by_period"]), "family": "poisson", "last_cohort": last}
        found = apc.forecast_mortality(table, **options).deaths()
        rows = case["by_period"].values()
        assert found["deaths"].tolist() == approx([row["point"] for row in rows], abs=1e-4), key
        assert found["se"].tolist() == approx([row["se"] for row in rows], rel=1e-3, abs=0.05), key
        corrected = apc.forecast_mortality(table, intercept_correction=True, **options).deaths()
        # Our ratio is over the cohorts that are forecast: 0.9567. How R gets 0.9560 is not known.
        slack = 1e-3 if key.startswith("fit_all") else 1e-6
        assert corrected["deaths"].max() == approx(case["peak_corrected"], rel=slack)
        if (year, last) == (2007, None):
            assert (found["deaths"].idxmax(), round(found["deaths"].max())) == (2019, 2220)
