"""`forecast`: from a fit and the choice of method to the future payments."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from apc_engine.bayes.payments import bayes_payments
from apc_engine.data.triangle import LexisArray, Triangle
from apc_engine.errors import ApcError
from apc_engine.forecast.model_based import model_payments
from apc_engine.forecast.result import Forecast
from apc_engine.forecast.schedule import Schedule
from apc_engine.forecast.sums import Payments
from apc_engine.model.development import pattern_columns
from apc_engine.model.fit import Fit, fit
from apc_engine.reserving import priors
from apc_engine.reserving.choices import FACTOR_METHODS, MODEL_METHODS, Choices, method_for
from apc_engine.reserving.factors import Factors, estimate_factors, with_gaps_filled
from apc_engine.reserving.labelled import in_order
from apc_engine.reserving.mack import MackPayments
from apc_engine.reserving.notes import conflict_note, general_notes, mack_notes
from apc_engine.reserving.tails import tail_payments
from apc_engine.threads import one_blas_thread

Numbers = float | Sequence[float] | str | None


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
    if isinstance(triangle, Triangle):
        arguments = in_order(triangle, arguments)
    choices = Choices.of({field.name: arguments[field.name] for field in fields(Choices)})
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
    method = method_for(fitted, choices, notes)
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
        notes += conflict_note(filled, payments.means.sum())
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
        notes += mack_notes(triangle, by_origin.point, by_origin.se)
    notes += general_notes(triangle, choices, by_origin.point[-1])
    description = f"{fitted.model}, {fitted.family}, " * (method in MODEL_METHODS) + method
    every_note = (*triangle.notes, *own_notes, *notes)
    return Forecast(every_note, schedule, description, method, payments, by_origin, by_period)


def development_from(fitted: Fit, choices: Choices) -> pd.DataFrame:
    """`Fit.development`, with the factors and the tail that a forecast would use."""
    table, triangle = fitted.development(), fitted._data
    is_chosen = method_for(fitted, choices, []) in FACTOR_METHODS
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
