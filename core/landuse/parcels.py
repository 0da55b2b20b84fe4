"""From LuTF's cells to polygons that follow the streets.

1. A small block takes one use, so that uses change at streets.
2. In a larger one, each use is outlined where it leads a blurred vote of the cells.
3. A small patch becomes a plot, square to the nearest street. A large one gets long, straight sides.
4. Strips too narrow to use, between a patch and a street or another patch, go to the patch.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Uses
from ..geometry import Geometry, mitred, polygons_in, straight_pieces
from ..raster import Frame, Grid, blur
from ..world.chunk import Area
from ..world.vocabulary import LANDUSES
from .representation import CELL_M, USES, WATER

_ONE_USE_BELOW_M2 = 22_000
_SMALLEST_PATCH_M2 = 2500
_SMALLEST_PART_M2 = 1000
_SMALLEST_STRIP_M2 = 100
_PLOT_BELOW_M2 = 45_000
_SAMPLE_M = 16
_SMOOTHING_CELLS = 0.7
_OUTLINE_TOLERANCE_M = 15.0
_NARROWEST_STRIP_M = 34.0


class Parcels:
    """`uses` must reach four cells beyond every block."""

    def __init__(self, grid: Grid, uses: Uses) -> None:
        self._grid = grid
        votes = blur(np.eye(USES, dtype=np.float32)[uses], _SMOOTHING_CELLS)
        votes[..., WATER] = 0
        # A trace of a wider vote decides for shores that the cells called water.
        self._votes = votes + 1e-3 * blur(votes, 1.3)
        self._votes[..., LANDUSES.index("meadow")] += 1e-9

    def divide(self, block: shapely.Polygon) -> tuple[Area, ...]:
        """Areas that cover `block`, largest first."""
        west, south, east, north = block.bounds
        samples = Grid.covering((west - CELL_M, south - CELL_M, east + CELL_M, north + CELL_M), _SAMPLE_M)
        points = samples.centres()
        inside = shapely.contains_xy(block, points[..., 0], points[..., 1])
        voters = points[inside] if inside.any() else points.reshape(-1, 2)
        main = int(self._grid.interpolate(self._votes, voters).sum(axis=0).argmax())
        if block.area < _ONE_USE_BELOW_M2:
            return (Area(block, LANDUSES[main]),)

        votes = self._grid.interpolate(self._votes, points)
        areas: list[Area] = []
        rest: Geometry = block
        won_m2 = np.bincount(votes[inside].argmax(axis=1), minlength=USES) * samples.cell_m**2
        for use in np.argsort(won_m2, kind="stable").tolist():
            if use == main or won_m2[use] < _SMALLEST_PATCH_M2:
                continue
            lead = votes[..., use] - np.delete(votes, use, axis=-1).max(axis=-1)
            for patch in samples.above(lead, 0):
                if (patch & block).area >= _SMALLEST_PATCH_M2:
                    kept = [
                        part for part in polygons_in(rest & _outline(patch, block)) if part.area > _SMALLEST_PART_M2
                    ]
                    areas += [Area(part, LANDUSES[use]) for part in kept]
                    rest = shapely.MultiPolygon(polygons_in(rest - shapely.MultiPolygon(kept)))
        if areas:
            rest = _absorb_strips(rest, areas)
        areas += [Area(part, LANDUSES[main]) for part in polygons_in(rest) if part.area > 0.01]
        return tuple(sorted(areas, key=lambda area: -area.polygon.area))


def _outline(patch: shapely.Polygon, block: shapely.Polygon) -> Geometry:
    if patch.area < _PLOT_BELOW_M2:
        sides = straight_pieces(block.exterior, 20)
        centre = (patch.centroid.x, patch.centroid.y)
        start, end = sides[np.hypot(*(sides.mean(axis=1) - centre).T).argmin()]
        east, north = end - start
        frame = Frame(centre, float(np.arctan2(north, east)))
        box = shapely.transform(patch, frame.to_local).envelope
        if patch.area > 0.55 * box.area:
            shrink = (patch.area / box.area) ** 0.5
            middle = np.array(box.centroid.coords[0])
            return shapely.transform(box, lambda points: frame.to_world((points - middle) * shrink))
    return mitred(patch.simplify(_OUTLINE_TOLERANCE_M), 2)


def _absorb_strips(rest: Geometry, areas: list[Area]) -> Geometry:
    """Give the narrow parts of `rest` to the areas beside them. Returns what is left."""
    half = _NARROWEST_STRIP_M / 2
    roomy = mitred(mitred(rest, -half), half + 0.05)
    for strip in polygons_in(rest - roomy):
        if strip.area > _SMALLEST_STRIP_M2 and _absorb(strip, areas):
            rest = shapely.MultiPolygon(polygons_in(rest - strip))
    return rest


def _absorb(strip: shapely.Polygon, areas: list[Area]) -> bool:
    """Give a strip to the area that it borders most."""
    grown = strip.buffer(0.5)
    shared = [(area.polygon & grown).area for area in areas]
    number = int(np.argmax(shared))
    joined = polygons_in(shapely.union(areas[number].polygon, strip, grid_size=1e-6))
    if shared[number] < 0.1 * strip.length or len(joined) != 1:
        return False
    areas[number] = Area(joined[0], areas[number].use)
    return True
