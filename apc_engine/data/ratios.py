"""Triangles of loss ratios, as reinsurers publish them."""

import numpy as np

from apc_engine.arrays import FloatArray
from apc_engine.data import words
from apc_engine.data.layout import Layout
from apc_engine.errors import ApcError

_LARGEST_FRACTION = 5  # a typical loss ratio above this is written in per cent


def in_money(
    layout: Layout,
    values: FloatArray,
    premium: FloatArray | None,
    has_percent: bool,
    multiply: bool,
    notes: list[str],
) -> FloatArray:
    """The values times the premium, if asked for; otherwise as they are, with any due warning."""
    peaks = np.abs(np.nan_to_num(values)).max(axis=1)
    typical = float(np.median(peaks[peaks > 0])) if peaks.any() else 0.0
    if not multiply:
        is_named = any(words.says(words.LOSS_RATIOS, text) for text in layout.headings)
        is_small = premium is not None and 0 < typical < _LARGEST_FRACTION < np.nanmax(premium) / 50
        if has_percent or is_named or is_small:
            notes.append(
                "These look like loss ratios, so the total is not money: it adds ratios of "
                "different premiums. Set the option times_premium to multiply each origin by "
                "its premium."
            )
        return values
    lacking = (
        np.flatnonzero(peaks > 0)
        if premium is None
        else np.flatnonzero((peaks > 0) & np.isnan(premium))
    )
    if premium is None or lacking.size:
        origin = layout.scales.origins.labels[lacking[0] if lacking.size else 0]
        raise ApcError(
            f"The option times_premium needs a premium for every origin, and {origin} has none. "
            "Put the premiums in a column headed 'Premium' beside the origins."
        )
    in_points = not has_percent and typical > _LARGEST_FRACTION
    notes.append(
        "The loss ratios are multiplied by the premium"
        + (f", taking {typical:.4g} to mean {typical:.4g}%." if in_points else ".")
    )
    money: FloatArray = values * np.nan_to_num(premium)[:, None] / (100 if in_points else 1)
    return money
