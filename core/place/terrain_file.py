"""Read an artist's terrain: an elevation model, a heightmap or a mesh."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..formats.coordinate_systems import system_of_world
from ..formats.elevation.pictures import tile_position
from ..formats.elevation.raster import Position, Raster, check_pixels, whole
from ..formats.elevation.reading import read_rasters
from ..formats.packed import sources_in
from ..raster import Grid
from ..site.heightmap import Heightmap
from .terrain_grid import filled, grid_over
from .terrain_heights import DEFAULT_SIDE_M, TerrainOptions, meaning_of
from .terrain_mesh import is_obj, rasterise, read_arrays, read_obj
from .terrain_placing import SMOOTHINGS, Anchor, placed


def read_terrain(path: Path, side_m: float | None = None, heights_m: tuple[float, float] | None = None) -> Heightmap:
    """A heightmap is centred on the origin, `side_m` wide, with black and white at `heights_m`. A mesh is in metres."""
    return terrain_of(path, TerrainOptions(side_m, heights_m))[0]


def terrain_of(path: Path, options: TerrainOptions, anchor: Anchor | None = None) -> tuple[Heightmap, list[str]]:
    """One that knows where it lies is put under the `anchor`. Also returns what the user should know of its reading."""
    terrain, notes = _read(path, options, anchor)
    if options.sea_level_m is not None:
        terrain = replace(terrain, sea_level_m=options.sea_level_m)
    return terrain, notes


def _read(path: Path, options: TerrainOptions, anchor: Anchor | None) -> tuple[Heightmap, list[str]]:
    if path.suffix.lower() == ".npz":
        return rasterise(*read_arrays(path), "the terrain mesh"), []
    sources = sources_in(path)
    if mesh := next(filter(is_obj, sources), None):
        return rasterise(*read_obj(mesh), str(mesh)), []
    options.check()
    with ExitStack() as files:
        rasters = read_rasters(path, files)
        notes = [note for raster in rasters for note in raster.notes]
        first = rasters[0]
        is_tile = len(sources) == 1 and first.position is None and first.white is None and options.side_m is None
        if is_tile and (position := tile_position(sources[0], first.shape)):
            notes.append("the terrain was placed by its name, as a web map's tile")
            rasters = [replace(first, position=position)]
        if all(raster.position for raster in rasters):
            terrain = placed(rasters, options, anchor, notes)
        elif len(rasters) == 1:
            terrain = _centred(first, options, notes)
        else:
            raise InputError(f"{path} holds {len(rasters)} heightmaps; unpack the one to use")
    return terrain, list(dict.fromkeys(notes))


def _centred(raster: Raster, options: TerrainOptions, notes: list[str]) -> Heightmap:
    """Of a raster that does not know where it lies. North is up, and its outermost pixels are on its edges."""
    rows, columns = raster.shape
    check_pixels(rows, columns, raster.source)
    if options.around is not None:
        raise InputError(f"{raster.source} does not say where it lies, so a longitude and latitude mean nothing in it")
    values, voids = raster.read(range(rows), range(columns))
    if min(rows, columns) < 2 or voids == values.size:
        raise InputError(f"{raster.source} must be at least 2 pixels each way, and not all void")
    if voids:
        notes.append(f"{voids:,} pixels of the terrain are transparent or void, and were filled from around them")
    meaning = meaning_of(values, raster, options, notes)
    side_m = options.side_m or DEFAULT_SIDE_M
    if options.side_m is None:
        notes.append(f"the terrain does not know its size, so it is {side_m:,g} m wide")
    values = filled(meaning.levels(values), SMOOTHINGS)
    pixel_m = side_m / (columns - 1)
    half = np.array([side_m, pixel_m * (rows - 1)]) / 2
    grid = grid_over(-half, half, raster.source)
    pixels = Grid(-half[0] - pixel_m / 2, -half[1] - pixel_m / 2, pixel_m, rows, columns)
    return Heightmap(grid, meaning.zero_m + meaning.scale_m * pixels.interpolate(values[::-1], grid.centres()))


def moved_under(terrain: Heightmap, anchor: Anchor) -> tuple[Heightmap, list[str]]:
    """A world's stored terrain, for a place that is imported later and so moves the origin."""
    origin = terrain.origin
    step_m = terrain.grid.cell_m
    first = np.array(terrain.grid.bounds[:2]) + step_m / 2
    if origin == anchor.origin or not (origin.georeference or origin.in_file):
        return terrain, []
    if origin.georeference and (anchor.origin.georeference or not origin.in_file):
        position = Position((first[0], first[1]), (step_m, 0), (0, step_m), system_of_world(origin.georeference))
    else:
        x, y = first / origin.unit_m + np.array(origin.in_file)
        position = Position((x, y), (step_m / origin.unit_m, 0), (0, step_m / origin.unit_m))
    raster = Raster("the world's terrain", terrain.grid.shape, whole(terrain.heights_m), position, height_unit_m=1.0)
    notes: list[str] = []
    options = TerrainOptions(sea_level_m=terrain.sea_level_m or None)
    return placed([raster], options, anchor, notes), notes
