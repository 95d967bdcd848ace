"""Sets of cells, as rows of an indicator design that is never built.

All effects stand in one vector: ages, then cohorts, then periods. A cell's predictor is the sum
of its entries in that vector, so every product with the design is a sum over margins.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from apc_engine.arrays import BoolArray, FloatArray, IntArray
from apc_engine.data.triangle import Scale

SCALES: tuple[Scale, ...] = ("age", "period", "cohort")


@dataclass(frozen=True)
class Axes:
    """The lengths of the three effects. `period` is 0 in a model with no period effect."""

    age: int
    cohort: int
    period: int

    @property
    def size(self) -> int:
        return self.age + self.cohort + self.period

    def block(self, scale: Scale) -> slice:
        start = {"age": 0, "cohort": self.age, "period": self.age + self.cohort}[scale]
        return slice(start, start + getattr(self, scale))

    def positions(self, scale: Scale) -> IntArray:
        block = self.block(scale)
        return np.arange(block.start, block.stop)

    def cells(self, mask: BoolArray) -> "Cells":
        """The cells of a cohort-by-age mask, in the order in which the mask selects them."""
        return self.cells_at(*np.nonzero(mask))

    def cells_at(self, cohort: IntArray, age: IntArray) -> "Cells":
        rows = [age, self.age + cohort]
        if self.period:
            rows.append(self.age + self.cohort + age + cohort)
        return Cells(np.array(rows, np.intp), self.size)


@dataclass(frozen=True)
class Cells:
    positions: IntArray  # one row for each time scale, one column for each cell
    size: int

    def __len__(self) -> int:
        return int(self.positions.shape[1])

    def subset(self, keep: BoolArray) -> "Cells":
        return Cells(self.positions.compress(keep, axis=1), self.size)

    def predictor(self, effects: FloatArray) -> FloatArray:
        """X @ effects."""
        predictor: FloatArray = np.add.reduce(effects.take(self.positions, axis=0))
        return predictor

    def margins(self, values: FloatArray) -> FloatArray:
        """X.T @ values."""
        repeated = np.concatenate([values] * len(self.positions))
        return np.bincount(self.positions.ravel(), repeated, self.size).astype(float, copy=False)

    def group_margins(self, values: FloatArray, groups: IntArray, count: int) -> FloatArray:
        """The margins of each group of cells, one row to a group."""
        flat = (groups * self.size + self.positions).ravel()
        repeated = np.concatenate([values] * len(self.positions))
        sums = np.bincount(flat, repeated, count * self.size).astype(float, copy=False)
        return sums.reshape(count, self.size)

    def information(self, weights: FloatArray) -> FloatArray:
        """X.T @ diag(weights) @ X. Any two time scales name one cell, so each entry is a weight."""
        matrix = np.zeros((self.size, self.size))
        np.fill_diagonal(matrix, self.margins(weights))
        for first, second in combinations(self.positions, 2):
            matrix[first, second] = matrix[second, first] = weights
        return matrix

    def variances(self, covariance: FloatArray) -> FloatArray:
        """diag(X @ covariance @ X.T)."""
        variances: FloatArray = covariance[self.positions[:, None], self.positions].sum(axis=(0, 1))
        return variances

    def dense(self) -> FloatArray:
        """X itself, for a few cells."""
        matrix = np.zeros((len(self), self.size))
        matrix[np.arange(len(self)), self.positions] = 1
        return matrix
