"""Every option, declared once for Python, the `options` argument and the command line."""

import datetime as dt
import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from apc_engine.errors import ApcError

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
        return self.parse is _switch


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The nearest valid word, as a question, or nothing where none is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.5)
    return f" Did you mean {by_lower[nearest[0]]}?" if nearest else ""


def _text(value: object) -> str:
    if isinstance(value, dt.date):
        return value.strftime("%Y-%m-%d")
    # A cell hands over 2019 as 2019.0.
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def _choice(*choices: str, **aliases: str) -> Callable[[Any], str]:
    known = {choice.lower(): choice for choice in choices} | aliases

    def parse(value: object) -> str:
        word = _text(value).lower()
        word = word if word in known else re.sub(r"[ -]", "_", word)
        if word not in known:
            raise ValueError(f"Use one of: {', '.join(choices)}.{suggestion(word, choices)}")
        return known[word]

    return parse


def _switch(value: object) -> bool:
    word = _text(value).lower()
    if word not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError("Use TRUE or FALSE.")
    return word in ("true", "yes", "1")


def _items(value: object, separator: str = ",") -> list[Any]:
    if isinstance(value, str):
        return [item.strip() for item in re.split(separator, value) if item.strip()]
    return list(value) if isinstance(value, Iterable) else [value]


def _number(value: object) -> float:
    word = str(value).strip()
    try:
        return float(word[:-1]) / 100 if word.endswith("%") else float(word)
    except ValueError:
        raise ValueError("Use numbers with a decimal point, such as 0.995 or 99.5%.") from None


def _check_decimal_point(value: object) -> None:
    # 0,5% must not pass for the two numbers 0 and 5%.
    if isinstance(value, str) and re.search(r"(?<![.\d])\d+,\d", value):
        raise ValueError("Write numbers with a decimal point, and a space after each comma.")
    if isinstance(value, str) and re.search(r"^\s*,|,\s*,", value):
        raise ValueError("Leave no gap in the list: each value is known by its place.")


def _numbers(value: object) -> list[float]:
    _check_decimal_point(value)
    return [_number(item) for item in _items(value, r",|\s+(?!%)")]


def _probabilities(value: object) -> tuple[float, ...]:
    levels = tuple(round(number, 12) for number in _numbers(value))
    if not all(0 < level < 1 for level in levels):
        raise ValueError("Use levels between 0 and 1, with a decimal point: 0.75, 99.5%.")
    return tuple(dict.fromkeys(levels))


def _rates(value: object) -> tuple[float, ...]:
    rates = tuple(_numbers(value))
    if not all(-1 < rate < 1 for rate in rates):
        raise ValueError("Use rates between -100% and 100% a period, such as 2% or 0.02.")
    return rates


def _amounts(value: object) -> tuple[float, ...]:
    if isinstance(value, pd.Series) and not value.index.is_monotonic_increasing:
        raise ValueError("Give the values oldest first: sort the Series, or make it a list.")
    amounts = tuple(_numbers(value))
    if not all(0 <= amount < 1e100 for amount in amounts):
        raise ValueError("Use numbers of zero or more, without thousands separators.")
    return amounts


def _amount(value: object) -> float:
    return _number(re.sub(r"[, ](?=\d{3}\b)", "", str(value)))


def _selections(value: object) -> tuple[str, ...]:
    """'1.5, 1.2' from the first age on, or '36: 1.2' by age. Each becomes text."""
    if isinstance(value, Mapping | pd.Series):
        return tuple(f"{_text(age)}: {_number(factor)!r}" for age, factor in value.items())
    _check_decimal_point(value)
    items = tuple(map(_text, _items(value)))
    if not all(0 < _number(item.rpartition(":")[2]) < 1e100 for item in items):
        raise ValueError("Use factors above zero.")
    return items


def _tail(value: object) -> float | str:
    if re.fullmatch(r"[\d.]+%?", _text(value)):
        return _between(0.5, 100, whole=False)(value)
    return _choice("exponential", "inverse_power")(value)


def _between(low: float, high: float, whole: bool = True) -> Callable[[Any], float]:
    def parse(value: object) -> float:
        number = _number(re.sub(r"[, _](?=\d{3})", "", str(value)) if whole else value)
        if not low <= number <= high or (whole and number % 1):
            raise ValueError(f"Use a {'whole ' * whole}number from {low:,} to {high:,}.")
        return int(number) if whole else number

    return parse


def _extrapolation(value: object) -> str:
    word = re.sub(r"[\s_-]+", "_", _text(value).lower())
    if word in ("constant", "level", "mean", "ar1", "random_walk", "rw"):
        raise ValueError(
            "That method does not carry a linear trend forward, and the trend of a calendar effect "
            "is not identified, so the reserve would depend on an arbitrary choice (Kuang, Nielsen "
            "and Nielsen 2008). Use one that is invariant: drift, trend, ar1_trend, i2 or ar1_i2."
        )
    return _choice("drift", "trend", "ar1_trend", "i2", "ar1_i2", i0="trend", i1="drift")(word)


def _clauses(value: object) -> tuple[str | tuple[float, ...], ...]:
    """Phrases, or rows of a matrix."""
    items = _items(value.to_numpy() if hasattr(value, "to_numpy") else value, r"\||\band\b(?! *\d)")
    if items and not any(isinstance(item, str | Iterable) for item in items):
        items = [items]
    clauses: list[str | tuple[float, ...]] = []
    for item in items:
        is_phrase = isinstance(item, str) and re.search(r"[^\W\d_]{2}", item)
        clauses.append(item if is_phrase else tuple(map(_number, _items(item, r"[,\s]"))))
    return tuple(clauses)


def _cells(value: object) -> tuple[str, ...]:
    items = _items(value)
    if isinstance(value, tuple) and len(items) == 2 and not any(" " in str(i) for i in items):
        items = items if any("@" in str(item) for item in items) else [value]
    return tuple(
        "@".join(map(_text, item)) if isinstance(item, tuple | list) else _text(item)
        for item in items
    )


def _span(value: object) -> tuple[float, float]:
    ends = _items(value, r"-|,|\bto\b")
    if len(ends) != 2:
        raise ValueError("Give the first and the last, such as 55-89.")
    return _number(ends[0]), _number(ends[1])


def _relation(value: object) -> float | str:
    return _choice("estimated")(value) if _text(value)[:1].isalpha() else _number(value)


_spread = _between(0, 5, whole=False)

_DECLARED = (
    Option("cumulative", "read", _switch, "Whether amounts are cumulative. Detected if omitted."),
    Option("select", "read", _text, "Which of several triangles: its title, column or segment."),
    Option("valuation", "read", _text, "The last calendar period to use, such as 2023."),
    Option(
        "exclude",
        "read",
        _cells,
        "Cells to leave out of estimation: 2017@48, origin 2018, calendar 2020.",
    ),
    Option("times_premium", "read", _switch, "Multiply a triangle of loss ratios by its premium."),
    Option(
        "grain",
        "read",
        _choice("year", "quarter", "month"),
        "The periods into which a payment list is summed: year (default), quarter or month.",
    ),
    Option(
        "decimal",
        "read",
        _choice("point", "comma", **{".": "point", ",": "comma"}),
        "The decimal mark of numbers stored as text: point or comma. Detected if omitted.",
    ),
    Option("day_first", "read", _switch, "Whether 01/02/2024 is 1 February. Detected if omitted."),
    Option("incurred", "read", _switch, "Whether the reserve is IBNR. From the title if omitted."),
    Option("mesh", "mesh", _choice("quarter", "year"), "Sum into longer periods: quarter or year."),
    Option(
        "preserve",
        "mesh",
        _choice("calendar", "development"),
        "The periods that the summing keeps whole: calendar (default) or development.",
    ),
    Option("year_end", "mesh", _between(1, 12), "The month in which years end. Default 12."),
    Option(
        "layout",
        "read",
        _choice(*LAYOUTS),
        "Read a table, not a triangle, with these scales down and across, such as age-period.",
    ),
    Option(
        "model",
        "fit",
        _choice(*MODELS, "LC", lee_carter="LC"),
        f"AC (the chain ladder, default) or another of {', '.join(MODELS)}. For mortality, "
        "also LC.",
    ),
    Option(
        "family",
        "fit",
        _choice("odp", "poisson", "lognormal", "tweedie", "normal", "binomial"),
        "odp (over-dispersed Poisson, default), poisson, lognormal, tweedie, normal or binomial.",
    ),
    Option("power", "fit", _between(1, 2, whole=False), "Of tweedie: from 1 to 2 (gamma)."),
    Option(
        "dispersion",
        "fit",
        _choice("deviance", "pearson"),
        "How the dispersion is estimated: deviance (default) or pearson (default for tweedie).",
    ),
    Option(
        "hypothesis",
        "fit",
        _clauses,
        "A restriction, such as: quadratic origin | calendar breaks at 2019, 2022.",
    ),
    Option(
        "method",
        "forecast",
        _choice(*FORECAST_METHODS, bornhuetter_ferguson="bf", capecod="cape_cod"),
        "analytic (default), bootstrap or parametric ranges round the model; mack; bayes; or, "
        "from a premium, bf (Bornhuetter-Ferguson), benktander or cape_cod.",
    ),
    Option(
        "extrapolation",
        "forecast",
        _extrapolation,
        "Of a calendar effect: drift (default), trend, ar1_trend, i2 or ar1_i2.",
    ),
    Option(
        "inflation",
        "forecast",
        _rates,
        "Future inflation a period above the fitted trend: one rate, or one for each period.",
    ),
    Option(
        "intercept_correction",
        "forecast",
        _switch,
        "Scale the forecast by observed over fitted on the latest diagonal.",
    ),
    Option("diagonals", "forecast", _between(1, 1200), "Average factors over the latest so many."),
    Option(
        "average",
        "forecast",
        _choice("volume", "simple"),
        "Of factors: volume (default) or simple.",
    ),
    Option(
        "factors",
        "forecast",
        _selections,
        "Your own factors: from the first age on (1.9, 1.4), or by starting age (36: 1.2).",
    ),
    Option(
        "sigma",
        "forecast",
        _choice("mack", "log_linear"),
        "The rule for Mack's last sigma: mack (default) or log_linear.",
    ),
    Option("tail", "forecast", _tail, "A factor such as 1.05, or exponential or inverse_power."),
    Option("tail_periods", "forecast", _between(1, 100), "Over how many it is paid. Default 10."),
    Option("premium", "forecast", _amounts, "By origin, oldest first, if not beside the triangle."),
    Option(
        "loss_ratio", "forecast", _amounts, "Expected, for bf and benktander: one, or by origin."
    ),
    Option(
        "prior_origin",
        "forecast",
        _spread,
        "Of bayes: the sd of a yearly step in the origin effect.",
    ),
    Option(
        "prior_calendar", "forecast", _spread, "Of bayes: that of a step in the calendar effect."
    ),
    Option(
        "prior_development",
        "forecast",
        _spread,
        "Of bayes: that of a late bend in the development effect.",
    ),
    Option(
        "prior_speed", "forecast", _spread, "Of bayes: that of a step in the speed of settlement."
    ),
    Option("simulations", "forecast", _between(1, MAX_SIMULATIONS), "How many. Default 10,000."),
    Option("seed", "forecast", _between(0, 2**53), "Of the simulations. Default 1."),
    Option(
        "rates",
        "lexis",
        _switch,
        "Whether the one or second table is of rates. Detected if omitted.",
    ),
    Option("ages", "lexis", _span, "The first and last to use, such as 55-89."),
    Option("years", "lexis", _span, "The first and last to use, such as 1961-2011."),
    Option("group", "lexis", _switch, "Sum the years into bands as wide as those of the ages."),
    Option("horizon", "mortality", _between(1, 200), "Periods to forecast. Default 20."),
    Option(
        "estimator",
        "mortality",
        _choice("poisson", "svd"),
        "Of Lee-Carter: poisson (default) or svd.",
    ),
    Option(
        "kt",
        "mortality",
        _choice("drift", "random_walk", "ar1"),
        "How Lee-Carter's kt goes on: drift (default), random_walk or ar1.",
    ),
    Option("drift_error", "mortality", _switch, "Allow for error in kt's drift. Default TRUE."),
    Option(
        "jump_off",
        "mortality",
        _choice("fitted", "observed"),
        "The rates from which Lee-Carter starts: fitted (default) or observed.",
    ),
    Option("last_cohort", "mortality", _number, "The youngest in a forecast of counts alone."),
    Option("versus", "mortality", _text, "A second sample in the same data, such as Male."),
    Option(
        "common",
        "mortality",
        _choice("period", "age", "cohort", "all"),
        "The double differences that two samples share: period (default), age, cohort or all.",
    ),
    Option(
        "cointegrate",
        "mortality",
        _relation,
        "Of two Lee-Carter samples: estimated (default), or the age that keeps together.",
    ),
    Option("year", "table", _number, "Of a life table. Default: the first one forecast."),
    Option(
        "level",
        "table",
        _between(0.01, 0.9999, whole=False),
        "Of mortality intervals. Default 95%.",
    ),
    Option(
        "against",
        "table",
        _choice(*MODELS),
        "The model against which the deviance table tests its sub-models. Default APC.",
    ),
    Option("quantiles", "table", _probabilities, "Levels to show. Default 75%, 95%, 99.5%."),
    Option("discount", "table", _rates, "One annual rate, or spot rates for 1, 2, 3... years."),
    Option(
        "timing",
        "table",
        _choice("start", "middle", "end"),
        "When in a period its payments fall: start, middle (default) or end.",
    ),
    Option(
        "holdout",
        "table",
        _between(1, 1200),
        "The most diagonals that a back-test removes. Default 3.",
    ),
    Option("booked", "table", _amount, "An amount whose confidence level is wanted."),
    Option("detail", "table", _switch, "Show more: the parts of an error, or residuals as a list."),
    Option(
        "anchors", "table", _cells, "Three cells that fix the plane: 2015@12, 2015@24, 2016@12."
    ),
    Option(
        "identification",
        "table",
        _choice("detrended", "differences", "sum_to_zero", "intrinsic"),
        "Of the effects: detrended (default), differences, sum_to_zero or intrinsic.",
    ),
    Option(
        "constraints",
        "table",
        _clauses,
        "Your own identification of the effects: origin 2015 = 0 | calendar 2015 = calendar 2016.",
    ),
    Option(
        "split",
        "table",
        _text,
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
        raise ApcError(f"The option {name} cannot be '{_text(value)}'. {expected}") from None
