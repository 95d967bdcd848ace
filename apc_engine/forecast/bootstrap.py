"""The bootstrap of England and Verrall, and its parametric twin."""

import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from apc_engine.arrays import FloatArray
from apc_engine.errors import ApcError
from apc_engine.forecast.projection import Projection
from apc_engine.forecast.refitting import chain_ladder_refit, one_step_refit, summing
from apc_engine.forecast.simulator import compound_poisson_gamma
from apc_engine.forecast.sums import Grouping
from apc_engine.options import FEWEST_SIMULATIONS
from apc_engine.threads import one_blas_thread

_CHUNK_VALUES = 250_000  # cells times simulations, so that a chunk stays in the cache
_MOST_VALUES = 100_000_000  # sums times simulations: 800 MB


@dataclass(frozen=True)
class SimulatedSums:
    point: FloatArray
    draws: FloatArray  # one row for each sum, in rising order

    @cached_property
    def se(self) -> FloatArray:
        return np.array([row.std(ddof=1) for row in self.draws])

    def quantile(self, level: float) -> FloatArray:
        below, weight = divmod(min(max(level, 0), 1) * (self.draws.shape[1] - 1), 1)
        low, high = self.draws[:, int(below)], self.draws[:, int(below) + (weight > 0)]
        return low + weight * (high - low)

    def cdf(self, amounts: FloatArray | float) -> FloatArray:
        return (self.draws <= np.reshape(amounts, (-1, 1))).mean(axis=1)

    def mean_above(self, level: float) -> FloatArray:
        return self.draws[:, int(level * self.draws.shape[1]) :].mean(axis=1)

    def details(self, levels: dict[str, float]) -> dict[str, FloatArray]:
        """The mean, and the Monte Carlo standard error of each quantile.

        The share of draws below a quantile is binomial, so a 95% interval for that share maps
        to one for the quantile.
        """
        columns = {"mean": self.draws.mean(axis=1)}
        for name, level in levels.items():
            reach = 1.96 * np.sqrt(level * (1 - level) / self.draws.shape[1])
            width = self.quantile(level + reach) - self.quantile(level - reach)
            columns[f"mc_error_{name}"] = width / (2 * 1.96)
        return columns


def simulate_sums(
    projection: Projection,
    factor: float,
    groupings: list[Grouping],
    *,
    parametric: bool,
    simulations: int,
    seed: int,
) -> tuple[list[SimulatedSums], str]:
    """The sums of each grouping, with the future cells times `factor`; and a note."""
    check_simulations(simulations, projection.fit._data._values.shape)
    _check(projection)
    fit = projection.fit
    found = fit._estimate
    is_closed_form = found.ladder is not None and not found.has_gaps
    refit = (chain_ladder_refit if is_closed_form else one_step_refit)(projection)
    # England (2002) scales the residuals up for the parameters fitted.
    residuals = found.pearson_residuals * np.sqrt(len(found.cells) / max(found.df, 1))
    dispersion = float(np.square(residuals).sum()) / max(len(residuals), 1)
    if parametric or fit.family == "poisson":
        residuals = residuals * np.sqrt(fit.dispersion / (dispersion or 1))
        dispersion = float(np.nan_to_num(fit.dispersion))
    fitted, spread = found.mean[:, None], np.sqrt(np.abs(found.mean))[:, None]
    adders = [summing(g.groups, g.count, g.weights) for g in groupings]
    by_origin = summing(groupings[0].origins, len(found.live))
    draws = [np.empty((grouping.count + 1, simulations)) for grouping in groupings]
    is_valid = np.empty(simulations, bool)

    def run(chunk: slice, rng: np.random.Generator) -> None:
        count = chunk.stop - chunk.start
        if parametric:
            amounts = compound_poisson_gamma(rng, found.mean, dispersion, count)
        else:
            picks = rng.integers(max(len(residuals), 1), size=(len(residuals), count))
            amounts = fitted + spread * residuals[picks]
        with np.errstate(over="ignore", invalid="ignore"):  # such a resample is left out below
            payments, is_valid[chunk] = refit(amounts, rng)
            if dispersion:
                scale = np.copysign(dispersion, payments)
                payments = rng.standard_gamma(np.abs(payments) / dispersion) * scale
            payments *= factor
            for grouping, add, store in zip(groupings, adders, draws):
                combined = grouping.combine(add(payments), partial(by_origin, payments))
                store[:, chunk] = combined + grouping.constants[:, None]

    in_chunks(run, simulations, fit._data._values.size, seed)
    is_valid &= np.abs(draws[0][-1]) < 1e150
    dropped = simulations - int(is_valid.sum())
    if dropped > simulations / 2:
        raise ApcError(
            f"{dropped:,} of {simulations:,} resamples have a development factor whose denominator "
            "is not positive, so the triangle is too noisy to simulate. Use the method analytic."
        )
    point = projection.mean * factor
    sums = []
    for grouping, store in zip(groupings, draws):
        kept = store[:, is_valid] if dropped else store
        kept.sort(axis=1)
        sums.append(SimulatedSums(grouping.point(point), kept))
    return sums, (
        f"The ranges come from {simulations:,} simulations with the seed {seed}. {dropped:,} of "
        "them had a denominator that was not positive, and are left out"
        + (", which narrows the ranges." if dropped else ".")
    )


@one_blas_thread
def in_chunks(
    run: Callable[[slice, np.random.Generator], None], simulations: int, cells: int, seed: int
) -> None:
    """Chunks depend on the triangle alone, so any number of threads gives the same draws."""
    size = min(max(_CHUNK_VALUES // cells, 8), 2000)
    chunks = [slice(start, min(start + size, simulations)) for start in range(0, simulations, size)]
    streams = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(len(chunks)))
    if sys.platform == "emscripten":
        list(map(run, chunks, streams))
    else:
        with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
            list(pool.map(run, chunks, streams))


def _check(projection: Projection) -> None:
    fit, extension = projection.fit, projection.extension
    found = fit._estimate
    obstacles = {
        f"is for the families odp and poisson, not {fit.family}": fit.family
        not in ("odp", "poisson"),
        "needs degrees of freedom, and none are left": not found.df and projection.mean.any(),
        "needs a reserve for every origin": np.isnan(projection.mean).any(),
        f"needs {fit.model} to forecast every cell itself": projection.carried is not None,
        "needs a cell of every origin in the fit": extension.noise.any(),
        "cannot take gaps and negative fitted amounts together": found.is_signed and found.has_gaps,
        "needs more diagonals to tell how the calendar effect varies": extension.innovations
        and np.isnan(extension.innovations.value),
    }
    for obstacle, applies in obstacles.items():
        if applies:
            raise ApcError(f"Simulation {obstacle}. Use the method analytic.")


def check_simulations(count: int, shape: tuple[int, ...]) -> None:
    if count < FEWEST_SIMULATIONS:
        raise ApcError(f"Ranges need the option simulations to be {FEWEST_SIMULATIONS} or more.")
    if count * sum(shape) > _MOST_VALUES:
        raise ApcError(
            "So many simulations of so large a triangle would not fit in memory. Set the option "
            f"simulations to at most {_MOST_VALUES // sum(shape):,}."
        )
