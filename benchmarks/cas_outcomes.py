"""What happens to each real paid triangle of the CAS Schedule P data for 1998-2007.

    python benchmarks/cas_outcomes.py

The CSV is the one that ships with chainladder. Only the upper triangles are read.
"""

import importlib.util
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import apc_engine as apc

YEARS = range(1998, 2008)


def upper_triangles() -> Iterator[np.ndarray]:
    """Cumulative, for each company and line whose square is complete."""
    package = Path(importlib.util.find_spec("chainladder").origin).parent
    table = pd.read_csv(package / "utils/data/clrd2025.csv")
    table = table[table["AccidentYear"].isin(YEARS)].sort_values(["AccidentYear", "DevelopmentLag"])
    future = np.add.outer(np.arange(10), np.arange(10)) > 9
    for _, rows in table.groupby(["GRCODE", "LOB"]):
        if len(rows) == 100:
            yield np.where(future, np.nan, rows["CumPaidLoss"].to_numpy().reshape(10, 10))


def chain_ladder_reserve(cumulative: np.ndarray) -> float | None:
    """None where a factor has a denominator of zero."""
    sums = np.array([cumulative[: 9 - age, age : age + 2].sum(axis=0) for age in range(9)])
    if not sums[:, 0].all():
        return None
    factors = sums[:, 1] / sums[:, 0]
    return sum(cumulative[k, 9 - k] * (factors[9 - k :].prod() - 1) for k in range(10))


def survey() -> Counter[str]:
    counts: Counter[str] = Counter()
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        for cumulative in upper_triangles():
            frame = pd.DataFrame(cumulative, YEARS, range(12, 121, 12))
            triangle = apc.read_triangle(frame, cumulative=True)
            counts["Triangles"] += 1
            counts.update(_forecast_outcomes(triangle, "AC", chain_ladder_reserve(cumulative)))
            counts.update(_forecast_outcomes(triangle, "APC", None))
            counts.update(_deviance_outcomes(triangle))
    return counts


def _refusal(job: str, error: apc.ApcError) -> str:
    causes = ("runs away", "diagonals with positive amounts", "forecast none", "fit none")
    return f"{job}: refused, {next((c for c in causes if c in str(error)), error)}"


def _forecast_outcomes(triangle: apc.Triangle, model: str, ladder: float | None) -> Iterator[str]:
    if ladder is not None:
        yield "AC: chain ladder defined"
    try:
        forecast = apc.forecast(triangle, model)
    except apc.ApcError as error:
        yield _refusal(model, error)
        return
    reserve, se = forecast.reserves().loc["Total", ["reserve", "se"]]
    notes = " ".join(forecast.notes)
    if np.isnan(reserve):
        yield f"{model}: no total, with a note" if "no reserve for" in notes else "Unexplained NaN"
    elif np.isnan(se):
        is_explained = "standard errors" in notes
        yield f"{model}: reserve but no error, with a note" if is_explained else "Unexplained NaN"
    else:
        yield f"{model}: reserve and standard error"
    if abs(reserve) > 5 * triangle.increments().abs().sum().sum():
        is_explained = "times the amounts" in notes
        yield (
            f"{model}: heavy reserve, with a note" if is_explained else "Unexplained heavy reserve"
        )
    if ladder is not None and np.isclose(reserve, ladder, rtol=1e-9) and np.isfinite(se):
        yield "AC: equals it, with a standard error"


def _deviance_outcomes(triangle: apc.Triangle) -> Iterator[str]:
    try:
        table = apc.deviance_table(triangle)
    except apc.ApcError as error:
        yield _refusal("Deviance table", error)
        return
    yield "Deviance table: given"
    notes = " ".join(table.attrs["notes"])
    if table["deviance"].isna().any() and "does not exist" not in notes:
        yield "Unexplained NaN"
    causes = ("no degrees of freedom", "df_test of 0", "exactly")
    if table["F"].iloc[1:].isna().any() and not any(cause in notes for cause in causes):
        yield "Unexplained NaN"


if __name__ == "__main__":
    for outcome, count in sorted(survey().items()):
        print(f"{count:4}  {outcome}")
