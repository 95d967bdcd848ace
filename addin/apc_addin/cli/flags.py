"""A flag for each of the engine's options, made from their one declaration."""

import inspect
from collections.abc import Callable, Collection
from typing import Annotated, TypeVar

import typer

from apc_engine.options import OPTIONS, Option

Command = TypeVar("Command", bound=Callable[..., None])

_PANELS = {"read": "Reading", "fit": "Model", "forecast": "Forecast", "table": "Tables"}
_OPPOSITES = {"cumulative": "--incremental", "day_first": "--month-first"}


def with_option_flags(*, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Replace a command's **options by flags. `without` names stages or options to leave out."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = list(signature.parameters.values())[:-1]
        wanted = [o for o in OPTIONS.values() if o.name not in without and o.stage not in without]
        flags = [_parameter(option) for option in wanted]
        command.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in own + flags}
        return command

    return decorate


def _parameter(option: Option) -> inspect.Parameter:
    flag = "--" + option.name.replace("_", "-")
    if option.name in _OPPOSITES:
        flag += "/" + _OPPOSITES[option.name]
    described = typer.Option(
        flag, help=option.help, rich_help_panel=_PANELS[option.stage], show_default=False
    )
    annotation = (
        Annotated[bool | None, described] if option.is_switch else Annotated[str | None, described]
    )
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
