"""Morphology on masks of cells, which gives estates their outlines, on real maps and on new ones alike."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools


def dilated(mask: Bools, radius_cells: float) -> Bools:
    """Grown by a disc."""
    reach = int(radius_cells)
    rows, columns = mask.shape
    padded = np.pad(mask, reach, mode="edge")
    grown = np.zeros_like(mask)
    for row, column in np.ndindex(2 * reach + 1, 2 * reach + 1):
        if np.hypot(row - reach, column - reach) <= radius_cells:
            grown |= padded[row : row + rows, column : column + columns]
    return grown


def closed(mask: Bools, radius_cells: float) -> Bools:
    """With the gaps filled that a disc does not fit in."""
    return ~dilated(~dilated(mask, radius_cells), radius_cells)


def opened(mask: Bools, radius_cells: float) -> Bools:
    """Without the parts that a disc does not fit in."""
    return ~closed(~mask, radius_cells)
