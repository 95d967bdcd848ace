"""Triangles of loss ratios, as reinsurers publish them."""

import numpy as np

from apc_engine.arrays import FloatArray
from apc_engine.data import words
from apc_engine.data.layout import Layout
from apc_engine.errors import ApcError, listing

_LARGEST_FRACTION = 5  # a typical loss ratio above this is written in per cent
_LARGEST_PER_CENT = 1_000


def in_money(
    layout: Layout,
    values: FloatArray,
    cumulative: bool,
    premium: FloatArray | None,
    has_percent: bool,
    multiply: bool,
    notes: list[str],
) -> FloatArray:
    """The values times the premium, if asked for; otherwise as they are, with any due warning."""
    to_date = np.nan_to_num(values) if cumulative else np.nancumsum(values, axis=1)
    peaks = np.abs(to_date).max(axis=1)
    typical = float(np.median(peaks[peaks > 0])) if peaks.any() else 0.0
    if not multiply:
        is_named = any(words.says(words.LOSS_RATIOS, text) for text in layout.headings)
        is_small = premium is not None and 0 < typical < _LARGEST_FRACTION < np.nanmax(premium) / 50
        is_fractional = 0 < typical < 2 and bool((np.nan_to_num(values) % 1).any())
        if has_percent or is_named or is_small or is_fractional:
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
    if len(layout.premium_rivals) > 1:
        raise ApcError(
            f"The option times_premium could mean {listing(layout.premium_rivals)}. Name one in "
            "the title, as in '% of earned premium', or leave the others out of the range."
        )
    if typical > _LARGEST_PER_CENT:
        raise ApcError(
            f"The option times_premium is for loss ratios, and amounts such as {typical:,.0f} are "
            "money already. Remove the option."
        )
    in_points = not has_percent and typical > _LARGEST_FRACTION
    notes.append(
        "The loss ratios are multiplied by the premium"
        + (f", taking {typical:.4g} to mean {typical:.4g}%." if in_points else ".")
    )
    money: FloatArray = values * np.nan_to_num(premium)[:, None] / (100 if in_points else 1)
    return money
