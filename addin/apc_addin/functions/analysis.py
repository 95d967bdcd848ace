"""One triangle under one set of options. Formulas, buttons and commands all ask this."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, get_args

import numpy as np
import pandas as pd

import apc_engine as apc
from apc_addin.functions import cache
from apc_addin.functions.settings import Settings, read_settings
from apc_engine.data.grid import Grid
from apc_engine.data.layout import Hints
from apc_engine.data.segments import read_segments
from apc_engine.data.sources import load_grids
from apc_engine.data.triangle import LexisArray
from apc_engine.options import DEFAULT_QUANTILES, DEFAULT_SIMULATIONS, OPTIONS, Stage, checked
from apc_engine.reserving.api import development_from, forecast_from
from apc_engine.reserving.choices import JUDGEMENT, Choices
from apc_engine.reserving.comparisons import FOR_MODELS
from apc_engine.reserving.simulate import simulate_round

Value = TypeVar("Value")

_STAGES = get_args(Stage)
_NEEDS = {"year_end": "mesh", "preserve": "mesh", "tail_periods": "tail"}
_TABLE_OPTIONS = ("layout", "exclude", "decimal", "select")


def analyse(
    triangle: object, model: object = None, options: object = None, exposure: object = None
) -> "Analysis":
    """From the arguments of a worksheet function."""
    settings = read_settings(options)
    if (name := single_value(model, "model")) is not None:
        settings["model"] = checked("model", name)
    return Analysis([_grid(triangle)], settings, optional_grids(exposure))


def optional_grids(argument: object) -> list[Grid] | None:
    grid = None if argument is None or argument == "" else _grid(argument)
    return [grid] if grid and grid.rows else None


def single_value(argument: object, name: str) -> object:
    """What an argument holds, whether it is a value or a range of one cell."""
    if not isinstance(argument, Grid | list | tuple):
        return None if argument == "" else argument
    cells = [cell for row in _grid(argument).rows for cell in row]
    if len(cells) > 1:
        raise apc.ApcError(
            f"The argument {name} is a range of several cells, but takes one value, such as "
            '"AC". Options go in the next argument.'
        )
    return cells[0] if cells else None


def _grid(cells: object) -> Grid:
    # Text in a formula is never a path: a workbook must not be able to read the user's files.
    return load_grids([cells] if isinstance(cells, str) else cells, None, None)[0]


def _triangle(data: LexisArray) -> apc.Triangle:
    if not isinstance(data, apc.Triangle):
        raise apc.ApcError("This needs a claims triangle, not a table. Remove the option layout.")
    return data


def _bytes(data: LexisArray) -> int:
    return 50 * data._values.size


@dataclass(frozen=True, eq=False)
class Analysis:
    grids: list[Grid]
    settings: Settings
    exposure: list[Grid] | None = None

    @property
    def is_table(self) -> bool:
        """Whether the data is a table of counts or rates, which has no reserves."""
        return self.exposure is not None or "layout" in self.settings or bool(self._stage("lexis"))

    @cached_property
    def data(self) -> LexisArray:
        if "mesh" not in self.settings:
            return self._as_read
        return self._shared(
            "mesh", lambda: apc.aggregate(_triangle(self._as_read), **self._stage("mesh")), _bytes
        )

    @cached_property
    def fit(self) -> apc.Fit:
        return self._shared("fit", lambda: apc.fit(self.data, **self._stage("fit")))

    @cached_property
    def forecast(self) -> apc.Forecast:
        options = self._stage("forecast")
        is_simulated = options.get("method") in ("bootstrap", "parametric", "bayes")
        draws = options.get("simulations", DEFAULT_SIMULATIONS) * is_simulated
        return self._shared(
            "forecast",
            lambda: forecast_from(self.fit, Choices(**options)),
            lambda _: self._fit_bytes + 8 * draws * sum(self.data._values.shape),
        )

    @cached_property
    def digest(self) -> str:
        """Of the labels and amounts as read, wherever they stand and however they were saved."""
        data = self.data
        amounts = [data._values, getattr(data, "_latest", None), data._exposure]
        numbers = (f"{x + 0:.12g}" for part in amounts if part is not None for x in part.flat)
        text = " ".join([repr((data._cohorts, data.ages)), *numbers])
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @property
    def quantiles(self) -> tuple[float, ...]:
        return tuple(self.settings.get("quantiles", DEFAULT_QUANTILES))

    def reserves(self) -> pd.DataFrame:
        return self.forecast.reserves(self.quantiles, self._detail)

    def cash_flows(self) -> pd.DataFrame:
        return self.forecast.cash_flows(self.quantiles, self._detail)

    def cells(self) -> pd.DataFrame:
        return self.forecast.cells(self.quantiles, self._detail)

    def deviance(self) -> pd.DataFrame:
        options = self._stage("fit")
        model = options.pop("model", None)
        # A hypothesis restricts the model in use; otherwise every model is wanted.
        against = self.settings.get("against", (model or "AC") if "hypothesis" in options else None)
        return self._shared(
            "fit",
            lambda: apc.deviance_table(self.data, against=against, **options),
            lambda _: 0,
            ("deviance", against),
        )

    def parameters(self) -> pd.DataFrame:
        return self.fit.parameters(self.settings.get("anchors"))

    def effects(self) -> pd.DataFrame:
        identification = self.settings.get("identification", "detrended")
        return self.fit.effects(identification, self.settings.get("constraints"))

    def factors(self) -> pd.DataFrame:
        return development_from(self.fit, Choices(**self._stage("forecast")))

    def fitted(self) -> pd.DataFrame:
        values = self.fit._fitted.copy()
        if not self.is_table and self.data._future.any():
            values[self.data._future] = self.forecast._means
        return self.data._frame(values)

    def residuals(self) -> pd.DataFrame:
        return self.fit.residuals() if self._detail else self.residual_triangle()

    def residual_triangle(self) -> pd.DataFrame:
        values = np.full(self.data._values.shape, np.nan)
        values[self.fit._estimate.live] = self.fit._residuals
        return self.data._frame(values)

    def diagnostics(self) -> pd.DataFrame:
        split = self.settings.get("split")
        return self._shared(
            "fit", lambda: apc.diagnostics(self.fit, split), lambda _: 0, ("tests", split)
        )

    def findings(self) -> pd.DataFrame:
        sentences = self._shared("fit", lambda: apc.findings(self.fit), lambda _: 0, "findings")
        return pd.DataFrame(index=pd.Index(sentences, name="finding"))

    def simulated(self) -> pd.DataFrame:
        means = self.fitted().to_numpy()
        return self.data._frame(simulate_round(self.fit, means, 1, self.settings.get("seed"))[0])

    def triangle(self) -> pd.DataFrame:
        return self.data._frame(_triangle(self.data)._cumulative)

    def by_mack(self) -> "Analysis":
        return self.with_settings(method="mack", model=None, **dict.fromkeys(FOR_MODELS))

    def by_plain(self, method: str) -> "Analysis":
        """Under the default model, without judgement."""
        cleared = dict.fromkeys(("model", *FOR_MODELS, *JUDGEMENT))
        return self.with_settings(method=method, **cleared)

    def mack(self) -> pd.DataFrame:
        return self.by_mack().forecast.reserves(self.quantiles, detail=True)

    def mack_tests(self) -> pd.DataFrame:
        return apc.mack_tests(_triangle(self.data))

    def compare(self) -> pd.DataFrame:
        return self._across_forecasts(apc.compare)

    def actual(self) -> pd.DataFrame:
        return self._across_forecasts(apc.actual_vs_expected)

    def discounted(self) -> pd.DataFrame:
        return self.forecast.discounted(
            self.settings.get("discount", ()), self._timing, self.quantiles
        )

    @property
    def discount_basis(self) -> str:
        if not (rates := self.settings.get("discount")):
            return "Amounts are undiscounted."
        shown = ", ".join(f"{100 * rate:.4g}%" for rate in rates)
        at = f"spot rates for 1, 2, 3... years of {shown}" if rates[1:] else f"{shown} a year"
        basis = f"Discounted at {at}, with payments at the {self._timing} of each period."
        is_undated = _triangle(self.data)._clock.origin_months is None
        return basis + " The origins have no dates, so each is taken to be a year." * is_undated

    def risk(self) -> pd.DataFrame:
        booked, discount = map(self.settings.get, ("booked", "discount"))
        return self.forecast.risk_adjustment(self.quantiles, booked, discount, self._timing)

    def mesh(self) -> pd.DataFrame:
        options = {name: v for name, v in self._stage("mesh").items() if name != "preserve"}
        return apc.mesh_check(_triangle(self._as_read), **options)

    def portfolio(self, progress: Callable[[int, int], object] | None = None) -> pd.DataFrame:
        return apc.portfolio(self.grids, progress=progress, **self.settings)

    def backtest(self, progress: Callable[[int, int], object] | None = None) -> pd.DataFrame:
        """Of the triangle or, where the data hold several, of them all."""
        holdout = self.settings.get("holdout")
        options = self._stage("fit") | self._stage("forecast")
        try:
            triangle = _triangle(self.data)
        except apc.ApcError:
            if self.is_table:
                raise
            segments = read_segments(self.grids, Hints(**self._stage("read")))
            triangles = [found for _, found in segments if isinstance(found, apc.Triangle)]
            if len(triangles) < 2:
                raise
            if "mesh" in self.settings:
                triangles = [apc.aggregate(found, **self._stage("mesh")) for found in triangles]
            return apc.backtest(triangles, holdout, progress=progress, **options)
        return self._shared(
            "forecast",
            lambda: apc.backtest(triangle, holdout, **options),
            lambda _: 0,
            ("backtest", holdout),
        )

    def check(self) -> pd.DataFrame:
        """What was read and why, and then every note. It answers even if the model cannot."""
        lines = list(self.data._reading)
        notes = self.data.notes
        try:
            notes = self.fit.notes
            notes = self.notes
        except apc.ApcError as refusal:
            lines.append(("Problem", str(refusal)))
        lines += [("Note", note) for note in notes]
        return pd.DataFrame(lines, columns=["item", "value"]).set_index("item")

    @property
    def notes(self) -> tuple[str, ...]:
        own = () if self.is_table else self.forecast.notes
        idle = (
            f"The option {name} changes no reserve without the option {needed}."
            for name, needed in _NEEDS.items()
            if name in self.settings and needed not in self.settings
        )
        return tuple(dict.fromkeys((*own, *self.fit.notes, *idle)))

    def with_settings(self, **changes: object) -> "Analysis":
        """The same data under other options. None removes one."""
        settings = {n: v for n, v in (self.settings | changes).items() if v is not None}
        return Analysis(self.grids, settings, self.exposure)

    @cached_property
    def _as_read(self) -> LexisArray:
        return self._shared("read", self._read, _bytes)

    def _across_forecasts(self, table: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        options = self._stage("fit") | self._stage("forecast")
        return self._shared(
            "forecast", lambda: table(_triangle(self.data), **options), lambda _: 0, table.__name__
        )

    def _read(self) -> LexisArray:
        options = self._stage("read")
        if not self.is_table:
            return apc.read_triangle(self.grids, **options)
        if misplaced := [name for name in options if name not in _TABLE_OPTIONS]:
            raise apc.ApcError(
                f"The option {misplaced[0]} is for triangles, not tables. Remove it."
            )
        return apc.read_table(self.grids, self.exposure, **options, **self._stage("lexis"))

    @property
    def _detail(self) -> bool:
        return bool(self.settings.get("detail"))

    @property
    def _timing(self) -> str:
        return str(self.settings.get("timing", "middle"))

    @property
    def _fit_bytes(self) -> int:
        """Roughly: a few arrays of cells, and a few matrices of effects by effects."""
        return 100 * self.data._values.size + 60 * sum(self.data._values.shape) ** 2

    @cached_property
    def _content(self) -> Hashable:
        parts = (self.grids, self.exposure or [])
        return tuple(tuple(map(cache.fingerprint, grids)) for grids in parts)

    def _stage(self, stage: Stage) -> dict[str, Any]:
        return {name: v for name, v in self.settings.items() if OPTIONS[name].stage == stage}

    def _shared(
        self,
        stage: Stage,
        make: Callable[[], Value],
        size: Callable[[Value], int] | None = None,
        detail: Hashable = None,
    ) -> Value:
        stages = _STAGES[: _STAGES.index(stage) + 1]
        # Naming a default must not cost a second fit.
        named = {"model": "AC", "family": "odp", "method": "analytic"} | self.settings
        options = frozenset(item for item in named.items() if OPTIONS[item[0]].stage in stages)
        key = (self._content, stage, options, detail)
        return cache.remembered(key, make, size or (lambda _: self._fit_bytes))
