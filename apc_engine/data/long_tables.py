"""Put the rows of a long table, or of a list of payments, on the scales of a triangle."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from apc_engine.data import limits, scales, words
from apc_engine.data.ages import parse_age, read_ages, unit_of
from apc_engine.data.amounts import is_nonzero_amount
from apc_engine.data.grid import Cell, Grid, Label, as_label, clean_cell
from apc_engine.data.layout import Hints, Layout
from apc_engine.data.times import Time, Timeline, is_dated, is_time, read_times, shows_day_first
from apc_engine.errors import ApcError, counted

_GRAIN_MONTHS = {"year": 12, "quarter": 3, "month": 1}


@dataclass(frozen=True)
class LongTable:
    grid: Grid
    header_row: int
    rows: list[int]
    origin_column: int
    development_column: int  # of ages, valuation dates or payment dates
    value_column: int
    premium_column: int | None
    has_claims: bool
    headings: list[str]

    def cells(self, column: int) -> list[Cell]:
        return [self.grid.at(row, column) for row in self.rows]

    def name(self, column: int) -> str:
        cell = self.grid.at(self.header_row, column)
        return f"'{cell}'" if cell else f"column {column + 1}"

    def address(self, column: int) -> scales.Address:
        return lambda n: self.grid.address(self.rows[n], column)


def long_layout(table: LongTable, hints: Hints) -> Layout:
    notes: list[str] = []
    table = _without_edge_rows(table, notes)
    labels, later = table.cells(table.origin_column), table.cells(table.development_column)
    day_first = hints.day_first
    if day_first is None:
        day_first = shows_day_first(list({*labels, *later}))
    timeline = _timeline(table, table.origin_column, day_first)
    calendar = _timeline(table, table.development_column, day_first) if is_dated(later[0]) else None
    if calendar and not timeline.is_dated:
        raise ApcError(
            f"{table.name(table.development_column)} holds dates but "
            f"{table.name(table.origin_column)} does not. Date the origins, or give ages."
        )
    is_list = _is_payment_list(table, timeline, calendar, hints)
    address = table.address(table.development_column)
    if is_list and timeline.is_dated:
        origins = _summed_origins(labels, timeline, hints.grain, table.address(table.origin_column))
    else:
        origins = scales.dated_origins(labels, timeline, table.address(table.origin_column))
    if calendar is None:
        placed = _by_age(table, origins, later)
    elif is_list:
        placed = _by_payment_date(origins, later, calendar, hints, notes, address)
    else:
        paid = np.array(list(map(is_nonzero_amount, table.cells(table.value_column))))
        placed = scales.by_calendar(
            origins, origins.positions, later, calendar, paid, hints.valuation, address
        )
    premium = table.premium_column
    return Layout(
        table.grid,
        np.array(table.rows),
        np.full(len(table.rows), table.value_column),
        placed,
        f"A long table of {counted(len(table.rows), 'row')}: {table.name(table.value_column)} by "
        f"{table.name(table.origin_column)} and {table.name(table.development_column)}",
        table.headings,
        {}
        if premium is None or is_list
        else {int(k): (row, premium) for k, row in zip(origins.positions, table.rows)},
        notes=notes,
        is_long=True,
        is_payment_list=is_list,
    )


def _without_edge_rows(table: LongTable, notes: list[str]) -> LongTable:
    labels, later = table.cells(table.origin_column), table.cells(table.development_column)
    prior = [row for row, label in zip(table.rows, labels) if words.is_prior(label)]
    if prior:
        notes.append(
            f"{counted(len(prior), 'row')} for earlier origins, from "
            f"{table.grid.address(prior[0], table.origin_column)} on, are set aside. "
            "The reserves include nothing for them."
        )
    rows = [
        row
        for row, label, age in zip(table.rows, labels, later)
        if not (words.is_edge(label) or words.is_edge(age))
        and (label is not None or not any(map(words.is_edge, table.grid.rows[row])))
    ]
    if not rows:
        raise ApcError(f"The table at {table.address(table.origin_column)(0)} has no origins.")
    return replace(table, rows=rows)


def _unreadable(table: LongTable, column: int, n: int, what: str) -> ApcError:
    cell = table.cells(column)[n]
    holds = "is empty" if cell is None else f"holds '{as_label(cell)}'"
    return ApcError(
        f"{table.address(column)(n)} {holds}, but {table.name(column)} needs {what} in every "
        "row, written in one style. Correct it, or remove the row."
    )


def _timeline(table: LongTable, column: int, day_first: bool | None) -> Timeline:
    cells = table.cells(column)
    timeline = read_times(cells, day_first)
    if timeline is None:
        odd = (
            n
            for n, cell in enumerate(cells)
            if not is_time(cell)
            or not any(read_times([cells[0], cell], order) for order in (True, False))
        )
        raise _unreadable(table, column, next(odd, 0), "a period or a date")
    return timeline


def _is_payment_list(
    table: LongTable, timeline: Timeline, calendar: Timeline | None, hints: Hints
) -> bool:
    """Whether rows are single payments, as opposed to the cells of a triangle."""
    if hints.cumulative or (
        hints.cumulative is None and any(words.says(words.CUMULATIVE, h) for h in table.headings)
    ):
        return False
    if table.has_claims or hints.grain or not timeline.has_regular_days:
        return True
    if calendar is None or calendar.has_regular_days:
        return False
    # One odd date among valuations is a part-way diagonal, and must be seen as such.
    last = calendar.months[-1]
    earlier = {cell: time for cell, time in calendar.times.items() if time.month < last}
    is_payments = words.says(words.PAYMENT, table.name(table.development_column))
    return is_payments or not (earlier and replace(calendar, times=earlier).has_regular_days)


def _summed_origins(
    labels: Sequence[Cell], timeline: Timeline, grain: str | None, address: scales.Address
) -> scales.Origins:
    """Origins of a payment list: its own periods, or its dates summed to the grain."""
    is_periods = not timeline.has_days or (
        timeline.has_regular_days and timeline.span in (3, 6, 12)
    )
    if is_periods and _GRAIN_MONTHS.get(grain or "", 0) <= timeline.span:
        return scales.dated_origins(labels, timeline, address)
    span = _GRAIN_MONTHS[grain or "year"]
    periods = np.array([timeline.times[label].month // span for label in labels])
    first, count = int(periods.min()), int(np.ptp(periods)) + 1
    limits.check_periods(count, "origin", f"The data at {address(int(periods.argmin()))}")
    names = [_period_name((first + n) * span, span) for n in range(count)]
    return scales.Origins(names, periods - first, _timeline_of(names), span, first * span)


def _period_name(month: int, span: int) -> Label:
    year, within = divmod(month, 12)
    if span == 1:
        return f"{year}-{within + 1:02}"
    return year if span == 12 else f"{year}{'Q' if span == 3 else 'H'}{within // span + 1}"


def _timeline_of(labels: Sequence[Label]) -> Timeline | None:
    return read_times([clean_cell(label) for label in labels])


def _by_age(table: LongTable, origins: scales.Origins, cells: list[Cell]) -> scales.Scales:
    ages = read_ages(cells)
    column = table.development_column
    if ages is None:
        odd = next((n for n, cell in enumerate(cells) if parse_age(cell) is None), 0)
        raise _unreadable(table, column, odd, "an age")
    named_unit = unit_of(table.name(column))
    if ages.unit is None and named_unit and named_unit < 12:
        ages = replace(ages, unit=named_unit)
    return scales.by_age(origins, origins.positions, cells, ages, table.address(column))


def _by_payment_date(
    origins: scales.Origins,
    cells: list[Cell],
    calendar: Timeline,
    hints: Hints,
    notes: list[str],
    address: scales.Address,
) -> scales.Scales:
    """Count periods back from the valuation, so that the last diagonal is a whole one."""
    span = origins.span or 12
    months = max(min(_GRAIN_MONTHS.get(hints.grain or "", span), span), calendar.notation.months)
    ends = np.array([calendar.end(cell) for cell in cells])
    valued = scales.end_of(hints.valuation) if hints.valuation else int(ends.max())
    if valued is None or valued < origins.start:
        raise ApcError(
            f"The option valuation cannot be '{hints.valuation}'. Give a date after the first "
            "origin began, such as 2024-12-31."
        )
    starts = origins.start + origins.positions * span
    if (early := np.flatnonzero(ends < starts)).size:
        n = int(early[0])
        raise scales.before_origin(address(n), cells[n], origins, origins.positions[n])
    last_period, first_length = divmod(valued - origins.start, months)
    limits.check_periods(
        last_period + 1, "development", f"The data at {address(int(ends.argmax()))}"
    )
    age_of = last_period - (valued - ends) // months - origins.positions * (span // months)
    date = Time(valued).date().isoformat()
    if not hints.valuation and calendar.notation.months == 1:
        notes.append(
            f"The payments are taken as complete to {date}, the end of the month of the latest "
            f"one, and each diagonal is the {counted(months, 'month')} counted back from there. "
            "If that is not the valuation date, set the option valuation."
        )
    is_whole = first_length + 1 == months
    return scales.Scales(
        origins,
        [first_length + 1 + n * months for n in range(last_period + 1)],
        origins.positions,
        np.where(ends > valued, -1, age_of),
        months,
        first_end=origins.start + first_length,
        calendar=None if is_whole else _timeline_of([date]),
        last_period=last_period,
    )
