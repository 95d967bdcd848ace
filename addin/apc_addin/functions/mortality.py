"""One or two tables of deaths under one set of options, and their worksheet functions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

import apc_engine as apc
from apc_addin.functions.analysis import Analysis, analyse, optional_grids
from apc_addin.functions.registry import NOT_AVAILABLE, Rows, as_rows, noted, worksheet_function
from apc_engine.data.grid import Grid
from apc_engine.mortality.api import FOR_EFFECTS, FOR_LEE_CARTER, default_family, default_model

_MEANT = (*FOR_LEE_CARTER, *FOR_EFFECTS, "model", "horizon")


@dataclass(frozen=True, eq=False)
class Mortality:
    first: Analysis
    second: Analysis | None

    @classmethod
    def of(
        cls, first: Analysis, deaths: list[Grid] | None = None, exposure: list[Grid] | None = None
    ) -> "Mortality":
        """The second sample has its own deaths, or is named by the option versus, or both."""
        first = first.with_settings(layout=first.settings.get("layout", "age-period"))
        versus = first.settings.get("versus")
        second = first.with_settings(select=versus) if versus else first
        if deaths:
            return cls(first, replace(second, grids=deaths, exposure=exposure))
        if exposure:
            raise apc.ApcError("The second sample has exposure but no deaths. Give them too.")
        return cls(first, second if versus else None)

    @property
    def table(self) -> apc.LexisTable:
        return _table_of(self.first)

    @property
    def has_rates(self) -> bool:
        return default_model(self.table) == "LC"

    @property
    def model(self) -> str:
        return str(self.first.settings.get("model") or default_model(self.table))

    @property
    def effects_analysis(self) -> Analysis:
        """The age-period-cohort view of the first sample, whatever makes the forecast."""
        family = self.first.settings.get("family") or default_family(self.table)
        return self.first.with_settings(
            model="APC" if self.model == "LC" else self.model, family=family
        )

    @cached_property
    def forecast(self) -> apc.MortalityForecast:
        if "hypothesis" in self.first.settings:
            raise apc.ApcError("A forecast of mortality takes no hypothesis. Remove the option.")
        other = None if self.second is None else _table_of(self.second)
        return apc.forecast_mortality(self.table, other=other, **self._given(*_MEANT))

    @cached_property
    def fit(self) -> apc.LeeCarter:
        return apc.lee_carter(self.table, self.first.settings.get("estimator"))

    def lee_carter(self) -> pd.DataFrame:
        if self.first.settings.get("detail"):
            return self.fit.invariant()
        parts = {"ax": self.fit.ax, "bx": self.fit.bx, "kt": self.fit.kt}
        return pd.concat(parts, names=["parameter", "label"]).to_frame("estimate")

    def period_test(self) -> pd.DataFrame:
        return self.fit.period_test()

    def rates(self) -> pd.DataFrame:
        return self._with_notes(self.forecast.rates(**self._given("level")))

    def deaths(self) -> pd.DataFrame:
        return self._with_notes(self.forecast.deaths(**self._given("level")))

    def life_table(self) -> pd.DataFrame:
        return self._with_notes(
            self.forecast.life_table(**self._given("year", "discount", "level"))
        )

    def two_samples(self) -> pd.DataFrame:
        return self._pair.tests()

    def differences(self) -> pd.DataFrame:
        detail = self.first.settings.get("detail")
        return self._pair.parameters() if detail else self._pair.differences()

    @cached_property
    def _pair(self) -> apc.TwoSamples:
        if self.second is None:
            raise apc.ApcError("This needs a second sample. Give one, or set the option versus.")
        return apc.two_samples(
            self.table, _table_of(self.second), **self._given("common", "family")
        )

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name, value in self.first.settings.items() if name in names}

    def _with_notes(self, table: pd.DataFrame) -> pd.DataFrame:
        table.attrs["notes"] = (*table.attrs.get("notes", ()), *self.forecast.notes)
        return table


def _table_of(analysis: Analysis) -> apc.LexisTable:
    assert isinstance(analysis.data, apc.LexisTable)  # since it has a layout
    return analysis.data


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
