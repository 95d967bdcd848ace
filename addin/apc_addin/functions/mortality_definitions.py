"""The worksheet functions for mortality. A docstring here is what Excel's fx dialog shows."""

import pandas as pd

from apc_addin.functions.arguments import analyse, optional_grids
from apc_addin.functions.mortality import Mortality
from apc_addin.functions.registry import NOT_AVAILABLE, Rows, as_rows, noted, worksheet_function


def _study(deaths: object, exposure: object, options: object, *second: object) -> Mortality:
    return Mortality.of(analyse(deaths, None, options, exposure), *map(optional_grids, second))


def _with_note(table: pd.DataFrame) -> Rows:
    return noted(as_rows(table, NOT_AVAILABLE), table.attrs["notes"])


@worksheet_function()
def APC_LEECARTER(deaths: object, exposure: object = None, options: object = None) -> pd.DataFrame:
    """Lee-Carter's ax, bx and kt. With the option detail, the invariant parameter."""
    return _study(deaths, exposure, options).lee_carter()


@worksheet_function()
def APC_PERIODTEST(deaths: object, exposure: object = None, options: object = None) -> pd.DataFrame:
    """The test of whether Lee-Carter's period effect is there at all."""
    return _study(deaths, exposure, options).period_test()


@worksheet_function()
def APC_RATES(
    deaths: object,
    exposure: object = None,
    options: object = None,
    deaths2: object = None,
    exposure2: object = None,
) -> Rows:
    """Forecast death rates by period and age, with intervals."""
    return _with_note(_study(deaths, exposure, options, deaths2, exposure2).rates())


@worksheet_function()
def APC_DEATHS(
    deaths: object,
    exposure: object = None,
    options: object = None,
    deaths2: object = None,
    exposure2: object = None,
) -> Rows:
    """Forecast deaths by period, with intervals. Any exposure stays as it was last known."""
    return _with_note(_study(deaths, exposure, options, deaths2, exposure2).deaths())


@worksheet_function()
def APC_LIFETABLE(
    deaths: object,
    exposure: object = None,
    options: object = None,
    deaths2: object = None,
    exposure2: object = None,
) -> Rows:
    """A forecast life table, with period and cohort life expectancy and annuity values."""
    return _with_note(_study(deaths, exposure, options, deaths2, exposure2).life_table())


@worksheet_function()
def APC_TWOSAMPLES(
    deaths: object,
    exposure: object = None,
    options: object = None,
    deaths2: object = None,
    exposure2: object = None,
) -> pd.DataFrame:
    """Tests of whether two samples share their period, age or cohort double differences."""
    return _study(deaths, exposure, options, deaths2, exposure2).two_samples()


@worksheet_function()
def APC_DIFFERENCES(
    deaths: object,
    exposure: object = None,
    options: object = None,
    deaths2: object = None,
    exposure2: object = None,
) -> pd.DataFrame:
    """The differences between two samples that a common effect identifies. With the option detail,
    the canonical parameter of each."""
    return _study(deaths, exposure, options, deaths2, exposure2).differences()
