"""How often the 90% interval of an APC forecast holds the outcome, on simulated triangles.

    python benchmarks/interval_coverage.py [triangles for each row]

The means are those of the chain ladder on Taylor-Ashe, times a random walk along the diagonals.
Cells are gamma, with variance proportional to the mean.
"""

import sys

import numpy as np

import apc_engine as apc
from apc_addin.samples import TAYLOR_ASHE

WALKS = (0.0, 0.05, 0.15)
NOISE_SHARES = (1, 0.1, 0.01)  # of Taylor-Ashe's dispersion


def coverage(walk: float, noise_share: float, triangles: int, seed: int = 0) -> float:
    fit = apc.fit(apc.read_triangle(TAYLOR_ASHE, cumulative=False))
    share = fit.development()["share"].to_numpy()
    means = np.outer(fit.fitted().iloc[:, 0] / share[0], share)
    periods = np.add.outer(np.arange(10), np.arange(10))
    dispersion = fit.dispersion * noise_share
    rng = np.random.default_rng(seed)
    inside = []
    for _ in range(triangles):
        effect = np.cumsum(rng.normal(0, walk, 19))
        square = rng.gamma(means * np.exp(effect[periods]) / dispersion, dispersion)
        triangle = apc.read_triangle(np.where(periods > 9, np.nan, square), cumulative=False)
        try:
            inside.append(
                0.05 <= apc.forecast(triangle, "APC").cdf(square[periods > 9].sum()) <= 0.95
            )
        except apc.ApcError:
            inside.append(False)
    return float(np.mean(inside))


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 4000
    print(f"{count} triangles for each figure\nDispersion   walk sd:", *(f"{w:6}" for w in WALKS))
    for noise in NOISE_SHARES:
        figures = (f"{coverage(walk, noise, count):6.1%}" for walk in WALKS)
        print(f"Taylor-Ashe x {noise:<7}", *figures, flush=True)
