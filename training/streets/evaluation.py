"""Street statistics of generated towns beside those of real held-out areas, and a sheet of both."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path

import numpy as np
import shapely
from PIL.Image import Image

from ...core.arrays import Bounds, Geometries
from ...core.formats.map_picture import contact_sheet, draw_map
from ...core.generation.pipeline import Generator
from ...core.raster import Grid
from ...core.world.layout import join_chunks
from ...core.world.region import district
from ...core.world.settings import Settings
from ...core.world.vocabulary import TRAINED_STYLES
from ..data import Sources
from ..real_maps import real_map
from ..regions import TILE_M, Region, held_out

_PICTURE_PX = 620
_LEAST_BUILDINGS = 400
_SMALLEST_BLOCK_M2 = 1000


def evaluate(sources: Sources, output: Path) -> dict[str, object]:
    """Each style's seed is its number, so that the sheet shows eight sites."""
    real: dict[str, list[dict[str, float]]] = defaultdict(list)
    pictures: dict[str, list[tuple[float, str, Image]]] = defaultdict(list)
    for region in sources.regions():
        tiles = [(street_statistics(region.extract.streets, bounds), bounds) for bounds in _held_out_tiles(region)]
        real[region.style] += [measures for measures, _ in tiles]
        if tiles:
            # A generated district is the middle of a town, so it is shown beside one of the denser real areas.
            measures, bounds = sorted(tiles, key=lambda tile: tile[0]["km_per_km2"])[3 * len(tiles) // 4]
            picture = real_map(region, bounds, _PICTURE_PX).finish()
            pictures[region.style].append((measures["km_per_km2"], region.name, picture))

    figures: dict[str, object] = {}
    sheet = []
    for style in sources.progress([style for style in TRAINED_STYLES if real[style]], "generating streets"):
        generator = Generator(Settings(seed=TRAINED_STYLES.index(style), style=style), weights_dir=sources.weights)
        layout = join_chunks(generator.chunk(coord, buildings=False) for coord in district(4, 4))
        made = street_statistics(np.array([street.line for street in layout.streets]), layout.bounds)
        figures[style] = {"real_areas": len(real[style])} | {
            name: {
                "generated": round(value, 3),
                "real_p10_p50_p90": np.percentile([each[name] for each in real[style]], (10, 50, 90)).round(3).tolist(),
            }
            for name, value in made.items()
        }
        _, name, picture = min(pictures[style], key=lambda each: abs(each[0] - made["km_per_km2"]))
        sheet += [(f"{style}, generated", draw_map(layout, _PICTURE_PX)), (f"{style}, real: {name}", picture)]
    contact_sheet(sheet, 4).save(output / "streets.png")
    return figures


def _held_out_tiles(region: Region) -> list[Bounds]:
    """Those that are wholly mapped and have some buildings."""
    grid = Grid.covering(region.extract.bounds, TILE_M)
    mapped = shapely.box(*region.extract.bounds)
    middles = shapely.get_coordinates(shapely.centroid(region.extract.buildings))
    centres = grid.centres()[held_out(grid.centres()) & (grid.total(middles, np.ones(len(middles))) > _LEAST_BUILDINGS)]
    tiles = [(x - TILE_M / 2, y - TILE_M / 2, x + TILE_M / 2, y + TILE_M / 2) for x, y in centres.tolist()]
    return [bounds for bounds in tiles if mapped.contains(shapely.box(*bounds))]


def street_statistics(lines: Geometries, bounds: Bounds) -> dict[str, float]:
    """Of the planar graph of `lines` within `bounds`. Circuity is length over the distance between junctions."""
    box = shapely.box(*bounds)
    inside = shapely.intersection(lines[shapely.intersects(box, lines)], box)
    segments = shapely.get_parts(shapely.line_merge(shapely.union_all(inside, grid_size=0.1)))
    ends = np.stack([shapely.get_coordinates(shapely.get_point(segments, end)) for end in (0, -1)])
    nodes, arms = np.unique(ends.reshape(-1, 2), axis=0, return_counts=True)
    arms = arms[shapely.contains_xy(box.buffer(-1), *nodes.T)]
    junctions = int((arms > 2).sum())
    dead_ends = int((arms == 1).sum())
    length_m = shapely.length(segments).sum()
    blocks_m2 = shapely.area(shapely.get_parts(shapely.polygonize(segments)))
    blocks_m2 = blocks_m2[blocks_m2 > _SMALLEST_BLOCK_M2]
    return {
        "km_per_km2": float(1000 * length_m / box.area),
        "junctions_per_km2": 1e6 * junctions / box.area,
        "four_way_share": int((arms > 3).sum()) / max(junctions, 1),
        "dead_end_share": dead_ends / max(junctions + dead_ends, 1),
        "circuity": float(length_m / max(np.hypot(*(ends[1] - ends[0]).T).sum(), 1)),
        "block_ha": float(np.median(blocks_m2) if len(blocks_m2) else box.area) / 1e4,
    }
