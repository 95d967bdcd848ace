"""Labels of origins and calendar periods: read as times, and carried on in the same style."""

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal

from apc_engine.data import words
from apc_engine.data.grid import Cell, Label, as_label
from apc_engine.errors import ApcError

_MONTHS = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
]
_MONTH_NUMBERS = {name[:3].lower(): n for n, name in enumerate(_MONTHS)} | {
    "mär": 2, "mrz": 2, "mai": 4, "okt": 9, "dez": 11, "fév": 1, "avr": 3, "aoû": 7, "déc": 11,
}  # fmt: skip
_EXCEL_EPOCH = dt.date(1899, 12, 30)

_PIECES = {
    "<Y>": r"(?P<year>(?:1[89]|2[01])\d\d)",
    "<y>": r"'?(?P<year>(?:1[89]|2[01])\d\d|\d\d)",
    "<next>": r" ?[-/\u2013] ?(?P<next>(?:\d\d)?\d\d)",
    "<Q>": r"(?:Q|Qtr|Quarter|T) ?(?P<part>0?[1-4])",
    "<H>": r"[HS](?P<part>[12])",
    "<M>": r"(?P<part>0?[1-9]|1[0-2])",
    "<MM>": r"(?P<part>0[1-9]|1[0-2])",
    "<name>": rf"(?<![a-z])(?P<name>{'|'.join(_MONTH_NUMBERS)})(?P<rest>[a-z]{{0,6}})\.?",
    "<D>": r"(?P<day>[0-3]?\d)(?:st|nd|rd|th)?",
    "<_>": r"[-/., _]{0,3}(?:[FAUC]Y ?)?",
    "</>": r"[-/.]",
    "<time>": r"(?P<clock>[ T]\d\d?:\d\d[\d:.]*(?: ?[AP]M|Z|[-+]\d\d:?\d\d)?)?",
}
_PREFIX = r"(?:[^\W\d_]\D{0,24}?)??"
_SUFFIX = r"(?: ?[^\W\d_]{1,12})??(?P<footnote> ?\*+| ?\(\D*\)| ?\(\d\))?"

Kind = Literal["period", "date", "day first", "month first", "serial", "decimal", "count"]


@dataclass(frozen=True)
class _Notation:
    pattern: re.Pattern[str]
    months: int  # covered by one label
    kind: Kind


def _notation(template: str, months: int, kind: Kind = "period") -> _Notation:
    for piece, pattern in _PIECES.items():
        template = template.replace(piece, pattern)
    return _Notation(re.compile(_PREFIX + template + _SUFFIX, re.IGNORECASE), months, kind)


# The first that reads every label wins, so the more specific come first.
_NOTATIONS = (
    _notation("<Y></><M></><D><time>", 1, "date"),
    _notation("<D></><M></><y><time>", 1, "day first"),
    _notation("<M></><D></><y><time>", 1, "month first"),
    _notation("<D><_><name><_><y>", 1, "date"),
    _notation("<name> <D>,? <Y>", 1, "date"),
    _notation(r"<Y><MM>(?P<day>[0-3]\d)", 1, "date"),
    _notation("<y>(?:<next>)?<_><Q>", 3),
    _notation("<Q><_><y>(?:<next>)?", 3),
    _notation("(?P<part>[1-4])Q<_><y>", 3),
    _notation("<y><_><H>", 6),
    _notation("<H><_><y>", 6),
    _notation("(?P<part>[12])H<_><y>", 6),
    _notation("<name><_><y>", 1),
    _notation("<Y><_><name>", 1),
    _notation("<y><next>", 12),
    _notation("<Y>[-/.]?(?P<part>[1-4])", 3),
    _notation("<Y>(?:</>|<_>M)<M>", 1),
    _notation("<Y><MM>", 1),
    _notation("<M></><Y>", 1),
    _notation(r"(?P<line>\d\d?\. )?<Y>(?:[.,]0+|[. ]{2,}|\.)?", 12),  # Schedule P numbers its lines
    _notation(r"(?<![a-z])(?:[FAUC]Y ?'?|UWY? ?|')(?P<year>\d\d)", 12),
    _notation(r"<Y>(?P<fraction>[.,]\d+)?", 1, "decimal"),
    _notation(r"(?P<serial>[2-6]\d{4})(?:\.\d+)?", 1, "serial"),
    _notation(r"(?<![a-z])N(?P<offset> ?[-+] ?\d\d?|)(?![a-z])", 1, "count"),  # Solvency II
    _notation(r"(?P<count>\d{1,3})(?:[.,]0+)?", 1, "count"),
)


@dataclass(frozen=True)
class Time:
    month: int  # the first month covered, counted from January of year 0; or a plain count
    day: int = 0  # of a date, with 31 for the last of any month

    @classmethod
    def of(cls, date: dt.date) -> "Time":
        is_last = date.day == calendar.monthrange(date.year, date.month)[1]
        return cls(date.year * 12 + date.month - 1, 31 if is_last else date.day)

    def date(self) -> dt.date:
        year, month = divmod(self.month, 12)
        last = calendar.monthrange(year, month + 1)[1]
        return dt.date(year, month + 1, min(self.day or 31, last))


def _text(cell: Cell) -> str:
    return str(as_label(cell))


def _parse(notation: _Notation, cell: Cell) -> Time | None:
    if isinstance(cell, dt.date):
        is_date = notation.kind in ("date", "day first", "month first", "serial")
        return Time.of(cell) if is_date and 1800 <= cell.year < 2200 else None
    found = notation.pattern.fullmatch(_text(cell))
    if not found:
        return None
    parts = found.groupdict()
    if notation.kind == "count":
        return Time(int((parts.get("count") or parts["offset"] or "0").replace(" ", "")))
    if notation.kind == "serial":
        return Time.of(_EXCEL_EPOCH + dt.timedelta(int(parts["serial"])))
    year = int(parts["year"])
    year += 0 if year > 99 else 1900 if year >= 60 else 2000
    if parts.get("next") and int(parts["next"]) % 100 != (year + 1) % 100:
        return None
    if parts.get("name"):
        month = _MONTH_NUMBERS.get(parts["name"].lower(), 0)
    elif parts.get("fraction"):
        twelfths = float(parts["fraction"].replace(",", ".")) * 12
        month = round(twelfths)
        if abs(twelfths - month) > 0.07:
            return None
    else:
        month = (int(parts.get("part") or 1) - 1) * notation.months
    if not parts.get("day"):
        return Time(year * 12 + month)
    try:
        return Time.of(dt.date(year, month + 1, int(parts["day"])))
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def is_time(cell: Cell) -> bool:
    """Whether one cell could label an origin or a calendar period."""
    if isinstance(cell, str) and (len(cell) > 45 or words.is_edge(cell)):
        return False
    return cell is not None and any(_parse(notation, cell) for notation in reversed(_NOTATIONS))


@lru_cache(maxsize=4096)
def is_dated(cell: Cell) -> bool:
    """Whether one cell names a time in the calendar, as opposed to a count such as 3."""
    return is_time(cell) and any(
        _parse(notation, cell) for notation in reversed(_NOTATIONS) if notation.kind != "count"
    )


@dataclass(frozen=True)
class Timeline:
    """Labels that share one notation."""

    times: dict[Cell, Time]
    notation: _Notation

    @property
    def is_dated(self) -> bool:
        """False for plain counts: 1, 2, 3."""
        return self.notation.kind != "count"

    @cached_property
    def has_days(self) -> bool:
        return any(time.day for time in self.times.values())

    @property
    def has_regular_days(self) -> bool:
        """Whether the dates mark periods, as opposed to the days on which things happened."""
        days = {time.day for time in self.times.values()}
        months = {time.month for time in self.times.values()}
        one_a_month = len(months) == len({*self.times.values()})
        return one_a_month and (len(days) == 1 or min(days) >= 28)

    @cached_property
    def months(self) -> list[int]:
        return sorted({time.month for time in self.times.values()})

    @property
    def smallest_gap(self) -> int:
        gaps = (later - earlier for earlier, later in pairwise(self.months))
        return min(gaps, default=12 if self.has_days else self.notation.months)

    @cached_property
    def span(self) -> int:
        """Months in a period. A date or a month may stand for a whole quarter or year."""
        is_yearly = self.smallest_gap == 12 and len(self.months) > 2
        stands_for_more = self.is_dated and (self.notation.months == 1 or is_yearly)
        return self.smallest_gap if stands_for_more else self.notation.months

    @property
    def lead(self) -> int:
        """Months from the start of a period to its label: 11 where 31 December marks the year."""
        first = min(self.times.values(), key=lambda time: time.month)
        if self.notation.months > 1 or self.notation.kind in ("count", "decimal"):
            return 0
        if first.day >= 28 or (not first.day and (first.month + 1) % self.span == 0):
            return self.span - 1
        return first.month % self.span if first.day > 1 else 0

    def end(self, cell: Cell) -> int:
        """The last month that a label covers."""
        return self.times[cell].month + self.notation.months - 1

    def labels(self, months: Sequence[int]) -> list[Label]:
        """The user's own label for each month, or one written like the latest of them."""
        own = {time.month: cell for cell, time in self.times.items()}
        model = own[max(own)]
        if self.notation.kind == "decimal":
            return [as_label(round(month / 12, 3)) for month in months]
        if self.notation.kind == "serial":
            return [Time(month, self.times[model].day).date().isoformat() for month in months]
        return [as_label(own[m]) if m in own else self._write(m, model) for m in months]

    def _write(self, month: int, model: Cell) -> Label:
        year, within = divmod(month, 12)
        day = Time(month, self.times[model].day).date().day if self.has_days else 0
        if isinstance(model, dt.date):
            return dt.date(year, within + 1, day).isoformat()
        text = _text(model)
        found = self.notation.pattern.fullmatch(text)
        assert found
        numbers = {
            "count": month,
            "year": year,
            "next": year + 1,
            "part": within // self.notation.months + 1,
            "day": day,
        }
        present = [name for name, old in found.groupdict().items() if old is not None]
        for name in sorted(present, key=found.span, reverse=True):
            if name in numbers:
                new = self._digits(name, numbers[name], found[name])
            elif name == "offset":
                new = f"{month:+}" if month else ""
            elif name == "name":
                is_spelt_out = any(len(label["rest"]) > 1 for label in self._matches)
                new = _MONTHS[within] if is_spelt_out else _MONTHS[within][:3]
                new = new.upper() if found[name].isupper() else new
            else:
                new = ""
            text = text[: found.start(name)] + new + text[found.end(name) :]
        return as_label(float(text)) if isinstance(model, float) else text

    def _digits(self, name: str, number: int, old: str) -> str:
        if name in ("year", "next"):
            return str(number)[-len(old) :]
        # A 12 does not show whether months are padded, but another label may.
        return str(number).zfill(min(len(found[name]) for found in self._matches))

    @cached_property
    def _matches(self) -> list[re.Match[str]]:
        found = (self.notation.pattern.fullmatch(_text(cell)) for cell in self.times)
        return [match for match in found if match]


def read_times(cells: Sequence[Cell], day_first: bool | None = None) -> Timeline | None:
    """Read labels in the one notation that suits them all, if there is one."""
    distinct = list(dict.fromkeys(cells))
    ruled_out = {True: "month first", False: "day first", None: ""}[day_first]
    readings: list[Timeline] = []
    for notation in _NOTATIONS:
        if notation.kind == ruled_out or (readings and notation.kind != "month first"):
            continue
        times = {}
        for cell in distinct:
            if (time := _parse(notation, cell)) is None:
                break
            times[cell] = time
        else:
            readings.append(Timeline(times, notation))
    if not distinct or not readings:
        return None
    if len(readings) == 1 or readings[0].times == readings[1].times:
        return readings[0]
    regular = [r for r in readings if all(time.day in (1, 31) for time in r.times.values())]
    if len(regular) == 1:
        return regular[0]
    doubtful = next(cell for cell in distinct if readings[0].times[cell] != readings[1].times[cell])
    raise ApcError(
        f"The date '{doubtful}' could have the day or the month first, and no other date shows "
        "which. Set the option day_first to TRUE or FALSE."
    )


def shows_day_first(cells: Sequence[Cell]) -> bool | None:
    """The order of day and month, where a date such as 31/12/2024 settles it."""
    for cell in cells:
        found = isinstance(cell, str) and re.match(r"(\d\d?)[-/.](\d\d?)[-/.]\d\d", cell)
        if found and max(int(found[1]), int(found[2])) > 12:
            return int(found[1]) > 12
    return None
