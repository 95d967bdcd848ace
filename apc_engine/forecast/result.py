"""A forecast, as labelled tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from apc_engine.arrays import FloatArray
from apc_engine.data.triangle import Triangle
from apc_engine.errors import ApcError
from apc_engine.forecast.sums import Sums
from apc_engine.options import DEFAULT_QUANTILES, checked

Levels = Sequence[float] | float | str


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """The future payments of a triangle. In each table `se` is the error of prediction, and
    `detail=True` adds its parts or, for a simulation, the Monte Carlo errors."""

    notes: tuple[str, ...]
    _triangle: Triangle
    _description: str
    _means: FloatArray  # of the future cells
    _by_origin: Sums
    _by_period: Sums
    _by_cell: Callable[[], Sums] | None

    def __repr__(self) -> str:
        total = f"reserve={self._by_origin.point[-1]:.7g}, se={self._by_origin.se[-1]:.7g}"
        return f"Forecast({self._description}: {total})"

    def reserves(self, quantiles: Levels = DEFAULT_QUANTILES, detail: bool = False) -> pd.DataFrame:
        """By origin, then 'Total': latest, reserve, ultimate, se and quantiles of the reserve."""
        latest = np.append(self._triangle._latest, self._triangle._latest.sum())
        reserve = self._by_origin.point
        columns = {"latest": latest, "reserve": reserve, "ultimate": latest + reserve}
        index = pd.Index([*self._triangle.origins, "Total"], name="origin", dtype=object)
        return _table(columns, self._by_origin, quantiles, detail, index)

    def cash_flows(
        self, quantiles: Levels = DEFAULT_QUANTILES, detail: bool = False
    ) -> pd.DataFrame:
        """By future calendar period, then 'Total': cash_flow, se and quantiles."""
        periods = self._triangle._periods[self._triangle._last_period + 1 :]
        index = pd.Index([*periods, "Total"], name="calendar", dtype=object)
        columns = {"cash_flow": self._by_period.point}
        return _table(columns, self._by_period, quantiles, detail, index)

    def cells(self, quantiles: Levels = DEFAULT_QUANTILES, detail: bool = False) -> pd.DataFrame:
        """One row for each future cell: forecast, se and quantiles."""
        if self._by_cell is None:
            raise ApcError("Simulations keep sums, not cells. Use the method analytic for cells.")
        triangle, sums = self._triangle, self._by_cell()
        cohorts, ages = np.nonzero(triangle._future)
        index = pd.MultiIndex.from_arrays(
            [[triangle.origins[k] for k in cohorts], [triangle.ages[i] for i in ages]],
            names=["origin", "development"],
        )
        return _table({"forecast": sums.point}, sums, quantiles, detail, index)

    def quantile(self, p: float) -> float:
        """The amount that the total reserve stays below with probability p."""
        levels = checked("quantiles", p)
        if len(levels) != 1:
            raise ApcError("quantile takes one level. For several, use reserves(quantiles=...).")
        return float(self._by_origin.quantile(levels[0])[-1])

    def cdf(self, amount: float) -> float:
        """The probability that the total reserve is at most this amount."""
        return self._by_origin.cdf_of_last(amount)


def _table(
    columns: dict[str, FloatArray], sums: Sums, quantiles: Levels, detail: bool, index: pd.Index
) -> pd.DataFrame:
    levels = {f"q{100 * level:.10g}": level for level in checked("quantiles", quantiles)}
    columns = columns | {"se": sums.se} | {name: sums.quantile(p) for name, p in levels.items()}
    if checked("detail", detail):
        columns |= sums.details(levels)
    return pd.DataFrame(np.column_stack(list(columns.values())), index, list(columns))
