"""Segments that should not be added together: subtotals, and different kinds of amount."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from apc_engine.arrays import BoolArray, FloatArray
from apc_engine.data.words import plain
from apc_engine.errors import listing

_TOTAL = re.compile(r"\b(?:(?:sub ?|grand )?total[se]?|gesamt|summe)\b")
_MAY_BE_TOTAL = re.compile(rf"{_TOTAL.pattern}|\b(?:all|sum|overall|combined|whole account)\b")
_KINDS = (
    re.compile(r"\b(?:gross|net|ceded)\b"),
    re.compile(r"\b(?:usd|eur|gbp|chf|jpy|cad|aud|nzd|cny|hkd|sgd|inr|sek|nok|dkk|zar|brl)\b"),
)
_COUNTS = re.compile(r"\b(?:counts?|numbers? of|claim numbers)\b")


def sums_of_others(names: Sequence[str], latest: FloatArray) -> BoolArray:
    """Those that add up all the rest, or that are named as a total and add up some of them."""
    titles, amounts = [plain(name) for name in names], np.nan_to_num(latest)
    is_named = np.array([bool(_MAY_BE_TOTAL.search(title)) for title in titles])
    is_sum = np.zeros(len(titles), bool)
    for n in np.flatnonzero(is_named & (amounts != 0)):
        sums = list(_partial_sums(titles, np.where(is_named, 0, amounts), int(n)))
        is_sum[n] = np.isclose(sums, amounts[n], rtol=1e-6, atol=0).any()
    if not is_sum.any() and (amounts > 0).sum() > 2:
        return np.isclose(2 * latest, amounts.sum(), rtol=1e-6)
    return is_sum


def _partial_sums(titles: list[str], amounts: FloatArray, n: int) -> Iterator[float]:
    """Of all segments, of those that run up to or on from one, and of those that share its name."""
    yield amounts.sum()
    yield from np.cumsum(amounts[n::-1])
    yield from np.cumsum(amounts[n:])
    wanted = set(_MAY_BE_TOTAL.sub("", titles[n]).split())
    yield amounts[[wanted <= set(title.split()) for title in titles]].sum()


def overlap_notes(names: Sequence[str]) -> list[str]:
    """On the segments that are in the totals."""
    titles, notes = [plain(name) for name in names], []
    totals = [name for name, title in zip(names, titles) if _TOTAL.search(title)]
    if 0 < len(totals) < len(names):
        notes.append(f"If it is a sum of other segments, {listing(totals)} is counted twice.")
    # A word in a company's name is no kind of amount, so most names must have one.
    for pattern in _KINDS:
        found = [word[0] for word in map(pattern.search, titles) if word]
        if len(kinds := dict.fromkeys(found)) > 1 and len(found) > len(names) / 2:
            notes.append(f"It adds up {listing(kinds)} amounts: set the option select to one.")
    if len({bool(_COUNTS.search(title)) for title in titles}) > 1:
        notes.append("It adds counts to amounts: set the option select to one kind.")
    return notes
