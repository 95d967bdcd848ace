"""Small DataFrames, quickly: pandas spends longer on their labels than we do on a fit."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from apc_engine.arrays import FloatArray

# What pandas would infer for text: object before version 3, and str since.
_TEXT = pd.Index(["text"]).dtype


def text_index(labels: Sequence[str], name: str | None = None) -> pd.Index:
    return pd.Index(pd.array(labels, _TEXT), _TEXT, name=name, copy=False)


def number_table(columns: dict[str, FloatArray], index: pd.Index) -> pd.DataFrame:
    values = np.array(list(columns.values()), float).T
    return pd.DataFrame(values, index, _header(*columns).view(), copy=False)


@lru_cache(maxsize=64)
def _header(*names: str) -> pd.Index:
    return text_index(names)
