"""The one table of buttons. It generates the ribbon and the scripts of xlwings Lite."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from apc_addin.functions.registry import plain_message
from apc_addin.macros import actions
from apc_addin.macros.self_test import self_test
from apc_addin.report.live_writer import is_desktop
from apc_addin.report.templates import TEMPLATES


@dataclass(frozen=True)
class Button:
    tag: str
    group: str
    label: str
    icon: str  # one of Office's own
    tip: str
    action: Callable[[Any], str | None] | None  # None where VBA does the work
    is_large: bool = False
    menu: str = ""
    in_lite: bool = False


def _sheets(
    tag: str, label: str, icon: str, tip: str, *pages: str, group: str = "Sheets"
) -> Button:
    action = partial(actions.report, wanted=pages)
    return Button(tag, group, label, icon, tip, action, in_lite=True)


_round = partial(_sheets, group="Review")

BUTTONS = (
    Button(
        "check",
        "Triangle",
        "Check",
        "ReviewAcceptChange",
        "Say how the selected triangle is read, and what is odd about it. Writes nothing.",
        actions.check,
        is_large=True,
        in_lite=True,
    ),
    Button(
        "reserve",
        "Triangle",
        "Reserve",
        "CreateReport",
        "Write the full report on the selected triangle, or the one round the selected cell. "
        "Press again to refresh it.",
        actions.report,
        is_large=True,
        in_lite=True,
    ),
    Button(
        "live_formulas",
        "Triangle",
        "Live formulas",
        "FunctionWizard",
        "Write the tables as formulas, which follow the triangle as it changes.",
        actions.live_formulas,
        is_large=True,
        in_lite=True,
    ),
    _sheets("reserves", "Reserves", "AutoSum", "Reserves by origin, with ranges.", "Reserves"),
    _sheets(
        "cash_flows",
        "Cash-flows",
        "ChartTypeColumnInsertGallery",
        "Future payments by calendar period, with ranges.",
        "Cash-flows",
    ),
    _sheets(
        "deviance", "Deviance table", "TableInsertExcel", "Test the fifteen models.", "Deviance"
    ),
    _sheets(
        "diagnostics",
        "Diagnostics",
        "ChartTypeXYScatterInsertGallery",
        "Tests of the model's assumptions, residuals and effects.",
        "Diagnostics",
        "Residuals",
        "Effects",
    ),
    _round(
        "methods",
        "Methods",
        "TableInsertExcel",
        "Reserves by every method, side by side.",
        "Methods",
    ),
    _round("mack", "Mack", "AutoSum", "Mack's errors, the one-year error and his tests.", "Mack"),
    _round(
        "discounting",
        "Discounting",
        "PercentStyle",
        "Reserves at the rate or curve in the option discount.",
        "Discounting",
    ),
    _round(
        "risk",
        "Risk adjustment",
        "PercentStyle",
        "Margins by quantile and by tail value at risk.",
        "Risk",
    ),
    _round(
        "movement",
        "Actual v expected",
        "ReviewAcceptChange",
        "The latest diagonal against its forecast, and the movement in ultimates.",
        "Movement",
    ),
    _round(
        "mesh",
        "Mesh check",
        "TableInsertExcel",
        "Whether the chain ladder survives summing months or quarters into years.",
        "Mesh",
    ),
    _round(
        "backtest",
        "Back-test",
        "ReviewAcceptChange",
        "Remove the latest diagonals, and score each method's forecast of them.",
        "Back-test",
    ),
    Button(
        "portfolio",
        "Review",
        "Portfolio",
        "CreateReport",
        "Reserve every triangle on this sheet or, if it has only one, in the workbook. The summary "
        "goes to a new workbook.",
        actions.portfolio,
        is_large=True,
    ),
    Button(
        "mortality",
        "Mortality",
        "Mortality report",
        "CreateReport",
        "Forecast the selected table of deaths or rates, with a life table. On a sheet named "
        "Deaths, the exposure comes from the sheet named Exposure or Rates.",
        actions.mortality_report,
        is_large=True,
        in_lite=True,
    ),
    *(
        Button(
            f"new_{name}",
            "Workbook",
            template.title,
            "FileNew",
            f"Open a new workbook for {template.title.lower()}.",
            partial(actions.new_from_template, name=name),
            menu="New from template",
        )
        for name, template in TEMPLATES.items()
    ),
    Button(
        "repair_links",
        "Workbook",
        "Repair links",
        "FileLinksToFiles",
        "Point formulas that were saved on another computer at the add-in on this one.",
        None,
    ),
    Button(
        "self_test",
        "Support",
        "Self-test",
        "MacroPlay",
        "Check in a new workbook that the add-in works in this Excel.",
        self_test,
    ),
    Button("help", "Support", "Help", "Help", "List the functions and options.", actions.show_help),
)


def press(book: Any, tag: str) -> None:
    """Run a button. Whatever happens, the user sees at most one plain message."""
    action = next(button.action for button in BUTTONS if button.tag == tag)
    assert action is not None
    try:
        message, failed = action(book), False
    except Exception as error:
        message, failed = plain_message(error), True
    actions.show_progress(book, None)
    if message and is_desktop():
        book.app.macro("ApcShow")(message, failed)
    elif message:
        book.app.alert(message, "APC")
