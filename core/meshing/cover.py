"""What covers the ground between the roads: fields, forest floor, car parks, yards, paths and, by default, grass."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..arrays import Complexes, as_complex, as_points
from ..geometry import mitred, polygons_in
from ..world.chunk import CHUNK_M, MARGIN_M
from .local import LocalChunk
from .looks import chance
from .materials import Material
from .mesh import rectangles
from .walls import Walls

_FIELD_TURN = np.exp(0.4j)
_FIELD_M = (300.0, 190.0)
_CROPS = (Material.CROP, Material.CROP, Material.CROP, Material.GRASS, Material.GRASS, Material.SOIL)
_CAR_PARK_M = 19.0
_APRON_M = {"house": 0.5, "outbuilding": 0.3, "farm": 5.0, "apartments": 3.2}
_NARROWEST_LAWN_M = 1.8
_LONGEST_PATH_M = 28.0
_DRIVE_FROM_M = 6.5
_BANK_M = 4.0


@dataclass(frozen=True, eq=False)
class Patch:
    """An area of one material, whose texture is turned to `heading`. It shows at `coarsest_lod` and finer."""

    area: Any
    material: Material
    coarsest_lod: int = 2
    heading: complex = 1


class Cover:
    """Earlier `patches` lie on top of later ones."""

    def __init__(self, chunk: LocalChunk, walls: Walls) -> None:
        doors, out = walls.doors()
        uses, length_m = chunk.built_uses[:-1], walls.door_to_street_m + 1.0
        has_path = (length_m < _LONGEST_PATH_M) & (length_m > 2.5) & (uses != "outbuilding")
        is_drive = has_path & (uses == "house") & (length_m > _DRIVE_FROM_M + 1)
        paths = rectangles(doors + out * length_m / 2, out, length_m, np.where(is_drive, 3.0, 1.4))[has_path]
        self.drives: tuple[Complexes, Complexes] = (doors + 3.6 * out)[is_drive], out[is_drive]

        aprons_m = np.array([_APRON_M.get(use, 2.2) for use in uses]) + _NARROWEST_LAWN_M / 2
        yards = shapely.union_all(mitred(chunk.footprints, aprons_m, limit=2))
        yards = mitred(yards, -_NARROWEST_LAWN_M / 2, limit=2)
        works = chunk.footprints[np.isin(uses, ("commercial", "office", "industrial"))]
        forecourts = shapely.union_all(mitred(works, _CAR_PARK_M, limit=1.5))
        self.car_parks = forecourts & chunk.land_of("commercial", "industrial")
        self.fields = _fields(chunk)
        self.patches = [
            Patch(shapely.union_all([yards, *shapely.polygons(as_points(paths))]), Material.PAVING, 0),
            Patch(chunk.water.simplify(0).buffer(_BANK_M, quad_segs=2), Material.SOIL, 1),
            Patch(chunk.water, Material.SOIL),
            Patch(self.car_parks, Material.ASPHALT),
            Patch(chunk.land_of("forest"), Material.FOREST_FLOOR),
            *self.fields,
        ]


def _fields(chunk: LocalChunk) -> list[Patch]:
    """Farmland cut into fields like courses of uneven brickwork. The pattern is fixed to the world, not the chunk."""
    farmland = chunk.land_of("farmland")
    if farmland.is_empty:
        return []
    length_m, depth_m = _FIELD_M
    middle = (chunk.origin + CHUNK_M * (0.5 + 0.5j)) / _FIELD_TURN
    reach_m = 0.71 * (CHUNK_M + 2 * MARGIN_M)

    def span(centre_m: float, size_m: float) -> range:
        return range(int((centre_m - reach_m) // size_m) - 1, int((centre_m + reach_m) // size_m) + 2)

    def corner(column: int, row: int, edge: int) -> complex:
        across = column + 0.6 * chance(f"{column} {row}", "field") + 0.16 * chance(f"{column} {row} {edge}", "lean")
        return complex(across * length_m, (edge + 0.55 * chance(str(edge), "course")) * depth_m)

    fields = []
    for row in span(middle.imag, depth_m):
        for column in span(middle.real, length_m):
            corners = np.array([corner(column + i, row, row + j) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))])
            field = shapely.Polygon(as_points(corners * _FIELD_TURN - chunk.origin)).buffer(-2.5, join_style="mitre")
            crop = _CROPS[int(chance(f"{column} {row}", "crop") * len(_CROPS))]
            heading = _FIELD_TURN * (1j if chance(f"{column} {row}", "furrows") < 0.4 else 1)
            if parts := polygons_in(field & farmland):
                fields.append(Patch(shapely.MultiPolygon(parts), crop, heading=heading))
    return fields


def outline_stations(area: Any, spacing_m: float) -> tuple[Complexes, Complexes]:
    """Places about `spacing_m` apart along an area's edges, and the edges' headings."""
    rings = shapely.get_rings(shapely.get_parts(area))
    points, ring = shapely.get_coordinates(
        shapely.segmentize(shapely.simplify(rings, 0.5), spacing_m), return_index=True
    )
    places, steps = as_complex(points), np.diff(as_complex(points))
    whole = (ring[1:] == ring[:-1]) & (np.abs(steps) > 0.7 * spacing_m)
    return (places[:-1] + steps / 2)[whole], steps[whole] / np.abs(steps[whole])
