"""Find long tables: one row for each cell, or for each payment."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

from apc_engine.data import words
from apc_engine.data.ages import parse_age
from apc_engine.data.amounts import is_amount
from apc_engine.data.grid import Cell, Grid, as_label
from apc_engine.data.layout import Candidate, Hints
from apc_engine.data.long_tables import LongTable, long_layout
from apc_engine.data.times import is_dated, is_time

_SAMPLE_ROWS = 60
_TIME_WORDS = (words.ORIGIN, words.DEVELOPMENT, words.CALENDAR, words.TIME)


@dataclass(frozen=True)
class _Column:
    number: int
    name: str
    sample: list[Cell]

    def mostly(self, test: Callable[[Cell], object]) -> bool:
        return bool(self.sample) and sum(map(bool, map(test, self.sample))) > 0.7 * len(self.sample)

    def says(self, pattern: re.Pattern[str]) -> bool:
        return words.says(pattern, self.name)

    @property
    def is_time(self) -> bool:
        if self.says(words.INCREMENTAL) or self.says(words.CUMULATIVE) or self.says(words.PREMIUM):
            return False
        return any(map(self.says, _TIME_WORDS)) and (self.mostly(is_time) or self.mostly(parse_age))


def find_long(grid: Grid, hints: Hints) -> tuple[list[Candidate], Grid]:
    """The long tables on a sheet, and the sheet without them."""
    candidates: list[Candidate] = []
    rest = list(grid.rows)
    for header_row, numbers in _headers(grid):
        rows = _body(grid, header_row, numbers)
        found = list(_candidates(grid, header_row, numbers, rows, hints)) if len(rows) > 2 else []
        candidates += found
        left, right = numbers[0], numbers[-1] + 1
        for r in [header_row, *rows] if found else []:
            if r >= 0:
                row = rest[r]
                beside = row[right:]
                rest[r] = row[:left] + ([None] * (right - left) + beside if beside else [])
    return candidates, replace(grid, rows=rest)


def _is_name(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_amount(cell) and not is_time(cell)


def _headers(grid: Grid) -> Iterator[tuple[int, list[int]]]:
    """Runs of three names or more, over a row that holds a time."""
    if (
        grid.width == 3
        and len(grid.rows) > 5
        and all(map(is_dated, [grid.at(0, 0), grid.at(1, 0)]))
    ):
        yield -1, [0, 1, 2]  # no header at all
    for r, row in enumerate(grid.rows):
        if sum(type(cell) is str and cell[0].isalpha() for cell in row[:40]) < 3:
            continue
        if any(isinstance(cell, float) for cell in row) and not any(
            words.says(words.ORIGIN, cell) for cell in row
        ):
            continue
        for is_filled, run in groupby(enumerate(row), lambda item: item[1] is not None):
            numbers = [c for c, _ in run]
            if is_filled and len(numbers) > 2 and sum(not _is_name(row[c]) for c in numbers) < 2:
                yield r, numbers


def _body(grid: Grid, header_row: int, numbers: list[int]) -> list[int]:
    """Rows down to the next header."""
    rows = []
    left, right = numbers[0], numbers[-1] + 1
    for r in range(header_row + 1, len(grid.rows)):
        cells = [cell for cell in grid.rows[r][left:right] if cell is not None]
        if len(cells) > 2 and all(map(_is_name, cells)):
            break
        if len(cells) > 1 or (cells and not _is_name(cells[0])):
            rows.append(r)
    return rows


def _candidates(
    grid: Grid, header_row: int, numbers: list[int], rows: list[int], hints: Hints
) -> Iterator[Candidate]:
    sampled = rows[:: max(len(rows) // _SAMPLE_ROWS, 1)]
    columns = [
        _Column(
            c,
            str(as_label(grid.at(header_row, c))),
            [cell for r in sampled if (cell := grid.at(r, c)) is not None],
        )
        for c in numbers
    ]
    scales = _time_columns(columns)
    if scales is None:
        return
    origin, development = scales
    keys = [(grid.at(r, origin.number), grid.at(r, development.number)) for r in rows]
    has_claims = any(column.says(words.CLAIM) for column in columns)
    is_named = development.says(words.CALENDAR) or has_claims
    repeats = [len({key[n] for key in keys}) < len(keys) for n in (0, 1)]
    if not is_named and not all(repeats):
        return
    rest = [c for c in columns if c not in scales and not c.is_time and not c.says(words.CLAIM)]
    premiums = [column for column in rest if column.says(words.PREMIUM)]
    rest = [column for column in rest if column not in premiums]
    values = [c for c in rest if any(map(is_amount, c.sample)) and not c.says(words.CODE)]
    groups = _segments(grid, rows, keys, [c for c in rest if c not in values], has_claims)
    corners = (max(header_row, 0), numbers[0], rows[-1], numbers[-1])
    address, box = grid.span(*corners), grid.on_sheet(*corners)
    above = (grid.at(header_row - n, numbers[0]) for n in (1, 2, 3))
    titles = [cell for cell in above if isinstance(cell, str) and not is_time(cell)]
    for value in values:
        for segment, members in groups.items():
            table = LongTable(
                grid,
                header_row,
                members,
                origin.number,
                development.number,
                value.number,
                premiums[0].number if len(premiums) == 1 else None,
                has_claims,
                [value.name, *segment, *titles],
            )
            tags = (value.name, *segment, *titles, grid.sheet, address)
            title = ", ".join([value.name, *segment])
            yield Candidate(title, address, box, tags, partial(long_layout, table, hints))


def _time_columns(columns: list[_Column]) -> tuple[_Column, _Column] | None:
    """The columns of the origin and of the age or valuation date."""
    times = [column for column in columns if column.is_time]
    if len(times) < 2 and len(columns) == 3:
        first, second, _ = columns
        fits = first.mostly(is_time) and (second.mostly(is_dated) or second.mostly(parse_age))
        return (first, second) if fits else None
    later = [c for c in times if c.says(words.DEVELOPMENT) or c.says(words.CALENDAR)]
    unclaimed = [c for c in times if c not in later and c.mostly(is_time)]
    origin = next((c for c in unclaimed if c.says(words.ORIGIN)), next(iter(unclaimed), None))
    later = later or [c for c in times if c != origin and not c.says(words.ORIGIN)]
    if origin is None or not later:
        return None

    def preference(column: _Column) -> int:
        # Full dates can show a part-way diagonal; ages keep the user's own labels.
        is_years = column.mostly(lambda cell: isinstance(cell, float) and cell < 2200)
        return 1 if not column.mostly(is_dated) else 0 if is_years else 2

    return origin, max(later, key=preference)


def _segments(
    grid: Grid,
    rows: list[int],
    keys: list[tuple[Cell, Cell]],
    columns: list[_Column],
    has_claims: bool,
) -> dict[tuple[str, ...], list[int]]:
    """The rows of each triangle in the table, by the labels that tell them apart."""
    varying = [c for c in columns if len({grid.at(r, c.number) for r in rows} - {None}) > 1]

    def split(by: list[_Column]) -> dict[tuple[str, ...], list[int]]:
        groups: dict[tuple[Cell, ...], list[int]] = {}
        for r in rows:
            groups.setdefault(tuple(grid.at(r, c.number) for c in by), []).append(r)
        return {tuple(str(as_label(cell)) for cell in key): group for key, group in groups.items()}

    if varying and not has_claims and max(Counter(keys).values()) > 1:
        groups, key_of = split(varying), dict(zip(rows, keys))
        is_unique = all(len({key_of[r] for r in group}) == len(group) for group in groups.values())
        if is_unique and len(groups) < len(rows) / 2:
            return groups
    classes = [column for column in varying if column.says(words.CODE)]
    groups = split(classes)
    return {("all",): rows} | groups if classes and len(groups) < len(rows) / 2 else {(): rows}
