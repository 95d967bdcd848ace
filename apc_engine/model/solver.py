"""Newton's method in the indicator effects: one pass over the cells and one Cholesky a step."""

import numpy as np
from scipy.linalg import lapack

from apc_engine.arrays import FloatArray
from apc_engine.model.cells import Cells
from apc_engine.model.designs import Basis
from apc_engine.model.families import Family

# Convergence is quadratic, so the error left after a step this small is near rounding.
_TOLERANCE = 1e-6
_LONGEST_STEP = 4.0


def least_squares(
    cells: Cells, basis: Basis, weights: FloatArray, weighted_target: FloatArray
) -> FloatArray | None:
    """The effects, less the offset, that best fit the target. None if the system is singular."""
    if not len(basis):
        return np.zeros(cells.size)
    information = basis.reduce_both(cells.information(weights))
    _, solution, failed = lapack.dposv(information, basis.reduce(cells.margins(weighted_target)))
    return None if failed or not np.isfinite(solution).all() else basis.expand(solution)


def inverse_information(cells: Cells, basis: Basis, weights: FloatArray) -> FloatArray:
    if not len(basis):
        return np.zeros((cells.size, cells.size))
    information = basis.reduce_both(cells.information(weights))
    factor, failed = lapack.dpotrf(information)
    if failed:
        return basis.expand_both(np.asarray(np.linalg.pinv(information, hermitian=True), float))
    upper, _ = lapack.dpotri(factor)
    return basis.expand_both(np.asarray(upper + np.triu(upper, 1).T, float))


def maximise(
    cells: Cells,
    basis: Basis,
    family: Family,
    response: FloatArray,
    exposure: FloatArray,
    most_steps: int,
) -> FloatArray | None:
    """The effects at the maximum of the (quasi-)likelihood, or None if the steps do not shrink.

    Where the maximum lies at infinity the steps keep a length near 1, so it is never reported.
    """
    start = family.start(response, exposure)
    weights = family.information(family.mean(start, exposure), exposure)
    effects = least_squares(
        cells, basis, weights, weights * (start - cells.predictor(basis.offset))
    )
    if effects is None or not family.has_boundary:
        return None if effects is None else effects + basis.offset
    effects += basis.offset
    predictor = cells.predictor(effects)
    with np.errstate(all="ignore"):  # a trial step may overflow; it is then halved
        mean = family.mean(predictor, exposure)
        for _ in range(most_steps):
            score, weights = family.derivatives(response, mean, exposure)
            step = least_squares(cells, basis, weights, score)
            if step is None:
                return None
            change = cells.predictor(step)
            length = float(np.abs(change).max(initial=0))
            if length < _TOLERANCE:
                return effects + step
            share = min(1.0, _LONGEST_STEP / length)
            # A short step always improves, so only a long one is checked.
            current = family.deviance(response, mean, exposure) if length > 0.5 else np.inf
            while True:
                mean = family.mean(predictor + share * change, exposure)
                if share * length <= 0.5 or family.deviance(response, mean, exposure) <= current:
                    break
                share /= 2
            effects = effects + share * step
            predictor = predictor + share * change
    return None
