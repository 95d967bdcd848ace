"""The one registry of worksheet functions.

It generates the VBA wrappers, their help, the xlwings adapters and the function reference.
"""

import functools
import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, ParamSpec

import pandas as pd

from apc_engine.errors import ApcError

Rows = list[list[Any]]
Arguments = ParamSpec("Arguments")

# Python cannot return an Excel error, so the wrappers turn these two texts into real ones.
VALUE_ERROR, NOT_AVAILABLE = "#VALUE!", "#N/A"

ARGUMENT_HELP = {
    "triangle": "The claims triangle, best with its labels and title. A long table will do too.",
    "model": "AC (the chain ladder) if omitted. APC adds a calendar effect. Also AP, PC, Ad, Pd, "
    "Cd, A, P, C, t, tA, tP, tC and 1. It overrides a model among the options.",
    "options": 'Text such as "cumulative=TRUE; quantiles=75%, 99.5%", or a range of names and '
    "values. Help on the APC tab lists them.",
    "exposure": "For a table of deaths or cases: the exposure of each cell, with the same labels.",
    "deaths": "Deaths or rates, with ages down and years across, or with a row for each cell.",
    "deaths2": "Those of a second sample. If it is in the same range, use the option versus.",
    "exposure2": "The exposure of the second sample.",
}


@dataclass(frozen=True)
class Function:
    name: str
    help: str
    arguments: dict[str, str]  # with their help; all but the first are optional
    call: Callable[..., Rows]


FUNCTIONS: dict[str, Function] = {}


def worksheet_function(
    **argument_help: str,
) -> Callable[[Callable[Arguments, pd.DataFrame | Rows]], Callable[Arguments, Rows]]:
    """Register a function. Its docstring is its help; a failure becomes an error and a message."""

    def register(table: Callable[Arguments, pd.DataFrame | Rows]) -> Callable[Arguments, Rows]:
        @functools.wraps(table)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Rows:
            try:
                result = table(*arguments, **keywords)
                return result if isinstance(result, list) else as_rows(result)
            except Exception as error:
                return [[VALUE_ERROR, plain_message(error)]]

        helps = ARGUMENT_HELP | argument_help
        arguments = {name: helps[name] for name in inspect.signature(table).parameters}
        help_text = " ".join((table.__doc__ or "").split())
        FUNCTIONS[table.__name__] = Function(table.__name__, help_text, arguments, call)
        return call

    return register


def plain_message(error: Exception) -> str:
    if isinstance(error, ApcError):
        return str(error)
    return (
        f"apc-engine failed unexpectedly ({type(error).__name__}: {str(error)[:200]}). "
        "Please report this, with the data if you can."
    )


def as_rows(table: pd.DataFrame, missing: str = "") -> Rows:
    """A header row and then the table, in the types that a cell can hold."""
    is_nested = table.index.nlevels > 1
    rows: Rows = [[*table.index.names, *table.columns.tolist()]]
    for label, values in zip(table.index.tolist(), table.to_numpy(object).tolist()):
        cells = [missing if isinstance(v, float) and not math.isfinite(v) else v for v in values]
        rows.append([*(label if is_nested else [label]), *cells])
    return rows


def noted(rows: Rows, notes: Iterable[str]) -> Rows:
    column = ["note", *[""] * (len(rows) - 2), " ".join(notes)[:8000]]
    return [[*row, note] for row, note in zip(rows, column)]
