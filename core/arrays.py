"""Names for the arrays that pass between modules. Blender imports this, so it needs only numpy."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Bounds = tuple[float, float, float, float]
"""West, south, east and north edges."""
Point = tuple[float, float]

Array = NDArray[Any]
"""Of whichever element type it is given. Prefer one of the next."""
Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complex128]
"""Points or directions in the plane, as x + iy."""
Ints = NDArray[np.int64]
Indices = NDArray[np.intp]
Bools = NDArray[np.bool_]
Uses = NDArray[np.uint8]
"""Indices into LANDUSES."""
Geometries = NDArray[np.object_]
"""Of shapely geometries."""


def as_complex(points: Floats) -> Complexes:
    return points[..., 0] + 1j * points[..., 1]


def as_points(places: Complexes) -> Floats:
    points = np.empty((*np.shape(places), 2), np.asarray(places).real.dtype)
    points[..., 0] = places.real
    points[..., 1] = places.imag
    return points
