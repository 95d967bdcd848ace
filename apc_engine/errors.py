"""The one exception, and the phrasing that refusals and notes share."""

from collections.abc import Iterable


class ApcError(ValueError):
    """A refusal. Its message names the cell or option, the cause and the remedy."""


def listing(items: Iterable[object], most: int = 6) -> str:
    """'a, b and c', cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
