"""An imported place as a world stores it, and as the stages ask about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Array, Bools, Bounds, Floats, Geometries, Uses
from ..geometry import Geometry, polygons_in
from ..raster import Grid
from ..storage.codec import pack, unpacked
from ..world.chunk import MARGIN_M, Area, Building, Street
from ..world.cutting import cut_streets
from ..world.fixed import FixedArea
from ..world.vocabulary import LANDUSES

CELL_M = 16
"""Of a place's landuse."""
_LIMIT_BYTES = 512 * 2**20
_EMPTY_BELOW = 0.04
"""The share of a block that buildings cover."""
_WIDEST_WHOLE_BLOCK_M = 700.0
_NARROWEST_BLOCK_M = 22.0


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

    def as_bytes(self) -> bytes:
        zone = [Area(part, "") for part in polygons_in(self.zone)]
        layers: dict[str, Sequence[Area | Street | Building]] = {
            "zone": zone,
            "streets": self.streets,
            "buildings": self.buildings,
            "water": self.water,
        }
        return pack({"keep": self.keep, "corner": self.grid.bounds[:2]}, layers, {"uses": self.uses})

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
            )

    def without(self, cleared: Geometry) -> Place:
        """With a hole, in which the networks take over."""
        if not self.zone.intersects(cleared):
            return self
        zone = shapely.MultiPolygon([part for part in polygons_in(self.zone - cleared) if part.area > 400])
        shapely.prepare(cleared)
        buildings = tuple(building for building in self.buildings if not cleared.intersects(building.footprint))
        streets = tuple(cut_streets(self.streets, zone))
        return Place(zone, self.keep, streets, buildings, self.water, self.grid, self.uses)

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
        streets, buildings, blocks = (np.sort(tree.query(box)).tolist() for tree in self._trees)
        near = _Blocks(*(column[blocks] for column in self._blocks))
        return FixedArea(
            self.zone,
            tuple(self.streets[k] for k in streets),
            tuple(self.buildings[k] for k in buildings),
            (),
            covered=shapely.Polygon(),
            closed=self._closed_part(near),
            blocks=tuple(near.faces[near.is_whole]),
        )

    def _closed_part(self, blocks: _Blocks) -> Geometry:
        """Where nothing new is built. A narrow block is the median of a dual carriageway, and always stays empty."""
        if self.keep == "all":
            return self.zone
        is_closed = blocks.is_whole & (
            2 * shapely.area(blocks.faces) < _NARROWEST_BLOCK_M * shapely.length(blocks.faces)
        )
        if self.keep == "fill":
            is_closed |= blocks.is_built
        return shapely.union_all(blocks.faces[is_closed])

    @cached_property
    def _buildings(self) -> shapely.STRtree:
        return shapely.STRtree([building.footprint for building in self.buildings])

    @cached_property
    def _trees(self) -> _Trees:
        shapely.prepare(self.zone)
        streets = shapely.STRtree([street.line for street in self.streets])
        return _Trees(streets, self._buildings, shapely.STRtree(self._blocks.faces))

    @cached_property
    def _blocks(self) -> _Blocks:
        rim = self.zone.buffer(-0.05).boundary
        lines = shapely.get_parts(shapely.union_all([rim, *(street.line for street in self.streets)]))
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
