"""Tables 2 to 6 of Harnau and Nielsen (2017), Over-dispersed age-period-cohort models.

    python benchmarks/harnau_nielsen.py [draws]

Each simulated figure is followed by its Monte Carlo standard error and by the printed one.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

import apc_engine as apc
from apc_addin.samples import TAYLOR_ASHE
from apc_engine.forecast.simulator import compound_poisson_gamma
from apc_engine.model.deviance import comparison

SCALES = (0.5, 1, 2)
SIZES = (0.01, 0.05, 0.10)
LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)
PRINTED_BOOTSTRAP = {
    "cash-flows": (639, 524, 419, 287, 217, 170, 117, 79, 19, 2337),
    "reserves": (0, 22, 77, 111, 144, 197, 292, 513, 591, 772, 2337),
}
PRINTED_TABLE_5 = {
    "AC": {0.5: (1.24, 5.81, 11.32), 1: (1.12, 5.41, 10.66), 2: (1.03, 5.16, 10.31)},
    "APC": {0.5: (9.78, 26.68, 39.41), 1: (23.57, 48.92, 63.06), 2: (58.30, 82.62, 90.58)},
}
PRINTED_TABLE_6 = {
    0.5: {
        "true": (-2, 22, -63, -40, 1, 30, 40),
        "boot": (-2, 22, -61, -40, 0, 30, 40),
        "t": (0, 20, -47, -32, 0, 32, 47),
    },
    1: {
        "true": (-2, 30, -82, -55, 1, 44, 59),
        "boot": (-2, 30, -79, -54, 0, 44, 59),
        "t": (0, 28, -66, -46, 0, 46, 66),
    },
    2: {
        "true": (-2, 42, -110, -74, 1, 64, 87),
        "boot": (-2, 42, -107, -73, 0, 64, 87),
        "t": (0, 40, -94, -65, 0, 65, 94),
    },
}
TRIANGLE = apc.read_triangle(TAYLOR_ASHE, cumulative=False)
FUTURE = (TRIANGLE.status() == "future").to_numpy()


def squares(model: str, scale: float, draws: int) -> np.ndarray:
    """Compound Poisson-gamma, round the model's means times `scale`."""
    fit = apc.fit(TRIANGLE, model)
    means = fit.fitted().to_numpy().copy()
    means[FUTURE] = apc.forecast(TRIANGLE, model).cells()["forecast"]
    rng = np.random.default_rng([len(model), int(10 * scale)])
    return np.moveaxis(compound_poisson_gamma(rng, scale * means, fit.dispersion, draws), -1, 0)


def observed(square: np.ndarray) -> apc.Triangle:
    past = np.where(FUTURE, np.nan, square)
    return replace(TRIANGLE, _values=past, _latest=np.nansum(past, axis=1))


def rejection_rates(model: str, scale: float, draws: int) -> np.ndarray:
    """Of the F test of AC against APC, in per cent."""
    p_values = []
    for triangle in map(observed, squares(model, scale, draws)):
        p_values.append(comparison(apc.fit(triangle, "AC"), apc.fit(triangle, "APC"))["p_value"])
    return 100 * (np.array(p_values)[:, None] < SIZES).mean(axis=0)


def forecast_errors(scale: float, draws: int) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Mean, standard deviation and quantiles of outcome less forecast, and their errors."""

    def summary(errors: np.ndarray) -> list[float]:
        return [errors.mean(), errors.std(), *np.quantile(errors, LEVELS)]

    errors, rows = [], {"boot": [], "t": []}
    for n, square in enumerate(squares("AC", scale, draws)):
        triangle = observed(square)
        forecast = apc.forecast(triangle)
        point, se = forecast._by_origin.point[-1], forecast._by_origin.se[-1]
        errors.append(square[FUTURE].sum() - point)
        if n < draws // 10:
            spread = se * np.sqrt(36 / 34)  # of a t distribution on 36 degrees of freedom
            rows["t"].append([0, spread, *(forecast.quantile(p) - point for p in LEVELS)])
            try:
                resampled = apc.forecast(triangle, method="bootstrap", simulations=999, seed=n)
            except apc.ApcError:
                continue
            rows["boot"].append(summary(point - resampled._by_origin.draws[-1]))
    batches = [summary(batch) for batch in np.array_split(np.array(errors), 10)]
    results = {"true": (np.array(summary(np.array(errors))), np.std(batches, axis=0) / 3)}
    for name, values in rows.items():
        results[name] = np.mean(values, axis=0), np.std(values, axis=0) / np.sqrt(len(values))
    return {name: (value / 1e5, error / 1e5) for name, (value, error) in results.items()}


def print_estimates() -> None:
    print("Table 2")
    table = apc.deviance_table(TRIANGLE).loc[["APC", "AP", "AC", "Ad", "A"]]
    table = table[["df", "deviance", "p_chi2", "dispersion", "F", "p_value"]]
    for against in ("AC", "Ad"):
        tests = apc.deviance_table(TRIANGLE, against=against)[["F", "p_value"]]
        table = table.join(tests.add_suffix(f" v {against}"))
    print(table.round(2).to_string(na_rep=""))

    print("\nTable 3")
    columns = {}
    for model in ("APC", "AC"):
        odp, poisson = (apc.fit(TRIANGLE, model, name).parameters() for name in ("odp", "poisson"))
        columns |= {
            model: odp["estimate"].round(2),
            f"{model} se N": poisson["se"].round(3),
            f"{model} se t": odp["se"].round(2),
        }
    print(pd.concat(columns, axis=1).to_string(na_rep=""))

    print("\nTable 4, in ten thousands, with 100,000 resamples; the paper has 999")
    analytic = apc.forecast(TRIANGLE)
    resampled = apc.forecast(TRIANGLE, method="bootstrap", simulations=100_000)
    for name, method in (("cash-flows", "cash_flows"), ("reserves", "reserves")):
        t, boot = (getattr(f, method)([0.05, 0.95], detail=True) for f in (analytic, resampled))
        point = t["reserve" if name == "reserves" else "cash_flow"]
        columns = {
            name: point,
            "t 95%": t["q95"],
            "bootstrap 95%": boot["q95"],
            "mirrored": 2 * point - boot["q5"],
            "error at 999": boot["mc_error_q5"] * 10,
        }
        table = (pd.DataFrame(columns) / 1e4).round().astype(int)
        print(table.assign(printed=PRINTED_BOOTSTRAP[name]).to_string())


def print_simulations(draws: int) -> None:
    def cell(value: float, error: float, printed: float) -> str:
        return f"{value:7.1f} ({error:3.1f}) {printed:<6g}"

    with ProcessPoolExecutor() as pool:
        rates = {
            (model, scale): pool.submit(rejection_rates, model, scale, draws)
            for model in PRINTED_TABLE_5
            for scale in SCALES
        }
        errors = {scale: pool.submit(forecast_errors, scale, draws) for scale in SCALES}
        print(f"\nTable 5: rejections at 1%, 5% and 10%, in {draws:,} draws")
        for (model, scale), job in rates.items():
            found = job.result()
            spread = np.sqrt(found * (100 - found) / draws)
            cells = map(cell, found, spread, PRINTED_TABLE_5[model][scale])
            print(f"under {model:3} s={scale:<3}", *cells)
        print(f"\nTable 6, in hundred thousands: {draws:,} draws, {draws // 10:,} for boot and t")
        print("Columns: mean, standard deviation, and the quantiles 1%, 5%, 50%, 95%, 99%")
        for scale, job in errors.items():
            for name, (found, spread) in job.result().items():
                cells = map(cell, found, spread, PRINTED_TABLE_6[scale][name])
                print(f"s={scale:<3} {name:4}", *cells)


if __name__ == "__main__":
    print_estimates()
    print_simulations(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
