"""Triangles for tests, and a chain ladder that shares nothing with the product."""

import csv
import json
from itertools import accumulate

import numpy as np
from hypothesis import strategies as st

import apc_engine as apc
from apc_addin.samples import TAYLOR_ASHE, labelled_quarters

RESERVE = 18_680_855.6119
YEARS = list(range(2015, 2025))
MONTHS = list(range(12, 121, 12))
CUMULATIVE = [list(accumulate(row)) for row in TAYLOR_ASHE]


def labelled(rows=CUMULATIVE, origins=YEARS, ages=MONTHS, corner="Accident year"):
    return [[corner, *ages], *([origin, *row] for origin, row in zip(origins, rows))]


def padded(rows, filler=None):
    width = max(map(len, rows))
    return [[*row, *[filler] * (width - len(row))] for row in rows]


def array(rows=TAYLOR_ASHE):
    return np.array(padded(rows), float)


def incremental(values, **options):
    """Labelled with years, so that no pattern of blanks or zeros is taken for a layout."""
    values = np.asarray(values, float)
    origins, ages = range(2001, 2001 + len(values)), range(12, 12 * values.shape[1] + 1, 12)
    return apc.read_triangle(labelled(values, origins, ages), cumulative=False, **options)


def total(source, model="AC", **options):
    triangle = source if isinstance(source, apc.Triangle) else apc.read_triangle(source, **options)
    return apc.forecast(triangle, model).reserves().loc["Total", "reserve"]


def write_csv(path, rows, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows(rows)
    return path


def reference(shared, name):
    return json.loads((shared / "reference/expected" / f"{name}.json").read_text())


def reference_triangle(shared, name):
    return apc.read_triangle(shared / "reference/data" / f"{name}.csv", cumulative=False)


def textbook_reserves(increments):
    """Volume-weighted chain ladder, by origin. NaN marks the future."""
    cumulative = np.cumsum(increments, axis=1)
    latest = np.nansum(increments, axis=1)
    for age in range(1, cumulative.shape[1]):
        seen = ~np.isnan(increments[:, age])
        factor = cumulative[seen, age].sum() / cumulative[seen, age - 1].sum()
        cumulative[~seen, age] = cumulative[~seen, age - 1] * factor
    return cumulative[:, -1] - latest


@st.composite
def staircases(draw, smallest=3, negative=False):
    """Triangles, trapezoids and books in run-off, of increments."""
    n_origins, n_ages = draw(st.integers(smallest, 9)), draw(st.integers(smallest, 9))
    last = draw(st.integers(max(n_origins, n_ages) - 1, n_origins + n_ages - 3))
    rng = np.random.default_rng(draw(st.integers(0, 2**31)))
    values = rng.gamma(4, 25, (n_origins, n_ages)) * 0.7 ** np.arange(n_ages)
    if negative:
        values[:, 1:] -= rng.gamma(1, 20, (n_origins, n_ages - 1))
    periods = np.add.outer(np.arange(n_origins), np.arange(n_ages))
    return np.where(periods <= last, values, np.nan)


def indicators(values, *scales):
    """The dense design of every cell of the square, for peers that need one."""
    cohort, age = np.indices(values.shape).reshape(2, -1)
    numbers = {"age": age, "cohort": cohort, "period": age + cohort}
    return np.hstack([np.eye(numbers[s].max() + 1)[numbers[s]] for s in scales])


def sample_for(function):
    return labelled_quarters() if function.lower().endswith("mesh") else labelled()
