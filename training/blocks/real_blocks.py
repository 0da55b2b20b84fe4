"""Cut a real region into plots with their buildings, as the generator would see them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ...core.arrays import Floats, Geometries, Uses
from ...core.blocks.examples import BuiltPlot
from ...core.blocks.plots import BARRED, GROUND_KIND, Plot, RightsOfWay
from ...core.geometry import polygons_in
from ...core.raster import Grid, blur
from ...core.world.chunk import Street
from ...core.world.styles import style_named
from ...core.world.vocabulary import BUILT_USES, LANDUSES, STREET_CLASSES
from ..landuse_map import UNMAPPED
from ..regions import HeldOut, Region

TILE_M = 1024
_LARGEST_BLOCK_M2 = 2.5e6
_NARROWEST_BLOCK_M = 12.0
_SMALLEST_BUILDING_M2 = 14.0
_INTENSITY_CELL_M = 128
_INTENSITY_SIGMA_M = 450
_HEIGHT_IF_UNKNOWN_M = 9.0
_BUILT_UP_FROM_M2 = 400
_UNMAPPED_COVERAGE = 0.035


@dataclass(frozen=True, eq=False)
class RealPlot(BuiltPlot):
    intensity: float
    """Built volume for each square metre, over about a kilometre. Its rank within a style stands for centrality."""


class RealBlocks:
    """A region's blocks, grouped by the tile that holds them. A group is COHO's community."""

    def __init__(self, region: Region) -> None:
        self.region = region
        extract = region.extract
        self._uses = np.where(region.landuse == UNMAPPED, LANDUSES.index("water"), region.landuse).astype(np.uint8)
        self._street_tree = shapely.STRtree(extract.streets)
        self._centres = shapely.centroid(extract.buildings)
        self._building_tree = shapely.STRtree(self._centres)
        self._grid = Grid.covering(extract.bounds, _INTENSITY_CELL_M)
        volumes = shapely.area(extract.buildings) * np.nan_to_num(extract.height_m, nan=_HEIGHT_IF_UNKNOWN_M)
        self._intensity = blur(
            self._grid.total(shapely.get_coordinates(self._centres), volumes), _INTENSITY_SIGMA_M / _INTENSITY_CELL_M
        )

        self.faces = _blocks_between(extract.streets)
        self.tiles = _by_split_and_tile(self.faces, region.held)

    def streets(self, faces: list[shapely.Polygon]) -> list[Street]:
        """Those around some blocks, split at junctions, with the style's widths."""
        extract = self.region.extract
        sections = style_named(self.region.style).streets
        near = np.unique(self._street_tree.query(faces, predicate="dwithin", distance=14)[1])
        lines = shapely.get_parts(shapely.node(shapely.multilinestrings(extract.streets[near])))
        source = self._street_tree.nearest(shapely.line_interpolate_point(lines, 0.5, normalized=True))
        names = [STREET_CLASSES[k] for k in extract.street_class[source]]
        return [
            Street(line, name, sections.section(name).carriageway_m, sections.section(name).pavement_m)
            for line, name in zip(lines, names, strict=True)
        ]

    def plots(self, faces: list[shapely.Polygon]) -> Iterator[RealPlot]:
        """Without those that are built up but have no buildings mapped."""
        ways = RightsOfWay(self.streets(faces))
        for face in faces:
            for ground in ways.ground(face):
                plot = Plot.survey(ground, ways, self.uses_at)
                footprints, heights_m = self._buildings(ground)
                built_up_m2 = plot.use_m2[: len(BUILT_USES)].sum()
                is_mapped = shapely.area(footprints).sum() > _UNMAPPED_COVERAGE * built_up_m2
                if built_up_m2 < _BUILT_UP_FROM_M2 or is_mapped:
                    intensity = self._grid.interpolate(self._intensity, shapely.get_coordinates(ground.centroid))
                    yield RealPlot(plot, footprints, heights_m, float(intensity[0]) / self._grid.cell_m**2)

    def uses_at(self, points: Floats) -> Uses:
        return self._uses[self.region.grid.index(points)]

    def _buildings(self, ground: shapely.Polygon) -> tuple[Geometries, Floats]:
        """Trimmed to the ground, without parts that lie on their building's outline, and none on land kept free."""
        chosen = np.sort(self._building_tree.query(ground, predicate="contains"))
        chosen = chosen[GROUND_KIND[self.uses_at(shapely.get_coordinates(self._centres[chosen]))] != BARRED]
        footprints = self.region.extract.buildings[chosen]
        heights_m = self.region.extract.height_m[chosen]
        shapely.prepare(ground)
        for number in np.flatnonzero(~shapely.contains(ground, footprints)):
            parts = polygons_in(footprints[number] & ground)
            footprints[number] = max(parts, key=lambda part: part.area, default=shapely.Polygon())
        areas = shapely.area(footprints)
        kept = areas > _SMALLEST_BUILDING_M2
        inner, outer = shapely.STRtree(footprints).query(shapely.point_on_surface(footprints), predicate="within")
        kept[inner[(areas[inner] < areas[outer]) | ((areas[inner] == areas[outer]) & (inner > outer))]] = False
        return footprints[kept], heights_m[kept]


def _blocks_between(streets: Geometries) -> Geometries:
    """Without those as narrow as the middle of a dual carriageway, or as large as open country."""
    lines = shapely.get_parts(shapely.node(shapely.multilinestrings(streets)))
    faces = np.array(polygons_in(shapely.polygonize(lines)), object)
    areas_m2 = shapely.area(faces)
    return faces[(2 * areas_m2 > _NARROWEST_BLOCK_M * shapely.length(faces)) & (areas_m2 < _LARGEST_BLOCK_M2)]


def _by_split_and_tile(faces: Geometries, is_held: HeldOut) -> dict[str, dict[tuple[int, int], list[shapely.Polygon]]]:
    """A block that lies across the edge of a held-out area is in neither split."""
    found: dict[str, dict[tuple[int, int], list[shapely.Polygon]]] = {"training": {}, "validation": {}}
    held = is_held(shapely.bounds(faces)[:, [[0, 1], [0, 3], [2, 1], [2, 3]]])  # The corners of each one's bounds.
    tiles = np.floor(shapely.get_coordinates(shapely.point_on_surface(faces)) / TILE_M).astype(int).tolist()
    for face, corners, tile in zip(faces, held, tiles, strict=True):
        if corners.all():
            found["validation"].setdefault(tuple(tile), []).append(face)
        elif not (corners.any() or is_held(shapely.get_coordinates(face)).any()):
            found["training"].setdefault(tuple(tile), []).append(face)
    return found
