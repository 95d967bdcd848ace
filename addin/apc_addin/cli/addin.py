"""`apc addin`: build, install, uninstall and doctor."""

from pathlib import Path
from typing import Annotated

import typer

from apc_addin.report.files import save
from apc_engine.errors import ApcError

app = typer.Typer(no_args_is_help=True, help="Build, install or check the Excel add-in.")

# The commands import apc_addin.xlam themselves, so that `apc reserve` does not wait for it.


@app.command()
def build(
    output: Annotated[Path, typer.Option("--output", "-o", help="Where.")] = Path("apc.xlam"),
) -> None:
    """Build the add-in for this Python, without installing it."""
    from apc_addin.xlam.build import build_addin, check_replaceable

    if output.suffix.lower() != ".xlam":
        raise ApcError(f"The output '{output}' must be named like apc.xlam. Change its ending.")
    check_replaceable(output)
    save(output, build_addin())
    print(f"Wrote {output}")


@app.command()
def install() -> None:
    """Build the add-in and put it where Excel loads it. Run it again after an upgrade."""
    from apc_addin.xlam import installation

    for path in installation.install(installation.Machine.here()):
        print(f"Wrote {path}")
    print("Restart Excel, and look for the APC tab.")


@app.command()
def uninstall() -> None:
    """Remove what install put there."""
    from apc_addin.xlam import installation

    removed = installation.uninstall(installation.Machine.here())
    print("\n".join(f"Removed {path}" for path in removed) or "The add-in was not installed.")


@app.command()
def doctor() -> None:
    """Look for the usual causes of an add-in that does not work."""
    from apc_addin.xlam.doctor import examine
    from apc_addin.xlam.installation import Machine

    results = examine(Machine.here())
    for subject, problem in results.items():
        print(f"FAIL  {subject}: {problem}" if problem else f"ok    {subject}")
    if any(results.values()):
        raise typer.Exit(1)
