"""Age-to-age factors, chosen by judgement, with Mack's variances."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from apc_engine.arrays import BoolArray, FloatArray
from apc_engine.data.exclusions import label_position
from apc_engine.data.triangle import Triangle
from apc_engine.errors import ApcError, listing


@dataclass(frozen=True)
class Factors:
    """Entry j leads from age j to the next. A step from C has variance sigma2 * |C| ** power."""

    values: FloatArray  # NaN where there is nothing to divide by
    sigma2: FloatArray
    variances: FloatArray  # of the estimates
    volumes: FloatArray  # their denominators
    power: int
    notes: list[str]


def links(triangle: Triangle) -> tuple[FloatArray, FloatArray, BoolArray]:
    """The cumulative amounts before and after each step, and the steps that may be used."""
    before, after = triangle._cumulative[:, :-1], triangle._cumulative[:, 1:]
    usable = ~np.isnan(before + after) & ~triangle._excluded[:, 1:]
    return np.where(usable, before, 0), np.where(usable, after, 0), usable


def with_gaps_filled(triangle: Triangle, fitted: FloatArray) -> Triangle:
    """With fitted increments where the cumulative amounts would otherwise fall short."""
    is_gap = ~triangle._observed & ~triangle._future
    if triangle._was_cumulative:
        is_gap &= np.cumsum(~np.isnan(triangle._cumulative[:, ::-1]), axis=1)[:, ::-1] == 0
    fills = np.cumsum(np.where(is_gap, np.nan_to_num(fitted), 0), axis=1)
    cumulative = triangle._cumulative
    if not triangle._was_cumulative and is_gap.any():
        cumulative = np.where(triangle._future, np.nan, np.nancumsum(triangle._values, 1) + fills)
    return replace(triangle, _cumulative=cumulative, _latest=triangle._latest + fills[:, -1])


def estimate_factors(
    triangle: Triangle,
    diagonals: int | None = None,
    average: str | None = None,
    selected: Sequence[str] | None = None,
    sigma: str | None = None,
) -> Factors:
    before, after, usable = links(triangle)
    if diagonals:
        # Counted among the usable ratios, so that an excluded diagonal leaves no age empty.
        usable = usable & (np.cumsum(usable[::-1], axis=0)[::-1] <= diagonals)
        before, after = before * usable, after * usable
    has_ratio = before != 0
    ratios = np.divide(after, before, out=np.zeros_like(after), where=has_ratio)
    is_simple = average == "simple"
    weights = has_ratio.astype(float) if is_simple else before
    volumes, sums = weights.sum(axis=0), (ratios if is_simple else after).sum(axis=0)
    has_base = np.abs(volumes) > 1e-12 * np.abs(weights).sum(axis=0)
    is_still = ~has_base & (
        np.abs((after - before).sum(axis=0)) <= 1e-12 * np.abs(after).sum(axis=0)
    )
    volumes = np.where(has_base, volumes, np.nan)
    values = np.where(is_still, 1.0, sums / volumes)
    # An age in the middle with no usable step is unknown; the last ages only end the triangle.
    has_steps = usable.sum(axis=0) > 0
    values[~has_steps & (np.cumsum(has_steps[::-1])[::-1] > 0)] = np.nan

    counts = has_ratio.sum(axis=0)
    squares = (np.abs(weights) * (ratios - np.nan_to_num(values)) ** 2).sum(axis=0)
    sigma2 = _completed(np.where(counts > 1, squares / np.maximum(counts - 1, 1), np.nan), sigma)
    sigma2[is_still] = 0
    variances = np.where(is_still, 0, sigma2 * np.abs(weights).sum(axis=0) / volumes**2)

    notes = []
    if (is_still & (values == 1)).any():
        ages = listing(triangle.ages[j] for j in np.flatnonzero(is_still & (values == 1)))
        notes.append(
            f"There is nothing to estimate the factors from development {ages}: taken as 1."
        )
    if diagonals or is_simple:
        span = f"the latest {diagonals}" if diagonals else "all"
        notes.append(f"The factors are {average or 'volume'} averages of {span} diagonals.")
    if selected:
        chosen = _selected(triangle, selected)
        values[list(chosen)] = list(chosen.values())
        ages = listing(triangle.ages[j] for j in chosen)
        notes.append(
            f"The factors from development {ages} are your own. Any error is that of the averages."
        )
    return Factors(values, sigma2, variances, volumes, 2 if is_simple else 1, notes)


def _completed(sigma2: FloatArray, rule: str | None) -> FloatArray:
    """Fill in the ages that have fewer than two ratios."""
    known = np.flatnonzero(sigma2 > 0)
    if rule == "log_linear" and len(known) > 1:
        line = np.polyval(np.polyfit(known, np.log(sigma2[known]), 1), np.arange(len(sigma2)))
        return np.where(np.isnan(sigma2), np.exp(line), sigma2)
    sigma2 = sigma2.copy()
    for age in np.flatnonzero(np.isnan(sigma2)):
        if age:
            later = sigma2[age - 1]
            earlier = sigma2[age - 2] if age > 1 and not np.isnan(sigma2[age - 2]) else later
            sigma2[age] = np.min([earlier, later, later**2 / earlier if earlier else 0])
    return sigma2


def _selected(triangle: Triangle, items: Sequence[str]) -> dict[int, float]:
    starts, chosen = triangle.ages[:-1], {}
    for position, item in enumerate(items):
        label, _, factor = item.rpartition(":")
        age = label_position(starts, label) if label else position
        if age is None or age >= len(starts):
            raise ApcError(
                f"The option factors has '{item}', but the triangle's {len(starts)} factors start "
                f"from development {starts[0]} to {starts[-1]}. Beyond those, use the option tail."
            )
        chosen[age] = float(factor.rstrip("%")) / (100 if factor.endswith("%") else 1)
    return chosen


def projected(triangle: Triangle, factors: FloatArray) -> FloatArray:
    """Cumulative amounts from each origin's latest on, with that amount standing in the past."""
    levels = np.empty(triangle._values.shape)
    levels[:, 0] = triangle._latest
    for age, factor in enumerate(factors, 1):
        grows = triangle._future[:, age] & (levels[:, age - 1] != 0)
        levels[:, age] = levels[:, age - 1] * np.where(grows, factor, 1)
    return levels
