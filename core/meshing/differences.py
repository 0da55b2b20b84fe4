"""Which halves of a chunk's meshes an edit reaches, so that the others need not be made again."""

from __future__ import annotations

from dataclasses import replace

import shapely

from ..world.chunk import Building, Chunk
from ..world.cutting import box_of
from ..world.layers.declarations import BUILDINGS, LAYERS, PLACED_PROPS
from .chunk_meshes import HALVES
from .looks import look_of

_REACH_M = 25.0
"""From further out than this, what stands in a chunk's margin does not show in its meshes."""


def halves_that_differ(old: Chunk, new: Chunk) -> tuple[str, ...]:
    if (old.terrain, old.style, old.own_styles) != (new.terrain, new.style, new.own_styles):
        return HALVES
    square = box_of(old.coord, _REACH_M)
    changed = {}
    for layer in LAYERS:
        before, after = layer.all_in(old), layer.all_in(new)
        differing = [] if before == after else list(set(before) ^ set(after))
        if differing and shapely.intersects(square, layer.shapes(differing)).any():
            changed[layer.name] = differing
    halves = set(HALVES) if changed.keys() - {PLACED_PROPS.name, BUILDINGS.name} else set()
    if PLACED_PROPS.name in changed:
        halves.add("ground")
    if BUILDINGS.name in changed:
        seen_from_the_ground = (
            {_on_the_ground(each, chunk) for each in BUILDINGS.all_in(chunk)} for chunk in (old, new)
        )
        halves |= {"buildings"} if next(seen_from_the_ground) == next(seen_from_the_ground) else set(HALVES)
    return tuple(half for half in HALVES if half in halves)


def _on_the_ground(building: Building, chunk: Chunk) -> Building:
    """Without all that does not bear on what is around it. A garden's wall takes after its house's."""
    wall = str(look_of(building, chunk.style_of(building)).facade) if building.use == "house" else ""
    return replace(building, height_m=0, storeys=0, parts=(), part_roofs=(), wall=wall, colour="", roof="", model="")
