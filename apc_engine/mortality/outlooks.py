"""The log rates that each model expects in a future period, and their uncertainty."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from apc_engine.arrays import BoolArray, FloatArray
from apc_engine.data.triangle import Scale
from apc_engine.errors import ApcError, listing
from apc_engine.forecast.extension import comparable_periods
from apc_engine.forecast.extrapolation import Method, extrapolate
from apc_engine.forecast.innovations import innovation_variance
from apc_engine.model.estimate import Estimate


class Outlook(Protocol):
    def at(self, ahead: int) -> tuple[FloatArray, FloatArray]:
        """By age, from 0 for the next period: log rates, and loadings on standard normals."""


@dataclass(frozen=True)
class LeeCarterOutlook:
    levels: FloatArray
    slopes: FloatArray
    path: FloatArray
    loadings: FloatArray

    def at(self, ahead: int) -> tuple[FloatArray, FloatArray]:
        logs = self.levels + self.slopes * self.path[ahead]
        return logs, np.outer(self.slopes, self.loadings[ahead])


@dataclass(frozen=True)
class EffectsOutlook:
    """Each effect has a row for each level, past and future: its value, and then its loadings."""

    age: FloatArray
    period: FloatArray
    cohort: FloatArray
    next_period: int

    def at(self, ahead: int) -> tuple[FloatArray, FloatArray]:
        period = self.next_period + ahead
        rows = self.age + self.period[period] + self.cohort[period - np.arange(len(self.age))]
        return rows[:, 0], rows[:, 1:]


def effects_outlook(
    found: Estimate,
    effects: FloatArray,
    covariance: FloatArray,
    method: Method,
    horizon: int,
    cohorts: BoolArray | None,
) -> EffectsOutlook:
    """Each effect is carried on by a method that keeps a linear trend, as Theorem 9 requires.

    With `cohorts`, only those are forecast: the rest, and all new ones, count as zero.
    """
    axes, data = found.problem.axes, found.problem.data
    count = data._last_period + 1 + horizon
    has_age = found.levels("age", found.live) | ("age" not in found.problem.design.factors)
    if cohorts is None and not has_age.all():
        empty = listing(data.ages[n] for n in np.flatnonzero(~has_age))
        raise ApcError(f"There are no deaths at age {empty}. Choose others with the option ages.")
    unit = np.eye(axes.size)
    period, period_shocks = np.zeros((count, axes.size)), np.zeros((count, 0))
    if axes.period:
        period, period_shocks = _carried(found, "period", effects, covariance, method, count)
    cohort = np.pad(unit[axes.block("cohort")], ((0, count - axes.cohort), (0, 0)))
    cohort_shocks = np.zeros((count, 0))
    is_counted = np.ones(count, bool)
    if cohorts is None:
        cohort, cohort_shocks = _carried(found, "cohort", effects, covariance, method, count)
    else:
        is_counted = np.pad(cohorts & ~found.set_aside("cohort"), (0, count - axes.cohort))

    sizes, vectors = np.linalg.eigh(covariance)
    columns = np.c_[effects, found.unseen, vectors * np.sqrt(np.maximum(sizes, 0))]
    first, second = period_shocks.shape[1], cohort_shocks.shape[1]
    parts = [
        np.pad(columns[axes.block("age")], ((0, 0), (0, first + second))),
        np.c_[period @ columns, period_shocks, np.zeros((count, second))],
        np.c_[cohort @ columns, np.zeros((count, first)), cohort_shocks],
    ]
    parts[0][~has_age, 0], parts[2][~is_counted, 0] = -np.inf, -np.inf
    # The first loading is on a direction that the cells cannot see, so no forecast may have any.
    outlook = EffectsOutlook(parts[0], parts[1], parts[2], data._last_period + 1)
    for logs, loadings in map(outlook.at, (0, horizon - 1)):
        if not found.is_identified(loadings[np.isfinite(logs), 0]).all():
            raise ApcError(
                "The missing or empty cells leave the forecast undetermined. Leave out the "
                "sparsest ages with the option ages, or use a smaller model."
            )
    return outlook


def _carried(
    found: Estimate,
    scale: Scale,
    effects: FloatArray,
    covariance: FloatArray,
    method: Method,
    count: int,
) -> tuple[FloatArray, FloatArray]:
    """Every level as a function of the fitted effects, and the loadings of its future shocks."""
    known = np.flatnonzero(found.levels(scale, found.live))
    known = comparable_periods(found) if scale == "period" else known
    at = found.problem.axes.positions(scale)[known]
    future = np.arange(known[-1] + 1, count)
    result = extrapolate(method, known, effects[at], future)
    functions = np.zeros((count, len(effects)))
    functions[:, at] = np.array([np.interp(np.arange(count), known, u) for u in np.eye(len(at))]).T
    # Scaling the effects scales the path, so even an autoregression's is its Jacobian times them.
    functions[np.ix_(future, at)] = result.jacobian
    contrasts = result.innovations
    noise = contrasts @ covariance[np.ix_(at, at)] @ contrasts.T
    shocks = np.zeros((count, result.shocks.shape[1]))
    variance = innovation_variance(contrasts @ effects[at], noise).value
    shocks[future] = result.shocks * np.sqrt(variance)
    return functions, shocks
