"""The commands of `apc`."""

import io
import sys
from collections.abc import Callable
from pathlib import Path

import click
import pandas as pd

import apc_engine as apc
from apc_addin.cli import flags, paths, printing
from apc_addin.cli.addin import addin
from apc_addin.cli.mortality import mortality
from apc_addin.functions.analysis import Analysis
from apc_addin.functions.settings import read_settings
from apc_addin.report import files, quarter_end, ranges
from apc_addin.report.build import build_report
from apc_addin.report.parts import with_ibnr
from apc_addin.report.templates import TEMPLATES, make_template
from apc_engine.data.sources import load_grids
from apc_engine.options import OPTIONS

_COMMON_TABLES: dict[str, Callable[[Analysis], pd.DataFrame]] = {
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
_TRIANGLE_TABLES: dict[str, Callable[[Analysis], pd.DataFrame]] = {
    "triangle": Analysis.triangle,
    "mack": Analysis.mack,
    "mack-tests": Analysis.mack_tests,
    "compare": Analysis.compare,
    "discounted": Analysis.discounted,
    "risk": Analysis.risk,
    "actual": Analysis.actual,
    "mesh": Analysis.mesh,
}
TABLES = _COMMON_TABLES | _TRIANGLE_TABLES
_FORECASTS = ("reserves", "cash-flows", "cells", "fitted", "discounted", "risk", "actual")


_NOT_FOR_TRIANGLES = ("layout", "lexis", "mortality", "year", "level")
_NOT_FOR_TABLES = (
    *("mortality", "year", "level"),
    *("forecast", "cumulative", "valuation", "times_premium", "grain", "day_first"),
    *("incurred", "mesh", "quantiles", "discount", "timing", "booked", "holdout"),
)
_NOT_FOR_BACKTESTS = (
    "model",
    "method",
    "factors",
    "tail",
    "tail_periods",
    "inflation",
    "loss_ratio",
)


@click.group(context_settings={"max_content_width": 100})
@click.version_option(apc.__version__, message="apc-engine %(version)s")
def app() -> None:
    """Claims reserves from age-cohort and age-period-cohort models."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console's code page may lack a label's letters


app.add_command(addin)
app.add_command(mortality)


@app.command()
@flags.analysis_flags(TABLES, without=_NOT_FOR_TRIANGLES)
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
    analysis = paths.analysis_of(file, sheet, cells, options)
    settings = analysis.settings
    paths.check_output(output, force, [file])
    defaults = ["reserves", "cash-flows"]
    defaults += ["discounted"] * ("discount" in settings) + ["risk"] * ("booked" in settings)
    _deliver(analysis, defaults, table, output_format, output)


@app.command()
@flags.analysis_flags((), without=[*_NOT_FOR_TRIANGLES, "table"])
def portfolio(
    file: Path,
    sheet: str | None,
    cells: str | None,
    output: Path | None,
    force: bool,
    output_format: str,
    **options: object,
) -> None:
    """Reserve every triangle in a file: the segments of a long table, or one to a sheet."""
    analysis = Analysis(load_grids(file, sheet, cells), read_settings(options))
    paths.check_output(output, force, [file])
    table = _with_progress("Reserving", analysis.portfolio)
    if output:
        paths.save_report(output, quarter_end.portfolio(table, analysis))
    if output_format == "table":
        printing.print_portfolio(table)
    else:
        printing.print_alone("portfolio", table, output_format)
    if output:
        print(f"Wrote {output}", file=sys.stderr)


@app.command()
@flags.analysis_flags((), without=[*_NOT_FOR_TRIANGLES, "table", *_NOT_FOR_BACKTESTS])
@click.option("--holdout", help=OPTIONS["holdout"].help)
def backtest(
    file: Path,
    sheet: str | None,
    cells: str | None,
    output: Path | None,
    force: bool,
    output_format: str,
    **options: object,
) -> None:
    """Score each method's forecasts of diagonals that are already known.

    A file of several triangles, or of full squares, gives how often the ranges held.
    """
    analysis = paths.analysis_of(file, sheet, cells, options)
    paths.check_output(output, force, [file])
    table = _with_progress("Testing", analysis.backtest)
    if output:
        has_several = "percentiles" in table.attrs
        paths.save_report(
            output, [ranges.calibration(table) if has_several else ranges.backtest(analysis)]
        )
    printing.print_alone("backtest", table, output_format)
    printing.print_notes(table.attrs["notes"])
    if output:
        print(f"Wrote {output}", file=sys.stderr)


@app.command()
@click.option("--exposure", type=flags.PATH, help="A file with the exposure of each cell.")
@flags.analysis_flags(_COMMON_TABLES, without=_NOT_FOR_TABLES)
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
    analysis = Analysis(load_grids(file, sheet, cells), settings, paths.grids_of(exposure))
    paths.check_output(output, force, [file, exposure])
    _deliver(analysis, ["deviance", "parameters"], table, output_format, output)


@app.command()
@click.argument("name", type=click.Choice(list(TEMPLATES)), default="reserving")
@click.option("-o", "--output", type=flags.PATH, help="NAME.xlsx if omitted.")
@flags.force
def template(name: str, output: Path | None, force: bool) -> None:
    """Write a workbook to paste your data into."""
    output = output or Path(f"{name}.xlsx")
    files.check_destination(output, force)
    files.save(output, make_template(name))
    print(f"Wrote {output}")


def _with_progress(label: str, work: Callable[..., pd.DataFrame]) -> pd.DataFrame:
    with click.progressbar(length=100, label=label, file=sys.stderr) as bar:
        return work(lambda done, count: bar.update(100 * done // count - bar.pos))


def _deliver(
    analysis: Analysis,
    defaults: list[str],
    table: str | None,
    output_format: str,
    output: Path | None,
) -> None:
    tables = {name: TABLES[name](analysis) for name in ([table] if table else defaults)}
    if output:
        paths.save_report(output, build_report(analysis))
    first = next(iter(tables.values()))
    analysis = analysis.by_mack() if table == "mack" else analysis
    is_forecast = (table or defaults[0]) in (*_FORECASTS, "mack")
    notes = analysis.notes if is_forecast else () if table == "check" else analysis.fit.notes
    notes += (analysis.discount_basis,) * bool({"discounted", "risk"} & set(tables))
    notes = tuple(dict.fromkeys((*notes, *first.attrs.get("notes", ()))))
    if output_format == "csv":
        printing.print_csv(first)
    elif output_format == "json":
        printing.print_json(analysis, tables, notes)
    elif table:
        printing.print_table(with_ibnr(analysis, first))
    else:
        printing.print_summary(analysis, [first, *list(tables.values())[2:]])
    printing.print_notes(notes)
    if output:
        print(f"Wrote {output}", file=sys.stderr)
