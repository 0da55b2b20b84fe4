"""Which part of a file is imported, and where in it the world's origin lies."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..arrays import Bounds, Floats, Geometries, Point
from ..errors import InputError
from ..geometry import polygons_in
from ..world.georeference import Origin
from .coordinate_systems import CoordinateSystem
from .extract import Extract, Found, projected
from .features import Classified, Kind
from .way_tags import street_class_of

MAX_SIDE_KM = 30
_WINDOW_REACH_M = 1000.0
"""How far beyond a window things are read, for the sake of shores and long ways that have no node in it."""
_CELL_M = 500.0
_WIDEST_GAP_M = 2000.0
"""Between two parts of one town."""
_LONGEST_LOCAL_STREET_M = 2000.0
_OUTSKIRTS_M = 600.0
_EMPTY_BEYOND_M = 3000.0
_EMPTY_BEYOND_TIMES = 3
_SHARE_OF_A_TOWN = 0.9
_SHARE_OF_A_MAIN_TOWN = 0.6
"""Of a file that is too wide to import whole."""
_POLAR_DEGREES = 89.0
_WIDEST_TRUE_M = 3e6
"""The outline of a continent no longer encloses it once it is projected."""


@dataclass(frozen=True)
class Window:
    """The longitude and latitude that become the origin, and the bounds to take, in metres from there."""

    around: Point
    bounds: Bounds

    def origin(self, system: CoordinateSystem, source: object) -> Origin:
        if system.from_degrees is None:
            raise InputError(f"{source} names no coordinate system, so a longitude and latitude mean nothing in it")
        x, y = system.from_degrees(np.array(self.around, float)).tolist()
        try:
            origin = system.origin_at((x, y))
        except ValueError as error:
            raise InputError(f"{source} is in {system.name}, which does not reach {self}") from error
        assert origin.georeference is not None
        longitude, latitude = self.around
        return replace(origin, georeference=replace(origin.georeference, longitude=longitude, latitude=latitude))

    def to_read(self, system: CoordinateSystem, source: object) -> Bounds:
        """In a file's coordinates. Near the date line or a pole, it takes in all longitudes."""
        outline = _outline(shapely.box(*self.bounds).buffer(_WINDOW_REACH_M).bounds)
        west, south, east, north = _bounds_of(system.from_world(self.origin(system, source), outline))
        if system.is_geographic and abs(self.around[1]) > _POLAR_DEGREES:
            return (-180, south, 180, 90) if north > 0 else (-180, -90, 180, north)
        if system.is_geographic and max(-west, east) > 180:
            return -180, south, 180, north
        return west, south, east, north

    def __str__(self) -> str:
        return f"lon {self.around[0]:g}, lat {self.around[1]:g}"


def framed(found: Found, system: CoordinateSystem, source: object, window: Window | None = None) -> Extract:
    """In metres about the middle of the file's bounds, of its built-up part if that is far smaller, or of `window`."""
    features = [each for each in found.features if each.kind in (Kind.STREET, Kind.BUILDING, Kind.BUILDING_PART)]
    if not features:
        where = "" if window is None else f" around {window}"
        raise InputError(f"{source} holds no streets and no buildings{where}")
    points = shapely.get_coordinates([feature.geometry for feature in features])
    stated = found.stated
    if stated is not None and not shapely.intersects_xy(shapely.box(*stated), points[:, 0], points[:, 1]).any():
        stated = None
    outline = points if stated is None else _outline(stated)
    if window is not None:
        return _windowed(found, system, outline, window, source)
    try:
        origin, bounds = _centred_on(outline, system)
        town = _built_up(features, system, _side_m(bounds))
        town_origin, town_bounds = _centred_on(shapely.get_coordinates(town), system) if len(town) else (origin, bounds)
    except ValueError as error:
        raise InputError(f"{source} cannot be placed: {error}") from error
    if not _is_far_smaller(_side_m(town_bounds), _side_m(bounds)):
        return _extract(found, system, origin, bounds, source, has_stated_bounds=stated is not None)
    note = (
        f"the file is {_side_m(bounds) / 1000:,.0f} km across, so only its built-up part was imported, "
        f"which is {_side_m(town_bounds) / 1000:.1f} km across"
    )
    return replace(_extract(found, system, town_origin, town_bounds, source, has_stated_bounds=False), notes=(note,))


def _windowed(found: Found, system: CoordinateSystem, outline: Floats, window: Window, source: object) -> Extract:
    """`outline` is that of the file, beyond which nothing is known."""
    origin = window.origin(system, source)
    asked = shapely.box(*window.bounds)
    known = system.to_world(origin, outline)
    is_near = _side_m(_bounds_of(known)) < _WIDEST_TRUE_M
    taken = asked & shapely.box(*_bounds_of(known)) if is_near else asked
    extract = _extract(found, system, origin, taken.bounds, source, has_stated_bounds=True)
    if not shapely.intersects(taken, np.concatenate([extract.streets, extract.buildings])).any():
        raise InputError(f"{source} holds no streets and no buildings around {window}")
    return extract


def _extract(
    found: Found, system: CoordinateSystem, origin: Origin, bounds: Bounds, source: object, *, has_stated_bounds: bool
) -> Extract:
    def project(points: Floats) -> Floats:
        metres = system.to_world(origin, points)
        if not np.isfinite(metres).all():
            raise InputError(f"{source} has coordinates that lie outside {system.name}")
        return metres

    return replace(projected(found, project, bounds), origin=origin, has_stated_bounds=has_stated_bounds)


def _centred_on(outline: Floats, system: CoordinateSystem) -> tuple[Origin, Bounds]:
    if system.is_geographic:
        # The place may lie across the date line.
        west, south, east, north = _bounds_of(outline - np.round((outline - outline[0]) / 360) * (360, 0))
    else:
        west, south, east, north = _bounds_of(outline)
    origin = system.origin_at(((west + east) / 2, (south + north) / 2))
    if system.is_geographic and max(-south, north) > _POLAR_DEGREES:
        west, south, east, north = _bounds_of(system.to_world(origin, outline))
        x, y = system.from_world(origin, np.array([west + east, south + north]) / 2).tolist()
        origin = system.origin_at((x, y))
    return origin, _bounds_of(system.to_world(origin, outline))


def _built_up(features: list[Classified], system: CoordinateSystem, side_m: float) -> Geometries:
    """The streets and buildings of the file's one town, or none if it has no such.

    Buildings and short minor streets mark a town. Ferry routes, motorways and stray objects do not.
    """
    shapes = np.array([feature.geometry for feature in features], object)
    if side_m < _EMPTY_BEYOND_M:
        return shapes[:0]
    near = system.origin_at(_median(shapely.get_coordinates(shapes)))
    boxes = shapely.bounds(shapely.transform(shapes, lambda points: system.to_world(near, points)))
    is_minor = np.array([street_class_of(feature.tags) in (None, "residential", "tertiary") for feature in features])
    with np.errstate(invalid="ignore"):
        is_local = is_minor & ((boxes[:, 2:] - boxes[:, :2]).max(axis=1) < _LONGEST_LOCAL_STREET_M)
    if not is_local.any():
        return shapes[:0]
    centres = (boxes[is_local, :2] + boxes[is_local, 2:]) / 2
    cells = np.unique(np.round(centres / _CELL_M), axis=0) * _CELL_M
    reach_m = _WIDEST_GAP_M / 2
    towns = polygons_in(shapely.union_all(shapely.box(*(cells - reach_m).T, *(cells + reach_m).T)))
    marks, town_of = shapely.STRtree(towns).query(shapely.points(centres), predicate="within")
    members = marks[town_of == np.bincount(town_of).argmax()]
    if len(members) < len(centres) * (_SHARE_OF_A_MAIN_TOWN if side_m > 1000 * MAX_SIDE_KM else _SHARE_OF_A_TOWN):
        return shapes[:0]
    core = _bounds_of(boxes[is_local][members].reshape(-1, 2))
    is_inside = (boxes[:, :2] >= np.array(core[:2]) - _OUTSKIRTS_M) & (
        boxes[:, 2:] <= np.array(core[2:]) + _OUTSKIRTS_M
    )
    return shapes[is_inside.all(axis=1)]


def _is_far_smaller(town_m: float, file_m: float) -> bool:
    is_too_wide = not file_m <= 1000 * MAX_SIDE_KM
    if is_too_wide:
        return town_m <= 1000 * MAX_SIDE_KM
    return file_m > max(town_m + _EMPTY_BEYOND_M, town_m * _EMPTY_BEYOND_TIMES)


def _median(points: Floats) -> Point:
    """One of the points, so that it lies on the place even across the date line."""
    x, y = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()].tolist()
    return x, y


def _outline(bounds: Bounds) -> Floats:
    """Points along the edges, which bend when they are projected."""
    return shapely.get_coordinates(shapely.box(*bounds).segmentize(_side_m(bounds) / 8 or 1))


def _bounds_of(points: Floats) -> Bounds:
    west, south, east, north = np.concatenate([points.min(axis=0), points.max(axis=0)]).tolist()
    return west, south, east, north


def _side_m(bounds: Bounds) -> float:
    west, south, east, north = bounds
    return max(east - west, north - south)
