"""Bend a line by pulling on one of its points. Blender's own process imports this, so it needs only numpy."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes

_STEP_M = 8.0


def pulled(line: Complexes, held: complex, step: complex) -> Complexes:
    """Its point nearest to `held` moves by the `step`. Its ends stay, and all between follows smoothly."""
    along_m = np.append(0, np.cumsum(np.abs(np.diff(line))))
    at_m = np.linspace(0, along_m[-1], max(round(along_m[-1] / _STEP_M), 4) + 1)
    points = np.interp(at_m, along_m, line)
    held_m = at_m[1:-1][np.abs(points[1:-1] - held).argmin()]
    share = np.interp(at_m, (0, held_m, along_m[-1]), (0, 1, 0))
    return np.asarray(points + step * np.sin(share * np.pi / 2))
