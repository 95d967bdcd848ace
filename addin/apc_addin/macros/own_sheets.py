"""Find the sheets that an earlier click made, and refresh those that nobody has changed."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

from apc_addin.macros.ranges import Place, as_table, named_place, names_of, read_values
from apc_addin.report.live_writer import define, is_desktop, write_page
from apc_addin.report.marks import EXACT_SOURCE, NEAR_SOURCE, mark_for, role_of
from apc_addin.report.page import (
    BODY_ROW,
    CHART_PREFIX,
    LINE_HEIGHT,
    WARNING_ROW,
    WARNING_START,
    Area,
    Page,
    table_name,
)
from apc_engine.errors import ApcError

_ANCHOR = Area(BODY_ROW, 0, BODY_ROW, 0)


@dataclass(frozen=True)
class OwnSheet:
    sheet: Any
    role: str
    area: Area
    is_unedited: bool
    live_formula: str

    def has_room_for(self, page: Page) -> bool:
        """Whether the page would cover no cell that the user has filled outside our area."""
        needed = page.area
        if page.live:
            needed = needed._replace(bottom=max(needed.bottom, page.live[1].bottom))
        formulas = as_table(self.sheet.range(needed.address).formula)
        return not any(
            formula and formula != self.live_formula
            for r, row in enumerate(formulas)
            for c, formula in enumerate(row)
            if not self.area.meets(Area(r, c, r, c))
        )


def find_own_sheets(book: Any, source: Place) -> list[OwnSheet]:
    """Those made from these cells. A report on another triangle keeps its own."""
    found = []
    for sheet in book.sheets:
        names = names_of(sheet)
        made_from = named_place(names.get(EXACT_SOURCE) or names.get(NEAR_SOURCE))
        if not (made_from and made_from.meets(source)):
            continue
        for text, name in names.items():
            if (role := role_of(text)) and (place := named_place(name)):
                formula = sheet.range(_ANCHOR.address).formula
                is_live = not place.area.meets(_ANCHOR) and "APC_" in formula
                is_unedited = _is_unedited(place, role, text)
                found.append(OwnSheet(sheet, role, place.area, is_unedited, formula * is_live))
    return found


def _is_unedited(place: Place, role: str, mark: str) -> bool:
    sheet, values = place.sheet, read_values(place.cells)
    if mark != mark_for(role, sheet.name, values) or _is_protected(sheet.book, sheet.name):
        return False
    # A formula of the user's can show nothing, or just what we wrote.
    for r, rows in enumerate(zip(as_table(place.cells.formula), values)):
        for c, (formula, value) in enumerate(zip(*rows)):
            if (r, c) == (WARNING_ROW, 0):
                if formula and not formula.startswith(WARNING_START):
                    return False
            elif str(formula).startswith("=") and formula not in (value, "=NA()"):
                return False
    return True


def _is_protected(book: Any, sheet: str = "") -> bool:
    """A sheet or, with no name, the workbook's structure."""
    return is_desktop() and bool(book.app.macro("ApcIsProtected")(book.name, sheet))


def write_report(
    book: Any, report: list[Page], own: list[OwnSheet], source: Place, is_exact: bool
) -> tuple[dict[str, Any], list[str]]:
    """The sheet of each page, and the names of edited sheets that were left as they are."""
    reusable = {
        page.name: old
        for page in report
        for old in own
        if old.role == page.name and old.is_unedited and old.has_room_for(page)
    }
    if len(reusable) < len(report) and _is_protected(book):
        raise ApcError(
            "The report needs new sheets, and the workbook's structure is protected. "
            "Unprotect it on the Review tab, and press the button again."
        )
    kept = [old.sheet.name for old in own if old.role not in reusable]
    sheets, added = {}, []
    try:
        for page in report:
            if page.name in reusable:
                sheet = _cleared(reusable[page.name], page)
            else:
                sheet = book.sheets.add(_free_name(book, page.name), after=book.sheets[-1])
                added.append(sheet)
            write_page(sheet, page)
            written = Place(sheet, page.area)
            mark = mark_for(page.name, sheet.name, _values_after(written, page))
            define(sheet, mark, written.reference)
            define(sheet, EXACT_SOURCE if is_exact else NEAR_SOURCE, source.reference)
            sheets[page.name] = sheet
    except Exception:
        for sheet in added:
            with suppress(Exception):
                sheet.delete()
        raise
    return sheets, kept


def _values_after(written: Place, page: Page) -> list[list[object]]:
    # Lite applies what was written only when the script ends, so it cannot be read back.
    is_readable = is_desktop()
    return read_values(written.cells) if is_readable else page.values()


def _cleared(old: OwnSheet, page: Page) -> Any:
    sheet, cells = old.sheet, old.sheet.range(old.area.address)
    if old.live_formula:
        anchor = sheet.range(_ANCHOR.address)
        (
            sheet.range(anchor.api.CurrentArray.Address) if anchor.has_array else anchor
        ).clear_contents()
    cells.unmerge()
    cells.clear_contents()  # and not the comments
    cells.clear_formats()
    cells.row_height = LINE_HEIGHT
    with suppress(Exception):  # an Excel that could draw no charts has none to list
        for chart in [chart for chart in sheet.charts if chart.name.startswith(CHART_PREFIX)]:
            chart.delete()
    for text, name in names_of(sheet).items():
        is_lost_table = text == table_name(page.name) and text not in page.names
        if role_of(text) or text in (EXACT_SOURCE, NEAR_SOURCE) or is_lost_table:
            name.delete()
    return sheet


def _free_name(book: Any, wanted: str) -> str:
    taken = {sheet.name.casefold() for sheet in book.sheets}
    names = (wanted if n == 1 else f"{wanted} ({n})" for n in count(1))
    return next(name for name in names if name.casefold() not in taken)
