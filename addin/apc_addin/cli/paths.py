"""The files that a command reads and writes."""

from pathlib import Path

from apc_addin.functions.analysis import Analysis
from apc_addin.functions.settings import read_settings
from apc_addin.report import files
from apc_addin.report.page import Page
from apc_addin.report.templates import read_template
from apc_addin.report.xlsx_writer import XlsxFile
from apc_engine.data.grid import Grid
from apc_engine.data.sources import load_grids
from apc_engine.errors import ApcError


def grids_of(path: Path | None) -> list[Grid] | None:
    return load_grids(path, None, None) if path else None


def analysis_of(
    file: Path,
    sheet: str | None,
    cells: str | None,
    options: dict[str, object],
    exposure: Path | None = None,
) -> Analysis:
    """A filled-in template brings its own settings, which flags override."""
    grids, settings = load_grids(file, sheet, cells), read_settings(options)
    if sheet is None and cells is None and (template := read_template(file, grids)):
        grids, settings = template[0], template[1] | settings
    return Analysis(grids, settings, grids_of(exposure))


def check_output(output: Path | None, force: bool, inputs: list[Path | None]) -> None:
    if output is None:
        return
    if output.exists() and any(map(output.samefile, filter(None, inputs))):
        raise ApcError(f"The output '{output}' is the input file. Choose another name.")
    files.check_destination(output, force)


def save_report(output: Path, report: list[Page]) -> None:
    file = XlsxFile()
    file.add_report(report)
    files.save(output, file.finish())
