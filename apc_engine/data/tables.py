"""Tables of counts or rates on any two of the time scales, with or without exposure."""

import re
from dataclasses import dataclass, replace

import numpy as np

from apc_engine.arrays import FloatArray, IntArray
from apc_engine.data import limits, words
from apc_engine.data.amounts import is_amount, is_dash, not_a_number, read_amounts
from apc_engine.data.exclusions import excluded_cells
from apc_engine.data.grid import Cell, Grid, Label, as_label
from apc_engine.data.sources import Source, load_grids
from apc_engine.data.triangle import LexisArray, Places
from apc_engine.errors import ApcError, counted
from apc_engine.options import checked

_BAND = re.compile(r"(-?\d+(?:\.\d+)?)(?: ?(?:-|\u2013|to) ?\d+| ?\+)?")


class LexisTable(LexisArray):
    """A table by age, period and cohort, as `read_table` returns it."""


@dataclass(frozen=True)
class _Sheet:
    """A table as it stands, with both scales in rising order."""

    grid: Grid
    rows: list[int]
    columns: list[int]
    starts: tuple[FloatArray, FloatArray]  # of the bands down and across
    labels: tuple[list[Label], list[Label]]
    values: FloatArray
    notes: tuple[str, ...]

    def address(self, down: int, across: int) -> str:
        return self.grid.address(self.rows[down], self.columns[across])


def read_table(
    deaths: Source,
    exposure: Source = None,
    layout: str = "age-period",
    *,
    exclude: object = None,
    decimal: str | None = None,
) -> LexisTable:
    """Read counts or rates, labelled down the first column and along the first row.

    `layout` names the scale down and then the scale across. Bands must be of one width, and
    cohort = period - age, each taken at the start of its band. A blank cell is missing.
    """
    scales = checked("layout", layout).split("-")
    decimal = checked("decimal", decimal)
    sheet = _read_sheet(deaths, decimal)
    width = _band_width(sheet)
    values, exposures, notes = sheet.values, None, list(sheet.notes)
    if exposure is not None:
        exposures = _matching_exposure(sheet, _read_sheet(exposure, decimal))
        values = np.where(exposures > 0, values, np.nan)

    numbers = {scale: np.asarray(n) for scale, n in zip(scales, np.indices(values.shape))}
    firsts = {scale: starts[0] for scale, starts in zip(scales, sheet.starts)}
    if "cohort" not in numbers:
        numbers["cohort"] = numbers["period"] - numbers["age"]
        firsts["cohort"] = firsts["period"] - firsts["age"]
    elif "age" not in numbers:
        numbers["age"] = numbers["period"] - numbers["cohort"]
        firsts["age"] = firsts["period"] - firsts["cohort"]
    observed = ~np.isnan(values)
    if not observed.any():
        raise ApcError("The table holds no numbers. Check the range.")
    place, starts = [], {}
    for scale in ("cohort", "age"):
        lowest = numbers[scale][observed].min()
        place.append(numbers[scale][observed] - lowest)
        starts[scale] = firsts[scale] + lowest * width
    starts["period"] = starts["cohort"] + starts["age"]
    shape = (int(place[0].max()) + 1, int(place[1].max()) + 1)

    def spread(cells: FloatArray | IntArray, elsewhere: float) -> FloatArray:
        array = np.full(shape, elsewhere)
        array[place[0], place[1]] = cells[observed]
        return array

    own = {
        s: dict(zip(np.round(x, 6), names))
        for s, x, names in zip(scales, sheet.starts, sheet.labels)
    }

    def labels(scale: str, count: int) -> tuple[Label, ...]:
        bands = np.round(starts[scale] + width * np.arange(count), 6)
        return tuple(own.get(scale, {}).get(band, as_label(float(band))) for band in bands)

    rows, columns = np.meshgrid(sheet.rows, sheet.columns, indexing="ij")
    if not observed.all():
        notes.append(f"{counted(int((~observed).sum()), 'cell')} without data: taken as missing.")
    source = sheet.grid.span(
        min(sheet.rows), min(sheet.columns), max(sheet.rows), max(sheet.columns)
    )
    table = LexisTable(
        ages=labels("age", shape[1]),
        notes=tuple(notes),
        _cohorts=labels("cohort", shape[0]),
        _periods=labels("period", sum(shape) - 1),
        _values=spread(values, np.nan),
        _excluded=np.zeros(shape, bool),
        _last_period=int((place[0] + place[1]).max()),
        _step=1,
        _places=Places(
            replace(sheet.grid, rows=[]),
            spread(rows, -1).astype(np.intp),
            spread(columns, -1).astype(np.intp),
        ),
        _reading=(
            ("Source", source),
            ("Layout", f"{scales[0].title()} down, {scales[1]} across, in bands of {width:g}"),
            ("Exposure", "None" if exposures is None else "Given"),
            ("Cells", f"{observed.sum():,} observed, {(~observed).sum():,} missing"),
        ),
        _exposure=None if exposures is None else spread(exposures, np.nan),
    )
    items = checked("exclude", exclude)
    return replace(table, _excluded=excluded_cells(table, items)) if items else table


def _band_start(cell: Cell) -> float | None:
    band = _BAND.fullmatch(str(as_label(cell)))
    return float(band[1]) if band else None


def _read_sheet(source: Source, decimal: str | None) -> _Sheet:
    grids = [grid for grid in load_grids(source, None, None) if grid.rows]
    if len(grids) != 1:
        raise ApcError("A table needs exactly one sheet with data. Give its range, or a CSV file.")
    grid = grids[0]
    counts = [sum(_band_start(cell) is not None for cell in row) for row in grid.rows[:50]]
    top = next((r for r, count in enumerate(counts) if count > 1), None)
    if top is None:
        raise ApcError("No table was found. It needs ages or years along its first row and column.")
    header = grid.rows[top]
    columns = [c for c, cell in enumerate(header) if cell is not None and not words.is_edge(cell)]
    if _band_start(header[columns[0]]) is None:
        columns.pop(0)  # the corner
    left = columns[0] - 1
    if left < 0:
        raise ApcError(
            f"{grid.address(top, 0)} should be the corner of the table, blank or text, with the "
            "labels of the rows below it. Add the labels, or include them in the range."
        )
    rows = [
        r
        for r in range(top + 1, len(grid.rows))
        if not words.is_edge(grid.at(r, left))
        and (_band_start(grid.at(r, left)) is not None or any(map(is_amount, grid.rows[r])))
    ]
    rows, down, row_labels = _ordered(grid, [(r, left) for r in rows], 0)
    columns, across, column_labels = _ordered(grid, [(top, c) for c in columns], 1)
    spots = [(r, c) for r in rows for c in columns]
    cells = [0.0 if is_dash(cell := grid.at(*spot)) else cell for spot in spots]
    amounts = read_amounts(cells, lambda n: grid.address(*spots[n]), grid.separator, decimal)
    for n in np.flatnonzero(np.isnan(amounts.values)):
        if cells[n] not in (None, "."):
            raise not_a_number(grid.address(*spots[n]), cells[n], "inside the table")
    values = amounts.values.reshape(len(rows), len(columns))
    labels = (row_labels, column_labels)
    return _Sheet(grid, rows, columns, (down, across), labels, values, amounts.notes)


def _ordered(
    grid: Grid, spots: list[tuple[int, int]], axis: int
) -> tuple[list[int], FloatArray, list[Label]]:
    if len(spots) < 2:
        raise ApcError("A table needs at least two rows and two columns. Check the range.")
    limits.check_periods(len(spots), ("row", "column")[axis], "The table")
    for spot in spots:
        if _band_start(grid.at(*spot)) is None:
            raise ApcError(
                f"{grid.address(*spot)} holds '{as_label(grid.at(*spot))}', which is not an age or "
                "a year. Write it like 25, 25-29 or 1955."
            )
    spots = sorted(spots, key=lambda spot: _band_start(grid.at(*spot)) or 0)
    cells = [grid.at(*spot) for spot in spots]
    starts = np.array(list(map(_band_start, cells)), float)
    return [spot[axis] for spot in spots], starts, list(map(as_label, cells))


def _band_width(sheet: _Sheet) -> float:
    width = float(sheet.starts[0][1] - sheet.starts[0][0])
    for starts, labels in zip(sheet.starts, sheet.labels):
        odd = np.flatnonzero(~np.isclose(np.diff(starts), width) | (np.diff(starts) == 0))
        if odd.size:
            raise ApcError(
                f"The labels {labels[odd[0]]} and {labels[odd[0] + 1]} are not {width:g} apart, as "
                "the first two rows are. Cohorts need bands of one width: group the finer ones."
            )
    return width


def _matching_exposure(sheet: _Sheet, exposure: _Sheet) -> FloatArray:
    if not all(map(np.array_equal, sheet.starts, exposure.starts)):
        raise ApcError(
            f"The exposure from {exposure.address(0, 0)} on does not have the same rows and "
            "columns as the table. Give both the same labels."
        )
    unexposed = ~np.isnan(sheet.values) & (sheet.values != 0) & ~(exposure.values > 0)
    if (bad := np.argwhere(unexposed | (exposure.values < 0))).size:
        raise ApcError(
            f"The exposure at {exposure.address(*bad[0])} is not above zero, but the table has a "
            f"value at {sheet.address(*bad[0])}. Enter the exposure, or clear both cells."
        )
    return exposure.values
