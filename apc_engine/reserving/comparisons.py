"""Forecasts side by side: by method, and against the latest diagonal."""

from typing import Any

import numpy as np
import pandas as pd

from apc_engine.data.triangle import Triangle
from apc_engine.errors import ApcError
from apc_engine.forecast.result import Forecast, origin_index
from apc_engine.options import FEWEST_SIMULATIONS, MODELS, checked
from apc_engine.reserving.api import forecast
from apc_engine.reserving.choices import FACTOR_METHODS, JUDGEMENT
from apc_engine.reserving.priors import by_origin

FOR_MODELS = (
    "family", "power", "dispersion", "hypothesis", "extrapolation", "intercept_correction",
)  # fmt: skip


def forecast_by(name: str, triangle: Triangle, options: dict[str, Any]) -> Forecast:
    """By a model or by a method, with those of the options that it can take."""
    is_model = name in MODELS
    others = (
        "model",
        "method",
        *JUDGEMENT * (name not in FACTOR_METHODS),
        *FOR_MODELS * (not is_model),
    )
    own = {option: value for option, value in options.items() if option not in others}
    return forecast(triangle, *((name, "analytic") if is_model else ("AC", name)), **own)


def for_earlier(triangle: Triangle, earlier: Triangle, option: str, value: object) -> object:
    """An option with a value for each origin, cut to those of the earlier triangle."""
    values = checked(option, value)
    return by_origin(triangle, values, option)[: len(earlier.origins)] if values else None


def compare(triangle: Triangle, **options: Any) -> pd.DataFrame:
    """The reserve by origin under AC, APC, mack, bayes, bf, benktander and cape_cod.

    The options are those of `forecast`. A family or an extrapolation bears on the first two, and
    judgement on mack and the last three. A method that is refused is NaN, and `attrs["notes"]`
    says why.
    """
    columns, notes = {}, []
    # No reserve depends on the draws.
    options |= {"simulations": FEWEST_SIMULATIONS}
    for name in ("AC", "APC", "mack", "bayes", "bf", "benktander", "cape_cod"):
        try:
            columns[name] = forecast_by(name, triangle, options)._by_origin.point
        except ApcError as refusal:
            columns[name] = np.full(len(triangle.origins) + 1, np.nan)
            notes.append(f"{name}: {refusal}")
    table = pd.DataFrame(columns, origin_index(triangle))
    table.attrs["notes"] = tuple(notes)
    return table


def actual_vs_expected(triangle: Triangle, **options: Any) -> pd.DataFrame:
    """The latest diagonal against its forecast from the period before, by origin and in total.

    The columns are actual, expected, difference, percentile, previous_ultimate, ultimate and
    movement. A new origin, and an age that no origin had reached, had no forecast: they are NaN,
    and the total of each column is over the origins that have all that it compares.
    """
    if min(triangle._last_period, len(triangle.origins) - 1) < 2:
        raise ApcError("Actual against expected needs three origins and three diagonals or more.")
    earlier = triangle._a_period_earlier()
    count, previous = len(earlier.origins), dict(options)
    for name in ("premium", "loss_ratio"):
        previous[name] = for_earlier(triangle, earlier, name, options.get(name))
    if checked("factors", options.get("factors")):
        raise ApcError("Your own factors may know the latest diagonal. Remove the option factors.")
    before, now = forecast(earlier, **previous), forecast(triangle, **options)

    latest = triangle._period_of == triangle._last_period
    actual = np.where(latest.any(axis=1), np.where(latest, triangle._values, 0).sum(axis=1), np.nan)
    was_due = (earlier._period_of == triangle._last_period).any(axis=1) & ~np.isnan(actual[:count])
    grouping = before._schedule.by_origin(np.eye(before._schedule.count)[0])
    [sums] = before._payments.sums([grouping.only(was_due)])
    outcomes = np.append(actual[:count], actual[:count][was_due].sum())

    def padded(values: np.ndarray, known: np.ndarray | bool = True) -> np.ndarray:
        by_origin = np.where(known, values[:-1], np.nan)
        return np.r_[by_origin, [np.nan] * (len(actual) - count), values[-1]]

    expected = padded(sums.point, was_due)
    old, new = (f.reserves(())["ultimate"].to_numpy() for f in (before, now))
    # An amount that was not known at one of the two dates would pass for a movement.
    recent = ~triangle._future & (triangle._period_of >= earlier._last_period)
    is_known = (recent & np.isnan(triangle._cumulative)).sum(axis=1)[:count] == 0
    old, movement = old[:-1], new[:count] - old[:-1]
    columns = {
        "actual": np.append(actual, outcomes[-1]),
        "expected": expected,
        "difference": np.append(actual, outcomes[-1]) - expected,
        "percentile": padded(sums.cdf(outcomes), was_due),
        "previous_ultimate": padded(np.append(old, old[is_known].sum()), is_known),
        "ultimate": np.append(new[:-1], new[:count][is_known].sum()),
        "movement": padded(np.append(movement, movement[is_known].sum()), is_known),
    }
    return pd.DataFrame(columns, origin_index(triangle))
