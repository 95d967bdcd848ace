"""The commands of `apc`."""

import io
import sys
from collections.abc import Callable
from pathlib import Path

import click
import pandas as pd

import apc_engine as apc
from apc_addin.cli import flags, printing
from apc_addin.cli.addin import addin
from apc_addin.functions.analysis import Analysis
from apc_addin.functions.settings import read_settings
from apc_addin.report import files
from apc_addin.report.build import build_report
from apc_addin.report.templates import TEMPLATES, make_template, read_template
from apc_addin.report.xlsx_writer import XlsxFile
from apc_engine.data.sources import load_grids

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


_NOT_FOR_TABLES = (
    *("forecast", "cumulative", "select", "valuation", "times_premium", "grain", "day_first"),
    "quantiles",
)


@click.group(context_settings={"max_content_width": 100})
@click.version_option(apc.__version__, message="apc-engine %(version)s")
def app() -> None:
    """Claims reserves from age-cohort and age-period-cohort models."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console's code page may lack a label's letters


app.add_command(addin)


@app.command()
@flags.analysis_flags(TABLES, without=["layout"])
def reserve(
    file: Path,
    sheet: str | None,
    cells: str | None,
    output: Path | None,
    force: bool,
    output_format: str,
    table: str | None,
    **options: object,
) -> None:
    """Reserve the claims triangle in a CSV file or a workbook.

    A filled-in template brings its own settings, which flags override.
    """
    grids, settings = load_grids(file, sheet, cells), read_settings(options)
    if sheet is None and cells is None and (template := read_template(file, grids)):
        grids, settings = template[0], template[1] | settings
    _check_output(output, force, [file])
    _deliver(Analysis(grids, settings), ["reserves", "cash-flows"], table, output_format, output)


@app.command()
@click.option("--exposure", type=flags.PATH, help="A file with the exposure of each cell.")
@flags.analysis_flags(TABLES, without=_NOT_FOR_TABLES)
def fit(
    file: Path,
    exposure: Path | None,
    sheet: str | None,
    cells: str | None,
    output: Path | None,
    force: bool,
    output_format: str,
    table: str | None,
    **options: object,
) -> None:
    """Fit a model to a table of counts or rates.

    By default, ages run down and periods across.
    """
    settings = {"layout": "age-period"} | read_settings(options)
    exposures = load_grids(exposure, None, None) if exposure else None
    analysis = Analysis(load_grids(file, sheet, cells), settings, exposures)
    _check_output(output, force, [file, *filter(None, [exposure])])
    _deliver(analysis, ["deviance", "parameters"], table, output_format, output)


@app.command()
@click.argument("name", type=click.Choice(list(TEMPLATES)), default="reserving")
@click.option("-o", "--output", type=flags.PATH, help="NAME.xlsx if omitted.")
@flags.force
def template(name: str, output: Path | None, force: bool) -> None:
    """Write a workbook to paste a triangle into."""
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
    output_format: str,
    output: Path | None,
) -> None:
    tables = {name: TABLES[name](analysis) for name in ([table] if table else defaults)}
    if output:
        file = XlsxFile()
        file.add_report(build_report(analysis))
        files.save(output, file.finish())
    first = next(iter(tables.values()))
    is_forecast = (table or defaults[0]) in ("reserves", "cash-flows", "cells", "fitted")
    notes = analysis.notes if is_forecast else () if table == "check" else analysis.fit.notes
    notes = tuple(dict.fromkeys((*notes, *first.attrs.get("notes", ()))))
    if output_format == "csv":
        printing.print_csv(first)
    elif output_format == "json":
        printing.print_json(analysis, tables, notes)
    elif table:
        printing.print_table(first)
    else:
        printing.print_summary(analysis, first)
    printing.print_notes(notes)
    if output:
        print(f"Wrote {output}", file=sys.stderr)
