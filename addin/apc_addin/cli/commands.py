"""The commands of `apc`."""

import io
import sys
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np
import pandas as pd

import apc_engine as apc
from apc_addin.cli import flags, printing
from apc_addin.cli.addin import addin
from apc_addin.cli.mortality import mortality
from apc_addin.cli.request import Request
from apc_addin.functions.analysis import Analysis
from apc_addin.report import files, ranges
from apc_addin.report.build import build_report
from apc_addin.report.parts import with_ibnr
from apc_addin.report.portfolio import build_report as portfolio_report
from apc_addin.report.templates import TEMPLATES, make_template
from apc_engine.options import OPTIONS
from apc_engine.reserving.portfolio import is_incurred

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
_MOST_NOTED = 20
_FORECASTS = ("reserves", "cash-flows", "cells", "fitted", "discounted", "risk", "actual")


_NOT_FOR_TRIANGLES = ("layout", "lexis", "mortality", "year", "level")
_NOT_FOR_TABLES = (
    *("mortality", "year", "level"),
    *("forecast", "cumulative", "valuation", "times_premium", "grain", "day_first"),
    *("incurred", "mesh", "quantiles", "discount", "timing", "booked", "holdout"),
)
_NOT_FOR_BACKTESTS = (
    "model", "method", "factors", "tail", "tail_periods", "inflation", "loss_ratio",
)  # fmt: skip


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
def reserve(request: Request) -> None:
    """Reserve the claims triangle in a CSV file or a workbook.

    A filled-in template brings its own settings, which flags override.
    """
    analysis = request.analysis()
    more = {"discounted": "discount", "risk": "booked"}
    asked = [table for table, option in more.items() if option in analysis.settings]
    _deliver(request, analysis, ["reserves", "cash-flows", *asked])


@app.command()
@flags.analysis_flags((), without=[*_NOT_FOR_TRIANGLES, "table"])
def portfolio(request: Request) -> None:
    """Reserve every triangle in a file: the segments of a long table, or one to a sheet."""
    analysis = request.analysis(every_sheet=True)
    table = _with_progress("Reserving", analysis.portfolio)
    figures = with_ibnr(table.drop(columns=["problem", "notes"]), is_incurred(table))
    request.deliver(
        {"portfolio": table},
        _remarks(table) if request.output_format == "table" else [],  # the others have columns
        lambda: portfolio_report(table, analysis, request.file.name),
        lambda: printing.print_table(figures),
    )


@app.command()
@flags.analysis_flags((), without=[*_NOT_FOR_TRIANGLES, "table", *_NOT_FOR_BACKTESTS])
@click.option("--holdout", help=OPTIONS["holdout"].help)
def backtest(request: Request) -> None:
    """Score each method's forecasts of diagonals that are already known.

    A file of several triangles, or of full squares, gives how often the ranges held.
    """
    analysis = request.analysis()
    table = _with_progress("Testing", analysis.backtest)
    has_several = "percentiles" in table.attrs
    request.deliver(
        {"backtest": table},
        table.attrs["notes"],
        lambda: [ranges.calibration(table) if has_several else ranges.backtest(analysis)],
        lambda: printing.print_table(table),
        () if has_several else analysis.data._reading,
    )


@app.command()
@click.option("--exposure", type=flags.PATH, help="A file with the exposure of each cell.")
@flags.analysis_flags(_COMMON_TABLES, without=_NOT_FOR_TABLES)
def fit(request: Request) -> None:
    """Fit a model to a table of counts or rates.

    By default, ages run down and periods across.
    """
    analysis = request.analysis(takes=lambda name, value: name in request.options and value != "LC")
    layout = analysis.settings.get("layout", "age-period")
    _deliver(request, analysis.with_settings(layout=layout), ["deviance", "parameters"])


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


def _remarks(portfolio: pd.DataFrame) -> list[str]:
    """Every problem, and the notes of the totals and of the first segments that have any."""
    notes = portfolio["notes"].copy()
    unshown = np.flatnonzero(notes.iloc[:-2] != "")[_MOST_NOTED:]
    notes.iloc[unshown] = ""
    texts = (portfolio["problem"] + " " + notes).str.strip()
    more = [f"{len(unshown)} more segments have notes: see --format csv, or the report."]
    return [f"{name}: {text}" for name, text in texts.items() if text] + more * bool(len(unshown))


def _with_progress(label: str, work: Callable[..., pd.DataFrame]) -> pd.DataFrame:
    with click.progressbar(length=100, label=label, file=sys.stderr) as bar:
        return work(lambda done, count: bar.update(100 * done // count - bar.pos))


def _deliver(request: Request, analysis: Analysis, defaults: list[str]) -> None:
    names = [request.table] if request.table else defaults
    names = names[:1] if request.output_format == "csv" else names
    tables = {name: TABLES[name](analysis) for name in names}
    first, source = tables[names[0]], analysis.by_mack() if names == ["mack"] else analysis
    is_forecast = names[0] in (*_FORECASTS, "mack")
    notes = source.notes if is_forecast else () if names == ["check"] else source.fit.notes
    notes += (source.discount_basis,) * bool({"discounted", "risk"} & set(tables))

    def show() -> None:
        if request.table:
            printing.print_table(with_ibnr(first, analysis.is_incurred))
        else:
            printing.print_summary(analysis, first, {n: tables[n] for n in names[2:]})

    request.deliver(
        tables,
        (*notes, *first.attrs.get("notes", ())),
        lambda: build_report(analysis),
        show,
        analysis.data._reading,
    )
