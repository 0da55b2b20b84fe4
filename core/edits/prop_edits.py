"""Add, move and delete single props. A chunk stores how its props differ from those that meshing scatters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import shapely

from ..arrays import Point
from ..errors import WorldError
from ..meshing.chunk_meshes import props_of
from ..world.chunk import CHUNK_M, Chunk, Coord, PlacedProp
from ..world.layers.declarations import PLACED_PROPS
from .stored import Stored

_PICKS_WITHIN_M = 4.0
_SAME_PLACE_M = 0.02


def add_prop(stored: Stored, prop: PlacedProp) -> None:
    chunk = stored.home(prop.place.x, prop.place.y)
    stored.put(_with_props(chunk, [*PLACED_PROPS.of(chunk), prop]))


def take_prop(stored: Stored, place: Point, kind: str, new_id: str) -> PlacedProp:
    """Remove the nearest, of any kind if none is given, and return it."""
    point = shapely.Point(place)
    stored.home(*place)
    standing = [
        PlacedProp(
            new_id,
            shapely.Point(round(x + i * CHUNK_M, 2), round(y + j * CHUNK_M, 2)),
            name,
            round(yaw, 3),
            round(scale, 3),
        )
        for i, j in stored.near(point, _PICKS_WITHIN_M)
        for name, rows in props_of(stored.chunk((i, j))).items()
        if kind in ("", name)
        for x, y, _, yaw, _, scale in rows.tolist()
        if math.dist((x + i * CHUNK_M, y + j * CHUNK_M), place) < _PICKS_WITHIN_M
    ]
    if not standing:
        raise WorldError(f"there is no {kind or 'prop'} at {place[0]:g},{place[1]:g}")
    prop = min(standing, key=lambda each: each.place.distance(point))
    chunk = stored.home(prop.place.x, prop.place.y)
    placed = PLACED_PROPS.of(chunk)
    added = [
        each
        for each in placed
        if each.kind == prop.kind and not each.is_gone and each.place.dwithin(prop.place, _SAME_PLACE_M)
    ]
    kept = [each for each in placed if each not in added[:1]]
    stored.put(_with_props(chunk, kept if added else [*kept, replace(prop, id=f"{new_id}.gone", is_gone=True)]))
    return prop


def reset_props(stored: Stored, coord: Coord) -> None:
    stored.put(_with_props(stored.chunk(stored.require(coord)), []))


def with_props_of(chunk: Chunk, earlier: Chunk) -> Chunk:
    """For a chunk that is made again."""
    return _with_props(chunk, PLACED_PROPS.of(earlier))


def _with_props(chunk: Chunk, props: Sequence[PlacedProp]) -> Chunk:
    return chunk.with_layers({PLACED_PROPS.name: tuple(props)})
