"""The options of a forecast, and the method that they come to."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from apc_engine.bayes.prior import Scales
from apc_engine.errors import ApcError, listing
from apc_engine.model.fit import Fit
from apc_engine.options import DEFAULT_SEED, DEFAULT_SIMULATIONS, checked
from apc_engine.reserving import priors

MODEL_METHODS = ("analytic", "bootstrap", "parametric")
FACTOR_METHODS = ("mack", *priors.NAMES)
JUDGEMENT = ("diagonals", "average", "factors")


@dataclass(frozen=True)
class Choices:
    """The options of a forecast, checked."""

    method: str = "analytic"
    extrapolation: str | None = None
    inflation: tuple[float, ...] = ()
    intercept_correction: bool = False
    simulations: int = DEFAULT_SIMULATIONS
    seed: int = DEFAULT_SEED
    diagonals: int | None = None
    average: str | None = None
    factors: tuple[str, ...] = ()
    sigma: str | None = None
    tail: float | str | None = None
    tail_periods: int = 10
    premium: tuple[float, ...] = ()
    loss_ratio: tuple[float, ...] = ()
    prior_origin: float | None = None
    prior_calendar: float | None = None
    prior_development: float | None = None
    prior_speed: float | None = None

    @classmethod
    def of(cls, options: Mapping[str, object]) -> "Choices":
        given = {name: checked(name, value) for name, value in options.items()}
        return cls(**{name: value for name, value in given.items() if value is not None})

    @property
    def prior(self) -> dict[str, float]:
        scales = {field.name: getattr(self, f"prior_{field.name}") for field in fields(Scales)}
        return {name: value for name, value in scales.items() if value is not None}

    @property
    def has_judgement(self) -> bool:
        return bool(self.diagonals or self.factors or self.average == "simple")


def method_for(fitted: Fit, choices: Choices, notes: list[str]) -> str:
    method = choices.method
    if choices.has_judgement and method not in FACTOR_METHODS:
        if method != "analytic":
            raise ApcError(
                f"The method {method} refits the model, so it cannot follow the options "
                f"{listing(JUDGEMENT)}. Remove them, or use the method mack."
            )
        method = "mack"
        notes.append("Factors chosen by judgement belong to no fitted model, so errors are Mack's.")
    is_plain = fitted.family == "odp" and fitted._estimate.problem.is_chain_ladder
    is_default = fitted.family == "odp" and fitted.model in ("AC", "APC")
    is_altered = fitted._hypothesis or choices.extrapolation or choices.intercept_correction
    if method == "bayes" and (is_altered or not is_default):
        raise ApcError(
            "The method bayes has its own age-period-cohort model. Use the model AC or APC and the "
            "family odp, with no hypothesis, extrapolation or intercept correction."
        )
    if method in FACTOR_METHODS and (not is_plain or choices.intercept_correction):
        raise ApcError(
            f"The method {method}, like any choice of factors, builds on the plain chain ladder. "
            "Use the model AC and the family odp, with no hypothesis or intercept correction."
        )
    return method
