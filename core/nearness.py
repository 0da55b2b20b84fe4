"""Distances from arrays of places, which shapely would first have to make into as many points."""

from __future__ import annotations

import numpy as np
import shapely

from .arrays import Complexes, Floats, as_complex
from .geometry import Geometry
from .nearness_kernels import least_distances, nearness_means


def to_line_m(line: Geometry, points: Floats, most_m: float = np.inf) -> Floats:
    """From points of shape (..., 2) to one line or ring."""
    corners = as_complex(shapely.get_coordinates(line))
    return to_segments_m(as_complex(points), corners[:-1], corners[1:], most_m)


def to_segments_m(places: Complexes, starts: Complexes, ends: Complexes, most_m: float = np.inf) -> Floats:
    """To the nearest. A segment may be a single point."""
    return least_distances(*_columns(places), starts, ends, most_m).reshape(np.shape(places))


def mean_near(places: Complexes, sites: Complexes, shares: Floats, values: Complexes, softness_m: float) -> Complexes:
    """Of the sites' values, weighted to the nearest sites and by their `shares`."""
    return nearness_means(*_columns(places), sites, shares, values, softness_m).reshape(places.shape)


def _columns(places: Complexes) -> tuple[Floats, Floats]:
    return np.array(places.real, float).ravel(), np.array(places.imag, float).ravel()
