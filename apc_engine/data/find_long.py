"""Find long tables: one row for each cell, or for each payment."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

from apc_engine.data import words
from apc_engine.data.amounts import is_amount
from apc_engine.data.grid import Cell, Grid, as_label
from apc_engine.data.layout import Candidate, Hints
from apc_engine.data.long_columns import Column, time_columns
from apc_engine.data.long_tables import LongTable, long_layout
from apc_engine.data.times import is_dated, is_time

_SAMPLE_ROWS = 60


def find_long(grid: Grid, hints: Hints) -> tuple[list[Candidate], Grid]:
    """The long tables on a sheet, and the sheet without them."""
    candidates: list[Candidate] = []
    rest = list(grid.rows)
    taken: list[tuple[int, int, list[int]]] = []
    for header_row, numbers in _headers(grid):
        if any(top < header_row < bottom and numbers == same for top, bottom, same in taken):
            continue
        rows = _body(grid, header_row, numbers)
        taken.append((header_row, max(rows, default=header_row), numbers))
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
        for numbers in _runs(row):
            if len(numbers) > 2 and sum(not _is_name(row[c]) for c in numbers) < 2:
                yield r, numbers


def _runs(row: list[Cell]) -> list[list[int]]:
    """An empty column is a spacer, unless it parts two tables with the same names."""
    filled = [c for c, cell in enumerate(row) if cell is not None]
    if len({row[c] for c in filled}) == len(filled):
        return [filled]
    return [[c for _, c in run] for _, run in groupby(enumerate(filled), lambda n: n[1] - n[0])]


def _body(grid: Grid, header_row: int, numbers: list[int]) -> list[int]:
    """Rows down to the next header."""
    rows: list[int] = []
    left, right = numbers[0], numbers[-1] + 1
    for r in range(header_row + 1, len(grid.rows)):
        cells = [cell for cell in grid.rows[r][left:right] if cell is not None]
        if header_row >= 0 and rows[-1:] == [r - 1] and grid.rows[r] == grid.rows[header_row]:
            continue  # repeated at a page break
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
        Column(
            c,
            str(as_label(grid.at(header_row, c))),
            [cell for r in sampled if (cell := grid.at(r, c)) is not None],
        )
        for c in numbers
    ]
    columns = [column for column in columns if column.sample]
    pairs = time_columns(columns)
    for origin, development in pairs:
        # Where the pair is in doubt, each is a triangle to choose from.
        names = [origin.name, development.name] * (len(pairs) > 1)
        yield from _by_value(grid, header_row, rows, columns, (origin, development), names, hints)


def _by_value(
    grid: Grid,
    header_row: int,
    rows: list[int],
    columns: list[Column],
    scales: tuple[Column, Column],
    scale_names: list[str],
    hints: Hints,
) -> Iterator[Candidate]:
    origin, development = scales
    keys = [(grid.at(r, origin.number), grid.at(r, development.number)) for r in rows]
    others = [column for column in columns if column not in scales and not column.is_time]
    claims = [column for column in others if column.says(words.CLAIM) and len(others) > 1]
    has_claims = bool(claims) and len({*keys}) < len(keys)
    is_named = development.says(words.CALENDAR) or bool(claims)
    repeats = [len({key[n] for key in keys}) < len(keys) for n in (0, 1)]
    if not is_named and not all(repeats):
        return
    rest = [column for column in others if column not in claims]
    premiums = [column for column in rest if column.says(words.PREMIUM)]
    rest = [column for column in rest if column not in premiums]
    values = [c for c in rest if any(map(is_amount, c.sample)) and not c.says(words.CODE)]
    values = [column for column in values if not column.says(words.PERSON)]
    groups = _segments(grid, rows, keys, [c for c in rest if c not in values], has_claims)
    left, right = columns[0].number, columns[-1].number
    corners = (max(header_row, 0), left, rows[-1], right)
    address, box = grid.span(*corners), grid.on_sheet(*corners)
    above = [grid.rows[r][left : right + 1] for r in range(max(header_row - 3, 0), header_row)]
    titles = [row[0] for row in above[::-1] if len(row) == 1 and isinstance(row[0], str)]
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
            tags = (value.name, *scale_names, *segment, *titles, grid.sheet, address)
            title = ", ".join([value.name, *scale_names, *segment])
            yield Candidate(
                title, address, box, tags, partial(long_layout, table, hints), value.name
            )


def _segments(
    grid: Grid,
    rows: list[int],
    keys: list[tuple[Cell, Cell]],
    columns: list[Column],
    has_claims: bool,
) -> dict[tuple[str, ...], list[int]]:
    """The rows of each triangle in the table, by the labels that tell them apart."""
    varying = [c for c in columns if len({grid.at(r, c.number) for r in rows} - {None}) > 1]

    def split(by: list[Column]) -> dict[tuple[str, ...], list[int]]:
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
