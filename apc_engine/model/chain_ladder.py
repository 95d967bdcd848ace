"""The age-cohort Poisson equations in closed form, whatever the signs of the cells."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from apc_engine.arrays import BoolArray, FloatArray

_ROUNDING = 1e-12
_PATIENCE = 300  # rounds in which the change must halve


@dataclass(frozen=True)
class ChainLadder:
    # factors[i] leads into age i. It is 1 for 0 / 0, and infinite for anything else over 0.
    factors: FloatArray
    is_unfounded: BoolArray  # by age: the factor is 0 / 0
    means: FloatArray  # fitted in the past, forecast in the future; NaN past an infinite factor


def _snapped(sums: FloatArray, sizes: FloatArray) -> FloatArray:
    return np.where(np.abs(sums) <= _ROUNDING * sizes, 0.0, sums)


def chain_ladder(increments: FloatArray, past: BoolArray) -> ChainLadder:
    """Volume-weighted, where each origin is observed from the first age to its latest."""
    amounts = np.where(past, increments, 0.0)
    sizes = np.abs(amounts).cumsum(axis=1)
    cumulative = _snapped(amounts.cumsum(axis=1), sizes)
    scale = (sizes * past).sum(axis=0)
    growth = _snapped(amounts.sum(axis=0), np.abs(amounts).sum(axis=0))
    base = _snapped(((cumulative - amounts) * past).sum(axis=0), scale)
    ratios = np.divide(growth, base, out=np.where(growth == 0, 0.0, np.inf), where=base != 0)
    ratios[(base != 0) & (_snapped(base + growth, scale) == 0)] = -1
    factors = 1 + ratios

    means = np.zeros_like(amounts)
    level = cumulative[:, -1]
    for age in range(len(factors) - 1, 0, -1):
        # A factor of 0 has wiped out what came before, so it cannot be divided back.
        earlier = level / factors[age] if factors[age] else cumulative[:, age - 1]
        earlier = np.where(past[:, age], earlier, level)
        means[:, age] = level - earlier
        level = earlier
    means[:, 0] = level

    level = cumulative[:, -1]
    for age in range(1, len(factors)):
        ratio = ratios[age] if np.isfinite(ratios[age]) else np.nan
        payment = np.where(past[:, age] | (level == 0), 0.0, level * ratio)
        means[:, age] += payment
        level = level + payment
    return ChainLadder(factors, (base == 0) & (growth == 0) & (np.arange(len(base)) > 0), means)


def chain_ladder_with_gaps(
    increments: FloatArray, used: BoolArray, past: BoolArray
) -> ChainLadder | None:
    """The same equations on the used cells alone: fill the gaps from the fit until it settles."""
    gaps = past & ~used
    filled = np.where(used, increments, 0.0)
    size = np.abs(filled).sum()
    earlier_change = np.inf
    for round_number in count():
        ladder = chain_ladder(filled, past)
        change = np.abs(ladder.means[gaps] - filled[gaps]).sum()
        if change <= 1e-13 * size:
            return ladder
        if not change < 1e3 * size:
            break
        if round_number % _PATIENCE == 0:
            if round_number > _PATIENCE and change > earlier_change / 2:
                break
            earlier_change = change
        filled[gaps] = ladder.means[gaps]
    return None
