"""`forecast` and `simulate`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from apc_engine.arrays import FloatArray
from apc_engine.data.triangle import LexisArray, Triangle
from apc_engine.errors import ApcError
from apc_engine.forecast.analytic import analytic_sums
from apc_engine.forecast.bootstrap import simulate_sums
from apc_engine.forecast.extension import comparable_periods
from apc_engine.forecast.extrapolation import METHODS
from apc_engine.forecast.projection import Projection, project
from apc_engine.forecast.result import Forecast
from apc_engine.forecast.simulator import compound_poisson_gamma
from apc_engine.forecast.sums import Grouping, Sums
from apc_engine.model.fit import Fit, fit
from apc_engine.model.fit_notes import named_levels
from apc_engine.options import DEFAULT_SEED, DEFAULT_SIMULATIONS, checked

_MOST_SIMULATED_CELLS = 100_000_000
_HEAVY_RESERVE = 5  # times the amounts to date
# Multiples of the analytic standard error at which a simulation earns a warning, and a refusal.
_LONG_TAIL, _WILD_TAIL = 2, 10


def forecast(
    triangle: Triangle,
    model: str = "AC",
    method: str = "analytic",
    *,
    family: str = "odp",
    power: float | None = None,
    dispersion: str | None = None,
    hypothesis: object = None,
    extrapolation: str | None = None,
    inflation: float | Sequence[float] | str | None = None,
    intercept_correction: bool = False,
    simulations: int | None = None,
    seed: int | None = None,
) -> Forecast:
    """Forecast the future cells of a triangle. docs/reference.md describes the options."""
    fitted = fit(triangle, model, family, power=power, dispersion=dispersion, hypothesis=hypothesis)
    return forecast_from(
        fitted,
        method=checked("method", method),
        extrapolation=checked("extrapolation", extrapolation),
        inflation=checked("inflation", inflation),
        intercept_correction=checked("intercept_correction", intercept_correction),
        simulations=checked("simulations", simulations),
        seed=checked("seed", seed),
    )


def forecast_from(
    fitted: Fit,
    method: str | None = None,
    extrapolation: str | None = None,
    inflation: tuple[float, ...] | None = None,
    intercept_correction: bool | None = None,
    simulations: int | None = None,
    seed: int | None = None,
) -> Forecast:
    """As `forecast`, from a fit that may be shared, and with options already checked."""
    triangle = _with_future(fitted._data)
    has_period = bool(fitted._estimate.problem.axes.period)
    carry = METHODS[extrapolation or "drift"]
    projection = project(fitted, carry)
    notes = [*triangle.notes, *fitted._fit_notes, *projection.notes]
    if has_period:
        notes += _period_notes(projection, carry.description)
    elif extrapolation:
        notes.append(f"{fitted.model} has no calendar effect, so extrapolation changes nothing.")
    factors = _inflation_factors(triangle, inflation or (), notes)
    correction = _intercept_correction(fitted, notes) if intercept_correction else 1.0
    groupings = [Grouping.by_origin(triangle), Grouping.by_period(triangle)]

    sums: Sequence[Sums]
    if method in (None, "analytic"):
        inflated = _with_mean_times(projection.scaled(factors), correction)
        sums = [analytic_sums(inflated, grouping) for grouping in groupings]
        by_cell = partial(analytic_sums, inflated, None)
    else:
        sums, note = simulate_sums(
            projection,
            factors * correction,
            groupings,
            parametric=method == "parametric",
            simulations=simulations or DEFAULT_SIMULATIONS,
            seed=DEFAULT_SEED if seed is None else seed,
        )
        notes.append(note)
        _check_tails(sums[0], analytic_sums(projection.scaled(factors), groupings[0]), notes)
        by_cell = None
    means = projection.total_mean * factors * correction
    paid = np.nansum(np.abs(triangle._values))
    if abs(means.sum()) > _HEAVY_RESERVE * paid > 0:
        notes.append(
            f"The reserve is {abs(means.sum()) / paid:,.0f} times the amounts seen so far, so it "
            "rests on factors estimated from very little. Do not book it without another method."
        )
    description = f"{fitted.model}, {fitted.family}, {method or 'analytic'}"
    return Forecast(tuple(notes), triangle, description, means, sums[0], sums[1], by_cell)


def _with_future(data: LexisArray) -> Triangle:
    if not isinstance(data, Triangle):
        raise ApcError("Reserves need a triangle, and this is a table. Read it as a triangle.")
    if not data._future.any():
        raise ApcError(
            "Every origin has reached the last development period, so there is nothing to "
            "forecast. If the square holds later or projected amounts, set the option valuation "
            f"to the last calendar period to use, such as {data._periods[data._period_of[-1, 0]]}."
        )
    return data


def _period_notes(projection: Projection, description: str) -> list[str]:
    fitted, innovations = projection.fit, projection.extension.innovations
    found = fitted._estimate
    notes = [f"The calendar effect is carried on as {description}."]
    unused = found.levels("period", fitted._data._observed)
    unused[comparable_periods(found)] = False
    if unused.any():
        notes[0] += f" It has no usable estimate for {named_levels(found, 'period', unused)}."
    if innovations and np.isnan(innovations.value) and found.df:
        notes.append(
            "There are too few usable diagonals to tell how much the calendar effect varies, so "
            "there are no standard errors or quantiles."
        )
    if fitted.family == "lognormal" and found.df:
        notes.append(
            "With a calendar effect, the log-normal forecast of each cell is its median. Its mean "
            f"is {np.exp(fitted.dispersion / 2):.4f} times that."
        )
    return notes


def _check_tails(simulated: Sums, analytic: Sums, notes: list[str]) -> None:
    if not simulated.se[-1] > _LONG_TAIL * analytic.se[-1] > 0:
        return
    problem = (
        "A few extreme resamples make the simulated standard error "
        f"{simulated.se[-1] / analytic.se[-1]:.2g} times the analytic one"
    )
    if simulated.se[-1] > _WILD_TAIL * analytic.se[-1]:
        raise ApcError(
            f"{problem}, because some effects are barely known. Use the method analytic."
        )
    notes.append(f"{problem}. It and the far quantiles will change with the seed.")


def _inflation_factors(data: Triangle, rates: tuple[float, ...], notes: list[str]) -> FloatArray:
    """For each future cell. The last rate carries on."""
    grouping = Grouping.by_period(data)
    if not rates:
        return np.ones(len(grouping.groups))
    shown = ", ".join(f"{100 * rate:.4g}%" for rate in rates)
    notes.append(f"Future payments are inflated above the fitted trend by {shown} a period.")
    by_period = np.array(rates)[np.minimum(np.arange(grouping.count), len(rates) - 1)]
    return np.cumprod(1 + by_period)[grouping.groups]


def _intercept_correction(fitted: Fit, notes: list[str]) -> float:
    """Observed over fitted on the latest diagonal."""
    data = fitted._data
    latest = fitted._estimate.problem.used & (data._period_of == data._last_period)
    observed, expected = data._values[latest].sum(), fitted._fitted[latest].sum()
    if fitted.family == "lognormal" and not fitted._estimate.problem.axes.period:
        expected *= np.exp(fitted.dispersion / 2)  # the forecast is a mean, and the fit a median
    if not (observed > 0 and expected > 0):
        raise ApcError(
            "The intercept correction needs a latest diagonal whose observed and fitted sums are "
            "above zero. Leave the option intercept_correction out."
        )
    notes.append(
        f"The forecast is multiplied by {observed / expected:.4f}, the ratio of observed to fitted "
        "on the latest diagonal."
    )
    return float(observed / expected)


def _with_mean_times(projection: Projection, factor: float) -> Projection:
    carried = projection.carried and _with_mean_times(projection.carried, factor)
    return replace(projection, mean=projection.mean * factor, carried=carried)


def simulate(fitted: Fit, simulations: int = 1, seed: int | None = None) -> FloatArray:
    """Whole squares of increments, as an array of simulations by origins by ages.

    Each cell is compound Poisson-gamma, with the fitted or forecast mean and the fit's dispersion.
    """
    means = fitted._fitted.copy()
    if fitted._data._future.any():
        means[fitted._data._future] = forecast_from(fitted)._means
    return simulate_round(fitted, means, checked("simulations", simulations), checked("seed", seed))


def simulate_round(fitted: Fit, means: FloatArray, count: int, seed: int | None) -> FloatArray:
    if fitted.family not in ("odp", "poisson") or np.isnan(fitted.dispersion):
        raise ApcError("Simulation needs the family odp or poisson, and degrees of freedom.")
    if count * means.size > _MOST_SIMULATED_CELLS:
        raise ApcError(f"Simulate at most {_MOST_SIMULATED_CELLS // means.size:,} such squares.")
    rng = np.random.default_rng(DEFAULT_SEED if seed is None else seed)
    squares = compound_poisson_gamma(rng, np.nan_to_num(means), fitted.dispersion, count)
    squares[np.isnan(means)] = np.nan
    return np.moveaxis(squares, -1, 0)
