"""Put elevation models where their coordinates say: under a real place, or about an origin of their own.

A coarse lattice over the largest terrain there can be is projected into each raster's cells. That finds the part to
read, and between its nodes the projection is as good as linear.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Bools, Bounds, Floats
from ..errors import InputError
from ..formats.coordinate_systems import DEGREES, METRES, CoordinateSystem, system_named
from ..formats.elevation.raster import Position, Raster
from ..formats.extent import Window
from ..raster import Grid
from ..site.heightmap import Heightmap
from ..world.chunk import TERRAIN_STEP_M
from ..world.georeference import Origin
from .terrain_grid import HEIGHT_RANGE_M, SIDE_RANGE_M, filled, grid_over
from .terrain_heights import Meaning, TerrainOptions, meaning_of
from .terrain_sea import with_sea

SMOOTHINGS = 12
_LATTICE_M = 128.0
_REACH_M = SIDE_RANGE_M[1] / 2
_NODES = round(2 * _REACH_M / _LATTICE_M) + 1
_LATTICE = Grid(-_REACH_M - _LATTICE_M / 2, -_REACH_M - _LATTICE_M / 2, _LATTICE_M, _NODES, _NODES)
_LARGEST_CELL_DEG = 0.05
_UNDECLARED_VOIDS = (0, -999, 9999, 32767, 65535)
"""Reprojecting a model leaves zeros in its corners, and some tools lose the tag that names a void."""
_VOID_APART_M = 100.0
_BATCH_ROWS = 256


class Anchor(NamedTuple):
    """The real place that a terrain must line up with."""

    origin: Origin
    bounds: Bounds
    dry_points: Floats | None = None
    """On its streets and buildings."""


@dataclass(frozen=True)
class _Laid:
    """A raster, and its column and row at each node of the lattice."""

    raster: Raster
    cells: Floats

    def covers(self, cells: Floats) -> Bools:
        # A little over the edge, so that rounding leaves no gap between tiles.
        return np.asarray(((cells >= -0.501) & (cells <= np.array(self.raster.shape[::-1]) - 0.499)).all(axis=-1))

    def nodes_m(self) -> Floats:
        """Those of the lattice that lie on it."""
        return _LATTICE.centres()[self.covers(self.cells)]


def placed(rasters: list[Raster], options: TerrainOptions, anchor: Anchor | None, notes: list[str]) -> Heightmap:
    """Each of `rasters` has a position. Where they overlap, the first counts."""
    origin, laid = _lined_up(rasters, anchor, notes) or _on_their_own(rasters, options)
    nodes_m = np.concatenate([each.nodes_m() for each in laid])
    low = np.maximum(nodes_m.min(axis=0) - _LATTICE_M, -_REACH_M)
    high = np.minimum(nodes_m.max(axis=0) + _LATTICE_M, _REACH_M)
    grid = grid_over(low, high, rasters[0].source)
    heights_m, is_covered, is_measured = _mosaic(laid, grid, options, notes)
    rows, columns = (np.flatnonzero(is_covered.any(axis=axis)) for axis in (1, 0))
    corners = np.array([[columns[0], rows[0]], [columns[-1], rows[-1]]]) * TERRAIN_STEP_M + low
    grid = grid_over(corners[0], corners[1], rasters[0].source)
    heights_m = heights_m[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    if np.abs(corners).max() >= _REACH_M:
        notes.append(f"of the terrain, only what lies within {_REACH_M:,.0f} m of the origin each way was taken")
    width_m = corners[1, 0] - corners[0, 0]
    if options.side_m is not None and abs(width_m - options.side_m) > 0.05 * options.side_m:
        notes.append(f"the terrain has its own size, {width_m:,.0f} m from west to east, so the one given was not used")
    if anchor is not None and not shapely.box(*corners.ravel()).buffer(_LATTICE_M).covers(shapely.box(*anchor.bounds)):
        notes.append("the terrain lies under only a part of the place")
    terrain = Heightmap(grid, filled(heights_m, SMOOTHINGS), origin)
    if not is_measured:
        return terrain
    dry_points = None if anchor is None else anchor.dry_points
    return with_sea(terrain, np.isnan(heights_m), dry_points, options.sea_level_m, notes)


def _system_of(position: Position) -> CoordinateSystem:
    """One that names none is in degrees if its numbers can only be those."""
    x, y = position.first
    cell = np.abs([position.column_step, position.row_step]).max()
    return position.system or (DEGREES if abs(x) <= 360 and abs(y) <= 90 and cell < _LARGEST_CELL_DEG else METRES)


def _position(raster: Raster) -> Position:
    assert raster.position is not None
    return raster.position


def _middle(raster: Raster) -> Floats:
    return _position(raster).points_of((np.array(raster.shape[::-1]) - 1) / 2)


def _lay(rasters: list[Raster], origin: Origin, assumed: CoordinateSystem | None = None) -> list[_Laid]:
    """Those that reach the lattice. `assumed` is the system of those that name none."""
    laid = []
    for raster in rasters:
        system = _system_of(_position(raster))
        system = assumed if assumed and system.to_degrees is None else system
        by_degrees = system.to_degrees is not None and origin.georeference is not None
        if not by_degrees and (origin.in_file is None or system.is_geographic):
            continue
        points = system.from_world(origin, _LATTICE.centres())
        with np.errstate(invalid="ignore"):
            if system.is_geographic:
                points[..., 0] -= 360 * np.round((points[..., 0] - _middle(raster)[0]) / 360)
            laid.append(
                _Laid(raster, np.nan_to_num(_position(raster).cells_of(points), nan=-1e9, posinf=1e9, neginf=-1e9))
            )
    return [each for each in laid if len(each.nodes_m())]


def _lined_up(rasters: list[Raster], anchor: Anchor | None, notes: list[str]) -> tuple[Origin, list[_Laid]] | None:
    """None if there is no place, or if one of the two does not say enough."""
    if anchor is None:
        return None
    origin = anchor.origin
    system = _system_of(_position(rasters[0]))
    if _lie_under(laid := _lay(rasters, origin), anchor):
        if system.to_degrees is None:
            notes.append("the terrain names no coordinate system, so it was taken to be in the place's")
        if origin.georeference is None and origin.in_file is not None and system.to_degrees is not None:
            return _origin_at(system, np.array(origin.in_file), rasters[0]), laid
        return origin, laid
    if origin.georeference is not None and system.to_degrees is not None:
        away_km = np.hypot(*system.to_world(origin, _middle(rasters[0]))) / 1000
        raise InputError(
            f"{rasters[0].source} does not cover the place at {origin.georeference}: its middle is {away_km:,.0f} km "
            "away; give a terrain that does, or none"
        )
    for name, guess in _utm_zones(origin):
        if _lie_under(laid := _lay(rasters, origin, guess), anchor):
            notes.append(f"the terrain names no coordinate system, and lies under the place if it is in {name}")
            return origin, laid
    lacking = "the terrain" if system.to_degrees is None else "the place"
    notes.append(f"{lacking} names no coordinate system, so the terrain is centred on the place and may not line up")
    return None


def _lie_under(laid: list[_Laid], anchor: Anchor) -> bool:
    return any(shapely.intersects_xy(shapely.box(*anchor.bounds).buffer(1), *each.nodes_m().T).any() for each in laid)


def _utm_zones(origin: Origin) -> list[tuple[str, CoordinateSystem]]:
    """The origin's own, and those beside it, which countries often stretch."""
    if origin.georeference is None:
        return []
    own = int((origin.georeference.longitude + 180) // 6)
    first_code, hemisphere = (32601, "N") if origin.georeference.latitude >= 0 else (32701, "S")
    zones = [(own + offset) % 60 for offset in (0, -1, 1)]
    return [(f"UTM zone {zone + 1}{hemisphere}", system_named(f"EPSG:{first_code + zone}", "UTM")) for zone in zones]


def _on_their_own(rasters: list[Raster], options: TerrainOptions) -> tuple[Origin, list[_Laid]]:
    system = _system_of(_position(rasters[0]))
    if options.around is None:
        middles = np.array([_middle(raster) for raster in rasters])
        origin = _origin_at(system, (middles.min(axis=0) + middles.max(axis=0)) / 2, rasters[0])
    else:
        origin = Window(options.around, _LATTICE.bounds).origin(system, rasters[0].source)
    laid = _lay(rasters, origin)
    if not any((each.nodes_m() == 0).all(axis=1).any() for each in laid):
        where = origin.georeference or "the middle of its tiles"
        raise InputError(f"{rasters[0].source} does not cover {where}; give a place on it with --around LON,LAT")
    return origin, laid


def _origin_at(system: CoordinateSystem, point: Floats, raster: Raster) -> Origin:
    try:
        return system.origin_at((float(point[0]), float(point[1])))
    except ValueError as error:
        raise InputError(f"{raster.source} cannot be placed: {error}") from error


def _mosaic(laid: list[_Laid], grid: Grid, options: TerrainOptions, notes: list[str]) -> tuple[Floats, Bools, bool]:
    """The heights with NaN for gaps, where there is a raster at all, and whether its numbers were true heights."""
    values = np.full(grid.shape, np.nan, np.float32)
    is_covered = np.zeros(grid.shape, bool)
    meaning = Meaning(1.0)
    voids = 0
    for each in laid:
        rows, columns, step = _part_to_read(each)
        numbers, void_count = _read_with_voids(each.raster, rows, columns, step)
        voids += void_count
        if np.isnan(numbers).all():
            continue
        meaning = meaning_of(numbers, each.raster, options, notes)
        heights_m = meaning.levels(numbers) * meaning.scale_m
        for top in range(0, grid.rows, _BATCH_ROWS):
            band = replace(grid, south=grid.south + top * grid.cell_m, rows=min(_BATCH_ROWS, grid.rows - top))
            cells = _on_lattice(each.cells, band)
            inside = each.covers(cells)
            is_covered[top : top + band.rows] |= inside
            wanted = inside & np.isnan(values[top : top + band.rows])
            blocks = (cells[wanted] - (columns.start, rows.start) - (step - 1) / 2) / step
            values[top : top + band.rows][wanted] = _sampled(heights_m, blocks) + meaning.zero_m
    if np.isnan(values).all():
        raise InputError(f"{laid[0].raster.source} has no data there: every cell is void")
    if voids:
        notes.append(f"{voids:,} cells of the terrain have no data, and were filled from around them")
    return values, is_covered, meaning.is_measured


def _read_with_voids(raster: Raster, rows: range, columns: range, step: int) -> tuple[Floats, int]:
    """As `Raster.read`. A usual mark of a void is one, though the file does not say so, if no height comes near it."""
    numbers, void_count = raster.read(rows, columns, step)
    if raster.is_picture or np.isnan(numbers).all():
        return numbers, void_count
    for mark in {float(np.nanmin(numbers)), float(np.nanmax(numbers))}.intersection(_UNDECLARED_VOIDS):
        without = raster.with_void(mark)
        least, most = without.range_in(rows, columns)
        is_apart = least - mark > _VOID_APART_M or mark - most > max(most - least, _VOID_APART_M)
        if is_apart and most <= HEIGHT_RANGE_M[1]:
            return without.read(rows, columns, step)
    return numbers, void_count


def _on_lattice(cells: Floats, grid: Grid) -> Floats:
    """Linear between the nodes, one axis after the other. Of shape (rows, columns, 2)."""
    for axis, (start_m, count) in enumerate(((grid.south, grid.rows), (grid.west, grid.columns))):
        at = (start_m + (np.arange(count) + 0.5) * grid.cell_m + _REACH_M) / _LATTICE_M
        node = np.clip(at.astype(int), 0, _NODES - 2)
        share = np.expand_dims(at - node, (1 - axis, 2))
        cells = cells.take(node, axis) * (1 - share) + cells.take(node + 1, axis) * share
    return cells


def _part_to_read(laid: _Laid) -> tuple[range, range, int]:
    """Its rows and columns, and how many cells each way go into one sample of the terrain."""
    row, column = np.minimum(np.argwhere(laid.covers(laid.cells))[0], _NODES - 2)
    steps = laid.cells[[row + 1, row], [column, column + 1]] - laid.cells[row, column]
    cells_a_metre = np.hypot(*steps) / _LATTICE_M
    step = int(np.clip(cells_a_metre.min() * TERRAIN_STEP_M, 1, min(laid.raster.shape)))
    size = np.array(laid.raster.shape[::-1])
    low = np.clip(np.floor(laid.cells.min(axis=(0, 1))) - step, 0, size).astype(int)
    high = np.clip(np.ceil(laid.cells.max(axis=(0, 1))) + step + 1, 0, size).astype(int)
    return range(low[1], high[1]), range(low[0], high[0]), step


def _sampled(values: Floats, cells: Floats) -> Floats:
    """Bilinear among the known of the four cells around each column and row. NaN where most of the weight is void."""
    last = np.array(values.shape[::-1]) - 1
    cells = np.clip(cells, 0, last)
    left, top = cells.astype(np.intp).T
    across = (cells[:, 0] - left).astype(np.float32)
    down = (cells[:, 1] - top).astype(np.float32)
    total = np.zeros(len(cells), np.float32)
    weights = np.zeros(len(cells), np.float32)
    for row, row_weight in ((top, 1 - down), (np.minimum(top + 1, last[1]), down)):
        for column, column_weight in ((left, 1 - across), (np.minimum(left + 1, last[0]), across)):
            corner = values[row, column]
            is_void = np.isnan(corner)
            weight = np.where(is_void, 0, row_weight * column_weight)
            total += np.where(is_void, 0, corner) * weight
            weights += weight
    return np.where(weights > 0.5, total / np.maximum(weights, 0.5), np.nan)
