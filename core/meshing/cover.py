"""What covers the ground between the roads: fields, forest floor, car parks, yards, paths and, by default, grass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Complexes, Geometries, as_complex, as_points
from ..geometry import Geometry, mitred, polygons_in, union_of
from ..world.chunk import CHUNK_M, MARGIN_M, Access, Way
from ..world.vocabulary import BUILT_USES, WAY_CLASSES
from .facilities import area_for, heading_of, pitch_lines
from .local import LocalChunk, polygons_at
from .looks import chance
from .materials import Material
from .mesh import rectangles
from .unions import merged
from .walls import Walls

CAR_PARK_LAND = ("commercial", "industrial")
_WORKPLACES = ("commercial", "office", "industrial")
_CAR_PARK_M = 19.0
_APRON_M = {"house": 0.5, "outbuilding": 0.3, "farm": 5.0, "apartments": 3.2}
_OTHER_APRON_M = 2.2
_NARROWEST_LAWN_M = 1.8
_PATH_OVERLAP_M = 1.0
_SHORTEST_PATH_M = 2.5
_LONGEST_PATH_M = 28.0
_PATH_WIDTH_M = 1.4
_DRIVE_FROM_M = 6.5
_DRIVE_WIDTH_M = 3.0
_DOOR_TO_CAR_M = 3.6
_BANK_M = 4.0

FIELD_MARGIN_M = 2.5
_FIELD_TURN = np.exp(0.4j)
_FIELD_LENGTH_M = 300.0
_FIELD_DEPTH_M = 190.0
_CROPS = (Material.CROP, Material.CROP, Material.CROP, Material.GRASS, Material.GRASS, Material.SOIL)
_CROSSWISE_FURROWS = 0.4


class Lies(IntEnum):
    """What a patch takes its level from."""

    ON_GROUND = auto()
    CARRIAGEWAY = auto()
    TRACK_BED = auto()
    BESIDE = auto()  # A pavement, verge or island, at the level of its road.
    RESERVE = auto()  # The narrow strip between a motorway's carriageways.


class Shape(IntEnum):
    """How a patch on the ground departs from the relief."""

    NATURAL = auto()
    POND = auto()  # Level, below the lowest point of its rim.
    QUAY = auto()  # At the grade, up to a wall at the water's edge.
    DITCH = auto()


@dataclass(frozen=True, eq=False)
class Patch:
    """An area of one material, whose texture is turned to `heading`. It shows at `coarsest_lod` and finer."""

    area: Geometry
    material: Material
    coarsest_lod: int = 2
    heading: complex = 1
    lies: Lies = Lies.ON_GROUND
    shape: Shape = Shape.NATURAL


class Cover:
    """Earlier `patches` lie on top of later ones. Each array named `*_owners` holds indices of buildings."""

    def __init__(self, chunk: LocalChunk, walls: Walls, *, finest_lod: int = 0) -> None:
        """It has the patches that show at `finest_lod` or a coarser one."""
        self._chunk = chunk
        self.walls = walls
        uses = chunk.built_uses[:-1]
        # An imported building, or one from Cityloom 0.1.0, has no stored ways or car park, so they are guessed.
        is_guessed = np.array([not building.plot for building in chunk.buildings], bool)
        doors, out = walls.doors()
        length_m = walls.door_to_street_m + _PATH_OVERLAP_M
        has_path = (_SHORTEST_PATH_M < length_m) & (length_m < _LONGEST_PATH_M) & (uses != "outbuilding") & is_guessed
        has_drive = has_path & (uses == "house") & (length_m > _DRIVE_FROM_M + _PATH_OVERLAP_M)
        width_m = np.where(has_drive, _DRIVE_WIDTH_M, _PATH_WIDTH_M)
        self.paths = polygons_at(rectangles(doors + out * length_m / 2, out, length_m, width_m)[has_path])
        self.path_owners = np.flatnonzero(has_path)
        self.drives: tuple[Complexes, Complexes] = (doors + _DOOR_TO_CAR_M * out)[has_drive], out[has_drive]
        """Where a car would stand on each, and its heading."""
        self.drive_owners = np.flatnonzero(has_drive)

        self.forecourt_owners = np.flatnonzero(np.isin(uses, _WORKPLACES) & is_guessed)
        self.forecourts = mitred(chunk.footprints[self.forecourt_owners], _CAR_PARK_M, limit=1.5)
        forecourts = union_of(self.forecourts)
        self.car_parks = forecourts and forecourts & chunk.land_of(*CAR_PARK_LAND)

        self.bank = chunk.water.simplify(0).buffer(_BANK_M, quad_segs=2)
        self.forest = chunk.land_of("forest")
        fields = _fields(chunk)
        self.fields = [patch for patch, _ in fields]
        self.whole_fields = [whole for _, whole in fields]
        """As they would be if all were farmland."""
        self.asphalt = _strips(
            chunk, "service", "drive", also=[each.polygon for each in chunk.facilities_for("car-park")]
        )
        self.tracks = _strips(chunk, *WAY_CLASSES, paved=False)
        is_finest = finest_lod == 0
        nothing = shapely.Polygon()
        self.patches = [
            *(Patch(pond.polygon, Material.WATER, shape=Shape.POND) for pond in chunk.facilities_for("pond")),
            Patch(area_for(chunk, "quay"), Material.PAVING, shape=Shape.QUAY),
            Patch(area_for(chunk, "square"), Material.PAVING),
            Patch(self.asphalt, Material.ASPHALT, coarsest_lod=1),
            Patch(self.footways if is_finest else nothing, Material.PAVING, coarsest_lod=0),
            Patch(_either(self.tracks, area_for(chunk, "playground")), Material.SOIL, coarsest_lod=1),
            Patch(pitch_lines(chunk) if is_finest else nothing, Material.CONCRETE, coarsest_lod=0),
            Patch(
                _either(self.yards, union_of(self.paths)) if is_finest else nothing, _apron_of(chunk), coarsest_lod=0
            ),
            Patch(self.bank, Material.SOIL, coarsest_lod=1),
            Patch(chunk.water, Material.SOIL),
            Patch(_either(self.car_parks, _closed(chunk, "yard")), Material.ASPHALT),
            Patch(_closed(chunk, "forecourt"), Material.PAVING, coarsest_lod=1),
            Patch(_paved_gardens(chunk), Material.GRAVEL),
            Patch(self.forest, Material.FOREST_FLOOR),
            *self.fields,
        ]

    @cached_property
    def footways(self) -> Geometry:
        return _strips(self._chunk, "path")

    @cached_property
    def grown_aprons(self) -> Geometries:
        """One for each building. Together they hold the `yards`."""
        chunk = self._chunk
        aprons_m = (
            np.array([_APRON_M.get(each.use, _OTHER_APRON_M) for each in chunk.buildings]) + _NARROWEST_LAWN_M / 2
        )
        return chunk.each_shape(
            "aprons",
            chunk.footprints,
            lambda chosen: mitred(chunk.footprints[chosen], aprons_m[chosen], limit=2),
            aprons_m.tolist(),
        )

    @cached_property
    def yards(self) -> Geometry:
        """Growing the aprons and shrinking their union again paves over any lawn that is too narrow."""
        return merged(self.grown_aprons, self._chunk.memory, "yards", shrunk_m=_NARROWEST_LAWN_M / 2)


def _either(first: Geometry, second: Geometry) -> Geometry:
    return first | second if first and second else first or second


def _closed(chunk: LocalChunk, use: str) -> Geometry:
    return chunk.closed([each.polygon for each in chunk.facilities_for(use)], f"facility {use}")


def _apron_of(chunk: LocalChunk) -> Material:
    return Material.CONCRETE if chunk.style_of().streetscape.gardens == "paved" else Material.PAVING


def _paved_gardens(chunk: LocalChunk) -> Geometry:
    return chunk.land_of(*BUILT_USES) if chunk.style_of().streetscape.gardens == "paved" else shapely.Polygon()


def _strips(chunk: LocalChunk, *classes: str, paved: bool = True, also: Sequence[Geometry] = ()) -> Geometry:
    ways: list[Way | Access] = [way for way in chunk.ways if paved and way not in chunk.built_ways]
    ways += [way for way in chunk.access if way.paved == paved]
    ways = [way for way in ways if way.way_class in classes and not way.tunnel]
    half_widths_m = [way.width_m / 2 for way in ways]
    lines = [way.line for way in ways]
    strips = shapely.buffer(lines, half_widths_m, cap_style="flat", join_style="mitre", mitre_limit=1.5)
    return merged(np.array([*strips, *also], object), chunk.memory, f"strips {classes}")


def _sown(area: Geometry, key: str, heading: complex) -> Patch:
    crop = _CROPS[int(chance(key, "crop") * len(_CROPS))]
    return Patch(area, crop, heading=heading * (1j if chance(key, "furrows") < _CROSSWISE_FURROWS else 1))


def _fields(chunk: LocalChunk) -> list[tuple[Patch, shapely.Polygon]]:
    """Each field's patch, and its whole outline.

    A chunk that stores none has its farmland cut like courses of uneven brickwork, in a pattern fixed to the world.
    """
    if stored := chunk.facilities_for("field"):
        return [(_sown(each.polygon, f"{each.polygon.area:.0f}", heading_of(each)), each.polygon) for each in stored]
    farmland = chunk.land_of("farmland")
    if farmland.is_empty:
        return []
    middle = (chunk.origin + CHUNK_M * (0.5 + 0.5j)) / _FIELD_TURN
    fields = []
    for row in _fields_near(middle.imag, _FIELD_DEPTH_M):
        for column in _fields_near(middle.real, _FIELD_LENGTH_M):
            corners = np.array([_field_corner(column + i, row, row + j) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))])
            outline = shapely.Polygon(as_points(corners * _FIELD_TURN - chunk.origin))
            whole = outline.buffer(-FIELD_MARGIN_M, join_style="mitre")
            if parts := polygons_in(whole & farmland):
                fields.append((_sown(shapely.MultiPolygon(parts), f"{column} {row}", _FIELD_TURN), whole))
    return fields


def _fields_near(middle_m: float, size_m: float) -> range:
    """The rows or the columns that may reach a chunk and its margin."""
    half_diagonal_m = 0.71 * (CHUNK_M + 2 * MARGIN_M)
    return range(int((middle_m - half_diagonal_m) // size_m) - 1, int((middle_m + half_diagonal_m) // size_m) + 2)


def _field_corner(column: int, row: int, edge: int) -> complex:
    """`edge` is `row` for the row's lower edge, and one more for its upper."""
    along = column + 0.6 * chance(f"{column} {row}", "field") + 0.16 * chance(f"{column} {row} {edge}", "lean")
    up = edge + 0.55 * chance(str(edge), "course")
    return complex(along * _FIELD_LENGTH_M, up * _FIELD_DEPTH_M)


def outline_stations(area: Geometry, spacing_m: float) -> tuple[Complexes, Complexes]:
    """Places about `spacing_m` apart along an area's edges, and the edges' headings."""
    rings = shapely.simplify(shapely.get_rings(shapely.get_parts(area)), 0.5)
    points, ring = shapely.get_coordinates(shapely.segmentize(rings, spacing_m), return_index=True)
    places = as_complex(points)
    steps = np.diff(places)
    is_long = (ring[1:] == ring[:-1]) & (np.abs(steps) > 0.7 * spacing_m)
    return (places[:-1] + steps / 2)[is_long], steps[is_long] / np.abs(steps[is_long])
