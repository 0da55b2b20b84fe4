"""What every reader of a real place gives: shapes with OpenStreetMap's tags."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

from ..geometry import Geometry

CUT_TAG = "cityloom:cut"
"""Marks an outline of which the download holds only a part. Its geometry is a collection: lines for the stretches that
are there and for whole inner rings, and polygons for whole outer rings."""
USE_TAG = "cityloom:use"
"""One of LANDUSES, for a file that names it outright."""


class Feature(NamedTuple):
    """Lines or polygons. The keys of its tags are in lower case."""

    geometry: Geometry
    tags: Mapping[str, str]


class Kind(Enum):
    """What a feature is to Cityloom."""

    STREET = auto()
    WAY = auto()
    """A railway track, service road, drive or path."""
    PLATFORM = auto()
    SQUARE = auto()
    BUILDING = auto()
    BUILDING_PART = auto()
    LANDUSE = auto()
    """Bodies of water too."""
    WATERWAY = auto()
    """A river or canal that is drawn as a line."""
    COASTLINE = auto()


class Classified(NamedTuple):
    """One line or one valid polygon, as its kind needs, or else an outline that has CUT_TAG."""

    kind: Kind
    geometry: Geometry
    tags: Mapping[str, str]
