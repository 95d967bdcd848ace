"""The prior of the predictor: independent normal innovations, and how they add up in each cell.

The likelihood and the forecast see the innovations only through the predictor, so this is a prior
on the canonical parameter and its future double differences (Nielsen and Nielsen 2014, section 4).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy  # which imports the slow scipy.sparse only when it is used
from scipy.linalg import block_diag

from apc_engine.arrays import FloatArray
from apc_engine.data.triangle import Triangle

# Vague, in logs: the level, relative to the mean cell, and the first slope in development.
_LEVEL, _SLOPE = 100.0, 3.0
# A payment pattern bends sharply at its start, whatever the mesh, and then less and less.
_FIRST_BEND, _BEND_DECAY = 1.5, 1.5
_PIVOT = 0.5  # the log of the age, in years, whose payments a change of speed leaves alone


@dataclass(frozen=True)
class Scales:
    """Standard deviations over a year. benchmarks/cas_backtest.py chooses the defaults."""

    origin: float = 0.1  # of a step in the origin effect, relative to premium
    calendar: float = 0.12  # of a step in the calendar effect
    development: float = 0.15  # of a late double difference in the development effect
    speed: float = 0.1  # of a step, between origins, in the speed of settlement


WITHOUT_PREMIUM = Scales(origin=0.6, calendar=0.16, speed=0.0)


@dataclass(frozen=True)
class Prior:
    """The predictor of the square's cells is design @ loadings @ (standard normal innovations)."""

    design: scipy.sparse.csr_array  # cells by effects
    loadings: FloatArray  # effects by innovations


def prior_of(triangle: Triangle, scales: Scales) -> Prior:
    origins, ages = (index.ravel() for index in np.indices(triangle._values.shape))
    periods = triangle._period_of.ravel()
    origin_years = (triangle._clock.origin_months or 12) / 12
    age_years = origin_years / triangle._step

    count = len(triangle.ages)
    bends = _FIRST_BEND / np.arange(1, count - 1) ** _BEND_DECAY
    late = scales.development * age_years**1.5
    ramps = np.maximum(np.arange(count)[:, None] - np.arange(count - 1), 0)
    development = np.c_[np.full(count, _LEVEL), ramps * np.r_[_SLOPE, np.hypot(bends, late)]]
    by_origin = _walk(len(triangle.origins)) * np.sqrt(origin_years)
    blocks = [
        development,
        by_origin * scales.origin,
        _walk(periods.max() + 1) * np.sqrt(age_years) * scales.calendar,
        (by_origin - by_origin.mean(axis=0)) * scales.speed,
    ]
    starts = np.cumsum([0, *map(len, blocks)])
    columns = np.c_[ages, origins, periods, origins] + starts[:-1]
    values = np.c_[np.ones((len(ages), 3)), np.log((ages + 1) * age_years) - _PIVOT]
    rows = np.arange(0, columns.size + 1, len(blocks))
    design = scipy.sparse.csr_array(
        (values.ravel(), columns.ravel(), rows), (len(ages), starts[-1])
    )
    return Prior(design, block_diag(*blocks))


def _walk(count: int) -> FloatArray:
    """Sums of the steps so far."""
    return np.tri(count, count - 1, -1)
