"""Life expectancies and annuities from future rates, which are constant within each band."""

from collections.abc import Callable

import numpy as np

from apc_engine.arrays import FloatArray

LAST_AGE = 120
_SLOPE_AGES = 10


def single_ages(logs: FloatArray, starts: FloatArray, is_open: bool) -> FloatArray:
    """Rates at each age from the first to 120, by draws, from log rates by band.

    An open last band keeps its rate. Otherwise the log rate goes on in a straight line, at the
    slope of the last ten bands, until the rate is 1.
    """
    ages = np.arange(starts[0], max(LAST_AGE, starts[-1]) + 1)
    single = logs[np.searchsorted(starts, ages, side="right") - 1]
    if not is_open:
        width, recent = starts[-1] - starts[-2], starts[-_SLOPE_AGES:]
        recent = recent - recent.mean()
        slopes = np.maximum(recent @ logs[-_SLOPE_AGES:] / (recent @ recent), 0)
        beyond = ages >= starts[-1] + width
        line = logs[-1] + np.outer(ages[beyond] - starts[-1] - (width - 1) / 2, slopes)
        single[beyond] = np.minimum(line, np.maximum(logs[-1], 0))
    return np.exp(single.clip(-40, 5))


def values_of_life(
    rates_in: Callable[[int], FloatArray], years: int, discount: float
) -> tuple[FloatArray, FloatArray]:
    """By age and draw: the expectancy, and 1 a year paid in advance, as the rates move on.

    `rates_in` gives the rates so many years from now. Nobody outlives the last age.
    """
    expectancy = annuity = np.zeros_like(rates_in(0))
    for year in reversed(range(years)):
        rates = rates_in(year)
        survival = np.exp(-rates)
        expectancy = -np.expm1(-rates) / rates + survival * _a_year_older(expectancy)
        annuity = 1 + survival * _a_year_older(annuity) / (1 + discount)
    return expectancy, annuity


def _a_year_older(values: FloatArray) -> FloatArray:
    return np.concatenate([values[1:], np.zeros_like(values[:1])])
