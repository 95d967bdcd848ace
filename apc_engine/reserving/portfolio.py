"""Many triangles to one table."""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from apc_engine.data.assemble import assemble
from apc_engine.data.grid import Grid
from apc_engine.data.layout import Candidate, Hints
from apc_engine.data.mesh import aggregate
from apc_engine.data.read import find_candidates, matching
from apc_engine.data.sources import Source, load_grids
from apc_engine.data.triangle import Triangle
from apc_engine.errors import ApcError, listing
from apc_engine.options import OPTIONS, checked
from apc_engine.reserving.api import forecast

_FIGURES = ["latest", "reserve", "ultimate", "se"]


def portfolio(
    source: Source,
    *,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Reserve every triangle in a source: the segments of a long table, or one to a sheet.

    The options are those of `read_triangle`, `aggregate` and `forecast`; `select` narrows the
    triangles. The columns are latest, reserve, ultimate, se, problem and notes. A segment that is
    refused has its reason in `problem`, and stops nothing. Two totals follow, for independent and
    for fully dependent segments. `progress` is told how many are done, and of how many.
    """
    options = {name: checked(name, value) for name, value in options.items() if value is not None}
    hints = Hints(**{f.name: options.pop(f.name) for f in fields(Hints) if f.name in options})
    found, unread = _find(load_grids(source, None, None), hints)
    candidates = _segments(found, hints.select)
    work = partial(_reserve, options=options)
    triangles = [*(_read(candidate, hints) for candidate in candidates), *unread.values()]
    if len({t._is_incurred for t in triangles if isinstance(t, Triangle)}) > 1:
        raise ApcError(
            "Some triangles are of incurred claims and some are not, so their total would mean "
            "nothing. Set the option select to a word in the titles of one kind, such as paid."
        )
    rows = []
    for row in (executor.map if executor else map)(work, triangles):
        rows.append(row)
        if progress:
            progress(len(rows), len(triangles))
    table = pd.DataFrame(rows, [*_names(candidates), *unread], [*_FIGURES, "problem", "notes"])
    latest = table["latest"]
    if (latest > 0).sum() > 2:
        is_sum = np.isclose(2 * latest, latest.sum(), rtol=1e-6)
        table.loc[is_sum, "problem"] = "It is the sum of the others, so it is not in the totals."
    return pd.concat([table, _totals(table)]).rename_axis("segment")


def _find(grids: list[Grid], hints: Hints) -> tuple[list[Candidate], dict[str, ApcError]]:
    """The triangles, and why each other sheet has none, so that no segment is lost unseen."""
    if len(grids) == 1:
        return find_candidates(grids, hints), {}
    unread = {}
    for grid in grids:
        try:
            find_candidates([grid], hints)
        except ApcError as refusal:
            unread[grid.sheet] = refusal
    readable = [grid for grid in grids if grid.sheet not in unread]
    found = find_candidates(readable or grids, hints)
    for grid in readable:
        if not any(c.address.startswith(grid._sheet_prefix()) for c in found):
            unread[grid.sheet] = ApcError("The numbers have no labels. Add origins and ages.")
    return found, unread


def _segments(found: list[Candidate], select: str | None) -> list[Candidate]:
    # A payment list offers the sum of its segments too, which would count them twice.
    candidates = [c for c in matching(found, select) if not c.title.endswith(", all")]
    if not candidates:
        raise ApcError(f"No triangle is called '{select}'. Check the option select.")
    measures = list(dict.fromkeys(c.measure for c in candidates if c.measure))
    if len(measures) > 1:
        raise ApcError(
            f"The table has several value columns: {listing(measures, 12)}. Set the option select "
            "to one of them."
        )
    return candidates


def _names(candidates: list[Candidate]) -> list[str]:
    titles = [c.title.removeprefix(f"{c.measure}, ") for c in candidates]
    counts = Counter(titles)
    return [
        title if title and counts[title] == 1 else f"{title} {c.address}".strip()
        for title, c in zip(titles, candidates)
    ]


def _read(candidate: Candidate, hints: Hints) -> Triangle | ApcError:
    try:
        return assemble(candidate, hints)
    except ApcError as refusal:
        return refusal


def _reserve(triangle: Triangle | ApcError, options: dict[str, Any]) -> list[object]:
    mesh = {name: value for name, value in options.items() if OPTIONS[name].stage == "mesh"}
    rest = {n: value for n, value in options.items() if OPTIONS[n].stage in ("fit", "forecast")}
    try:
        if isinstance(triangle, ApcError):
            raise triangle
        found = forecast(aggregate(triangle, **mesh) if "mesh" in mesh else triangle, **rest)
    except ApcError as refusal:
        return [*[np.nan] * len(_FIGURES), str(refusal), ""]
    latest, sums = found._triangle._latest.sum(), found._by_origin
    problem = "There is no total: see the notes." * bool(np.isnan(sums.point[-1]))
    figures = [latest, sums.point[-1], latest + sums.point[-1], sums.se[-1]]
    return [*figures, problem, " ".join(found.notes)]


def _totals(table: pd.DataFrame) -> pd.DataFrame:
    good = table[table["problem"] == ""]
    problem = f"Only {len(good)} of the {len(table)} segments are in it." * (len(good) < len(table))
    lacking = int(good["se"].isna().sum())
    caveat = f" {lacking} without a standard error add none." * bool(lacking)
    errors = good["se"].dropna() if lacking < len(good) else pd.Series([np.nan])
    if len(errors) > 2 and errors.max() ** 2 > np.square(errors).sum() / 2:
        caveat += f" Over half of the variance is that of {errors.idxmax()}."
    sums = good[_FIGURES[:3]].sum(min_count=1).tolist()
    rows = {
        "Total, independent": (np.sqrt(np.square(errors).sum(min_count=1)), "independent"),
        "Total, fully dependent": (errors.sum(min_count=1), "perfectly correlated"),
    }
    return pd.DataFrame(
        [
            [*sums, se, problem, f"The error assumes that segments are {assumption}.{caveat}"]
            for se, assumption in rows.values()
        ],
        list(rows),
        table.columns,
    )
