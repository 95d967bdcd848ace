"""The flags that commands share, with one for each of the engine's options."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import click

from apc_engine.options import OPTIONS, Option

Command = Callable[..., Any]

PATH = click.Path(path_type=Path, readable=False)
_OPPOSITES = {"cumulative": "--incremental", "day_first": "--month-first"}

force = click.option("--force", is_flag=True, help="Replace the output, whatever it holds.")


def analysis_flags(
    tables: Collection[str], without: Collection[str]
) -> Callable[[Command], Command]:
    """A file, what to do with the results, and the options but for the named ones or stages."""
    table = click.option(
        "--table",
        type=click.Choice(list(tables)),
        metavar="NAME",
        help=f"Print this table alone: {', '.join(tables)}.",
    )
    flags = [
        click.argument("file", type=PATH),
        click.option("--sheet", help="The sheet that holds the data."),
        click.option("--range", "cells", help="Its cells, such as A1:K11."),
        click.option("-o", "--output", type=PATH, help="Write a report to this xlsx file."),
        force,
        click.option(
            "--format",
            "output_format",
            type=click.Choice(["table", "csv", "json"]),
            default="table",
            help="csv and json are unrounded.",
        ),
        *[table] * bool(tables),
        *(_flag(o) for o in OPTIONS.values() if o.name not in without and o.stage not in without),
    ]

    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


def _flag(option: Option) -> Callable[[Command], Command]:
    flag = "--" + option.name.replace("_", "-")
    if not option.is_switch:
        return click.option(flag, help=option.help)
    opposite = _OPPOSITES.get(option.name, flag.replace("--", "--no-"))
    return click.option(f"{flag}/{opposite}", default=None, help=option.help)
