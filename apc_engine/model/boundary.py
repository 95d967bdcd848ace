"""Cells whose fitted value would run to zero, and so have no finite predictor."""

import numpy as np

from apc_engine.arrays import BoolArray, FloatArray, IntArray
from apc_engine.model.cells import Cells
from apc_engine.model.designs import Basis

_ROUNDING = 1e-12


def without_empty_margins(
    cells: Cells, values: FloatArray, free_levels: IntArray, live: BoolArray
) -> BoolArray:
    """`live` without the rows, columns and diagonals that sum to zero or less."""
    live = live.copy()
    while True:
        kept = np.where(live, values, 0.0)
        sums, sizes = cells.margins(kept), cells.margins(np.abs(kept))
        empty = np.zeros(cells.size)
        empty[free_levels] = (sums <= _ROUNDING * sizes)[free_levels]
        dropped = live & (cells.predictor(empty) > 0)
        if not dropped.any():
            return live
        live &= ~dropped


def vanishing_cells(cells: Cells, basis: Basis, values: FloatArray) -> BoolArray:
    """Cells whose predictors can fall for ever without loss of likelihood, by a linear programme.

    It looks for a direction d with X d <= 0 and values @ X d >= 0. Of those whose falls add
    to 1 it takes the best, which is an extreme one and so moves few cells.
    """
    from scipy import optimize, sparse  # slow to import, and seldom needed

    rows = np.tile(np.arange(len(cells)), len(cells.positions))
    indicators = sparse.csc_array(
        (np.ones(rows.size), (rows, cells.positions.ravel())), shape=(len(cells), cells.size)
    )
    design = sparse.hstack(
        [indicators[:, basis.units], sparse.csc_array(indicators @ basis.dense)], format="csr"
    )
    # Without negative cells only the places of the zeros matter, and the answer is exact.
    weights = np.sign(values) if values.min() >= 0 else values / np.abs(values).mean()
    result = optimize.linprog(
        -(design.T @ weights),
        A_ub=design,
        b_ub=np.zeros(len(cells)),
        A_eq=(design.T @ np.ones(len(cells)))[None, :],
        b_eq=[-1],
        bounds=(None, None),
        method="highs-ds",
    )
    if result.status or result.fun > 1e-9:
        return np.zeros(len(cells), bool)
    falls: BoolArray = design @ result.x < -1e-9
    return falls
