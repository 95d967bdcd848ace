"""Does the chain ladder survive a change of mesh? (Taylor 2025, section 4)"""

from itertools import pairwise

import numpy as np
import pandas as pd

from apc_engine.arrays import FloatArray
from apc_engine.data.mesh import MESH_MONTHS, aggregate, period_name
from apc_engine.data.triangle import Triangle
from apc_engine.errors import ApcError
from apc_engine.options import checked
from apc_engine.reserving.api import forecast
from apc_engine.reserving.factors import estimate_factors, projected

_EXACT = 1e-9


def mesh_check(triangle: Triangle, mesh: str = "year", year_end: int = 12) -> pd.DataFrame:
    """What the fine triangle's chain ladder implies when calendar periods are summed to the mesh.

    Each column is a step from one long development period to the next. For each whole long origin
    there is the ratio of successive means (equation 14) and Mack's weighted factor (equation 37).
    The chain ladder survives only if they are the same for every origin. The single figures of
    the summary stand in the first column, and `attrs["notes"]` has the verdict.
    """
    coarse = aggregate(triangle, mesh, "calendar", year_end)
    mesh, year_end = checked("mesh", mesh), checked("year_end", year_end)
    months, clock = MESH_MONTHS[mesh], triangle._clock
    short = clock.origin_months or months
    q, skipped = months // short, (year_end - clock.start) % months // short
    n = min(len(triangle.origins) - skipped, len(triangle.ages)) // q
    factors = estimate_factors(triangle).values
    if triangle._step > 1 or q < 2 or n < 2 or not (factors > 0).all():
        raise ApcError(
            f"The mesh check needs origins and ages of one length, shorter than a {mesh}, that "
            f"cover two whole {mesh}s, and a positive factor for every age."
        )
    # Origin k of a group has been paid to age q * (j + 1) - k - 1 at the end of long age j.
    ends = q * np.arange(1, n + 1)[:, None] - np.arange(q) - 1
    pattern = np.cumprod(np.append(1, factors))[ends]
    levels = projected(triangle, factors)
    groups = skipped + np.arange(n * q).reshape(n, q)
    c = np.diff(pattern, axis=0, prepend=0)
    means = levels[groups, -1] @ c.T
    known = np.where(np.isnan(triangle._cumulative), levels, triangle._cumulative)
    amounts = known[groups[:, None, :], ends[:-1]]
    tables = {
        "Ratio of means": _quotient(means[:, 1:], means[:, :-1]),
        "Mack factor": _quotient(
            (amounts * pattern[1:] / pattern[:-1]).sum(axis=2), amounts.sum(axis=2)
        ),
    }
    starts = clock.start + short * groups[:, 0]
    rows: dict[tuple[str, object], FloatArray] = {}
    spreads = []
    for measure, values in tables.items():
        rows |= {(measure, period_name(s, months, year_end)): v for s, v in zip(starts, values)}
        frame = pd.DataFrame(values)
        spread = _quotient((frame.max() - frame.min()).to_numpy(), frame.mean().abs().to_numpy())
        rows[measure, "Spread"] = spread
        spreads.append(np.nanmax(spread, initial=0))

    unit = c / np.maximum(np.linalg.norm(c, axis=1, keepdims=True), 1e-300)
    blocks = [np.outer(b, a) - np.outer(a, b) for a, b in pairwise(unit)]
    rank = int(np.linalg.matrix_rank(np.vstack(blocks), tol=_EXACT))
    summary = {
        "Rank of C": rank,
        "Dimensions": n * q,
        "Lost, linear solutions": (n - 1) * rank,
        "Lost, curved solutions": (n - 1) * min(n - 1, rank),
        "Reserve, fine mesh": forecast(triangle)._by_origin.point[-1],
        "Reserve, coarse mesh": forecast(coarse)._by_origin.point[-1],
    }
    rows |= {("Summary", name): np.r_[x, [np.nan] * (n - 2)] for name, x in summary.items()}
    index = pd.MultiIndex.from_tuples([(a, str(b)) for a, b in rows], names=["measure", "origin"])
    steps = [f"{months * j}-{months * (j + 1)}" for j in range(1, n)]
    table = pd.DataFrame(list(rows.values()), index, steps)
    table.attrs["notes"] = (
        *map(_verdict, ("Tweedie", "Mack"), spreads),
        "Both reserves are of the plain chain ladder, with no tail. It can describe one of the two "
        "triangles, but hardly both, so they are not comparable. Keep to one mesh (Taylor 2025).",
    )
    return table


def _quotient(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom != 0)


def _verdict(model: str, spread: float) -> str:
    if spread < _EXACT:
        return f"The {model} chain ladder survives the change of mesh."
    return (
        f"The {model} chain ladder does not survive the change of mesh: its ratios differ between "
        f"origins by up to {spread:.2%}."
    )
