"""The worksheet functions. Each takes and returns lists of rows."""

from apc_addin.functions.definitions import (
    APC_CASHFLOWS,
    APC_CELLS,
    APC_CHECK,
    APC_DEVIANCE,
    APC_DIAGNOSTICS,
    APC_EFFECTS,
    APC_FACTORS,
    APC_FINDINGS,
    APC_FITTED,
    APC_PARAMETERS,
    APC_RESERVES,
    APC_RESIDUALS,
    APC_SIMULATE,
)

__all__ = [
    "APC_CASHFLOWS",
    "APC_CELLS",
    "APC_CHECK",
    "APC_DEVIANCE",
    "APC_DIAGNOSTICS",
    "APC_EFFECTS",
    "APC_FACTORS",
    "APC_FINDINGS",
    "APC_FITTED",
    "APC_PARAMETERS",
    "APC_RESERVES",
    "APC_RESIDUALS",
    "APC_SIMULATE",
]
