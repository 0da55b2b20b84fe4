"""A complete landuse raster from a patchy map.

1. Paint the mapped areas, smaller ones on top.
2. Unlabelled ground among buildings is residential, commercial or industrial, by their size and height.
3. Other unlabelled ground takes its neighbours' use if it is a thin strip (a street).
4. The rest is UNMAPPED.
"""

from __future__ import annotations

import numpy as np
import shapely
from PIL import Image, ImageDraw

from ..arrays import Floats, Uses
from ..formats.extract import Extract
from ..raster import Grid, blur
from ..site.place import CELL_M
from ..world.vocabulary import LANDUSES

UNMAPPED = 255
_SMALLEST_AREA_M2 = 1500
_LARGE_BUILDING_M2 = 900
_TALL_BUILDING_M = 16
_USE = {name: index for index, name in enumerate(LANDUSES)}


def mapped_landuse(extract: Extract) -> Uses:
    """Indices into LANDUSES on `Grid.covering(extract.bounds, CELL_M)`."""
    grid = Grid.covering(extract.bounds, CELL_M)
    uses = _paint_areas(extract, grid)
    centres = shapely.get_coordinates(shapely.centroid(extract.buildings))
    _fill_from_buildings(uses, grid, centres, shapely.area(extract.buildings), extract.height_m)
    _close_strips(uses)
    return uses


def _paint_areas(extract: Extract, grid: Grid) -> Uses:
    uses = np.full(grid.shape, UNMAPPED, np.uint8)
    sizes = shapely.area(extract.areas)
    for k in np.argsort(-sizes)[: int((sizes > _SMALLEST_AREA_M2).sum())]:
        polygon = extract.areas[k]
        (top, bottom), (left, right) = grid.index(np.reshape(polygon.bounds, (2, 2)))
        mask = Image.new("1", (int(right - left + 1), int(bottom - top + 1)))
        for number, ring in enumerate([polygon.exterior, *polygon.interiors]):
            cells = (shapely.get_coordinates(ring) - (grid.west, grid.south)) / grid.cell_m - (left, top)
            ImageDraw.Draw(mask).polygon(cells.ravel().tolist(), fill=int(number == 0))
        uses[top : bottom + 1, left : right + 1][np.array(mask)] = extract.area_use[k]
    return uses


def _fill_from_buildings(uses: Uses, grid: Grid, centres: Floats, sizes: Floats, heights: Floats) -> None:
    large = sizes > _LARGE_BUILDING_M2
    built = blur(grid.total(centres[~large], sizes[~large]), 1.6) + blur(grid.total(centres[large], sizes[large]), 2.6)
    built_up = built > 0.03 * grid.cell_m**2
    around = blur(grid.total(centres, sizes), 4) + 1e-6
    large_share = blur(grid.total(centres[large], sizes[large]), 4) / around
    tall_share = blur(grid.total(centres, sizes * (np.nan_to_num(heights) > _TALL_BUILDING_M)), 4) / around
    guess = np.where(tall_share > 0.25, _USE["commercial"], _USE["industrial"])
    guess = np.where(large_share > 0.55, guess, _USE["residential"])
    gardens = (uses == _USE["park"]) & (built > 0.15 * grid.cell_m**2)
    fill = ((uses == UNMAPPED) & built_up) | gardens
    uses[fill] = guess[fill]


def _close_strips(uses: Uses) -> None:
    votes = np.stack([blur((uses == use).astype(np.float32), 2) for use in range(len(LANDUSES))])
    strip = (uses == UNMAPPED) & (votes.sum(axis=0) > 0.4)
    votes[_USE["water"]] = 0
    uses[strip] = votes.argmax(axis=0)[strip]
