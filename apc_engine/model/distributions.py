"""t, chi-squared and F, from scipy.special: scipy.stats takes about a second to import."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from apc_engine.arrays import FloatArray

# The t functions are given this in place of infinity, which old versions of scipy refuse.
_NORMAL_DF = 1e12


def t_cdf(value: ArrayLike, df: ArrayLike) -> FloatArray:
    return np.asarray(special.stdtr(np.minimum(df, _NORMAL_DF), value))


def t_quantile(level: ArrayLike, df: ArrayLike) -> FloatArray:
    is_normal = np.asarray(df) >= _NORMAL_DF
    student = special.stdtrit(np.where(is_normal, 1, df).astype(float), level)
    return np.where(is_normal, special.ndtri(level), student)


def t_mean_above(level: float, df: FloatArray) -> FloatArray:
    """The mean of a t variable above its quantile. NaN where it has no mean."""
    df = np.where(df > 1, np.minimum(df, 1e7), np.nan)
    quantile = t_quantile(level, df)
    log_density = -special.betaln(df / 2, 0.5) - (df + 1) / 2 * np.log1p(quantile**2 / df)
    return np.exp(log_density) / np.sqrt(df) * (df + quantile**2) / (df - 1) / (1 - level)


def chi_squared_tail(value: float, df: float) -> float:
    return float(special.chdtrc(df, max(value, 0))) if df > 0 else np.nan


def f_tail(value: float, df_test: float, df: float) -> float:
    if np.isinf(df):
        return chi_squared_tail(value * df_test, df_test)
    return float(special.fdtrc(df_test, df, value)) if min(df_test, df) > 0 else np.nan
