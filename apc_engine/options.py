"""Every option, declared once for Python, the `options` argument and the command line."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from apc_engine.errors import ApcError
from apc_engine.option_values import (
    as_amount,
    as_amounts,
    as_cells,
    as_clauses,
    as_curve,
    as_extrapolation,
    as_number,
    as_probabilities,
    as_rates,
    as_relation,
    as_selections,
    as_span,
    as_spread,
    as_switch,
    as_tail,
    as_text,
    between,
    one_of,
    suggestion,
)

MODELS = ("APC", "AP", "AC", "PC", "Ad", "Pd", "Cd", "A", "P", "C", "t", "tA", "tP", "tC", "1")
LAYOUTS = (
    "age-period", "period-age", "age-cohort", "cohort-age", "period-cohort", "cohort-period",
)  # fmt: skip
FORECAST_METHODS = (
    "analytic", "bootstrap", "parametric", "mack", "bayes", "bf", "benktander", "cape_cod",
)  # fmt: skip
DEFAULT_QUANTILES = (0.75, 0.95, 0.995)
DEFAULT_SIMULATIONS = 10_000
DEFAULT_SEED = 1
DEFAULT_LEVEL = 0.95
FEWEST_SIMULATIONS, MAX_SIMULATIONS = 100, 1_000_000

# What the option changes: a table or triangle as read, its mesh, the fit, the forecast of claims or
# of mortality, or just one table of results.
Stage = Literal["lexis", "read", "mesh", "fit", "forecast", "mortality", "table"]


@dataclass(frozen=True)
class Option:
    name: str
    stage: Stage
    parse: Callable[[Any], Any]  # raises ValueError with what it expected
    help: str

    @property
    def is_switch(self) -> bool:
        return self.parse is as_switch


_DECLARED = (
    Option("cumulative", "read", as_switch, "Whether amounts are cumulative. Detected if omitted."),
    Option("select", "read", as_text, "Which of several triangles: its title, column or segment."),
    Option("valuation", "read", as_text, "The last calendar period to use, such as 2023."),
    Option(
        "exclude",
        "read",
        as_cells,
        "Cells to leave out of estimation: 2017@48, origin 2018, calendar 2020.",
    ),
    Option(
        "times_premium", "read", as_switch, "Multiply a triangle of loss ratios by its premium."
    ),
    Option(
        "grain",
        "read",
        one_of("year", "quarter", "month"),
        "The periods into which a payment list is summed: year (default), quarter or month.",
    ),
    Option(
        "decimal",
        "read",
        one_of("point", "comma", **{".": "point", ",": "comma"}),
        "The decimal mark of numbers stored as text: point or comma. Detected if omitted.",
    ),
    Option(
        "day_first", "read", as_switch, "Whether 01/02/2024 is 1 February. Detected if omitted."
    ),
    Option(
        "incurred", "read", as_switch, "Whether the reserve is IBNR. From the title if omitted."
    ),
    Option("mesh", "mesh", one_of("quarter", "year"), "Sum into longer periods: quarter or year."),
    Option(
        "preserve",
        "mesh",
        one_of("calendar", "development"),
        "The periods that the summing keeps whole: calendar (default) or development.",
    ),
    Option("year_end", "mesh", between(1, 12), "The month in which years end. Default 12."),
    Option(
        "layout",
        "read",
        one_of(*LAYOUTS),
        "Read a table, not a triangle, with these scales down and across, such as age-period.",
    ),
    Option(
        "model",
        "fit",
        one_of(*MODELS, "LC", lee_carter="LC"),
        f"AC (the chain ladder, default) or another of {', '.join(MODELS)}. For mortality, "
        "also LC.",
    ),
    Option(
        "family",
        "fit",
        one_of("odp", "poisson", "lognormal", "tweedie", "normal", "binomial"),
        "odp (over-dispersed Poisson, default), poisson, lognormal, tweedie, normal or binomial.",
    ),
    Option("power", "fit", between(1, 2, whole=False), "Of tweedie: from 1 to 2 (gamma)."),
    Option(
        "dispersion",
        "fit",
        one_of("deviance", "pearson"),
        "How the dispersion is estimated: deviance (default) or pearson (default for tweedie).",
    ),
    Option(
        "hypothesis",
        "fit",
        as_clauses,
        "A restriction, such as: quadratic origin | calendar breaks at 2019, 2022.",
    ),
    Option(
        "method",
        "forecast",
        one_of(*FORECAST_METHODS, bornhuetter_ferguson="bf", capecod="cape_cod"),
        "analytic (default), bootstrap or parametric ranges round the model; mack; bayes; or, "
        "from a premium, bf (Bornhuetter-Ferguson), benktander or cape_cod.",
    ),
    Option(
        "extrapolation",
        "forecast",
        as_extrapolation,
        "Of a calendar effect: drift (default), trend, ar1_trend, i2 or ar1_i2.",
    ),
    Option(
        "inflation",
        "forecast",
        as_rates,
        "Future inflation a period above the fitted trend: one rate, or one for each period.",
    ),
    Option(
        "intercept_correction",
        "forecast",
        as_switch,
        "Scale the forecast by observed over fitted on the latest diagonal.",
    ),
    Option("diagonals", "forecast", between(1, 1200), "Average factors over the latest so many."),
    Option(
        "average",
        "forecast",
        one_of("volume", "simple"),
        "Of factors: volume (default) or simple.",
    ),
    Option(
        "factors",
        "forecast",
        as_selections,
        "Your own factors: from the first age on (1.9, 1.4), or by starting age (36: 1.2).",
    ),
    Option(
        "sigma",
        "forecast",
        one_of("mack", "log_linear"),
        "The rule for Mack's last sigma: mack (default) or log_linear.",
    ),
    Option("tail", "forecast", as_tail, "A factor such as 1.05, or exponential or inverse_power."),
    Option("tail_periods", "forecast", between(1, 100), "Over how many it is paid. Default 10."),
    Option(
        "premium", "forecast", as_amounts, "By origin, oldest first, if not beside the triangle."
    ),
    Option(
        "loss_ratio", "forecast", as_amounts, "Expected, for bf and benktander: one, or by origin."
    ),
    Option(
        "prior_origin",
        "forecast",
        as_spread,
        "Of bayes: the sd of a yearly step in the origin effect.",
    ),
    Option(
        "prior_calendar", "forecast", as_spread, "Of bayes: that of a step in the calendar effect."
    ),
    Option(
        "prior_development",
        "forecast",
        as_spread,
        "Of bayes: that of a late bend in the development effect.",
    ),
    Option(
        "prior_speed", "forecast", as_spread, "Of bayes: that of a step in the speed of settlement."
    ),
    Option("simulations", "forecast", between(1, MAX_SIMULATIONS), "How many. Default 10,000."),
    Option("seed", "forecast", between(0, 2**53), "Of the simulations. Default 1."),
    Option(
        "rates",
        "lexis",
        as_switch,
        "Whether the one or second table is of rates. Detected if omitted.",
    ),
    Option("ages", "lexis", as_span, "The first and last to use, such as 55-89."),
    Option("years", "lexis", as_span, "The first and last to use, such as 1961-2011."),
    Option("group", "lexis", as_switch, "Sum the years into bands as wide as those of the ages."),
    Option("horizon", "mortality", between(1, 200), "Periods to forecast. Default 20."),
    Option(
        "estimator",
        "mortality",
        one_of("poisson", "svd"),
        "Of Lee-Carter: poisson (default) or svd.",
    ),
    Option(
        "kt",
        "mortality",
        one_of("drift", "random_walk", "ar1"),
        "How Lee-Carter's kt goes on: drift (default), random_walk or ar1.",
    ),
    Option("drift_error", "mortality", as_switch, "Allow for error in kt's drift. Default TRUE."),
    Option(
        "jump_off",
        "mortality",
        one_of("fitted", "observed"),
        "The rates from which Lee-Carter starts: fitted (default) or observed.",
    ),
    Option("last_cohort", "mortality", as_number, "The youngest in a forecast of counts alone."),
    Option("versus", "mortality", as_text, "A second sample in the same data, such as Male."),
    Option(
        "common",
        "mortality",
        one_of("period", "age", "cohort", "all"),
        "The double differences that two samples share: period (default), age, cohort or all.",
    ),
    Option(
        "cointegrate",
        "mortality",
        as_relation,
        "Of two Lee-Carter samples: estimated (default), or the age that keeps together.",
    ),
    Option("year", "table", as_number, "Of a life table. Default: the first one forecast."),
    Option(
        "level",
        "table",
        between(0.01, 0.9999, whole=False),
        "Of mortality intervals. Default 95%.",
    ),
    Option(
        "against",
        "table",
        one_of(*MODELS),
        "The model against which the deviance table tests its sub-models. Default APC.",
    ),
    Option("quantiles", "table", as_probabilities, "Levels to show. Default 75%, 95%, 99.5%."),
    Option("discount", "table", as_curve, "One annual rate, or spot rates for 1, 2, 3... years."),
    Option(
        "timing",
        "table",
        one_of("start", "middle", "end"),
        "When in a period its payments fall: start, middle (default) or end.",
    ),
    Option(
        "holdout",
        "table",
        between(1, 1200),
        "The most diagonals that a back-test removes. Default 3.",
    ),
    Option("booked", "table", as_amount, "An amount whose confidence level is wanted."),
    Option(
        "detail", "table", as_switch, "Show more: the parts of an error, or residuals as a list."
    ),
    Option(
        "anchors", "table", as_cells, "Three cells that fix the plane: 2015@12, 2015@24, 2016@12."
    ),
    Option(
        "identification",
        "table",
        one_of("detrended", "differences", "sum_to_zero", "intrinsic"),
        "Of the effects: detrended (default), differences, sum_to_zero or intrinsic.",
    ),
    Option(
        "constraints",
        "table",
        as_clauses,
        "Your own identification of the effects: origin 2015 = 0 | calendar 2015 = calendar 2016.",
    ),
    Option(
        "split",
        "table",
        as_text,
        "Sub-samples to test: origin, or calendar at 2019, 2022. Default: halves by each scale.",
    ),
)
OPTIONS = {option.name: option for option in _DECLARED}


def checked(name: str, value: object) -> Any:
    """The option's value in its proper type. None, for 'not given', passes through."""
    if name not in OPTIONS:
        hint = suggestion(name, OPTIONS) or f" The options are: {', '.join(OPTIONS)}."
        raise ApcError(f"There is no option '{name}'.{hint}")
    if value is None:
        return None
    try:
        return OPTIONS[name].parse(value)
    except ValueError as expected:
        shown = " ".join(as_text(value).split())[:200]
        if name == "model" and shown.lower() in FORECAST_METHODS:
            raise ApcError(f"{shown} is a method, not a model. Set the option method.") from None
        raise ApcError(f"The option {name} cannot be '{shown}'. {expected}") from None
