"""Us beside statsmodels and chainladder, through the public interfaces.

python benchmarks/peers.py
"""

import importlib.util
import subprocess
import sys
import timeit
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest import mock

import chainladder as cl
import numpy as np
import pandas as pd
import statsmodels.api as sm
from numpy.testing import assert_allclose

import apc_engine as apc
from apc_addin.functions import APC_RESERVES, cache

Job = Callable[[], object]
CAS = Path(importlib.util.find_spec("chainladder").origin).parent / "utils/data/clrd2025.csv"
TEMPLATE = Path(__file__).parents[1] / "workbooks/reserving.xlsx"


def seconds(job: Job) -> float:
    """The best of as many runs as take about two seconds."""
    first = timeit.timeit(job, number=1)
    return min([first, *timeit.repeat(job, number=1, repeat=min(int(2 / first), 200))])


def megabytes(job: Job) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def race(name: str, ours: Job, theirs: Job) -> None:
    own, other = seconds(ours), seconds(theirs)
    print(f"{name}: {other / own:.3g} times as fast ({own * 1e3:.3g} ms, {other * 1e3:.3g} ms)")


def increments(size: int) -> np.ndarray:
    means = np.tile(1e4 * np.exp(-4 * np.arange(size) / size), (size, 1))
    amounts = np.random.default_rng(1).gamma(means / 20, 20)
    return np.where(np.add.outer(np.arange(size), np.arange(size)) < size, amounts, np.nan)


def ours_of(size: int) -> apc.Triangle:
    return apc.read_triangle(increments(size), cumulative=False)


def theirs_of(size: int) -> cl.Triangle:
    origin, age = np.nonzero(~np.isnan(amounts := increments(size)))
    table = pd.DataFrame({"o": 1980 + origin, "d": 1980 + origin + age, "x": amounts[origin, age]})
    return cl.Triangle(table, "o", "d", "x", cumulative=False).incr_to_cum()


def glm(size: int, model: str) -> Job:
    """With its design built beforehand, which favours the peer."""
    cohort, age = np.nonzero(~np.isnan(amounts := increments(size)))
    scales = {"A": age, "P": cohort + age, "C": cohort}
    lines = [scales[model[1]]] if model[:1] == "t" and model[1:] else [age, cohort]
    lines = [] if model in ("A", "P", "C", "1") else lines
    bent = [x for letter, x in scales.items() if letter in model and model[0] != "t"]
    first = 1 if lines else 0
    ramps = [np.maximum(x[:, None] - np.arange(first, size - 1), 0) for x in bent]
    design = np.column_stack([np.ones(len(age)), *lines, *ramps])

    def job() -> float:
        found = sm.GLM(amounts[cohort, age], design, sm.families.Poisson()).fit()
        return found.deviance + 0 * found.bse[0]

    return job


def fits() -> None:
    for size in (10, 40, 120):
        triangle, peer = ours_of(size), glm(size, "APC")
        assert_allclose(apc.fit(triangle, "APC").deviance, peer(), rtol=1e-6)
        race(f"APC fit, {size}", lambda t=triangle: apc.fit(t, "APC").parameters(), peer)
    table = apc.deviance_table(triangle := ours_of(40))
    peers = [glm(40, model) for model in table.index]
    assert_allclose(table["deviance"], [peer() for peer in peers], rtol=1e-6)
    race("Deviance table, 40", lambda: apc.deviance_table(triangle), lambda: [p() for p in peers])


def formulas() -> None:
    peer = cl.load_sample("genins")
    rows = [[None if np.isnan(x) else x for x in row] for row in peer.values[0, 0].tolist()]

    def uncached() -> list:
        cache.clear()
        return APC_RESERVES(rows)

    assert_allclose(uncached()[-1][2], cl.MackChainladder().fit(peer).ibnr_.sum())
    race("APC_RESERVES", uncached, lambda: cl.MackChainladder().fit(peer).total_mack_std_err_)
    race("APC_RESERVES cached, against uncached", lambda: APC_RESERVES(rows), uncached)


def bayes(name: str) -> None:
    peer = cl.load_sample(name)
    triangle = apc.read_triangle(peer.values[0, 0], cumulative=True)
    race(
        f"Bayesian forecast of {name}, against the Mack fit",
        lambda: apc.forecast(triangle, method="bayes").reserves(),
        lambda: cl.MackChainladder().fit(peer),
    )


def bootstrap(size: int) -> None:
    triangle, peer = ours_of(size), theirs_of(size)

    def ours() -> float:
        return apc.forecast(triangle, method="bootstrap").quantile(0.5)

    def theirs() -> float:
        samples = cl.BootstrapODPSample(n_sims=10_000, random_state=1).fit_transform(peer)
        return float(np.median(cl.Chainladder().fit(samples).ibnr_.sum("origin").values))

    def random_numbers() -> None:
        rng, cells = np.random.default_rng(1), size * (size + 1) // 2
        rng.integers(cells, size=(cells, 10_000))
        rng.standard_gamma(np.full((cells - size, 10_000), 50.0))

    assert_allclose(ours(), theirs(), rtol=0.01)
    race(f"Bootstrap, {size}", ours, theirs)
    with mock.patch("os.cpu_count", return_value=1):
        race(f"Its random numbers alone, against it on one thread, {size}", random_numbers, ours)
    print(f"Bootstrap memory, {size}: {megabytes(ours):.0f} MB, against {megabytes(theirs):.0f}")


def whole_files() -> None:
    def ours() -> pd.DataFrame:
        return apc.portfolio(CAS, select="CumPaidLoss", valuation=2007, method="mack")

    def theirs() -> object:
        triangles = cl.load_sample("clrd2025")["CumPaidLoss"]
        found = cl.MackChainladder().fit(triangles[triangles.valuation < "2008"])
        return found.ibnr_, found.total_mack_std_err_

    def process(*arguments: object) -> Job:
        return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    race("All of clrd2025", ours, theirs)
    reserve = process("-m", "apc_addin.cli", "reserve", TEMPLATE)
    race("A new process", reserve, process("-c", "import chainladder"))


def growth() -> None:
    jobs = {f"APC forecast, {n}": partial(apc.forecast, ours_of(n), "APC") for n in (60, 600)}
    for count in (10_000, 100_000):
        jobs[f"Bootstrap, {count:,} draws"] = partial(
            apc.forecast, ours_of(10), "AC", "bootstrap", simulations=count
        )
    for name, job in jobs.items():
        print(f"{name}: {seconds(job):.3g} s, {megabytes(job):.0f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    fits()
    formulas()
    bayes("genins")
    bayes("raa")  # with a recovery, and so two fits
    bootstrap(10)
    bootstrap(40)
    whole_files()
    growth()
