"""The formulas on a report's sheets: live tables, and warnings that the data have changed."""

from collections.abc import Iterable, Sequence

from apc_addin.report.page import BODY_ROW, WARNING_ROW, WARNING_START, Area, Page

LIVE_FUNCTIONS = {
    "Reserves": "APC_RESERVES",
    "Cash-flows": "APC_CASHFLOWS",
    "Deviance": "APC_DEVIANCE",
    "Parameters": "APC_PARAMETERS",
    "Factors": "APC_FACTORS",
}
_ROOM_TO_GROW = 150  # rows under a live table that get its number formats
_GROWN = "Cells next to the triangle have changed. If it has grown, press Live formulas again."
_CHANGED = "The data or the settings have changed since this sheet was made. Press {}."


def same_sum(reference: str, cells: Iterable[object]) -> str:
    """A condition, which needs no add-in, that a range still adds up as these cells do."""
    numbers = [cell for cell in cells if isinstance(cell, float)]
    slack = 1e-12 * sum(map(abs, numbers))
    # SUMIF passes over text and errors, with which people fill the future.
    return f'ABS(SUMIF({reference},"<1E+300")-({sum(numbers):.15G}))<={slack:.2E}'


def same_value(reference: str, cell: object) -> str:
    if isinstance(cell, float):
        return f"{reference}={cell:.15G}"
    return f"TRIM({reference})={text_literal(str(cell or ''))}"


def text_literal(text: str) -> str:
    """Text in a formula, where one literal holds at most 255 characters."""
    pieces = [text[start : start + 120] for start in range(0, len(text) or 1, 120)]
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)


def warn_when_stale(
    report: Iterable[Page], conditions: Sequence[str], button: str = "Reserve"
) -> None:
    for page in report:
        page.warning = _warning(conditions, _CHANGED.format(button))


def _warning(conditions: Sequence[str], text: str) -> str:
    return f'{WARNING_START}{",".join(conditions)}),"","{text}")'


def make_live(report: Iterable[Page], triangle: str, options: str, border: Sequence[str]) -> None:
    """Put a spilling formula in place of each table that has one. Nothing may stand below it.

    `border` holds while the triangle has not outgrown the formula's range.
    """
    for page in report:
        table = next(iter(page.names.values()), None)
        if page.name not in LIVE_FUNCTIONS or table is None:
            continue
        page.live = (f"={LIVE_FUNCTIONS[page.name]}({triangle},,{options})", table)
        page.warning, page.row = _warning(border, _GROWN) if border else None, BODY_ROW + 1
        page.cells = {at: value for at, value in page.cells.items() if at[0] < WARNING_ROW}
        page.cells[1, 0] = f"Live: this table follows {triangle}. The summary has the notes."
        room = Area(BODY_ROW + 1, 0, max(table.bottom, BODY_ROW + _ROOM_TO_GROW), 0)
        page.styles = [
            (area._replace(bottom=room.bottom) if area.top == room.top else area, style)
            for area, style in page.styles
            if area.top <= room.top
        ]
        page.merged = [area for area in page.merged if area.top < BODY_ROW]
        page.heights = {row: height for row, height in page.heights.items() if row < BODY_ROW}
