"""The worksheet functions. A docstring here is what Excel's fx dialog shows."""

import pandas as pd

from apc_addin.functions.analysis import Analysis
from apc_addin.functions.arguments import analyse, single_value
from apc_addin.functions.registry import NOT_AVAILABLE, Rows, as_rows, noted, worksheet_function
from apc_engine.options import checked


def _figures(analysis: Analysis, table: pd.DataFrame) -> Rows:
    """A forecast that does not exist is #N/A, so that sums of it fail, with the reason beside."""
    rows = as_rows(table, NOT_AVAILABLE)
    if not table["se"].isna().any() and not analysis.is_incurred:
        return rows
    return noted(rows, analysis.forecast.notes)


@worksheet_function()
def APC_RESERVES(triangle: object, model: object = None, options: object = None) -> Rows:
    """Reserves by origin and in total, with standard errors and quantiles."""
    analysis = analyse(triangle, model, options)
    return _figures(analysis, analysis.reserves())


@worksheet_function()
def APC_CASHFLOWS(triangle: object, model: object = None, options: object = None) -> Rows:
    """Future payments by calendar period and in total, with standard errors and quantiles."""
    analysis = analyse(triangle, model, options)
    return _figures(analysis, analysis.cash_flows())


@worksheet_function()
def APC_CELLS(triangle: object, model: object = None, options: object = None) -> Rows:
    """The forecast of each future cell, with its standard error and quantiles."""
    analysis = analyse(triangle, model, options)
    return _figures(analysis, analysis.cells())


@worksheet_function()
def APC_CHECK(
    triangle: object, model: object = None, options: object = None, exposure: object = None
) -> pd.DataFrame:
    """How the range was read and why, and every note on the fit and the forecast. Keep one
    beside your results."""
    return analyse(triangle, model, options, exposure).check()


@worksheet_function(model="The model against which its sub-models are tested. APC if omitted.")
def APC_DEVIANCE(
    triangle: object, model: object = None, options: object = None, exposure: object = None
) -> pd.DataFrame:
    """Deviances of the sub-models, with F and chi-squared tests. With the option hypothesis,
    the test of that hypothesis."""
    analysis = analyse(triangle, None, options, exposure)
    against = checked("model", single_value(model, "model"))
    return (analysis.with_settings(against=against) if against else analysis).deviance()


@worksheet_function()
def APC_PARAMETERS(
    triangle: object, model: object = None, options: object = None, exposure: object = None
) -> pd.DataFrame:
    """The canonical parameter (a level, slopes and double differences) with standard errors."""
    return analyse(triangle, model, options, exposure).parameters()


@worksheet_function()
def APC_EFFECTS(
    triangle: object, model: object = None, options: object = None, exposure: object = None
) -> pd.DataFrame:
    """The development, calendar and origin effects with standard errors: detrended, or as the
    options identification and constraints say."""
    return analyse(triangle, model, options, exposure).effects()


@worksheet_function()
def APC_FACTORS(triangle: object, model: object = None, options: object = None) -> pd.DataFrame:
    """Development factors and the payment pattern."""
    return analyse(triangle, model, options).factors()


@worksheet_function()
def APC_FITTED(
    triangle: object, model: object = None, options: object = None, exposure: object = None
) -> Rows:
    """The square of incremental amounts: fitted in the past, forecast in the future."""
    analysis = analyse(triangle, model, options, exposure)
    # In a triangle, a blank would let a row add up to less than its ultimate.
    return as_rows(analysis.fitted(), "" if analysis.is_table else NOT_AVAILABLE)


@worksheet_function()
def APC_RESIDUALS(
    triangle: object, model: object = None, options: object = None, exposure: object = None
) -> pd.DataFrame:
    """Standardised residuals, as a triangle. With the option detail, as a list by all three time
    scales, with outliers flagged."""
    return analyse(triangle, model, options, exposure).residuals()


@worksheet_function()
def APC_DIAGNOSTICS(
    triangle: object, model: object = None, options: object = None, exposure: object = None
) -> pd.DataFrame:
    """Tests for a common dispersion and a common pattern in sub-samples, and of over-dispersed
    Poisson against log-normal."""
    return analyse(triangle, model, options, exposure).diagnostics()


@worksheet_function()
def APC_FINDINGS(
    triangle: object, model: object = None, options: object = None, exposure: object = None
) -> pd.DataFrame:
    """In plain sentences: whether there is a calendar effect, which model the data support, and
    what looks wrong."""
    return analyse(triangle, model, options, exposure).findings()


@worksheet_function()
def APC_SIMULATE(triangle: object, model: object = None, options: object = None) -> pd.DataFrame:
    """One square of incremental amounts drawn from the fitted model. Change the option seed for
    another."""
    return analyse(triangle, model, options).simulated()


@worksheet_function()
def APC_TRIANGLE(triangle: object, model: object = None, options: object = None) -> pd.DataFrame:
    """The cumulative triangle as it was read, or summed into longer periods by the option mesh."""
    return analyse(triangle, model, options).triangle()


@worksheet_function(model="Not used: Mack's method is the chain ladder.")
def APC_MACK(triangle: object, model: object = None, options: object = None) -> Rows:
    """Chain-ladder reserves with Mack's standard errors, and the one-year error of Merz and
    Wuthrich."""
    analysis = analyse(triangle, model, options).by_mack()
    return _figures(analysis, analysis.mack())


@worksheet_function(model="Not used: the tests are of the chain ladder.")
def APC_MACKTESTS(triangle: object, model: object = None, options: object = None) -> pd.DataFrame:
    """Mack's tests for a calendar effect and for correlated factors."""
    return analyse(triangle, model, options).mack_tests()


@worksheet_function(model="Not used: both AC and APC are shown.")
def APC_COMPARE(triangle: object, model: object = None, options: object = None) -> Rows:
    """The reserve by origin under each method. The last three need a premium, and two of those
    the option loss_ratio."""
    table = analyse(triangle, model, options).compare()
    return noted(as_rows(table, NOT_AVAILABLE), table.attrs["notes"])


@worksheet_function()
def APC_DISCOUNTED(triangle: object, model: object = None, options: object = None) -> Rows:
    """Reserves discounted at the rate or curve in the option discount, with standard errors and
    quantiles."""
    analysis = analyse(triangle, model, options)
    rows = as_rows(analysis.discounted(), NOT_AVAILABLE)
    return noted(rows, [analysis.discount_basis, *analysis.forecast.notes])


@worksheet_function()
def APC_RISK(triangle: object, model: object = None, options: object = None) -> Rows:
    """Risk adjustments by quantile and by tail value at risk, and the confidence level of the
    option booked. Discounted if the option discount is given."""
    analysis = analyse(triangle, model, options)
    rows = as_rows(analysis.risk(), NOT_AVAILABLE)
    return noted(rows, [analysis.discount_basis, *analysis.forecast.notes])


@worksheet_function()
def APC_ACTUAL(triangle: object, model: object = None, options: object = None) -> pd.DataFrame:
    """The latest diagonal against its forecast from the period before, with the movement in
    ultimates."""
    return analyse(triangle, model, options).actual()


@worksheet_function(model="Not used: the check is of the chain ladder.")
def APC_MESH(triangle: object, model: object = None, options: object = None) -> Rows:
    """Whether the chain ladder survives summing a monthly or quarterly triangle into years, or
    into the periods of the option mesh."""
    table = analyse(triangle, model, options).mesh()
    return noted(as_rows(table), table.attrs["notes"])


@worksheet_function(triangle="A long table with segment columns, or several titled triangles.")
def APC_PORTFOLIO(triangle: object, model: object = None, options: object = None) -> Rows:
    """The total reserve of each triangle in a range, with totals across them."""
    return as_rows(analyse(triangle, model, options).portfolio(), NOT_AVAILABLE)


@worksheet_function(model="Not used: AC, APC, mack and bayes are all tested.")
def APC_BACKTEST(triangle: object, model: object = None, options: object = None) -> Rows:
    """Each method's forecast of the latest diagonals, from the data before them, against what
    happened. For several triangles, how often each method's ranges held."""
    table = analyse(triangle, model, options).backtest()
    return noted(as_rows(table, NOT_AVAILABLE), table.attrs["notes"])
