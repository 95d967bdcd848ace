"""Small DataFrames, quickly: pandas spends longer on their labels than we do on a fit."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from apc_engine.arrays import FloatArray

# What pandas would infer for text: object before version 3, and str since.
_TEXT = pd.Index(["text"]).dtype


def text_index(labels: Sequence[str], name: str | None = None) -> pd.Index:
    return _index(tuple(labels), name).copy(deep=True)  # before pandas 3, labels can be edited


def number_table(columns: dict[str, FloatArray], index: pd.Index) -> pd.DataFrame:
    values = np.array(list(columns.values()), float).T
    return pd.DataFrame(values, index, text_index(list(columns)), copy=False)


@lru_cache(maxsize=64)
def _index(labels: tuple[str, ...], name: str | None) -> pd.Index:
    return pd.Index(pd.array(labels, _TEXT), _TEXT, name=name, copy=False)
