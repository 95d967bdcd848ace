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

    On the axes of `noise` they are independent, z[j] with variance s + n[j], and s maximises
    their likelihood, in which the noisy early diagonals count for little. That estimate cannot
    fall below zero, so it is too large on average where s is small. It is shrunk by the factor
    LR^2 / (2 + LR^2), where LR is the likelihood ratio statistic against s = 0.
    """
    if not len(innovations) or np.isnan(noise).any():
        return InnovationVariance(np.nan, 0)
    noises, axes = np.linalg.eigh(noise)
    squares = np.square(axes.T @ innovations)
    if squares.max() < 1e-20:
        return InnovationVariance(0.0, 0)
    noises = np.maximum(noises, 1e-12 * squares.max())

    def deviances(candidates: FloatArray) -> FloatArray:
        variances = candidates[:, None] + noises
        return np.array((np.log(variances) + squares / variances).sum(axis=1))

    # The likelihood can have two peaks, so search a grid, and then finer grids round the best.
    logs = np.log(squares.max()) + np.linspace(-20, 0, 81)
    for _ in range(6):
        best, gap = logs[deviances(np.exp(logs)).argmin()], logs[1] - logs[0]
        logs = best + np.linspace(-gap, gap, 21)
    value = float(np.exp(best))
    ratio = max(-float(np.diff(deviances(np.array([0, value])))[0]), 0)
    df = float(np.square(value / (value + noises)).sum())
    return InnovationVariance(value * ratio**2 / (2 + ratio**2), df)
