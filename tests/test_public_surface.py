"""What has been released keeps working. Add lines to public_surface.txt; never change one.

`python tests/test_public_surface.py` prints the present surface.
"""

import inspect
from pathlib import Path

import apc_engine as apc
from apc_addin.cli.commands import app
from apc_addin.functions.registry import FUNCTIONS
from apc_addin.samples import example_arguments
from apc_engine.options import OPTIONS


def arguments(name, function):
    yield name
    parameters = inspect.signature(function).parameters.values()
    for n, parameter in enumerate(parameters):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {n}"
        yield f"{name} {place} {parameter.name}"


def commands(name, command):
    yield name
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in parameter.opts + parameter.secondary_opts)
    for child in getattr(command, "commands", {}).values():
        yield from commands(f"{name} {child.name}", child)


def surface():
    for name in apc.__all__:
        item = getattr(apc, name)
        yield from arguments(name, item) if inspect.isfunction(item) else [name]
        if inspect.isclass(item) and name != "ApcError":
            for member in sorted({*dir(item), *item.__dataclass_fields__}):
                value = getattr(item, member, None)
                if not member.startswith("_"):
                    is_method = inspect.isfunction(value)
                    path = f"{name}.{member}"
                    yield from arguments(path, value) if is_method else [path]
    for name, function in FUNCTIONS.items():
        yield from arguments(name, function.call)
        for n, column in enumerate(function.call(*example_arguments(name, function.arguments))[0]):
            if isinstance(column, str):
                yield f"{name} column {n} {column}"
    yield from (f"option {name}" for name in OPTIONS)
    yield from commands("apc", app)


def test_nothing_leaves_the_public_surface_or_joins_it_unrecorded():
    recorded = set(Path(__file__).with_name("public_surface.txt").read_text().splitlines())
    present = set(surface())
    assert recorded - present == set(), "released, and now gone"
    assert present - recorded == set(), "new: record it, or make it private"


if __name__ == "__main__":
    print("\n".join(surface()))
