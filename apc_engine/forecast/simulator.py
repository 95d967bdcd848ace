"""Compound Poisson-gamma amounts, as in section 7 of Harnau and Nielsen (2017)."""

import numpy as np

from apc_engine.arrays import FloatArray


def compound_poisson_gamma(
    rng: np.random.Generator, mean: FloatArray, dispersion: float, count: int
) -> FloatArray:
    """`count` draws of each mean, on a new last axis, with variance = dispersion * |mean|.

    A Poisson number of claims, each gamma with mean 1 and variance dispersion - 1. Where the
    dispersion is 1 or less, or the count would overflow, the claims are of one size.
    """
    size = np.abs(mean)[..., None]
    shape = (*mean.shape, count)
    if dispersion == 0:
        return np.broadcast_to(mean[..., None], shape).copy()
    if dispersion <= 1 or size.max(initial=0) > 1e15:
        amounts = dispersion * rng.poisson(np.minimum(size / dispersion, 1e18), shape)
    else:
        amounts = rng.gamma(rng.poisson(size, shape) / (dispersion - 1), dispersion - 1)
    signed: FloatArray = np.sign(mean)[..., None] * amounts
    return signed
