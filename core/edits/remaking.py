"""Make stored chunks again from the site up, joined to the other chunks and around whatever is held."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import shapely

from ..generation.recipe import Recipe, Runtime
from ..storage.codec import check_replaceable
from ..storage.header import Header, Reach
from ..storage.store import WorldFolder
from ..world.chunk import Coord
from ..world.cutting import box_of
from ..world.inputs import Inputs
from ..world.settings import Settings
from .growing import recipe_of
from .holding import held_in
from .stored import Stored

_FOCUS_M = 320.0
"""Nothing is sampled farther than this from the chunks."""


def plan_remake(
    world: WorldFolder,
    header: Header,
    inputs: Inputs,
    runtime: Runtime,
    coords: Sequence[Coord],
    settings: Settings | None,
    take: int,
    reach: Sequence[Reach],
) -> tuple[Recipe, Header]:
    """The recipe for the chunks, and the header to store with them. `settings` and `take` are for this draw alone."""
    for coord in coords:
        check_replaceable(world, coord)
    stored = Stored(world)
    header = header.revised(stored.coords - set(coords)).with_stale(set(header.stale) - set(coords))
    held = held_in(stored, coords, header.holds, reach)
    recipe = recipe_of(world, header.with_settings(settings or header.settings), inputs, runtime)
    if not (take or held or header.fixed):
        return recipe, header
    focus = tuple(shapely.total_bounds([box_of(coord, _FOCUS_M) for coord in coords]).tolist())
    # Chunks made later know nothing of this draw, these locks or this focus, so they must be joined to these.
    return replace(recipe, take=take, held=held, focus=focus), header.revised(stored.coords)
