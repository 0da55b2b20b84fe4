"""Land, streets and buildings as the triangles of a draft. Light is baked into their colours."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from ..core.arrays import Bools, Floats, Geometries, as_complex, as_points
from ..core.jobs.drafts import CELL_M, Triangles, no_triangles
from ..core.world.chunk import Building, Street, Way

Heights = Callable[[Floats], Floats]
"""From points of shape (..., 2) to metres."""

_GRASS = (0.50, 0.58, 0.38)
_WATER = (0.25, 0.42, 0.55)
_ASPHALT = (0.24, 0.24, 0.26)
_BALLAST = (0.42, 0.35, 0.30)
_PLASTER = (0.90, 0.87, 0.80)
_TO_THE_SUN = np.array([-0.5, -0.35, 0.79])
_AMBIENT = 0.6
_PIECE_M = 16.0
_OVERLAP_M = 1.0
"""Of a street's pieces, so that no gap shows on a bend."""
_ABOVE_GROUND_M = 0.4
_FOUNDATION_M = 3.0
_EAVES_M = 2.5
"""How far a building's detail may stand out from its footprint."""
_SPARED_M = 0.5
_HALVES_OF_A_QUAD = [[0, 1, 2], [0, 2, 3]]


def _coloured(corners: Floats, colour: ArrayLike, normals: Floats | None = None) -> Triangles:
    """`corners` is (triangles, 3, 3), and unit `normals` broadcast to that."""
    light = 1.0 if normals is None else _AMBIENT + (1 - _AMBIENT) * (normals @ _TO_THE_SUN)[..., None]
    colours = np.broadcast_to(light * np.asarray(colour), corners.shape)
    return np.concatenate([corners, colours], axis=-1, dtype=np.float32)


def _halved(quads: Floats) -> Floats:
    """From (quads, 4, width) to (triangles, 3, width)."""
    return quads[:, _HALVES_OF_A_QUAD].reshape(-1, 3, quads.shape[-1])


def _grid_triangles(values: Floats) -> Floats:
    """From (rows, columns, width) to (triangles, 3, width)."""
    quads = np.stack([values[:-1, :-1], values[:-1, 1:], values[1:, 1:], values[1:, :-1]], axis=2)
    return _halved(quads.reshape(-1, 4, values.shape[-1]))


def land_triangles(points: Floats, ground_m: Floats, level_m: Floats) -> Triangles:
    """`points` is a square grid (rows, columns, 2). Water shows where the ground dips below its level."""
    northward, eastward = np.gradient(ground_m, points[0, 1, 0] - points[0, 0, 0])
    normals = np.dstack([-eastward, -northward, np.ones_like(ground_m)])
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    ground = _grid_triangles(np.dstack([points, ground_m]))
    water = _grid_triangles(np.dstack([points, level_m]))
    is_wet = (ground[..., 2] < water[..., 2]).any(axis=1)
    return np.concatenate([_coloured(ground, _GRASS, _grid_triangles(normals)), _coloured(water[is_wet], _WATER)])


def street_triangles(records: Sequence[Street | Way], surface_m: Heights) -> Triangles:
    """Strips on a surface, or above it where they are lifted."""
    records = [each for each in records if not each.tunnel]
    if not records:
        return no_triangles()
    lines = shapely.segmentize([each.line for each in records], _PIECE_M)
    points, owner = shapely.get_coordinates(lines, include_z=True, return_index=True)
    places = as_complex(points[:, :2])
    heights_m = surface_m(points[:, :2]) + np.nan_to_num(points[:, 2]).clip(0) + _ABOVE_GROUND_M
    first = np.flatnonzero((owner[1:] == owner[:-1]) & (places[1:] != places[:-1]))
    corners = np.column_stack([first, first + 1, first + 1, first])  # (pieces, 4)
    heading = np.exp(1j * np.angle(places[first + 1] - places[first]))
    half_width_m = np.array([each.width_m / 2 for each in records])[owner[first]]
    offsets = _OVERLAP_M * np.array([-1, 1, 1, -1]) + 1j * half_width_m[:, None] * np.array([-1, -1, 1, 1])
    quads = np.dstack([as_points(places[corners] + heading[:, None] * offsets), heights_m[corners]])
    colours = np.array([_ASPHALT if isinstance(each, Street) else _BALLAST for each in records])[owner[first]]
    return _coloured(_halved(quads), colours.repeat(2, axis=0)[:, None])


def building_triangles(buildings: Sequence[Building], ground_m: Heights) -> Triangles:
    """Each part as a prism with a flat roof."""
    if not buildings:
        return no_triangles()
    middles = shapely.get_coordinates(shapely.centroid([each.footprint for each in buildings]))
    prisms = [
        (outline, floor_m + (bottom_m or -_FOUNDATION_M), floor_m + top_m)
        for building, floor_m in zip(buildings, ground_m(middles), strict=True)
        for outline, bottom_m, top_m in _parts_of(building)
    ]
    outlines, bottoms_m, tops_m = (np.array(column) for column in zip(*prisms, strict=True))
    return np.concatenate([_walls(outlines, bottoms_m, tops_m), _roofs(outlines, tops_m)])


def _parts_of(building: Building) -> list[tuple[shapely.Polygon, float, float]]:
    return [
        (shapely.Polygon(np.reshape(outline, (-1, 2))) if outline else building.footprint, bottom_m, top_m)
        for bottom_m, top_m, outline in building.parts or [(0.0, building.height_m, ())]
    ]


def _walls(outlines: Geometries, bottoms_m: Floats, tops_m: Floats) -> Triangles:
    rings, prism_of_ring = shapely.get_rings(shapely.orient_polygons(outlines), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero(ring[1:] == ring[:-1])
    prism = prism_of_ring[ring[first]]
    heights_m = np.column_stack([bottoms_m, bottoms_m, tops_m, tops_m])[prism]
    quads = np.dstack([points[np.column_stack([first, first + 1, first + 1, first])], heights_m])
    outward = -1j * np.exp(1j * np.angle(as_complex(points[first + 1] - points[first])))
    normals = np.column_stack([outward.real, outward.imag, np.zeros(len(first))])
    return _coloured(_halved(quads), _PLASTER, normals.repeat(2, axis=0)[:, None])


def _roofs(outlines: Geometries, tops_m: Floats) -> Triangles:
    is_valid = shapely.is_valid(outlines)
    triangles, prism = shapely.get_parts(shapely.constrained_delaunay_triangles(outlines[is_valid]), return_index=True)
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    return _coloured(np.dstack([corners, tops_m[is_valid][prism, None].repeat(3, axis=1)]), _PLASTER)


def cleared_cells(gone: Sequence[Building], staying: Sequence[Building]) -> tuple[Bools, Floats]:
    """Where buildings stood, as `Draft.cleared`, and the corner of those cells. At least one must be gone."""
    reaches = shapely.buffer([each.footprint for each in gone], _EAVES_M, join_style="mitre", mitre_limit=2)
    bounds = shapely.total_bounds(reaches)
    corner = bounds[:2]
    columns, rows = np.ceil((bounds[2:] - corner) / CELL_M).astype(int).tolist()
    footprints = np.array([each.footprint for each in staying], object)
    beside = footprints[shapely.intersects(shapely.box(*bounds), footprints)]
    picture = Image.new("1", (columns, rows))
    pen = ImageDraw.Draw(picture)
    for areas, value in ((reaches, 1), (shapely.buffer(beside, _SPARED_M, quad_segs=1), 0)):
        for area in shapely.get_parts(areas):
            pen.polygon(((shapely.get_coordinates(area.exterior) - corner) / CELL_M).ravel().tolist(), fill=value)
    return np.array(picture, bool), corner
