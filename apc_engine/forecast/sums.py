"""What every method gives: the distribution of some sums of future cells."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from apc_engine.arrays import FloatArray, IntArray
from apc_engine.data.triangle import LexisArray


class Sums(Protocol):
    """One entry for each sum."""

    @property
    def point(self) -> FloatArray: ...

    @property
    def se(self) -> FloatArray: ...

    def quantile(self, level: float) -> FloatArray: ...

    def cdf_of_last(self, amount: float) -> float: ...

    def details(self, levels: dict[str, float]) -> dict[str, FloatArray]:
        """Further columns, which may bear on the named quantile levels."""


@dataclass(frozen=True)
class Grouping:
    """The group of each future cell. The total follows the groups, as one more sum."""

    groups: IntArray
    count: int

    @classmethod
    def by_origin(cls, data: LexisArray) -> "Grouping":
        return cls(np.nonzero(data._future)[0], len(data._cohorts))

    @classmethod
    def by_period(cls, data: LexisArray) -> "Grouping":
        horizons = data._period_of[data._future] - data._last_period - 1
        return cls(horizons, int(horizons.max()) + 1)

    def add(self, values: FloatArray) -> FloatArray:
        return np.append(np.bincount(self.groups, values, self.count), values.sum())
