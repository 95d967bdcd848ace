"""What a user should know about a reserve, whichever model lies behind it."""

import numpy as np

from apc_engine.arrays import FloatArray
from apc_engine.data.triangle import Triangle
from apc_engine.errors import listing
from apc_engine.reserving.choices import Choices
from apc_engine.reserving.factors import estimate_factors, projected

INCURRED_NOTE = (
    "The triangle is of incurred claims, so the reserve is IBNR, without the case reserves, and "
    "the cash-flows show when it is reported, not when it is paid."
)
_CONFLICT = 0.25  # of the chain ladder's reserve
_HEAVY_RESERVE = 5  # times the amounts to date


def mack_notes(triangle: Triangle, reserves: FloatArray, errors: FloatArray) -> list[str]:
    if np.isnan(reserves).any():
        origins = listing(triangle.origins[k] for k in np.flatnonzero(np.isnan(reserves[:-1])))
        return [
            f"There is no reserve for origin {origins}, and so no total: a factor that it needs "
            "has nothing to divide by. Give one in the option factors."
        ]
    return ["There are too few ratios for Mack's standard errors."] * bool(np.isnan(errors).any())


def conflict_note(triangle: Triangle, total: float) -> list[str]:
    levels = projected(triangle, estimate_factors(triangle).values)
    ladder = (levels[:, -1] - triangle._latest).sum()
    if not abs(total - ladder) > _CONFLICT * abs(ladder):
        return []
    return [
        f"Before any tail or inflation, the Bayesian mean is {total:,.0f} and the chain ladder "
        f"{ladder:,.0f}. The priors smooth away lumps in the pattern, steady late recoveries and "
        "sudden changes in volume or premium. If those are real here, prefer the chain ladder."
    ]


def general_notes(triangle: Triangle, choices: Choices, total: float) -> list[str]:
    notes = []
    if choices.inflation:
        shown = ", ".join(f"{100 * rate:.4g}%" for rate in choices.inflation)
        notes.append(f"Future payments are inflated above the fitted trend by {shown} a period.")
    if triangle._is_incurred:
        notes.append(INCURRED_NOTE)
    paid = np.abs(triangle._values[triangle._observed]).sum()
    if abs(total) > _HEAVY_RESERVE * paid > 0:
        notes.append(
            f"The reserve is {abs(total) / paid:,.0f} times the amounts seen so far, so it rests "
            "on factors estimated from very little. Do not book it without another method."
        )
    return notes
