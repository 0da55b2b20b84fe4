"""Which stored chunks a change to a world's brief reaches. All others stay exactly as they are."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
import shapely

from ..errors import WorldError
from ..formats.sketch_file import decode_sketch
from ..raster import Grid
from ..site.paint import area_of
from ..site.site import Site
from ..world.brief import Brief
from ..world.chunk import MARGIN_M, Coord, chunk_bounds
from ..world.header import Header
from ..world.sketch import Sketch
from ..world.store import WorldFolder

_REACH_M = {"arterial": 30.0, "river": 60.0, "water": 60.0, "keep-out": 30.0}
_LEVELLING = ("arterial", "keep-out", "landuse")
_HILLS_FALL_OVER_M = 350.0


def reached_chunks(world: WorldFolder, header: Header, brief: Brief, stored: Collection[Coord]) -> set[Coord]:
    """From the brief that `header` names to `brief`. A style of the user's own is a setting, and reaches none."""
    was, now, coords = dict(header.brief), dict(brief.digests()), sorted(stored)
    changed = {name for name in ("sketch", "terrain", "place") if was.get(name) != now.get(name)}
    # Terrain moves the main roads, and a place widens the town around it.
    if changed - {"sketch"}:
        return set(coords)
    try:
        marks = _changed_marks(decode_sketch(world.brief(header).sketch), decode_sketch(brief.sketch))
    except WorldError:
        return set(coords)
    boxes = np.array([shapely.box(*chunk_bounds(coord, margin_m=MARGIN_M)) for coord in coords], object)
    reached, beside = np.zeros(len(coords), bool), np.zeros(len(coords), bool)
    for mark in marks:
        shapely.prepare(area := area_of(mark))
        reached |= shapely.dwithin(area, boxes, _REACH_M.get(mark.kind, 0.0))
        beside |= shapely.dwithin(area, boxes, _HILLS_FALL_OVER_M) & (mark.kind in _LEVELLING)
    site = Site(header.settings, header.first)
    for number in np.flatnonzero(beside & ~reached).tolist():
        reached[number] = site.hilliness(Grid.covering(boxes[number].bounds, 64).centres()).max() > 0.02
    return {coord for coord, is_reached in zip(coords, reached.tolist(), strict=True) if is_reached}


def _changed_marks(before: Sketch, after: Sketch) -> set[Any]:
    """Those added, removed, or moved over or under another."""
    both = set(before) & set(after)
    orders = ([mark for mark in sketch if mark in both] for sketch in (before, after))
    return (set(before) ^ set(after)) | {
        mark for pair in zip(*orders, strict=False) if pair[0] != pair[1] for mark in pair
    }
