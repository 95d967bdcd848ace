"""Notes on options that were given, but cannot do what the user may think."""

from collections.abc import Iterator

import apc_engine as apc
from apc_addin.functions.settings import Settings
from apc_engine.options import OPTIONS

_NEEDS = {"year_end": "mesh", "preserve": "mesh", "tail_periods": "tail", "timing": "discount"}
_METHODS = {
    "sigma": ["mack"],
    "loss_ratio": ["bf", "benktander"],
    **{name: ["bayes"] for name in OPTIONS if name.startswith("prior_")},
}


def method_note(name: str) -> str:
    methods = " or ".join(_METHODS[name])
    return f"The option {name} changes the reserve only under the method {methods}."


def idle_notes(settings: Settings, forecast: apc.Forecast) -> Iterator[str]:
    for name in settings:
        if name in _NEEDS and _NEEDS[name] not in settings:
            yield f"The option {name} changes no reserve without the option {_NEEDS[name]}."
        elif name in _METHODS and forecast._method not in _METHODS[name]:
            yield method_note(name)
        elif OPTIONS[name].stage == "mortality" or name in ("year", "level"):
            yield f"The option {name} is for mortality, and changes no reserve or quantile."
        elif name == "grain" and not forecast._triangle._is_long:
            yield "The option grain is for a list of payments. To sum a triangle, use mesh."
