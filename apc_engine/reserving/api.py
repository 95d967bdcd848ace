"""`forecast` and `simulate`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from apc_engine.arrays import FloatArray
from apc_engine.bayes.payments import bayes_payments
from apc_engine.bayes.prior import Scales
from apc_engine.data.triangle import LexisArray, Triangle
from apc_engine.errors import ApcError, listing
from apc_engine.forecast.model_based import model_payments
from apc_engine.forecast.result import Forecast
from apc_engine.forecast.schedule import Schedule
from apc_engine.forecast.simulator import compound_poisson_gamma
from apc_engine.forecast.sums import Payments
from apc_engine.model.development import pattern_columns
from apc_engine.model.fit import Fit, fit
from apc_engine.options import DEFAULT_SEED, DEFAULT_SIMULATIONS, checked
from apc_engine.reserving import priors
from apc_engine.reserving.factors import Factors, estimate_factors, projected, with_gaps_filled
from apc_engine.reserving.mack import MackPayments
from apc_engine.reserving.tails import tail_payments
from apc_engine.threads import one_blas_thread

MODEL_METHODS = ("analytic", "bootstrap", "parametric")
FACTOR_METHODS = ("mack", *priors.NAMES)
JUDGEMENT = ("diagonals", "average", "factors")

_MOST_SIMULATED_CELLS = 100_000_000
_CONFLICT = 0.25  # of the chain ladder's reserve
_HEAVY_RESERVE = 5  # times the amounts to date

Numbers = float | Sequence[float] | str | None


@dataclass(frozen=True)
class Choices:
    """The options of a forecast, checked."""

    method: str = "analytic"
    extrapolation: str | None = None
    inflation: tuple[float, ...] = ()
    intercept_correction: bool = False
    simulations: int = DEFAULT_SIMULATIONS
    seed: int = DEFAULT_SEED
    diagonals: int | None = None
    average: str | None = None
    factors: tuple[str, ...] = ()
    sigma: str | None = None
    tail: float | str | None = None
    tail_periods: int = 10
    premium: tuple[float, ...] = ()
    loss_ratio: tuple[float, ...] = ()
    prior_origin: float | None = None
    prior_calendar: float | None = None
    prior_development: float | None = None
    prior_speed: float | None = None

    @property
    def prior(self) -> dict[str, float]:
        scales = {field.name: getattr(self, f"prior_{field.name}") for field in fields(Scales)}
        return {name: value for name, value in scales.items() if value is not None}

    @property
    def has_judgement(self) -> bool:
        return bool(self.diagonals or self.factors or self.average == "simple")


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
    inflation: Numbers = None,
    intercept_correction: bool = False,
    simulations: int | None = None,
    seed: int | None = None,
    diagonals: int | None = None,
    average: str | None = None,
    factors: Numbers | Mapping[object, float] = None,
    sigma: str | None = None,
    tail: float | str | None = None,
    tail_periods: int | None = None,
    premium: Numbers = None,
    loss_ratio: Numbers = None,
    prior_origin: float | None = None,
    prior_calendar: float | None = None,
    prior_development: float | None = None,
    prior_speed: float | None = None,
) -> Forecast:
    """Forecast the future cells of a triangle. docs/reference.md describes the options."""
    arguments = locals()
    given = {field.name: checked(field.name, arguments[field.name]) for field in fields(Choices)}
    choices = Choices(**{name: value for name, value in given.items() if value is not None})
    fitted = fit(triangle, model, family, power=power, dispersion=dispersion, hypothesis=hypothesis)
    return forecast_from(fitted, choices)


@one_blas_thread
def forecast_from(fitted: Fit, choices: Choices) -> Forecast:
    """As `forecast`, from a fit that may be shared."""
    triangle = _with_future(fitted._data)
    if choices.premium:
        triangle = replace(
            triangle, _premium=priors.by_origin(triangle, choices.premium, "premium")
        )
    notes: list[str] = []
    method = _method(fitted, choices, notes)
    filled = with_gaps_filled(triangle, fitted._fitted)
    tail, tail_base = np.zeros(0), filled._latest
    if method in FACTOR_METHODS or choices.tail:
        chosen = _chosen_factors(filled, choices)
        notes += chosen.notes * (method in FACTOR_METHODS)
        if choices.tail:
            tail = tail_payments(chosen.values, choices.tail, choices.tail_periods, notes)

    payments: Payments
    own_notes: list[str] = []
    if method in MODEL_METHODS:
        simulation = choices.simulations, choices.seed
        payments = model_payments(
            fitted, method, choices.extrapolation, choices.intercept_correction, *simulation
        )
        own_notes = payments.notes
    elif method == "bayes":
        payments = bayes_payments(triangle, choices.prior, choices.simulations, choices.seed, notes)
        notes += _conflict_note(filled, payments.means.sum())
    elif method == "mack":
        payments = MackPayments(filled, chosen, not choices.has_judgement)
    else:
        payments = priors.prior_payments(
            filled, method, chosen.values, 1 + tail.sum(), choices.loss_ratio, notes
        )
        tail_base = payments.tail_base
    schedule = Schedule(triangle, tail, tail_base, choices.inflation)
    by_origin, by_period = payments.sums([schedule.by_origin(), schedule.by_period()])
    if method == "mack":
        notes += _mack_notes(triangle, by_origin.point, by_origin.se)
    notes += _general_notes(triangle, choices, by_origin.point[-1])
    description = f"{fitted.model}, {fitted.family}, " * (method in MODEL_METHODS) + method
    every_note = (*triangle.notes, *own_notes, *notes)
    return Forecast(every_note, schedule, description, method, payments, by_origin, by_period)


def development_from(fitted: Fit, choices: Choices) -> pd.DataFrame:
    """`Fit.development`, with the factors and the tail that a forecast would use."""
    table, triangle = fitted.development(), fitted._data
    is_chosen = _method(fitted, choices, []) in FACTOR_METHODS
    if not isinstance(triangle, Triangle) or not (is_chosen or choices.tail):
        return table
    chosen = _chosen_factors(with_gaps_filled(triangle, fitted._fitted), choices)
    factors, errors = (table[name].to_numpy(copy=True) for name in ("factor", "se"))
    if is_chosen:
        factors[:-1], errors[:-1] = chosen.values, np.sqrt(chosen.variances)
    if choices.tail:
        factors[-1] += tail_payments(chosen.values, choices.tail, choices.tail_periods, []).sum()
        errors[-1] = np.nan
    return pd.DataFrame(pattern_columns(factors, errors), table.index)


def _chosen_factors(triangle: Triangle, choices: Choices) -> Factors:
    return estimate_factors(
        triangle, choices.diagonals, choices.average, choices.factors, choices.sigma
    )


def _method(fitted: Fit, choices: Choices, notes: list[str]) -> str:
    method = choices.method
    if choices.has_judgement and method not in FACTOR_METHODS:
        if method != "analytic":
            raise ApcError(
                f"The method {method} refits the model, so it cannot follow the options "
                f"{listing(JUDGEMENT)}. Remove them, or use the method mack."
            )
        method = "mack"
        notes.append("Factors chosen by judgement belong to no fitted model, so errors are Mack's.")
    is_plain = fitted.family == "odp" and fitted._estimate.problem.is_chain_ladder
    is_default = fitted.family == "odp" and fitted.model in ("AC", "APC")
    is_altered = fitted._hypothesis or choices.extrapolation or choices.intercept_correction
    if method == "bayes" and (is_altered or not is_default):
        raise ApcError(
            "The method bayes has its own age-period-cohort model. Use the model AC or APC and the "
            "family odp, with no hypothesis, extrapolation or intercept correction."
        )
    if method in FACTOR_METHODS and (not is_plain or choices.intercept_correction):
        raise ApcError(
            f"The method {method}, like any choice of factors, builds on the plain chain ladder. "
            "Use the model AC and the family odp, with no hypothesis or intercept correction."
        )
    return method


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


def _mack_notes(triangle: Triangle, reserves: FloatArray, errors: FloatArray) -> list[str]:
    if np.isnan(reserves).any():
        origins = listing(triangle.origins[k] for k in np.flatnonzero(np.isnan(reserves[:-1])))
        return [
            f"There is no reserve for origin {origins}, and so no total: a factor that it needs "
            "has nothing to divide by. Give one in the option factors."
        ]
    return ["There are too few ratios for Mack's standard errors."] * bool(np.isnan(errors).any())


def _conflict_note(triangle: Triangle, total: float) -> list[str]:
    levels = projected(triangle, estimate_factors(triangle).values)
    ladder = (levels[:, -1] - triangle._latest).sum()
    if not abs(total - ladder) > _CONFLICT * abs(ladder):
        return []
    return [
        f"Before any tail or inflation, the Bayesian mean is {total:,.0f} and the chain ladder "
        f"{ladder:,.0f}. The priors smooth away lumps in the pattern, steady late recoveries and "
        "sudden changes in volume or premium. If those are real here, prefer the chain ladder."
    ]


def _general_notes(triangle: Triangle, choices: Choices, total: float) -> list[str]:
    notes = []
    if choices.inflation:
        shown = ", ".join(f"{100 * rate:.4g}%" for rate in choices.inflation)
        notes.append(f"Future payments are inflated above the fitted trend by {shown} a period.")
    if triangle._is_incurred:
        notes.append(
            "The triangle is of incurred claims, so the reserve is IBNR, without the case "
            "reserves, and the cash-flows show when it is reported, not when it is paid."
        )
    paid = np.nansum(np.abs(triangle._values))
    if abs(total) > _HEAVY_RESERVE * paid > 0:
        notes.append(
            f"The reserve is {abs(total) / paid:,.0f} times the amounts seen so far, so it rests "
            "on factors estimated from very little. Do not book it without another method."
        )
    return notes


def simulate(fitted: Fit, simulations: int = 1, seed: int | None = None) -> FloatArray:
    """Whole squares of increments, as an array of simulations by origins by ages.

    Each cell is compound Poisson-gamma, with the fitted or forecast mean and the fit's dispersion.
    """
    means = fitted._fitted.copy()
    if fitted._data._future.any():
        means[fitted._data._future] = forecast_from(fitted, Choices())._means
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
