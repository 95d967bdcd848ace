"""Newton's method in the indicator effects: one pass over the cells and one Cholesky a step."""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from apc_engine.arrays import FloatArray
from apc_engine.model.cells import Cells
from apc_engine.model.designs import FEW_TRENDS, Basis
from apc_engine.model.families import Family

# Convergence is quadratic, so the error left after a step this small is near rounding.
_TOLERANCE = 1e-6
_LONGEST_STEP = 4.0
_PAIRS = {scales: np.array(np.triu_indices(scales)) for scales in range(4)}


class Equations:
    """The normal equations of a basis on some cells, for any weights."""

    def __init__(self, cells: Cells, basis: Basis) -> None:
        self.cells, self.basis = cells, basis
        # Where each cell's weight goes in the flat matrix. A slot past its end takes what belongs
        # to effects outside the basis.
        size = len(basis)
        slots = np.full(cells.size, size * size)
        slots[basis.units] = np.arange(len(basis.units))
        places = slots.take(cells.positions)
        if len(basis.units) < cells.size // 2:  # a small model has no use for some time scales
            places = places[places.min(axis=1, initial=size * size) < size]
        first, second = places[_PAIRS[len(places)]]
        entries = np.maximum(first, second) * size + np.minimum(first, second)
        self._entries = np.minimum(entries, size * size)

    def solve(self, weights: FloatArray, weighted_target: FloatArray) -> FloatArray | None:
        """The effects, less the offset, that best fit the target. None if they are not unique."""
        if not len(self.basis):
            return np.zeros(self.cells.size)
        margins = self.basis.reduce(self.cells.margins(weighted_target))
        _, solution, failed = lapack.dposv(self._information(weights), margins, overwrite_a=True)
        return None if failed or not np.isfinite(solution).all() else self.basis.expand(solution)

    def inverse(self, weights: FloatArray) -> FloatArray:
        """Of the information, as a matrix of effects by effects."""
        if not len(self.basis):
            return np.zeros((self.cells.size, self.cells.size))
        factor, failed = lapack.dpotrf(self._information(weights), overwrite_a=True)
        if failed:
            whole = self.basis.reduce_both(self.cells.information(weights))
            return self.basis.expand_both(np.asarray(np.linalg.pinv(whole, hermitian=True), float))
        upper, _ = lapack.dpotri(factor, overwrite_c=True)
        inverse = upper + upper.T
        np.fill_diagonal(inverse, upper.diagonal())
        return self.basis.expand_both(inverse)

    def _information(self, weights: FloatArray) -> FloatArray:
        """At least its upper triangle, in the order in which LAPACK needs no copy."""
        trends = self.basis.dense.shape[1]
        if trends > FEW_TRENDS:
            return self.basis.reduce_both(self.cells.information(weights)).T
        size, units = len(self.basis), self.basis.units
        if len(units):
            repeated = np.concatenate([weights] * len(self._entries))
            flat = np.bincount(self._entries.ravel(), repeated, size * size + 1)
            lower = flat[:-1].reshape(size, size).astype(float, copy=False)
        else:
            lower = np.zeros((size, size))
        if trends:
            weighted = self._trends * weights
            lower[-trends:, -trends:] = weighted @ self._trends.T
            if len(units):
                lower[-trends:, :-trends] = [self.cells.margins(row)[units] for row in weighted]
        return lower.T

    @cached_property
    def _trends(self) -> FloatArray:
        """The dense columns of the design, as rows."""
        return np.array([self.cells.predictor(column) for column in self.basis.dense.T])


def maximise(
    equations: Equations,
    family: Family,
    response: FloatArray,
    exposure: FloatArray,
    most_steps: int,
) -> FloatArray | None:
    """The effects at the maximum of the (quasi-)likelihood, or None if the steps do not shrink.

    Where the maximum lies at infinity the steps keep a length near 1, so it is never reported.
    """
    cells, basis = equations.cells, equations.basis
    start = family.start(response, exposure)
    weights = family.information(family.mean(start, exposure), exposure)
    effects = equations.solve(weights, weights * (start - cells.predictor(basis.offset)))
    if effects is None or not family.has_boundary:
        return None if effects is None else effects + basis.offset
    effects += basis.offset
    predictor = cells.predictor(effects)
    with np.errstate(all="ignore"):  # a trial step may overflow; it is then halved
        mean = family.mean(predictor, exposure)
        for _ in range(most_steps):
            score, weights = family.derivatives(response, mean, exposure)
            step = equations.solve(weights, score)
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
                trial = predictor + share * change
                mean = family.mean(trial, exposure)
                if share * length <= 0.5 or family.deviance(response, mean, exposure) <= current:
                    break
                share /= 2
            effects, predictor = effects + share * step, trial
    return None
