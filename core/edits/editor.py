"""Change a stored world as its artist asks. Each change is stored whole or not at all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import shapely

from ..errors import WorldError
from ..execution.executor import Executor
from ..formats.sketch_file import decode_sketch, encode_sketch
from ..names import known_name
from ..storage.codec import decode_chunk, encode_chunk, read_chunk
from ..storage.header import LOCK_KINDS, Header, Reach
from ..storage.locking import locked
from ..storage.store import WorldFolder
from ..world.chunk import CHUNK_M, RIM_M, Chunk, Coord
from ..world.cutting import box_of
from ..world.inputs import Inputs
from ..world.layers.declarations import PLACED_PROPS
from ..world.marks import OBSTACLE
from ..world.settings import SITE_SETTINGS, Settings
from ..world.sketch import Line, Mark
from ..world.style import Style
from .dabs import apply_dabs, with_only_dabs_changed
from .growing import next_header, recipe_of
from .hand_editor import HandEditor
from .locks import area_of, lock_at, locked_blocks, locks_at
from .prop_edits import with_props_of
from .rebuilding import Rebuilding, in_style
from .remaking import plan_remake
from .stored import Stored

_BORDER_M = 0.1
"""A lock that reaches no farther than this into a chunk is not in it."""

_Redrawn = Literal["chunk's buildings", "block's buildings", "block"]


class Editor:
    """Methods that change chunks return which. `made` is called with each chunk made again, and how many will be.

    `rebuilt` is called with each chunk as it was and is to be, when blocks have been drawn anew but not yet stored.
    """

    def __init__(
        self,
        world: WorldFolder,
        executor: Executor | None = None,
        made: Callable[[Coord, int], None] | None = None,
        rebuilt: Callable[[Chunk, Chunk], None] = lambda old, new: None,
    ) -> None:
        world.header()  # Refuses what is not a world, before a lock file is left in it.
        self._world = world
        self._executor = executor or Executor()
        self._rebuilt = rebuilt
        self._made = made or (lambda coord, count: None)

    def lock(self, kind: str, x: float, y: float) -> None:
        """The chunk, block or building at a place."""
        with locked(self._world):
            header = self._world.header()
            lock = lock_at(Stored(self._world), known_name(kind, LOCK_KINDS, "kind of lock"), x, y)
            self._world.write_header(replace(header, locks=tuple(dict.fromkeys((*header.locks, lock)))))

    def unlock(self, kind: str | None = None, x: float = 0.0, y: float = 0.0) -> None:
        """With no `kind`, everything."""
        with locked(self._world):
            header = self._world.header()
            gone = header.locks if kind is None else locks_at(header.locks, kind, x, y)
            self._world.write_header(replace(header, locks=tuple(lock for lock in header.locks if lock not in gone)))

    def remove(self, coords: Sequence[Coord]) -> None:
        with locked(self._world):
            header = self._world.header()
            for coord in map(Stored(self._world).require, coords):
                inner = box_of(coord, -_BORDER_M)
                if kind := next((lock.kind for lock in header.locks if area_of(lock).intersects(inner)), None):
                    what = "is locked" if header.is_locked(coord) else f"holds a locked {kind}"
                    raise WorldError(f"chunk {coord[0]},{coord[1]} {what}; unlock it first")
                if any(shapely.Polygon(pin.outline).intersects(inner) for pin in header.pins):
                    raise WorldError(f"chunk {coord[0]},{coord[1]} holds an edited building or street; reset it first")
            for coord in coords:
                self._world.remove(coord)

    def update(self, inputs: Inputs | None = None) -> list[Coord]:
        """Take up new inputs, and make again the blocks that they or earlier ones reach. Locked chunks wait."""
        dabbed = self._apply_dabs(inputs) if inputs else []
        with locked(self._world):
            header, inputs = next_header(self._world, None, inputs, self._executor.runtime)
            if dict(header.inputs).get("place") != dict(self._world.header().inputs).get("place") and header.holds:
                raise WorldError(
                    "a real place cannot be joined to what is locked or edited; unlock and reset all first"
                )
            coords = [coord for coord in header.stale if not header.is_locked(coord)]
            return sorted({*dabbed, *self._remake(header, inputs, coords, reach=header.reach)})

    def add_obstacle(self, outline: Line) -> list[Coord]:
        """It becomes a mark of the world's sketch."""
        inputs = self._world.inputs(self._world.header())
        sketch = (*decode_sketch(inputs.sketch), Mark(OBSTACLE.name, (tuple((x, y) for x, y in outline),), closed=True))
        return self.update(replace(inputs, sketch=encode_sketch(sketch)))

    def _apply_dabs(self, inputs: Inputs) -> list[Coord]:
        """Take up the small changes to the sketch, if nothing but the sketch differs."""
        header = self._world.header()
        if {name for name, _ in set(header.inputs) ^ set(inputs.digests())} != {"sketch"}:
            return []
        try:
            before = decode_sketch(self._world.inputs(header).sketch)
        except WorldError:  # A damaged sketch is replaced whole.
            return []
        after = with_only_dabs_changed(Stored(self._world), before, decode_sketch(inputs.sketch))
        if set(after) == set(before):
            return []
        with HandEditor(self._world, self._executor).working(keeps_streets=False) as work:
            work.inputs = replace(inputs, sketch=encode_sketch(after))
            work.header = replace(work.header, inputs=work.inputs.digests())
            work.freed = apply_dabs(work.stored, work.header, before, after)
        return work.changed

    def regenerate(self, settings: Settings, inputs: Inputs | None = None) -> list[Coord]:
        """Make all that is not locked again, with other settings. Another seed leaves the land and main roads."""
        with locked(self._world):
            runtime = self._executor.runtime
            fixed = [name for name in SITE_SETTINGS if name != "seed"]
            header, inputs = next_header(self._world, settings, inputs, runtime, fixed_settings=fixed)
            coords = [coord for coord in self._world.coords() if not header.is_locked(coord)]
            return self._remake(header, inputs, coords)

    def reroll_chunks(
        self, coords: Sequence[Coord], settings: Settings | None = None, *, buildings_only: bool = False, take: int = 0
    ) -> list[Coord]:
        """Each `take` is another draw, and 0 is the next. `settings` hold for this draw alone."""
        coords = list(dict.fromkeys(coords))
        with locked(self._world):
            header, inputs = next_header(self._world, None, None, self._executor.runtime)
            for x, y in map(Stored(self._world).require, coords):
                if header.is_locked((x, y)):
                    raise WorldError(f"chunk {x},{y} is locked; unlock it first")
            if not buildings_only:
                drawn = _for_draw(header, settings, header.settings.definition)
                header = _counted(header)
                return self._remake(header, inputs, coords, drawn, take or header.rerolls)
        changed: set[Coord] = set()
        for x, y in coords:
            changed.update(self._rebuild((x + 0.5) * CHUNK_M, (y + 0.5) * CHUNK_M, settings, take, "chunk's buildings"))
        return sorted(changed)

    def reroll_block(
        self, x: float, y: float, settings: Settings | None = None, *, buildings_only: bool = False, take: int = 0
    ) -> list[Coord]:
        """Its streets stay. Unless `buildings_only`, its landuse is drawn again too."""
        return self._rebuild(x, y, settings, take, "block's buildings" if buildings_only else "block")

    def _remake(
        self,
        header: Header,
        inputs: Inputs,
        coords: list[Coord],
        settings: Settings | None = None,
        take: int = 0,
        reach: Sequence[Reach] = (),
    ) -> list[Coord]:
        """Send whole chunks through the pipeline again."""
        chunks: dict[Coord, bytes] = {}
        if coords:
            runtime = self._executor.runtime
            recipe, header = plan_remake(self._world, header, inputs, runtime, coords, settings, take, reach)
            for coord, content in self._executor.make(recipe, coords):
                chunks[coord] = _with_placed_props(content, self._world, coord)
                self._made(coord, len(coords))
        self._world.change(header, inputs, chunks)
        return sorted(chunks)

    def _rebuild(self, x: float, y: float, settings: Settings | None, take: int, redrawn: _Redrawn) -> list[Coord]:
        """Draw anew, between the stored streets, the block or the chunk at a place."""
        runtime = self._executor.runtime
        local = self._executor.local
        with locked(self._world):
            header, inputs = next_header(self._world, None, None, runtime)
            stored = Stored(self._world)
            home = stored.home(x, y)
            if redrawn == "chunk's buildings":
                blocks = [block.polygon for block in home.blocks]
                coords = [home.coord]
            else:
                blocks = [stored.block_at(x, y)]
                coords = [coord for coord in stored.near(blocks[0], RIM_M) if not header.is_locked(coord)]
                if header.is_locked(home.coord) or locked_blocks(header.locks).contains(shapely.Point(x, y)):
                    raise WorldError(f"the block at {x:g},{y:g} is locked; unlock it first")
            generator = local.generator_for(recipe_of(self._world, header, inputs, runtime))
            after = _counted(header).revised(stored.coords, streets_match=set(coords).isdisjoint(header.fixed))
            drawn = _for_draw(header, settings, home.style_of())
            rebuilding = Rebuilding(stored, generator, after, drawn, take or after.rerolls)
            with local.watch.stage("buildings"):
                changed = rebuilding.chunks(blocks, coords, landuse=redrawn == "block") if blocks else {}
            for coord, chunk in changed.items():
                self._rebuilt(stored.chunk(coord), chunk)
            self._world.change(after, inputs, {coord: encode_chunk(chunk) for coord, chunk in changed.items()})
            return sorted(changed)


def _with_placed_props(content: bytes, world: WorldFolder, coord: Coord) -> bytes:
    """Those of the stored chunk, unless that is damaged."""
    try:
        earlier = read_chunk(world, coord)
    except WorldError:
        return content
    if not PLACED_PROPS.of(earlier):
        return content
    return encode_chunk(with_props_of(decode_chunk(content, "a new chunk"), earlier))


def _counted(header: Header) -> Header:
    return replace(header, rerolls=header.rerolls + 1)


def _for_draw(header: Header, settings: Settings | None, style: Style) -> Settings:
    """The given settings on the world's own site, or else the world's settings in `style`."""
    if settings is None:
        return in_style(header.settings, style)
    return replace(settings, **{name: getattr(header.settings, name) for name in SITE_SETTINGS})
