"""The tables of one triangle under one set of options. Formulas, buttons and commands all ask."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
import pandas as pd

import apc_engine as apc
from apc_addin.functions.idle import idle_notes
from apc_addin.functions.stages import Stages, as_triangle
from apc_engine.arrays import FloatArray
from apc_engine.data.layout import Hints
from apc_engine.data.segments import read_segments
from apc_engine.errors import listing
from apc_engine.options import DEFAULT_QUANTILES
from apc_engine.reserving.api import development_from
from apc_engine.reserving.choices import JUDGEMENT, Choices
from apc_engine.reserving.comparisons import FOR_MODELS
from apc_engine.reserving.simulate import simulate_round


def _digest(labels: object, amounts: list[FloatArray | None]) -> str:
    numbers = (f"{x + 0:.12g}" for part in amounts if part is not None for x in part.flat)
    return hashlib.sha256(" ".join([repr(labels), *numbers]).encode()).hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Analysis(Stages):
    @cached_property
    def digest(self) -> str:
        """Of the labels and amounts as read, wherever they stand and however they were saved."""
        data = self.data
        amounts = [data._values, getattr(data, "_latest", None), data._exposure]
        return _digest((data._cohorts, data.ages), amounts)

    @property
    def premium_digest(self) -> str | None:
        premium = getattr(self.data, "_premium", None)
        return None if premium is None else _digest(self.data._cohorts, [premium])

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
        make = partial(apc.deviance_table, self.data, against=against, **options)
        return self._table("fit", ("deviance", against), make)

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
        return self._table("fit", ("tests", split), lambda: apc.diagnostics(self.fit, split))

    def findings(self) -> pd.DataFrame:
        sentences = self._table("fit", "findings", lambda: apc.findings(self.fit))
        return pd.DataFrame(index=pd.Index(sentences, name="finding"))

    def simulated(self) -> pd.DataFrame:
        means = self.fitted().to_numpy()
        return self.data._frame(simulate_round(self.fit, means, 1, self.settings.get("seed"))[0])

    def triangle(self) -> pd.DataFrame:
        return self.data._frame(as_triangle(self.data)._cumulative)

    def by_mack(self) -> Self:
        return self.with_settings(method="mack", model=None, **dict.fromkeys(FOR_MODELS))

    def by_plain(self, method: str) -> Self:
        """Under the default model, without judgement."""
        cleared = dict.fromkeys(("model", *FOR_MODELS, *JUDGEMENT))
        return self.with_settings(method=method, **cleared)

    def mack(self) -> pd.DataFrame:
        return self.by_mack().forecast.reserves(self.quantiles, detail=True)

    def mack_tests(self) -> pd.DataFrame:
        return apc.mack_tests(as_triangle(self.data))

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
        is_undated = as_triangle(self.data)._clock.origin_months is None
        return basis + " The origins have no dates, so each is taken to be a year." * is_undated

    def risk(self) -> pd.DataFrame:
        booked, discount = map(self.settings.get, ("booked", "discount"))
        return self.forecast.risk_adjustment(self.quantiles, booked, discount, self._timing)

    def mesh(self) -> pd.DataFrame:
        options = {name: v for name, v in self._stage("mesh").items() if name != "preserve"}
        return apc.mesh_check(as_triangle(self._as_read), **options)

    def portfolio(self, progress: Callable[[int, int], object] | None = None) -> pd.DataFrame:
        return apc.portfolio(self.grids, progress=progress, **self.settings)

    def backtest(self, progress: Callable[[int, int], object] | None = None) -> pd.DataFrame:
        """Of the triangle or, where the data hold several, of them all."""
        holdout = self.settings.get("holdout")
        options = self._stage("fit") | self._stage("forecast")
        try:
            triangle = as_triangle(self.data)
        except apc.ApcError:
            if self.is_table:
                raise
            segments = read_segments(self.grids, Hints(**self._stage("read")))
            triangles = [found for _, found in segments if isinstance(found, apc.Triangle)]
            if len(triangles) < 2:
                raise
            if "mesh" in self.settings:
                triangles = [apc.aggregate(found, **self._stage("mesh")) for found in triangles]
            table = apc.backtest(triangles, holdout, progress=progress, **options)
            if unread := {n: found for n, found in segments if isinstance(found, apc.ApcError)}:
                reason = next(iter(unread.values()))
                table.attrs["notes"] += (f"Not read: {listing(unread)}. The first: {reason}",)
            return table
        make = partial(apc.backtest, triangle, holdout, **options)
        return self._table("forecast", ("backtest", holdout), make)

    def check(self) -> pd.DataFrame:
        """What was read and why, and then every note. It answers even if the model cannot."""
        lines = list(self.data._reading)
        notes = self.data.notes
        try:
            notes = self.fit.notes
            notes = self.notes
        except apc.ApcError as refusal:
            lines.append(("Problem", str(refusal)))
        if "discount" in self.settings and not self.is_table:
            notes += ("Only APC_DISCOUNTED, APC_RISK and their sheets use the option discount.",)
        lines += [("Note", note) for note in notes]
        return pd.DataFrame(lines, columns=["item", "value"]).set_index("item")

    @property
    def notes(self) -> tuple[str, ...]:
        if self.is_table:
            return self.fit.notes
        idle = idle_notes(self.settings, self.forecast)
        return tuple(dict.fromkeys((*self.forecast.notes, *self.fit.notes, *idle)))

    def _across_forecasts(self, table: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        options = self._stage("fit") | self._stage("forecast")
        return self._table(
            "forecast", table.__name__, lambda: table(as_triangle(self.data), **options)
        )

    @property
    def _detail(self) -> bool:
        return bool(self.settings.get("detail"))

    @property
    def _timing(self) -> str:
        return str(self.settings.get("timing", "middle"))
