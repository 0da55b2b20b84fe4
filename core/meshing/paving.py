"""Roads and tracks in plan, on one level: the carriageway with its corners, the pavements, islands and track beds.

Junctions need no cases. Growing every street by the kerb's radius and shrinking the union again rounds each corner,
whatever the number of arms and their angles. Highways are rounded far less, which paves their gores.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Geometries
from ..geometry import Geometry, mitred, polygons_in, union_of
from ..lanes.model import Junction, LaneNetwork
from ..lanes.paving import junction_surface
from ..world.vocabulary import HIGHWAY_CLASSES, turning_radius_m
from .cover import Lies, Patch
from .crossings import Crossings
from .formations import Formation, strips
from .islands import medians, ring_middles
from .local import LocalChunk, covered, points_at, polygons_at
from .materials import Material
from .mesh import FAR_LOD, rectangles
from .paths import Path

_LARGEST_CORNER_M = 5.0
_GORE_M = 1.2
"""Half the width at which a gore ends in its nose."""
_RAMP_CORNERS_M = 25.0
"""So much of a ramp is rounded as a street is, where it ends at one."""
_KERB_TO_WALL_M = 0.25
_SHARP_FORK_M = 13.0
"""A junction that reaches further than this along a street is a sharp fork."""
_SWEPT_M = 0.9
"""A connection that has this much carriageway on both sides needs no more."""
_NOSE_M = 0.35
_MEDIAN_NOSE_M = 0.7
_MEDIAN_GAP_M = 5.0
_SMALLEST_ISLAND_M2 = 1.5
_PLANTED_FROM_KERB_M = 0.45
_NARROWEST_BED_M = 0.8
_RING_APRON_M = 1.0
_NARROW_RESERVE_M = 5.5
_CROSSING_REACH_M = 25.0
_NOTHING = shapely.Polygon()


class Corners:
    """Streets and highways with their corners `rounded`, whatever buildings stand there."""

    def __init__(self, network: LaneNetwork, formations: list[Formation]) -> None:
        streets = [each for each in formations if each.is_street]
        highways = [each for each in formations if each.is_highway]
        narrowest_pavement_m = min((each.reach_m - each.half_m for each in streets), default=0)
        self.radius_m = radius_m = min(2 * narrowest_pavement_m + 0.6, _LARGEST_CORNER_M)
        self.junctions = _junctions_of(network, formations)
        self._heads = _turning_heads(self.junctions)
        self.highways = _closed(list(_strips(highways, "half_m", 3, _GORE_M)), _GORE_M, 2)
        streets += _ramp_ends(highways, self.junctions)
        grown = [*_strips(streets, "half_m", 5, radius_m), *self.discs(radius_m)]
        self.rounded = _closed(grown, radius_m, 4) | self.highways

    def discs(self, grown_m: float, *, with_pavement: bool = False) -> Geometries:
        """The turning heads."""
        places, radii_m, pavements_m = self._heads
        return shapely.buffer(points_at(places), radii_m + grown_m + with_pavement * pavements_m, quad_segs=5)

    def buildings_in_the_way(self, chunk: LocalChunk) -> Geometry:
        """Those that a rounded corner would cut. That happens only at sharp forks."""
        mouths = [
            arm.place
            for junction in self.junctions
            for arm in junction.arms
            if abs(arm.place - arm.road.nodes[arm.end]) > _SHARP_FORK_M
        ]
        points = points_at(np.array(mouths, complex))
        _, found = chunk.building_tree.query(points, predicate="dwithin", distance=_SHARP_FORK_M + 1)
        near = mitred(chunk.footprints[np.unique(found)], _KERB_TO_WALL_M)
        shapely.prepare(self.rounded)
        return union_of(near[shapely.intersects(self.rounded, near)])


class Paving:
    """Each area includes those that lie on it: a pavement includes the carriageway that it borders."""

    def __init__(
        self,
        chunk: LocalChunk,
        network: LaneNetwork,
        formations: list[Formation],
        town: Geometry | None = None,
        corners: Corners | None = None,
    ) -> None:
        """Streets have pavements in `town`, or everywhere if that is None. The `corners` may be known already."""
        self.formations = formations
        self._streetscape = chunk.style_of().streetscape
        self._streets = [each for each in formations if each.is_street]
        self._highways = [each for each in formations if each.is_highway]
        self._corners = corners = corners or Corners(network, formations)
        self.junctions = corners.junctions
        self.crossings = Crossings(self.junctions)
        self.ring_middles = ring_middles(formations)

        rings = [each for each in formations if each.street and each.street.roundabout]
        ring_islands = union_of(self.ring_middles) - union_of(_strips(rings, "half_m", 3))
        driven = union_of([*_strips([*self._streets, *self._highways], "half_m", 2), *corners.discs(0)])
        self.plain_carriageway = driven - self._crossless(ring_islands)
        self.beds = union_of(_strips([each for each in formations if each.is_railway], "half_m", 2))
        rounded = _less(corners.rounded, corners.buildings_in_the_way(chunk))
        swept = self._swept(rounded)
        lanes = self.plain_carriageway | swept if swept else self.plain_carriageway
        self.reserves = self._islands_between(self._highways, lanes)
        self.islands = union_of([self._islands_between(self._streets, lanes), self.crossings.refuges, self._medians()])
        self.verges = self._verges(swept)
        """All that would be pavement in a town."""
        self.pavement = self.verges if town is None else self.verges & town
        on_rails = self.beds & self.verges & _round_level_crossings(network)
        self.carriageway = _less(union_of([rounded, swept, on_rails]), self.islands | self.reserves)
        self.footways = union_of(_strips([each for each in formations if each.is_footway], "reach_m", 2))
        self.service_roads = union_of(_strips([each for each in formations if each.is_service_road], "half_m", 2))
        self.shoulders = union_of(_strips([each for each in formations if not each.is_plain], "reach_m", 3))
        """All that lies at the level of a highway, a way or a lifted street."""

    def with_pavement(self, pavement: Geometry) -> Paving:
        """A copy in which only that part of the verges is paved."""
        other = copy(self)
        other.pavement = pavement
        for name in ("flush", "_walked", "_tactile", "grass_verges"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def area(self) -> Geometry:
        return union_of([self.carriageway, self.verges, self.shoulders, self.islands, self.reserves])

    def patches(self, lod: int, shoulder: Material) -> list[Patch]:
        """The carriageway is the first."""
        beside = Lies.BESIDE
        patches = [
            Patch(
                self.carriageway if lod < FAR_LOD else self.plain_carriageway, Material.ASPHALT, lies=Lies.CARRIAGEWAY
            ),
            Patch(self.beds, Material.BALLAST, lies=Lies.TRACK_BED),
            Patch(self.flush, Material.ASPHALT, coarsest_lod=1, lies=Lies.CARRIAGEWAY),
            Patch(self._tactile if lod == 0 else _NOTHING, Material.TACTILE, coarsest_lod=0, lies=beside),
            Patch(self.planted, Material.GRASS, coarsest_lod=1, lies=beside),
            Patch(self.grass_verges if lod == 0 else _NOTHING, Material.GRASS, coarsest_lod=0, lies=beside),
            Patch(self._walked, Material.PAVING, coarsest_lod=1, lies=beside),
            Patch(self.service_roads, Material.ASPHALT, lies=beside),
            Patch(self._narrow_reserves, Material.CONCRETE, coarsest_lod=1, lies=Lies.RESERVE),
            Patch(self.shoulders | self.reserves if lod < FAR_LOD else self.shoulders, shoulder, lies=beside),
        ]
        return [patches[0], *(each for each in patches[1:] if each.coarsest_lod >= lod and not each.area.is_empty)]

    @cached_property
    def side_streets(self) -> Geometry:
        """Residential streets with their corners, up to the backs of the arterials' pavements."""
        minor = [each for each in self._streets if each.kind == "residential" and each.is_plain]
        others = [each for each in self.formations if each.kind != "residential" or not each.is_plain]
        return union_of(_strips(minor, "reach_m", 2, _LARGEST_CORNER_M)) - union_of(_strips(others, "reach_m", 2, 0.05))

    @cached_property
    def flush(self) -> Geometry:
        """The pavements that are only the edge of a lane."""
        return (self.pavement & self.side_streets) - self.islands if self._streetscape.lanes == "flush" else _NOTHING

    @cached_property
    def _walked(self) -> Geometry:
        return (
            union_of([self.pavement, self.islands, self.footways]) if self.islands or self.footways else self.pavement
        )

    @cached_property
    def _tactile(self) -> Geometry:
        return self.crossings.tactile_pads & self._walked

    @cached_property
    def planted(self) -> Geometry:
        """The beds of islands, inside their kerbs. Crossings pass between them."""
        if not self.islands:
            return _NOTHING
        aprons = union_of(self.ring_middles) & self.carriageway.buffer(_RING_APRON_M) if self.ring_middles else _NOTHING
        free = (self.islands - self.crossings.routes - aprons).buffer(-_PLANTED_FROM_KERB_M - _NARROWEST_BED_M / 2)
        return free.buffer(_NARROWEST_BED_M / 2, quad_segs=2)

    @cached_property
    def grass_verges(self) -> Geometry:
        """Between the kerb and the pavement, where the cross-section has them."""
        verges = []
        for formation in self._streets:
            for band in formation.road.section.of_kind("verge") if formation.road else ():
                inner_m, outer_m = sorted((band.right_m, band.left_m), key=abs)
                verges += formation.band(inner_m + np.copysign(_PLANTED_FROM_KERB_M / 2, inner_m), outer_m)
        if not verges:
            return _NOTHING
        return _less(shapely.disjoint_subset_union_all(verges) & self.pavement, self.islands)

    @cached_property
    def _narrow_reserves(self) -> Geometry:
        half_m = _NARROW_RESERVE_M / 2
        return self.reserves - self.reserves.buffer(-half_m).buffer(half_m + _NOSE_M)

    @cached_property
    def gores(self) -> list[shapely.Polygon]:
        """The paved wedges where highways part or meet."""
        if not self._highways:
            return []
        wedges = (self._corners.highways & self.carriageway) - self.plain_carriageway.buffer(0.05, quad_segs=1)
        return polygons_in(wedges)

    def _swept(self, rounded: Geometry) -> Geometry:
        """What turning traffic needs, at the junctions where the streets alone may not hold it."""
        roomy = rounded.buffer(-_SWEPT_M, quad_segs=1)
        surfaces = []
        for junction in self.junctions:
            if junction.kind == "edge" or not junction.connections:
                continue
            is_divided = any(arm.road.street.oneway for arm in junction.arms)
            places = (each.curve.places(2.0) for each in junction.connections)
            if is_divided or not covered(roomy, np.concatenate(list(places))).all():
                surfaces.append(junction_surface(junction))
        return union_of(surfaces)

    def _islands_between(self, formations: list[Formation], lanes: Geometry) -> Geometry:
        zone = union_of([medians(formations), *ring_middles(formations)])
        if zone.is_empty:
            return _NOTHING
        islands = (zone - lanes).buffer(-_NOSE_M, quad_segs=2).buffer(_NOSE_M, quad_segs=2)
        return shapely.MultiPolygon([each for each in polygons_in(islands) if each.area > _SMALLEST_ISLAND_M2])

    def _crossless(self, islands: Geometry) -> Geometry:
        """Without those that a street runs through, as some do in real places."""
        lines = np.array([each.path.line for each in self._streets], object)
        return union_of(island for island in polygons_in(islands) if not shapely.intersects(island, lines).any())

    def _medians(self) -> Geometry:
        """The kerbed ones of dual roads. They run on where one road becomes the next, and end in round noses."""
        strips = []
        for formation in self._streets:
            if formation.road and formation.road.street.median_m:
                (band,) = formation.road.section.of_kind("median")
                strips += formation.band(band.right_m, band.left_m)
        whole = mitred(union_of(mitred(np.array(strips, object), _MEDIAN_GAP_M / 2)), -_MEDIAN_GAP_M / 2)
        return whole.buffer(-_MEDIAN_NOSE_M).buffer(_MEDIAN_NOSE_M, quad_segs=2) & self.plain_carriageway

    def _verges(self, swept: Geometry) -> Geometry:
        corner_m = self._corners.radius_m / 3
        grown = [*_strips(self._streets, "reach_m", 3, corner_m), *self._corners.discs(corner_m, with_pavement=True)]
        outside = swept - self._corners.highways.buffer(_GORE_M, quad_segs=1) if self._highways else swept
        return _closed([*grown, outside.buffer(2 * corner_m, quad_segs=2)], corner_m, 2)


def _strips(formations: list[Formation], radius: str, segments: int, grown_m: float = 0.0) -> Geometries:
    radii_m = np.array([getattr(each, radius) for each in formations])
    return strips(formations, radii_m, grown_m=grown_m, segments=segments)


def _closed(grown: list[Geometry], radius_m: float, segments: int) -> Geometry:
    return union_of(grown).buffer(-radius_m, quad_segs=segments)


def _junctions_of(network: LaneNetwork, formations: list[Formation]) -> list[Junction]:
    """Those that lie on these formations."""
    ends = {
        (formation.road, complex(formation.path.places[end].round(1)))
        for formation in formations
        for end, is_square in zip((0, -1), formation.is_square, strict=True)
        if not is_square
    }
    return [
        junction
        for junction in network.junctions
        if any((arm.road, complex(np.complex128(arm.road.nodes[arm.end]).round(1))) in ends for arm in junction.arms)
    ]


def _turning_heads(junctions: Sequence[Junction]) -> tuple[Complexes, Floats, Floats]:
    """Their places, their radii, and the widths of their pavements."""
    ends = [(each.place, each.arms[0].road.street) for each in junctions if each.kind == "dead_end"]
    ends = [(place, street) for place, street in ends if street.street_class not in HIGHWAY_CLASSES]
    ends = [(place, street) for place, street in ends if not (street.oneway or street.bridge or street.tunnel)]
    return (
        np.array([place for place, _ in ends], complex),
        np.array([turning_radius_m(street.width_m) for _, street in ends]),
        np.array([street.pavement_m for _, street in ends]),
    )


def _ramp_ends(highways: list[Formation], junctions: Sequence[Junction]) -> list[Formation]:
    terminals = {
        (arm.road, arm.end)
        for junction in junctions
        if any(arm.road.street.street_class not in HIGHWAY_CLASSES for arm in junction.arms)
        for arm in junction.arms
    }
    ends = []
    for ramp in highways:
        for end, is_square in zip((0, -1), ramp.is_square, strict=True):
            if (ramp.road, end) in terminals and not is_square:
                path: Path = ramp.path if end == 0 else ramp.path.reversed()
                part = path.part(0, min(_RAMP_CORNERS_M, path.length_m))
                ends.append(Formation(part, ramp.kind, ramp.half_m, ramp.reach_m, is_square=(False, True)))
    return ends


def _less(area: Geometry, other: Geometry) -> Geometry:
    return area - other if other else area


def _round_level_crossings(network: LaneNetwork) -> Geometry:
    places = [place for crossing in network.level_crossings for place, _ in crossing.tracks]
    return union_of(polygons_at(rectangles(np.array(places, complex), 1, *[2 * _CROSSING_REACH_M] * 2)))
