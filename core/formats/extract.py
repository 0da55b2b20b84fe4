"""A real place's streets, buildings and landuse, in metres about its centre, from whichever kind of file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Bools, Bounds, Floats, Geometries, Uses
from ..world.georeference import Origin
from .features import Classified
from .osm_tags import Trait

EQUATOR_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999
_POLAR_DEGREES = 80

Row = tuple[str, float]
"""A geometry as WKB, and its one attribute: a class of street, a height or a use."""


@dataclass(frozen=True)
class Extract:
    """Parallel arrays. Geometries are shapely's; classes and uses index STREET_CLASSES and LANDUSES."""

    bounds: Bounds
    streets: Geometries
    street_class: NDArray[np.uint8]
    buildings: Geometries
    height_m: Floats
    """NaN where unknown."""
    areas: Geometries
    area_use: Uses
    skipped: dict[str, int] = field(default_factory=dict)
    """How many objects were left out, by reason."""
    street_traits: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(0, np.uint8))
    """Each street's `Trait`s, or empty if the file does not tell."""
    railways: Geometries = field(default_factory=lambda: np.zeros(0, object))
    """Running lines in the open, without sidings."""
    features: tuple[Classified, ...] = ()
    """All that an import makes its place of, with its tags. Training does without them."""
    has_stated_bounds: bool = True
    """Or else `bounds` only just hold its streets and buildings, and its shores may lie beyond them."""
    origin: Origin = Origin()
    notes: tuple[str, ...] = ()
    """What the user should know of how the file was read."""

    def streets_with(self, trait: Trait) -> Bools:
        return self.street_traits & trait != 0 if len(self.street_traits) else np.zeros(len(self.streets), bool)


@dataclass
class Found:
    """What a reader has collected, in the file's own coordinates."""

    streets: list[Row] = field(default_factory=list)
    buildings: list[Row] = field(default_factory=list)
    areas: list[Row] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    street_traits: list[Trait] = field(default_factory=list)
    railways: list[str] = field(default_factory=list)
    features: list[Classified] = field(default_factory=list)
    stated: Bounds | None = None
    """The bounds that the file gives itself."""


def _unpack(rows: list[Row]) -> tuple[Geometries, Floats]:
    shapes = shapely.from_wkb(np.array([wkb for wkb, _ in rows], object))
    return shapes, np.array([value for _, value in rows], np.float32)


def _polygons(shapes: Geometries, values: Floats) -> tuple[Geometries, Floats]:
    """Turn closed lines and multipolygons into valid single polygons, each with its source's value."""
    shapes = shapes.copy()
    rings = shapely.get_num_points(shapes) >= 4
    if rings.any():
        points, owner = shapely.get_coordinates(shapes[rings], return_index=True)
        shapes[rings] = shapely.polygons(shapely.linearrings(points, indices=owner))
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken])
    parts, owner = shapely.get_parts(shapes, return_index=True)
    keep = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return parts[keep], values[owner[keep]]


def to_metres(found: Found, stated: Bounds | None, *, in_degrees: bool = True) -> Extract:
    """`stated` is the file's own bounds, which count only if something lies within them.

    This is for training, whose cities need no georeference. An import is framed by `extent.framed`.
    """
    streets, _ = _unpack(found.streets)
    buildings, _ = _polygons(*_unpack(found.buildings))
    points = shapely.get_coordinates(np.concatenate([streets, buildings]))
    if stated is not None and not shapely.intersects_xy(shapely.box(*stated), points[:, 0], points[:, 1]).any():
        stated = None
    outline = points if stated is None else np.reshape(stated, (2, 2))
    project = _projection(outline) if in_degrees else _centring(outline)
    if stated is not None:
        outline = shapely.get_coordinates(shapely.box(*stated).segmentize((stated[2] - stated[0]) / 8 or 1))
    west, south, east, north = np.concatenate([project(outline).min(axis=0), project(outline).max(axis=0)]).tolist()
    return replace(projected(found, project, (west, south, east, north)), has_stated_bounds=stated is not None)


def projected(found: Found, project: Callable[[Floats], Floats], bounds: Bounds) -> Extract:
    """`project` turns the file's coordinates into metres, which `bounds` are in already."""
    streets, classes = _unpack(found.streets)
    buildings, heights = _polygons(*_unpack(found.buildings))
    areas, uses = _polygons(*_unpack(found.areas))
    return Extract(
        bounds=bounds,
        streets=shapely.transform(streets, project),
        street_class=classes.astype(np.uint8),
        buildings=shapely.transform(buildings, project),
        height_m=heights,
        areas=shapely.transform(areas, project),
        area_use=uses.astype(np.uint8),
        skipped=dict(found.skipped),
        street_traits=np.array(found.street_traits, np.uint8),
        railways=shapely.transform(shapely.from_wkb(np.array(found.railways, object)), project),
        features=_projected(found.features, project),
    )


def _projected(features: list[Classified], project: Callable[[Floats], Floats]) -> tuple[Classified, ...]:
    shapes = shapely.transform(np.array([feature.geometry for feature in features], object), project)
    return tuple(Classified(kind, shape, tags) for (kind, _, tags), shape in zip(features, shapes, strict=True))


def _centring(outline: Floats) -> Callable[[Floats], Floats]:
    centre = (outline.min(axis=0) + outline.max(axis=0)) / 2
    return lambda points: points - centre


def _projection(outline: Floats) -> Callable[[Floats], Floats]:
    """From degrees, for a place that may lie across the date line or on a pole."""

    def unwrapped(degrees: Floats) -> Floats:
        return degrees - np.round((degrees - outline[0]) / 360) * (360, 0)

    centre = (unwrapped(outline).min(axis=0) + unwrapped(outline).max(axis=0)) / 2
    # Metres in a radian each way, from the radii of curvature of the WGS 84 ellipsoid.
    meridian = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(centre[1])) ** 2
    east_m = EQUATOR_M / meridian**0.5 * np.cos(np.radians(centre[1]))
    north_m = EQUATOR_M * (1 - _ECCENTRICITY_SQUARED) / meridian**1.5
    if abs(centre[1]) < _POLAR_DEGREES:
        return lambda degrees: np.radians(unwrapped(degrees) - centre) * (east_m, north_m)

    def from_pole(degrees: Floats) -> Floats:
        longitude, latitude = degrees.T
        out_m = north_m * np.radians(90 - np.abs(latitude))
        turn = np.radians(longitude - centre[0])
        return np.stack([out_m * np.sin(turn), -np.sign(centre[1]) * out_m * np.cos(turn)], axis=1)

    centred = _centring(from_pole(outline))
    return lambda degrees: centred(from_pole(degrees))
