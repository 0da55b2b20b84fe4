"""What a change to a world's inputs reaches. All else that is stored stays exactly as it is."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import shapely

from ..errors import WorldError
from ..formats.sketch_file import decode_sketch
from ..geometry import Geometry, lines_in, polygons_in, union_of
from ..raster import Grid
from ..site.paint import area_of, line_of
from ..site.routes.drawn import eased
from ..site.routes.route import MODES
from ..site.site import Site
from ..storage.header import Header, Reach
from ..storage.store import WorldFolder
from ..world.chunk import MARGIN_M, Coord, chunk_bounds
from ..world.inputs import Inputs
from ..world.sketch import Line, Mark, Sketch

_HILLS_FALL_OVER_M = 350.0
_HILLY_ABOVE = 0.02


def with_reach(header: Header, world: WorldFolder, inputs: Inputs, stored: Collection[Coord]) -> Header:
    """`header`, with all that is reached on the way from the `world`'s inputs to these marked as stale."""
    old = world.header()
    coords = sorted(stored)
    was = dict(old.inputs)
    now = dict(inputs.digests())
    changed = {name for name in ("sketch", "terrain", "place") if was.get(name) != now.get(name)}
    if not changed:
        return header
    # Terrain moves the main roads, and a place widens the town around it.
    everything = replace(header, stale=tuple(coords), reach=())
    if changed - {"sketch"}:
        return everything
    try:
        marks = _changed_marks(decode_sketch(world.inputs(old).sketch), decode_sketch(inputs.sketch))
    except WorldError:
        return everything
    return _with_marks(header, old, marks, coords)


def _with_marks(header: Header, old: Header, marks: list[Mark], coords: list[Coord]) -> Header:
    """With the chunks that changed `marks` touch, and those nearby whose hills they level, as stale."""
    boxes = np.array([shapely.box(*chunk_bounds(coord, margin_m=MARGIN_M)) for coord in coords], object)
    reached = np.zeros(len(coords), bool)
    beside = np.zeros(len(coords), bool)
    reach = list(header.reach)
    for mark in marks:
        area = _ground_of(mark).buffer(mark.declaration.reach_m, quad_segs=2).simplify(1)
        shapely.prepare(area)
        touched = shapely.intersects(area, boxes)
        if touched.any():
            reach += [Reach(_rings(part), mark.declaration.changes_streets) for part in polygons_in(area)]
        reached |= touched
        beside |= shapely.dwithin(area, boxes, _HILLS_FALL_OVER_M) & bool(mark.declaration.levels)
    site = Site(old.settings, old.first)
    for number in np.flatnonzero(beside & ~reached).tolist():
        reached[number] = site.hilliness(Grid.covering(boxes[number].bounds, 64).centres()).max() > _HILLY_ABOVE
    stale = {*header.stale, *(coord for coord, is_reached in zip(coords, reached.tolist(), strict=True) if is_reached)}
    is_whole = header.stale and not header.reach
    # Where only hills change, some reach must still say that the layout stays.
    reach = reach or [Reach(_rings(part), False) for mark in marks for part in polygons_in(area_of(mark))]
    return replace(header, stale=tuple(sorted(stale)), reach=() if is_whole or not stale else tuple(reach))


def _ground_of(mark: Mark) -> Geometry:
    """A route leaves its mark where that bends too tightly for it."""
    if not mark.declaration.is_route:
        return area_of(mark)
    least_radius_m = MODES[mark.declaration.name].least_radius_m
    return union_of([area_of(mark), *(eased(line, least_radius_m) for line in lines_in(line_of(mark).simplify(0.3)))])


def _rings(polygon: shapely.Polygon) -> tuple[Line, ...]:
    return tuple(
        tuple(map(tuple, shapely.get_coordinates(ring).round(1).tolist())) for ring in shapely.get_rings(polygon)
    )


def _changed_marks(before: Sketch, after: Sketch) -> list[Mark]:
    """Those added, removed, or moved over or under another."""
    both = set(before) & set(after)
    orders = ([mark for mark in sketch if mark in both] for sketch in (before, after))
    moved = {mark for pair in zip(*orders, strict=False) if pair[0] != pair[1] for mark in pair}
    return [mark for mark in dict.fromkeys(before + after) if mark not in both or mark in moved]
