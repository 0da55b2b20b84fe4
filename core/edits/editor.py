"""Change a stored world as its artist asks. Each change is stored whole or not at all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import shapely

from ..errors import WorldError
from ..execution.executor import Executor
from ..names import known_name
from ..storage.codec import encode_chunk
from ..storage.header import LOCK_KINDS, Header, Reach
from ..storage.locking import locked
from ..storage.store import WorldFolder
from ..world.chunk import CHUNK_M, Coord, chunk_at
from ..world.fixed import RIM_M
from ..world.inputs import Inputs
from ..world.settings import SITE_SETTINGS, Settings
from .growing import next_header, recipe_of
from .holding import held_in
from .locks import area_of, lock_at, locked_blocks
from .rebuilding import Rebuilding
from .stored import Stored, box_of

_FOCUS_M = 320.0


class Editor:
    """Methods that change chunks return which. `made` is called as each chunk is made again."""

    def __init__(
        self, world: WorldFolder, executor: Executor | None = None, made: Callable[[Coord, int], None] | None = None
    ) -> None:
        world.header()
        self._world, self._executor, self._made = world, executor or Executor(), made or (lambda coord, count: None)

    def lock(self, kind: str, x: float, y: float) -> None:
        """The chunk, block or building at a place."""
        with locked(world := self._world):
            header, lock = world.header(), lock_at(Stored(world), known_name(kind, LOCK_KINDS, "kind of lock"), x, y)
            world.write_header(replace(header, locks=tuple(dict.fromkeys((*header.locks, lock)))))

    def unlock(self, kind: str | None = None, x: float = 0.0, y: float = 0.0) -> None:
        """With no `kind`, everything."""
        with locked(world := self._world):
            header, place = world.header(), shapely.Point(x, y)
            near = [
                lock
                for lock in header.locks
                if lock.kind == kind and area_of(lock).dwithin(place, 15 * (kind == "building"))
            ]
            if kind is not None and not near:
                raise WorldError(f"no {kind} is locked at {x:g},{y:g}")
            gone = sorted(near, key=lambda lock: area_of(lock).distance(place))[: 1 if kind == "building" else None]
            world.write_header(replace(header, locks=tuple(lock for lock in header.locks if kind and lock not in gone)))

    def remove(self, coords: Sequence[Coord]) -> None:
        with locked(world := self._world):
            header, stored = world.header(), Stored(world)
            for coord in map(stored.require, coords):
                inner = box_of(coord, -0.1)
                if held := next((lock.kind for lock in header.locks if area_of(lock).intersects(inner)), None):
                    what = "is locked" if header.is_locked(coord) else f"holds a locked {held}"
                    raise WorldError(f"chunk {coord[0]},{coord[1]} {what}; unlock it first")
            for coord in coords:
                world.remove(coord)

    def update(self, inputs: Inputs | None = None) -> list[Coord]:
        """Take up a brief, and make again the blocks that it or an earlier one reaches. Locked chunks wait."""
        with locked(world := self._world):
            header, inputs = next_header(world, None, inputs, self._executor.runtime)
            if dict(header.inputs).get("place") != dict(world.header().inputs).get("place") and header.locks:
                raise WorldError("a real place cannot be joined to what is locked; unlock everything first")
            coords = [coord for coord in header.stale if not header.is_locked(coord)]
            return self._remake(header, inputs, coords, reach=header.reach)

    def regenerate(self, settings: Settings, inputs: Inputs | None = None) -> list[Coord]:
        """Make all that is not locked again, with other settings. Another seed leaves the land and main roads."""
        with locked(world := self._world):
            header, inputs = next_header(
                world, settings, inputs, self._executor.runtime, fixed_settings=("relief", "water")
            )
            return self._remake(header, inputs, [coord for coord in world.coords() if not header.is_locked(coord)])

    def reroll_chunks(
        self, coords: Sequence[Coord], settings: Settings | None = None, *, buildings_only: bool = False, take: int = 0
    ) -> list[Coord]:
        """Each `take` is another draw, and 0 is the next. `settings` hold for this draw alone."""
        with locked(world := self._world):
            header, inputs = next_header(world, None, None, self._executor.runtime)
            stored, coords = Stored(world), list(dict.fromkeys(coords))
            for x, y in map(stored.require, coords):
                if header.is_locked((x, y)):
                    raise WorldError(f"chunk {x},{y} is locked; unlock it first")
            if not buildings_only:
                drawn = _for_draw(header, settings, None)
                return self._remake(_counted(header), inputs, coords, drawn, take or header.rerolls + 1)
        changed: set[Coord] = set()
        for x, y in coords:
            changed.update(self._rebuild(((x + 0.5) * CHUNK_M, (y + 0.5) * CHUNK_M), settings, take, "chunk"))
        return sorted(changed)

    def reroll_block(
        self, x: float, y: float, settings: Settings | None = None, *, buildings_only: bool = False, take: int = 0
    ) -> list[Coord]:
        """Its streets stay. Unless `buildings_only`, its landuse is drawn again too."""
        return self._rebuild((x, y), settings, take, "buildings" if buildings_only else "block")

    def _remake(
        self,
        header: Header,
        inputs: Inputs,
        coords: list[Coord],
        settings: Settings | None = None,
        take: int = 0,
        reach: Sequence[Reach] = (),
    ) -> list[Coord]:
        world, stored = self._world, Stored(self._world)
        chunks: dict[Coord, bytes] = {}
        if coords:
            header = header.revised(stored.coords - set(coords)).with_stale({*header.stale} - {*coords})
            held = held_in(stored, coords, header.locks, reach)
            recipe = recipe_of(world, header.with_settings(settings or header.settings), inputs, self._executor.runtime)
            is_plain = not (take or held or header.fixed)
            focus = (
                None
                if is_plain
                else tuple(shapely.total_bounds([box_of(coord, _FOCUS_M) for coord in coords]).tolist())
            )
            for coord, content in self._executor.make(replace(recipe, take=take, held=held, focus=focus), coords):
                chunks[coord] = content
                self._made(coord, len(coords))
            # Chunks made later know nothing of this draw, these locks or this focus, so they must be joined to these.
            header = header if is_plain else header.revised(stored.coords)
        world.change(header, inputs, chunks)
        return sorted(chunks)

    def _rebuild(self, place: tuple[float, float], settings: Settings | None, take: int, what: str) -> list[Coord]:
        with locked(world := self._world):
            header, inputs = next_header(world, None, None, self._executor.runtime)
            stored = Stored(world)
            home = stored.home(*place)
            if what == "chunk":
                blocks, coords = [block.polygon for block in home.blocks], [home.coord]
            else:
                blocks = [stored.block_at(*place)]
                coords = [coord for coord in stored.near(blocks[0], RIM_M) if not header.is_locked(coord)]
                if header.is_locked(chunk_at(*place)) or locked_blocks(header.locks).contains(shapely.Point(place)):
                    raise WorldError(f"the block at {place[0]:g},{place[1]:g} is locked; unlock it first")
            generator = self._executor.local.generator_for(recipe_of(world, header, inputs, self._executor.runtime))
            after = _counted(header).revised(stored.coords, streets_match=set(coords).isdisjoint(header.fixed))
            drawn = _for_draw(header, settings, home.style)
            rebuilding = Rebuilding(stored, generator, after, drawn, take or after.rerolls)
            with self._executor.local.watch.stage("buildings"):
                changed = rebuilding.chunks(blocks, coords, landuse=what == "block") if blocks else {}
            world.change(after, inputs, {coord: encode_chunk(chunk) for coord, chunk in changed.items()})
            return sorted(changed)


def _counted(header: Header) -> Header:
    return replace(header, rerolls=header.rerolls + 1)


def _for_draw(header: Header, settings: Settings | None, style: str | None) -> Settings:
    """The given settings on the world's own site, or else the world's in a chunk's own `style`."""
    if settings is None:
        return replace(header.settings, style=style or header.settings.style)
    return replace(settings, **{name: getattr(header.settings, name) for name in SITE_SETTINGS})
