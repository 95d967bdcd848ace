"""`apc mortality`."""

import sys
from collections.abc import Callable
from pathlib import Path

import click
import pandas as pd

from apc_addin.cli import flags, paths, printing
from apc_addin.functions.mortality import Mortality
from apc_addin.report.mortality import build_report
from apc_engine.mortality.api import FOR_EFFECTS
from apc_engine.options import OPTIONS

TABLES: dict[str, Callable[[Mortality], pd.DataFrame]] = {
    "life-table": Mortality.life_table,
    "rates": Mortality.rates,
    "deaths": Mortality.deaths,
    "lee-carter": Mortality.lee_carter,
    "period-test": Mortality.period_test,
    "two-samples": Mortality.two_samples,
    "differences": Mortality.differences,
}
_SHARED = (
    *("layout", "select", "exclude", "decimal", "model", *FOR_EFFECTS),
    *("discount", "year", "level", "detail"),
)
_OTHERS = [
    option.name
    for option in OPTIONS.values()
    if option.stage not in ("lexis", "mortality") and option.name not in _SHARED
]


@click.command()
@click.option("--exposure", type=flags.PATH, help="A file with the exposure or rate of each cell.")
@click.option("--deaths2", type=flags.PATH, help="A file with the deaths of a second sample.")
@click.option("--exposure2", type=flags.PATH, help="And one with its exposure.")
@flags.analysis_flags(TABLES, without=_OTHERS)
def mortality(
    file: Path,
    exposure: Path | None,
    deaths2: Path | None,
    exposure2: Path | None,
    sheet: str | None,
    cells: str | None,
    output: Path | None,
    force: bool,
    output_format: str,
    table: str | None,
    **options: object,
) -> None:
    """Forecast deaths or rates by Lee-Carter or an age-period-cohort model.

    It prints a life table or, for counts without exposure, the deaths.
    """
    first = paths.analysis_of(file, sheet, cells, options, exposure)
    study = Mortality.of(first, paths.grids_of(deaths2), paths.grids_of(exposure2))
    paths.check_output(output, force, [file, exposure, deaths2, exposure2])
    name = table or ("life-table" if study.has_rates else "deaths")
    found = TABLES[name](study)
    if output:
        paths.save_report(output, build_report(study))
    printing.print_alone(name.replace("-", "_"), found, output_format)
    printing.print_notes(found.attrs.get("notes", study.table.notes))
    if output:
        print(f"Wrote {output}", file=sys.stderr)
