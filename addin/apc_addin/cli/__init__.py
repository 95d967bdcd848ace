"""The `apc` command."""

import gc
import sys


def main() -> None:
    # Modules live to the end, so scanning them for garbage only slows the start and the exit.
    gc.disable()
    from apc_addin.cli.commands import app
    from apc_addin.functions.registry import plain_message

    gc.freeze()
    gc.enable()
    try:
        app()
    except Exception as error:
        print(plain_message(error), file=sys.stderr)
        sys.exit(1)
