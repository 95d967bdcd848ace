"""`apc addin`: build, install, uninstall and doctor."""

from pathlib import Path

import click

from apc_addin.cli.flags import PATH
from apc_addin.report.files import save
from apc_engine.errors import ApcError

# The commands import apc_addin.xlam themselves, so that `apc reserve` does not wait for it.


@click.group()
def addin() -> None:
    """Build, install or check the Excel add-in."""


@addin.command()
@click.option("-o", "--output", type=PATH, default="apc.xlam", help="apc.xlam if omitted.")
def build(output: Path) -> None:
    """Build the add-in for this Python, without installing it."""
    from apc_addin.xlam.build import build_addin, check_replaceable

    if output.suffix.lower() != ".xlam":
        raise ApcError(f"The output '{output}' must be named like apc.xlam. Change its ending.")
    check_replaceable(output)
    save(output, build_addin())
    print(f"Wrote {output}")


@addin.command()
def install() -> None:
    """Build the add-in and put it where Excel loads it. Run it again after an upgrade."""
    from apc_addin.xlam import installation

    for path in installation.install(installation.Machine.here()):
        print(f"Wrote {path}")
    print("Restart Excel, and look for the APC tab.")


@addin.command()
def uninstall() -> None:
    """Remove what install put there."""
    from apc_addin.xlam import installation

    removed = installation.uninstall(installation.Machine.here())
    print("\n".join(f"Removed {path}" for path in removed) or "The add-in was not installed.")


@addin.command()
def doctor() -> None:
    """Look for the usual causes of an add-in that does not work."""
    from apc_addin.xlam.doctor import examine
    from apc_addin.xlam.installation import Machine

    results = examine(Machine.here())
    for subject, problem in results.items():
        print(f"FAIL  {subject}: {problem}" if problem else f"ok    {subject}")
    if any(results.values()):
        raise SystemExit(1)
