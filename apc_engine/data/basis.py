"""Cumulative or incremental? The option decides, then the words, then the numbers."""

import re

import numpy as np

from apc_engine.arrays import FloatArray
from apc_engine.data import words
from apc_engine.data.layout import Layout
from apc_engine.errors import ApcError

_NAMES = {True: "cumulative", False: "incremental"}
_FEWEST_STEPS = 6  # a 4 x 4 triangle


def decide_basis(
    layout: Layout, values: FloatArray, option: bool | None, where: str, notes: list[str]
) -> tuple[bool, str]:
    """Whether the amounts are cumulative, and why."""
    by_numbers = _by_numbers(values)
    if by_numbers is False and any(words.says(words.INCURRED, h) for h in layout.headings):
        by_numbers = None  # estimates can be released to nothing
    heading = next((text for text in layout.headings if _by_words(text) is not None), None)
    heading = heading or layout.grid.sheet
    by_words = _by_words(heading)
    if option is not None:
        cumulative, reason = option, "the option says so"
    elif layout.is_payment_list:
        cumulative, reason = False, "the rows are single payments"
    elif by_words is not None:
        cumulative, reason = by_words, f"the sheet says '{heading}'"
    elif by_numbers is not None:
        trend = "grow and level off" if by_numbers else "fall away"
        return by_numbers, f"the amounts {trend} along each origin"
    else:
        raise ApcError(
            f"It is not clear whether the amounts in {where} are cumulative or incremental. Set "
            "the option cumulative to TRUE or FALSE (--cumulative or --incremental on the command "
            "line), or put the word 'cumulative' or 'incremental' in a title above them."
        )
    if by_numbers is not None and by_numbers != cumulative:
        notes.append(
            f"The amounts are read as {_NAMES[cumulative]} because {reason}, but they look "
            f"{_NAMES[by_numbers]}. Check this before using the results."
        )
    return cumulative, reason


def _by_words(text: str) -> bool | None:
    text = re.split(r"(?i)\bsee\b", text)[0]  # what follows is about another table
    cumulative, incremental = (words.says(w, text) for w in (words.CUMULATIVE, words.INCREMENTAL))
    return cumulative if cumulative != incremental else None


def _by_numbers(values: FloatArray) -> bool | None:
    """True or False only where the other reading would be absurd."""
    values = -values if np.nansum(values) < 0 else values  # ledgers show payments as credits
    rows = [row[~np.isnan(row)] for row in values]
    rows = [row for row in rows if len(row) > 1 and row.max() > 0]
    if not rows:
        return None
    before = np.concatenate([row[:-1] for row in rows])
    after = np.concatenate([row[1:] for row in rows])
    changes = (after - before)[before != 0]
    if len(changes) < _FEWEST_STEPS:
        return None
    falls = np.mean(changes < 0)
    longest = max(map(len, rows))
    old = [row for row in rows if len(row) > longest / 2]
    kept = sum(row[-1] for row in old) / sum(row.max() for row in old)
    last_growth = sum(row[-1] - row[-2] for row in old) / sum(row.max() for row in old)
    if kept > 0.9 and falls < 0.25 and last_growth < (0.3 if longest > 4 else 0.15):
        return True
    # Incurred claims can fall a long way too, but they settle, where increments keep moving.
    late = [row[len(row) // 2 :] for row in old]
    movement = sum(np.abs(np.diff(row)).sum() for row in late)
    level = sum(np.abs(row[1:]).sum() for row in late)
    moves = movement >= 0.3 * level and np.mean(changes == 0) < 0.1
    return False if kept < 0.45 and falls > 0.3 and moves and longest > 3 else None
