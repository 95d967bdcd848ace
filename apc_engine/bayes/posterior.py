"""A normal approximation to the posterior, at its mode, under a quasi-Poisson likelihood."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.linalg import cho_solve, cholesky, solve_triangular

from apc_engine.arrays import BoolArray, FloatArray
from apc_engine.bayes.prior import Prior
from apc_engine.errors import ApcError

_ROUNDS = 4  # of estimating the dispersions, each followed by a new mode
_MOST_STEPS, _TOLERANCE = 200, 1e-8
_LARGEST_RISE = 1.5  # of a predictor in one step, beyond which the exponential overshoots
# Each age's dispersion is shrunk, with this many cells' weight, to a power of the age's mean.
_POOLED_WEIGHT, _POWER, _SMALLEST_MEAN = 3, 0.3, 0.02
_LEAST_DISPERSION = 1e-8  # like the smallest mean, relative to the mean cell


@dataclass(frozen=True)
class Posterior:
    """The predictor of the square's cells is centre + design @ factor @ (standard normals)."""

    centre: FloatArray
    factor: FloatArray
    variances: FloatArray  # of the predictor
    dispersions: FloatArray  # by cell


def posterior_of(
    prior: Prior, amounts: FloatArray, used: BoolArray, exposure: FloatArray
) -> Posterior:
    """Given amounts of zero or more, by origin and age, and an exposure for each origin."""
    origins, ages = np.nonzero(used)
    unit, count = amounts[used].mean(), used.shape[1]
    exposure = exposure / exposure[origins].mean()
    observed, offset = amounts[used] / unit, np.log(exposure[origins])
    design = prior.design[np.flatnonzero(used)]

    def by_age(values: FloatArray) -> FloatArray:
        return np.bincount(ages, values, count).astype(float)

    cells = np.maximum(by_age(np.ones(len(ages))), 1)
    pattern = by_age(observed)[ages] / by_age(exposure[origins])[ages]
    means = exposure[origins] * (0.9 * pattern + 0.01)
    dispersions = np.full(count, np.square(observed - means).sum() / means.sum())
    for rounds_left in range(_ROUNDS, -1, -1):
        dispersions = np.maximum(dispersions, _LEAST_DISPERSION)
        effects, factor = _mode(design, prior.loadings, observed, offset, dispersions[ages], means)
        means = np.exp(design @ effects + offset)
        if rounds_left:
            leverages = _variances(design, factor) * means / dispersions[ages]
            free = 1 - np.minimum(leverages, 0.999)
            own = by_age((observed - means) ** 2) / np.maximum(by_age(means * free), 1e-300)
            shape, df = (by_age(means) / cells + _SMALLEST_MEAN) ** _POWER, by_age(free)
            pooled = shape * np.average(own / shape, weights=df)
            dispersions = (df * own + _POOLED_WEIGHT * pooled) / (df + _POOLED_WEIGHT)
    centre = prior.design @ effects + np.repeat(np.log(unit * exposure), count)
    by_cell = np.tile(unit * dispersions, len(used))
    return Posterior(centre, factor, _variances(prior.design, factor), by_cell)


def _mode(
    design: scipy.sparse.csr_array,
    loadings: FloatArray,
    observed: FloatArray,
    offset: FloatArray,
    dispersions: FloatArray,
    start: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The effects, by penalised Newton steps, and a factor of their covariance."""
    size, predictor = len(loadings), np.log(np.maximum(start, 1e-300))
    columns, values = _entries(design)
    pairs = (size * columns[:, :, None] + columns[:, None, :]).ravel()
    products = values[:, :, None] * values[:, None, :]
    for _ in range(_MOST_STEPS):
        means = np.exp(predictor)
        weights = means / dispersions
        information = np.bincount(pairs, (weights[:, None, None] * products).ravel(), size**2)
        precision = loadings.T @ information.reshape(size, size) @ loadings
        root = cholesky(precision + np.eye(len(precision)), lower=True, check_finite=False)
        working = weights * (predictor - offset) + (observed - means) / dispersions
        effects = loadings @ cho_solve((root, True), loadings.T @ (working @ design))
        step = design @ effects + offset - predictor
        predictor = predictor + np.minimum(step, _LARGEST_RISE)
        # In units of the noise, so that cells that die away do not keep the search going.
        if weights @ step**2 < _TOLERANCE and step.max() < _LARGEST_RISE:
            return effects, solve_triangular(root, loadings.T, lower=True).T
    raise ApcError("The Bayesian fit does not settle on this triangle. Use the method analytic.")


def _entries(design: scipy.sparse.csr_array) -> tuple[np.ndarray, FloatArray]:
    """Every cell has the same number of effects: their columns and values, a row to a cell."""
    cells = design.shape[0]
    return design.indices.reshape(cells, -1).astype(int), design.data.reshape(cells, -1)


def _variances(design: scipy.sparse.csr_array, factor: FloatArray) -> FloatArray:
    columns, values = _entries(design)
    blocks = (factor @ factor.T)[columns[:, :, None], columns[:, None, :]]
    variances: FloatArray = np.einsum("ci,cij,cj->c", values, blocks, values)
    return np.maximum(variances, 1e-300)
