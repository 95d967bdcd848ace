"""The `options` argument: text, or a range of names and values."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from apc_engine.data.grid import Grid, clean_cell
from apc_engine.errors import ApcError
from apc_engine.options import OPTIONS, checked

Settings = dict[str, Any]

# These can have several rows in a range, each adding to the last.
_LISTS = ("hypothesis", "constraints", "exclude")
_BASES = {"cumulative": True, "incremental": False}


def read_settings(options: object) -> Settings:
    """Checked values by option name. A blank value leaves an option at its default."""
    settings: Settings = {}
    for given, value in _pairs(options):
        name = re.sub(r"[\s-]+", "_", given.strip().lower())
        if name == "incremental":
            name, value = "cumulative", not checked("cumulative", value)
        if name == "cumulative" and isinstance(value, str):
            value = None if value.lower() == "detect" else _BASES.get(value.lower(), value)
        value = checked(name, value)
        if value is None:
            continue
        if name in settings and name not in _LISTS and settings[name] != value:
            raise ApcError(f"The option {name} is given twice, with different values. Remove one.")
        settings[name] = settings.get(name, ()) + value if name in _LISTS else value
    return settings


def as_text(settings: Settings) -> str:
    """The text that `read_settings` reads back."""
    return "; ".join(f"{name}={value_text(name, value)}" for name, value in settings.items())


def value_text(name: str, value: object) -> str:
    if isinstance(value, tuple):
        separator = " | " if name in ("hypothesis", "constraints") else ", "
        return separator.join(value_text("", item) for item in value)
    if isinstance(value, bool):
        return str(value).upper()
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _pairs(options: object) -> Iterator[tuple[str, object]]:
    if isinstance(options, Mapping):
        yield from options.items()
    elif isinstance(options, Grid) or (
        isinstance(options, Iterable) and not isinstance(options, str)
    ):
        rows = options.rows if isinstance(options, Grid) else options
        for row in rows:
            is_row = isinstance(row, Iterable) and not isinstance(row, str)
            yield from _row_pairs([clean_cell(cell) for cell in (row if is_row else [row])])
    elif clean_cell(options) is not None:
        for part in filter(str.strip, re.split(r"[;\n]", str(options))):
            name, equals, value = part.partition("=")
            is_switch = name.strip().lower() in _BASES or _is_switch(name)
            if not equals and not is_switch:
                checked(name.strip().lower(), None)
                raise ApcError(f"The option {name.strip()} needs a value: write {name.strip()}=...")
            yield name, (value.strip() or None) if equals else True


def _is_switch(name: str) -> bool:
    option = OPTIONS.get(name.strip().lower())
    return option is not None and option.is_switch


def _row_pairs(cells: list[Any]) -> Iterator[tuple[str, object]]:
    while cells and cells[-1] is None:
        cells.pop()
    if not cells:
        return
    name, *values = cells
    if not values:
        yield from _pairs(name) if "=" in str(name) else [(str(name), None)]
    elif name is None or (len(values) > 1 and None in values):
        raise ApcError(
            f"The row of options that holds '{values[-1]}' has an empty cell before it. Put a name "
            "in the first column and its value, or values, next to it."
        )
    else:
        yield str(name), values[0] if len(values) == 1 else values
