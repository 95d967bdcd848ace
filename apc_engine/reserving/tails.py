"""Development beyond the last age."""

import numpy as np

from apc_engine.arrays import FloatArray
from apc_engine.errors import ApcError

_FITTED_PERIODS = 100  # an inverse power need not converge, so the curve stops here
_SMALLEST_GROWTH = 1e-5


def tail_payments(
    factors: FloatArray, tail: float | str, periods: int, notes: list[str]
) -> FloatArray:
    """What is paid in each later period, per unit of the amount at the last age.

    The last of the periods takes all that the curve has left.
    """
    growth = _curve(factors, tail if isinstance(tail, str) else "exponential")
    if isinstance(tail, str):
        if growth is None:
            raise ApcError(
                f"No {tail.replace('_', ' ')} tail can be fitted: it needs two factors above 1, "
                "which fall with age. Give the tail as a factor, such as 1.05."
            )
        payments = np.diff(np.cumprod(1 + growth), prepend=1)
    else:
        # A given tail dies away as fast as the factors do, or else by half each period.
        shape = 0.5 ** np.arange(_FITTED_PERIODS) if growth is None else growth
        payments = (tail - 1) * shape / shape.sum()
    kind = f"fitted {tail.replace('_', ' ')}" if isinstance(tail, str) else "given"
    notes.append(
        f"The reserves include a {kind} tail of {1 + payments.sum():.4f}, paid over {periods} "
        "periods. It scales the errors, but its own uncertainty is not included."
    )
    return np.append(payments[: periods - 1], payments[periods - 1 :].sum())


def _curve(factors: FloatArray, kind: str) -> FloatArray | None:
    """Later factors less 1, from a line through the logs of the earlier ones."""
    ages = np.arange(1, len(factors) + _FITTED_PERIODS + 1, dtype=float)
    scale = ages if kind == "exponential" else np.log(ages)
    used = np.flatnonzero(factors > 1 + _SMALLEST_GROWTH)
    if len(used) < 2:
        return None
    line = np.polyfit(scale[used], np.log(factors[used] - 1), 1)
    growth = np.exp(np.polyval(line, scale[len(factors) :]).clip(-600, 1))
    return growth if line[0] < 0 else None
