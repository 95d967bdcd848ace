"""The commands of `apc`."""

import io
import sys
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

import apc_engine as apc
from apc_addin.cli import addin, printing
from apc_addin.cli.flags import with_option_flags
from apc_addin.functions.analysis import Analysis
from apc_addin.functions.settings import read_settings
from apc_addin.report import files
from apc_addin.report.build import build_report
from apc_addin.report.templates import TEMPLATES, make_template, read_template
from apc_addin.report.xlsx_writer import XlsxFile
from apc_engine.data.sources import load_grids

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.add_typer(addin.app, name="addin")

TABLES: dict[str, Callable[[Analysis], pd.DataFrame]] = {
    "reserves": Analysis.reserves,
    "cash-flows": Analysis.cash_flows,
    "cells": Analysis.cells,
    "check": Analysis.check,
    "deviance": Analysis.deviance,
    "parameters": Analysis.parameters,
    "effects": Analysis.effects,
    "factors": Analysis.factors,
    "fitted": Analysis.fitted,
    "residuals": Analysis.residuals,
    "diagnostics": Analysis.diagnostics,
    "findings": Analysis.findings,
    "simulate": Analysis.simulated,
}


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


File = Annotated[Path, typer.Argument(help="A CSV file or a workbook.", show_default=False)]
Sheet = Annotated[str | None, typer.Option("--sheet", help="The sheet that holds the data.")]
Cells = Annotated[str | None, typer.Option("--range", help="Its cells, such as A1:K11.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write a report to this xlsx.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the output, whatever it holds.")]
Formatted = Annotated[Format, typer.Option("--format", help="csv and json are unrounded.")]
Table = Annotated[str | None, typer.Option("--table", help=f"Print one of: {', '.join(TABLES)}.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"apc-engine {apc.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Claims reserves from age-cohort and age-period-cohort models."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console's code page may lack a label's letters


@app.command()
@with_option_flags(without=["layout"])
def reserve(
    file: File,
    sheet: Sheet = None,
    cells: Cells = None,
    output: Output = None,
    force: Force = False,
    output_format: Formatted = Format.TABLE,
    table: Table = None,
    **options: object,
) -> None:
    """Reserve a claims triangle. A filled-in template brings its own settings."""
    grids, settings = load_grids(file, sheet, cells), read_settings(options)
    if sheet is None and cells is None and (template := read_template(file, grids)):
        grids, settings = template[0], template[1] | settings
    _check_output(output, force, [file])
    _deliver(Analysis(grids, settings), ["reserves", "cash-flows"], table, output_format, output)


@app.command()
@with_option_flags(
    without=[
        "forecast",
        "cumulative",
        "select",
        "valuation",
        "times_premium",
        "grain",
        "day_first",
        "quantiles",
    ]
)
def fit(
    file: File,
    exposure: Annotated[Path | None, typer.Option(help="A file with each cell's exposure.")] = None,
    sheet: Sheet = None,
    cells: Cells = None,
    output: Output = None,
    force: Force = False,
    output_format: Formatted = Format.TABLE,
    table: Table = None,
    **options: object,
) -> None:
    """Fit a model to a table of counts or rates, by default with ages down and periods across."""
    settings = {"layout": "age-period"} | read_settings(options)
    exposures = load_grids(exposure, None, None) if exposure else None
    analysis = Analysis(load_grids(file, sheet, cells), settings, exposures)
    _check_output(output, force, [file, *filter(None, [exposure])])
    _deliver(analysis, ["deviance", "parameters"], table, output_format, output)


@app.command()
def template(
    name: Annotated[str, typer.Argument(help=f"One of: {', '.join(TEMPLATES)}.")] = "reserving",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="NAME.xlsx if omitted.")
    ] = None,
    force: Force = False,
) -> None:
    """Write a workbook to paste a triangle into."""
    if name not in TEMPLATES:
        raise apc.ApcError(f"There is no template '{name}'. Use one of: {', '.join(TEMPLATES)}.")
    output = output or Path(f"{name}.xlsx")
    files.check_destination(output, force)
    files.save(output, make_template(name))
    print(f"Wrote {output}")


def _check_output(output: Path | None, force: bool, inputs: list[Path]) -> None:
    if output is None:
        return
    if output.exists() and any(map(output.samefile, inputs)):
        raise apc.ApcError(f"The output '{output}' is the input file. Choose another name.")
    files.check_destination(output, force)


def _deliver(
    analysis: Analysis,
    defaults: list[str],
    table: str | None,
    output_format: Format,
    output: Path | None,
) -> None:
    if table is not None and table not in TABLES:
        raise apc.ApcError(f"There is no table '{table}'. Use one of: {', '.join(TABLES)}.")
    tables = {name: TABLES[name](analysis) for name in ([table] if table else defaults)}
    if output:
        file = XlsxFile()
        file.add_report(build_report(analysis))
        files.save(output, file.finish())
    first = next(iter(tables.values()))
    is_forecast = (table or defaults[0]) in ("reserves", "cash-flows", "cells", "fitted")
    notes = analysis.notes if is_forecast else () if table == "check" else analysis.fit.notes
    notes = tuple(dict.fromkeys((*notes, *first.attrs.get("notes", ()))))
    if output_format is Format.CSV:
        printing.print_csv(first)
    elif output_format is Format.JSON:
        printing.print_json(analysis, tables, notes)
    elif table:
        printing.print_table(first)
    else:
        printing.print_summary(analysis, first)
    printing.print_notes(notes)
    if output:
        print(f"Wrote {output}", file=sys.stderr)
