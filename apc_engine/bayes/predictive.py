"""Draws of the future cells from a posterior."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.special import chdtri, ndtr

from apc_engine.arrays import FloatArray, IntArray
from apc_engine.bayes.posterior import Posterior
from apc_engine.bayes.prior import Prior

# Each draw has one of these scales, which gives the tails of a t on six degrees of freedom. They
# stop at its first percentile, so that every moment exists.
_DF, _SCALE_COUNT = 6, 50
_SCALES = np.sqrt(_DF / chdtri(_DF, (np.arange(_SCALE_COUNT) + 0.5) / _SCALE_COUNT))


@dataclass(frozen=True)
class Predictive:
    """A cell's expected amount is drawn as the cube of a normal, which is nearly a gamma.

    The exponential of a normal would give a cell that is barely known a wild upper tail, which the
    likelihood rules out.
    """

    means: FloatArray
    _design: scipy.sparse.csr_array
    _factor: FloatArray
    _variances: FloatArray
    _dispersions: FloatArray

    @classmethod
    def of(cls, prior: Prior, posterior: Posterior, cells: IntArray) -> Predictive:
        variances = posterior.variances[cells]
        means = np.exp(posterior.centre[cells] + np.minimum(variances, 1) / 2)
        dispersions = posterior.dispersions[cells]
        return cls(means, prior.design[cells], posterior.factor, variances, dispersions)

    def draw(self, rng: np.random.Generator, scales: FloatArray) -> FloatArray:
        """Cells by draws."""
        normals = rng.standard_normal((self._factor.shape[1], len(scales))) * (scales / 3)
        roots = np.maximum(self._design @ (self._factor @ normals) + self._centres[:, None], 0)
        expected = roots * roots * roots * (self.means / self._mean_cubes)[:, None]
        dispersions = np.outer(self._dispersions, scales**2)
        amounts: FloatArray = rng.standard_gamma(expected / dispersions) * dispersions
        return amounts

    @cached_property
    def _centres(self) -> FloatArray:
        """Wilson and Hilferty's."""
        return np.maximum(1 - self._variances / 9, 0)

    @cached_property
    def _mean_cubes(self) -> FloatArray:
        """Exact, so that the mean of a forecast does not depend on the seed."""
        a, b = self._centres[:, None], np.outer(np.sqrt(self._variances), _SCALES / 3)
        density = np.exp(-(np.minimum(a / b, 40) ** 2) / 2) / np.sqrt(2 * np.pi)
        cubes = (a**3 + 3 * a * b**2) * ndtr(a / b) + (a**2 * b + 2 * b**3) * density
        return np.asarray(cubes.mean(axis=1), float)


def draw_scales(rng: np.random.Generator, count: int) -> FloatArray:
    return np.asarray(rng.choice(_SCALES, count), float)
