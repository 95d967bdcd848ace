"""Bornhuetter-Ferguson, Benktander and Cape Cod: an expected ultimate, paid on the pattern."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from apc_engine.arrays import FloatArray
from apc_engine.data.triangle import Triangle
from apc_engine.errors import ApcError, listing
from apc_engine.forecast.analytic import StudentSums
from apc_engine.forecast.sums import Grouping

NAMES = {"bf": "Bornhuetter-Ferguson", "benktander": "Benktander", "cape_cod": "Cape Cod"}
_IMPLAUSIBLE = 3  # times the amounts expected to date, or that part of them


@dataclass(frozen=True)
class PriorPayments:
    means: FloatArray
    tail_base: FloatArray  # the expected amount at the latest age, on which the tail builds

    def sums(self, groupings: list[Grouping]) -> list[StudentSums]:
        return [_without_errors(grouping.point(self.means)) for grouping in groupings]

    def cells(self, weights: FloatArray) -> StudentSums:
        return _without_errors(self.means * weights)


def _without_errors(point: FloatArray) -> StudentSums:
    unknown = np.full(len(point), np.nan)
    return StudentSums(point, {"process": unknown}, np.full(len(point), np.inf))


def by_origin(triangle: Triangle, values: Sequence[float], option: str) -> FloatArray:
    if len(values) not in (1, len(triangle.origins)):
        raise ApcError(
            f"The option {option} has {len(values)} values, and the triangle has "
            f"{len(triangle.origins)} origins. Give one for each, oldest first, or one for all."
        )
    return np.broadcast_to(np.array(values, float), len(triangle.origins))


def prior_payments(
    triangle: Triangle,
    method: str,
    factors: FloatArray,
    tail: float,
    loss_ratio: Sequence[float] | None,
    notes: list[str],
) -> PriorPayments:
    name, premium = NAMES[method], triangle._premium
    if premium is None or np.isnan(premium).any() or not premium.any():
        raise ApcError(
            f"{name} needs a premium for every origin. Put them in a column headed 'Premium' "
            "beside the origins, or in the option premium."
        )
    if not (factors > 0).all():
        age = triangle.ages[np.flatnonzero(~(factors > 0))[0]]
        raise ApcError(
            f"{name} needs a payment pattern, and there is no positive factor from development "
            f"{age}. Give one in the option factors."
        )
    pattern = 1 / np.append(np.cumprod(factors[::-1])[::-1], 1) / tail
    developed = pattern[(~triangle._future).sum(axis=1) - 1]
    if method == "cape_cod":
        # An excluded cell takes its amount out of the ratio, and its share of the premium.
        shares = developed - triangle._excluded @ np.diff(pattern, prepend=0)
        amount = triangle._latest.sum() - np.nansum(triangle._values[triangle._excluded])
        if not premium @ shares > 0:
            raise ApcError("Cape Cod needs premiums above zero. Check the premiums.")
        ratios = np.full(len(premium), amount / (premium @ shares))
        notes.append(f"Cape Cod estimates the loss ratio at {ratios[0]:.1%}.")
    elif loss_ratio:
        ratios = by_origin(triangle, loss_ratio, "loss_ratio")
        if ratios.max() > 10:
            raise ApcError(
                f"The loss ratio {ratios.max():g} is over 1000%. Write 65% as 65% or 0.65."
            )
    else:
        raise ApcError(
            f"{name} needs the option loss_ratio, such as 65%. The method cape_cod estimates one."
        )
    prior = premium * ratios
    notes += _prior_notes(triangle, prior, developed)
    if method == "benktander":
        prior = triangle._latest + prior * (1 - developed)
    notes.append(f"{name} has no standard errors or quantiles. Compare with the method mack.")
    payments = np.outer(prior, np.diff(pattern, prepend=0))
    return PriorPayments(payments[triangle._future], prior * developed)


def _prior_notes(triangle: Triangle, prior: FloatArray, developed: FloatArray) -> list[str]:
    notes = []
    if (lacking := np.flatnonzero((prior <= 0) & (triangle._latest > 0))).size:
        notes.append(
            f"Origin {listing(triangle.origins[k] for k in lacking)} has claims but no premium or "
            "no loss ratio, so its expected ultimate is zero."
        )
    expected, actual = prior @ developed, triangle._latest[prior > 0].sum()
    if not expected / _IMPLAUSIBLE <= actual <= expected * _IMPLAUSIBLE:
        notes.append(
            f"The premium and the loss ratio expect {expected:,.0f} to date, against "
            f"{actual:,.0f} in the triangle. Check that the premium is money, in the same units."
        )
    return notes
