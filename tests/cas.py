"""The CAS Schedule P squares for 1998-2007, from the CSV that ships with chainladder."""

import importlib.util
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

YEARS = list(range(1998, 2008))


def csv_path():
    return Path(importlib.util.find_spec("chainladder").origin).parent / "utils/data/clrd2025.csv"


@cache
def upper_triangles(column="CumPaidLoss"):
    """The cumulative upper triangle of every complete square, by (company, line)."""
    table = pd.read_csv(csv_path())
    table = table[table["AccidentYear"].isin(YEARS)]
    future = np.add.outer(np.arange(10), np.arange(10)) > 9
    triangles = {}
    for key, rows in table.groupby(["GRCODE", "LOB"]):
        if len(rows) == 100:
            ordered = rows.sort_values(["AccidentYear", "DevelopmentLag"])
            triangles[key] = np.where(future, np.nan, ordered[column].to_numpy().reshape(10, 10))
    return triangles
