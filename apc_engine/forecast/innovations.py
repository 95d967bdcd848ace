"""The variance of the period effect's innovations, net of the noise in its estimates."""

from dataclasses import dataclass

import numpy as np

from apc_engine.arrays import FloatArray


@dataclass(frozen=True)
class InnovationVariance:
    value: float
    df: float  # of a chi-squared estimate that is as precise


def innovation_variance(innovations: FloatArray, noise: FloatArray) -> InnovationVariance:
    """Estimate s from innovations whose covariance is s * identity + noise.

    On the axes of `noise` they are independent, z[j] with variance s + n[j], and s solves
    sum(z[j] ** 2 / (s + n[j])) = their number. So the noisy early diagonals count for little.
    """
    if not len(innovations) or np.isnan(noise).any():
        return InnovationVariance(np.nan, 0)
    noises, axes = np.linalg.eigh(noise)
    noises, squares = np.maximum(noises, 1e-300), np.square(axes.T @ innovations)
    low, high = 0.0, float(squares.mean())
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if (squares / (middle + noises)).mean() > 1 else (low, middle)
    return InnovationVariance(low, float(np.square(low / (low + noises)).sum()))
