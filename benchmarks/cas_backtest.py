"""The back-test on the CAS Schedule P paid squares for 1998-2007, and the choice of the priors.

    python benchmarks/cas_backtest.py

The CSV is the one that ships with chainladder. It prints the tables of docs/ranges.md.
"""

import importlib.util
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import apc_engine as apc
from apc_engine.reserving.backtest import as_scores, calibration, score

YEARS = range(1998, 2008)
FOLDS = 5
CALENDAR, SPEED = (0.08, 0.12, 0.16), (0.0, 0.1, 0.2)
ORIGIN = {"with premium": (0.05, 0.1, 0.2), "without premium": (0.2, 0.4, 0.6)}
COVERAGE = (0.88, 0.92)
SIMULATIONS = 4000


def squares() -> tuple[pd.DataFrame, list[apc.Triangle]]:
    """Complete, positive in the upper triangle and in premium, and with 1,000 paid to date."""
    package = Path(importlib.util.find_spec("chainladder").origin).parent
    table = pd.read_csv(package / "utils/data/clrd2025.csv")
    table = table[table["AccidentYear"].isin(YEARS)].sort_values(["AccidentYear", "DevelopmentLag"])
    upper = np.add.outer(np.arange(10), np.arange(10)) <= 9
    keys, found = [], []
    for key, rows in table.groupby(["GRCODE", "LOB"]):
        if len(rows) != 100:
            continue
        paid = rows["CumPaidLoss"].to_numpy().reshape(10, 10)
        premium = rows["EarnedPremNet"].to_numpy()[::10]
        if (paid[upper] > 0).all() and (premium > 0).all() and np.fliplr(paid).trace() >= 1000:
            cells = [["Origin", "Premium", *range(1, 11)], *np.c_[YEARS, premium, paid].tolist()]
            keys.append(key)
            found.append(apc.read_triangle(cells, cumulative=True, valuation=2016))
    return pd.DataFrame(keys, columns=["company", "line"]), found


def scores(
    triangles: list[apc.Triangle], options: dict, method: str = "bayes", periods: int | None = None
) -> pd.DataFrame:
    options = {"simulations": SIMULATIONS} | options
    return as_scores(score(triangle, 9, method, options, periods) for triangle in triangles)


def best(candidates: list[pd.DataFrame], rows: np.ndarray) -> int:
    """The least CRPS among those whose coverage is in range, or else nearest to it."""

    def loss(n: int) -> tuple[float, float]:
        figures = calibration(candidates[n][rows])
        coverage = figures["inside_90"]
        return max(COVERAGE[0] - coverage, coverage - COVERAGE[1], 0), figures["crps"]

    return min(range(len(candidates)), key=loss)


def out_of_fold(
    candidates: list[pd.DataFrame], folds: np.ndarray
) -> tuple[pd.DataFrame, list[int]]:
    chosen = [best(candidates, folds != fold) for fold in range(FOLDS)]
    parts = [candidates[n][folds == fold] for fold, n in enumerate(chosen)]
    return pd.concat(parts).sort_index(), chosen


def show(title: str, tables: dict[str, pd.DataFrame]) -> None:
    figures = pd.DataFrame({name: calibration(table) for name, table in tables.items()}).T
    print(f"\n{title}\n{figures.round(3).to_string()}")


def main() -> None:
    keys, triangles = squares()
    companies = np.random.default_rng(1).permutation(keys["company"].unique())
    folds = keys["company"].map({c: n % FOLDS for n, c in enumerate(companies)}).to_numpy()
    totals = {method: scores(triangles, {}, method) for method in ("mack", "AC")}
    next_year = {method: scores(triangles, {}, method, 1) for method in ("mack", "AC")}
    for case, origins in ORIGIN.items():
        premium = {"premium": 0} if case == "without premium" else {}
        grid = [
            {"prior_origin": origin, "prior_calendar": calendar, "prior_speed": speed} | premium
            for origin, calendar, speed in product(origins, CALENDAR, SPEED)
        ]
        with ProcessPoolExecutor() as pool:
            candidates = list(pool.map(partial(scores, triangles), grid))
        totals[f"bayes {case}, out of fold"], chosen = out_of_fold(candidates, folds)
        totals[f"bayes {case}, defaults"] = scores(triangles, premium)
        print(f"{case}: all the data choose {grid[best(candidates, folds >= 0)]}; the folds:")
        print(*(f"  {grid[n]}" for n in chosen), sep="\n")
        parts = [
            scores(triangles, grid[n], periods=1)[folds == fold] for fold, n in enumerate(chosen)
        ]
        next_year[f"bayes {case}, out of fold"] = pd.concat(parts)
    show("The total of the lower triangle", totals)
    show("The next calendar year", next_year)
    for name in ("AC", "bayes with premium, out of fold"):
        show(f"By line: {name}", dict(list(totals[name].groupby(keys["line"]))))


if __name__ == "__main__":
    main()
