"""The `apc` command."""

import sys

from apc_addin.cli.commands import app
from apc_addin.functions.registry import plain_message


def main() -> None:
    try:
        app()
    except Exception as error:
        print(plain_message(error), file=sys.stderr)
        sys.exit(1)
