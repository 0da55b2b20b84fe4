"""Which halves of a chunk's meshes an edit reaches, so that the others need not be made again."""

from __future__ import annotations

from dataclasses import replace

import shapely

from ..world.chunk import Building, Chunk
from ..world.cutting import box_of
from ..world.layers.declarations import BUILDINGS, LAYERS, PLACED_PROPS
from .looks import look_of
from .mesh import HALVES
from .walls import BLANK_ABOVE_NEIGHBOUR_M

_TOUCHES_WITHIN_M = 0.5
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
        seen_from_the_ground = (_from_the_ground(chunk) for chunk in (old, new))
        halves |= {"buildings"} if next(seen_from_the_ground) == next(seen_from_the_ground) else set(HALVES)
    return tuple(half for half in HALVES if half in halves)


def _from_the_ground(chunk: Chunk) -> tuple[set[Building], set[tuple[str, str]]]:
    """All of its buildings that bears on what is around them: that includes whose walls a neighbour hides."""
    buildings = BUILDINGS.all_in(chunk)
    footprints = BUILDINGS.shapes(buildings)
    pairs = shapely.STRtree(footprints).query(footprints, "dwithin", _TOUCHES_WITHIN_M).T.tolist()
    hidden = {
        (buildings[a].id, buildings[b].id)
        for a, b in pairs
        if buildings[a].height_m < buildings[b].height_m + BLANK_ABOVE_NEIGHBOUR_M
    }
    return {_on_the_ground(each, chunk) for each in buildings}, hidden


def _on_the_ground(building: Building, chunk: Chunk) -> Building:
    """A garden's wall takes after its house's, and only a building of some storeys and no parts has pilotis."""
    wall = str(look_of(building, chunk.style_of(building)).facade) if building.use == "house" else ""
    return replace(
        building, height_m=0, storeys=int(building.storeys > 3), part_roofs=(), wall=wall, colour="", roof="", model=""
    )
