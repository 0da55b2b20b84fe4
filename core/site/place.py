"""An imported place as a world stores it, and as the stages ask about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..arrays import Array, Bools, Bounds, Floats, Geometries, Uses
from ..geometry import Geometry, polygons_in, union_of
from ..raster import Grid
from ..storage.codec import pack, unpacked
from ..world.chunk import MARGIN_M, Area, Building, Facility, Platform, Street, Way
from ..world.cutting import cut_streets
from ..world.fixed import FixedArea
from ..world.georeference import Origin
from ..world.vocabulary import LANDUSES
from .noise import Noise

CELL_M = 16
"""Of a place's landuse."""
_LIMIT_BYTES = 512 * 2**20
_EMPTY_BELOW = 0.04
"""The share of a block that buildings cover."""
_WIDEST_WHOLE_BLOCK_M = 700.0
_NARROWEST_BLOCK_M = 22.0
_BESIDE_A_WAY_M = 1.0
_BESIDE_A_BUILDING_M = 1.0
_FRINGE_M = 36.0
_FURTHER_LAYERS: dict[str, type[Any]] = {"sea": Area, "ways": Way, "platforms": Platform, "squares": Facility}
"""Those that are stored only where a place has any."""


class _Blocks(NamedTuple):
    """The land between a place's streets, as parallel arrays."""

    faces: Geometries
    is_built: Bools
    is_whole: Bools
    """It has real streets all round."""


class _Trees(NamedTuple):
    streets: shapely.STRtree
    buildings: shapely.STRtree
    blocks: shapely.STRtree
    ways: shapely.STRtree


@dataclass(frozen=True, eq=False)
class Place:
    """Inside `zone`, streets and water are the real ones. `keep` is one of KEEPS."""

    zone: Geometry
    keep: str
    streets: tuple[Street, ...]
    buildings: tuple[Building, ...]
    water: tuple[Area, ...]
    grid: Grid
    uses: Uses
    """Landuse on `grid`, where it is mapped."""
    _: KW_ONLY
    origin: Origin = field(default=Origin())
    sea: tuple[Area, ...] = ()
    """The part of `water` that lies beyond a coastline."""
    ways: tuple[Way, ...] = ()
    platforms: tuple[Platform, ...] = ()
    squares: tuple[Facility, ...] = ()

    def as_bytes(self) -> bytes:
        zone = [Area(part, "") for part in polygons_in(self.zone)]
        layers: dict[str, Sequence[object]] = {
            "zone": zone,
            "streets": self.streets,
            "buildings": self.buildings,
            "water": self.water,
        }
        layers |= {name: getattr(self, name) for name in _FURTHER_LAYERS if getattr(self, name)}
        return pack(
            {"keep": self.keep, "corner": self.grid.bounds[:2], **self.origin.as_facts()}, layers, {"uses": self.uses}
        )

    @classmethod
    def from_bytes(cls, content: bytes) -> Place:
        with unpacked(content, "the world's imported place", "import it again", _LIMIT_BYTES) as packed:
            uses = packed.tensors["uses"]
            west, south = packed.table["corner"]
            return cls(
                shapely.MultiPolygon([area.polygon for area in packed.layer("zone", Area)]),
                packed.table["keep"],
                packed.layer("streets", Street),
                packed.layer("buildings", Building),
                packed.layer("water", Area),
                Grid(west, south, CELL_M, *uses.shape),
                uses,
                origin=Origin.from_facts(packed.table),
                **{name: packed.layer(name, kind) for name, kind in _FURTHER_LAYERS.items() if name in packed.table},
            )

    def without(self, cleared: Geometry) -> Place:
        """With a hole, in which the networks take over."""
        if not self.zone.intersects(cleared):
            return self
        zone = shapely.MultiPolygon([part for part in polygons_in(self.zone - cleared) if part.area > 400])
        shapely.prepare(cleared)
        return replace(
            self,
            zone=zone,
            streets=tuple(cut_streets(self.streets, zone)),
            buildings=tuple(each for each in self.buildings if not cleared.intersects(each.footprint)),
            ways=tuple(cut_streets(self.ways, zone)),
            platforms=tuple(each for each in self.platforms if not cleared.intersects(each.polygon)),
            squares=tuple(each for each in self.squares if not cleared.intersects(each.polygon)),
        )

    def dry_points(self) -> Floats:
        """One on each building, and on each street that lies on the ground."""
        shapes = [each.line for each in self.streets if not (each.bridge or each.tunnel)]
        return shapely.get_coordinates(
            shapely.point_on_surface([*shapes, *(each.footprint for each in self.buildings)])
        )

    def uses_at(self, points: Floats, unknown: Array) -> Array:
        """Dry landuse where it is mapped, and `unknown` elsewhere."""
        uses = self.uses[self.grid.index(points)]
        known = shapely.contains_xy(self.zone, points[..., 0], points[..., 1]) & (uses < LANDUSES.index("water"))
        return np.where(known, uses, unknown)

    def with_blocks(self, bounds: Bounds) -> Bounds:
        """Grown to hold each block that they touch and that has real streets all round."""
        box = shapely.box(*bounds)
        touched = self._trees.blocks.query(box, predicate="intersects")
        whole = self._blocks.faces[touched[self._blocks.is_whole[touched]]]
        west, south, east, north = shapely.total_bounds([box, *whole]).tolist()
        return west, south, east, north

    def within(self, bounds: Bounds) -> FixedArea | None:
        box = shapely.box(*bounds).buffer(2 * MARGIN_M, join_style="mitre")
        if not self.zone.intersects(box):
            return None
        streets, buildings, blocks, ways = (np.sort(tree.query(box)).tolist() for tree in self._trees)
        near = _Blocks(*(column[blocks] for column in self._blocks))
        near_ways = tuple(self.ways[k] for k in ways)
        squares = tuple(each for each in self.squares if box.intersects(each.polygon))
        platforms = tuple(each for each in self.platforms if box.intersects(each.polygon))
        return FixedArea(
            self.zone,
            tuple(self.streets[k] for k in streets),
            tuple(self.buildings[k] for k in buildings),
            (),
            covered=shapely.Polygon(),
            closed=self._closed_part(near, near_ways, squares),
            blocks=tuple(near.faces[near.is_whole]),
            other_layers={"ways": near_ways, "platforms": platforms, "facilities": squares},
        )

    def _closed_part(self, blocks: _Blocks, ways: Sequence[Way], squares: Sequence[Facility]) -> Geometry:
        """Where nothing new is built. A narrow block is the median of a dual carriageway, and always stays empty."""
        is_closed = blocks.is_whole & (
            2 * shapely.area(blocks.faces) < _NARROWEST_BLOCK_M * shapely.length(blocks.faces)
        )
        if self.keep == "fill":
            is_closed |= blocks.is_built & blocks.is_whole
        strips = (way.line.buffer(way.width_m / 2 + _BESIDE_A_WAY_M, quad_segs=1) for way in ways if not way.tunnel)
        closed = [*blocks.faces[is_closed], *strips, *(square.polygon for square in squares)]
        if self.keep == "all":
            closed += [self._core, *blocks.faces[blocks.is_whole]]
        elif self.keep == "fill":
            closed += list(shapely.intersection(blocks.faces[blocks.is_built & ~blocks.is_whole], self._core))
        return shapely.union_all(closed)

    @cached_property
    def _core(self) -> Geometry:
        """The zone without its fringe, into which new buildings may reach from outside where no real one is near."""
        rim = self.zone.boundary
        places = shapely.get_coordinates(rim.segmentize(_FRINGE_M / 3))
        depths_m = np.interp(Noise(0, "fringe", 4 * _FRINGE_M)(places), (-0.3, 0.3), (2, _FRINGE_M))
        fringe = union_of(shapely.buffer(shapely.points(places), depths_m, quad_segs=2))
        near = self._buildings.geometries[self._buildings.query(fringe, "dwithin", _BESIDE_A_BUILDING_M)]
        return (self.zone - fringe) | union_of(shapely.buffer(near, _BESIDE_A_BUILDING_M, quad_segs=1))

    @cached_property
    def _buildings(self) -> shapely.STRtree:
        return shapely.STRtree([building.footprint for building in self.buildings])

    @cached_property
    def _trees(self) -> _Trees:
        shapely.prepare(self.zone)
        streets = shapely.STRtree([street.line for street in self.streets])
        ways = shapely.STRtree([way.line for way in self.ways])
        return _Trees(streets, self._buildings, shapely.STRtree(self._blocks.faces), ways)

    @cached_property
    def _blocks(self) -> _Blocks:
        rim = self.zone.buffer(-0.05).boundary
        bounding = shapely.force_2d([street.line for street in self.streets if not street.is_highway])
        lines = shapely.get_parts(shapely.union_all([rim, *bounding]))
        faces = np.array(polygons_in(shapely.polygonize(lines)), object)
        faces = faces[shapely.contains(self.zone, shapely.point_on_surface(faces))]
        footprints = self._buildings.geometries
        building, face = shapely.STRtree(faces).query(shapely.point_on_surface(footprints), predicate="within")
        built_m2 = np.bincount(face, shapely.area(footprints[building]), len(faces))
        bounds = shapely.bounds(faces).reshape(-1, 4)
        across_m = (bounds[:, 2:] - bounds[:, :2]).max(axis=1)
        shapely.prepare(rim)
        is_whole = (across_m < _WIDEST_WHOLE_BLOCK_M) & ~shapely.dwithin(rim, faces, 0.01)
        return _Blocks(faces, built_m2 > _EMPTY_BELOW * shapely.area(faces), is_whole)
