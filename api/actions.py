"""The ways to change a world, stated once for a world in a folder and for one in a Blender scene."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from ..core.arrays import Point
from ..core.errors import SettingsError
from ..core.jobs.messages import Edit
from ..core.world.chunk import CHUNK_M, Coord
from ..core.world.settings import MAX_SEED, Settings
from .arguments import Sources, choose_settings, chunk_list, input_sources, point_list, whole_number
from .hand_edits import HandEdits
from .values import UNCHANGED, FilePath, PlaceFile, TerrainFile, Unchanged

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Action:
    """What a worker is to do: the `edits`, and then `generate`."""

    generate: list[Coord] = field(default_factory=list)
    settings: Settings | None = None
    edits: list[Edit] = field(default_factory=list)
    inputs: Sources = field(default_factory=dict)


class Actions(HandEdits[Outcome], ABC):
    """Chunks are given by their coordinates. Blocks and buildings are given by a point in each, in metres."""

    @property
    @abstractmethod
    def settings(self) -> Settings:
        """Those that new chunks are made with."""

    @abstractmethod
    def _perform(self, action: Action) -> Outcome: ...

    def _edit(self, edit: Edit) -> Outcome:
        return self._perform(Action(edits=[edit]))

    def extend(
        self,
        chunks: Iterable[Coord],
        settings: Settings | FilePath | None = None,
        *,
        preset: str | None = None,
        sketch: FilePath | None | Unchanged = UNCHANGED,
        **changes: object,
    ) -> Outcome:
        """Make those of `chunks` that are missing. Other settings, or another sketch, hold for new chunks only."""
        chosen = choose_settings(self.settings, settings, preset, **changes)
        return self._perform(Action(chunk_list(chunks), chosen.settings, inputs=input_sources(sketch) | chosen.sources))

    def update(
        self,
        *,
        sketch: FilePath | None | Unchanged = UNCHANGED,
        terrain: TerrainFile | FilePath | None | Unchanged = UNCHANGED,
        place: PlaceFile | FilePath | None | Unchanged = UNCHANGED,
    ) -> Outcome:
        """Replace these inputs, or take one away with None, and make again what that reaches and is not locked."""
        return self._perform(Action(edits=[{"do": "update"}], inputs=input_sources(sketch, terrain, place)))

    def reroll(
        self,
        *,
        chunks: Iterable[Coord] = (),
        blocks: Iterable[Point] = (),
        buildings_only: bool = False,
        take: int = 0,
        settings: Settings | FilePath | None = None,
        preset: str | None = None,
        **changes: object,
    ) -> Outcome:
        """Draw chunks or blocks anew. Each `take` is another draw, and 0 is the next. Settings hold for this draw."""
        chosen = choose_settings(self.settings, settings, preset, **changes)
        if chosen.sources.get("style"):
            raise SettingsError("a reroll cannot take other fine-tuned networks than the world's; choose another style")
        has_settings = settings is not None or preset is not None or bool(changes)
        draw: Edit = {
            "do": "reroll_block",
            "settings": has_settings,
            "buildings_only": bool(buildings_only),
            "take": whole_number(take, "take", 0, MAX_SEED),
        }
        coords = chunk_list(chunks)
        edits: list[Edit] = [{**draw, "do": "reroll_chunks", "coords": coords}] if coords else []
        edits += [{**draw, "x": x, "y": y} for x, y in point_list(blocks)]
        return self._perform(Action(settings=chosen.settings, edits=_at_least_one(edits, "chunks or blocks")))

    def lock(
        self, *, chunks: Iterable[Coord] = (), blocks: Iterable[Point] = (), buildings: Iterable[Point] = ()
    ) -> Outcome:
        """Keep these through rerolls and updates."""
        return self._perform(Action(edits=_lock_edits({"do": "lock"}, chunks, blocks, buildings)))

    def unlock(
        self, *, chunks: Iterable[Coord] = (), blocks: Iterable[Point] = (), buildings: Iterable[Point] = ()
    ) -> Outcome:
        """Let these be changed again."""
        return self._perform(Action(edits=_lock_edits({"do": "unlock"}, chunks, blocks, buildings)))

    def unlock_all(self) -> Outcome:
        """Take away every lock."""
        return self._perform(Action(edits=[{"do": "unlock"}]))

    def remove(self, chunks: Iterable[Coord]) -> Outcome:
        """Remove chunks: all of them, or none if one is missing or holds a lock."""
        coords = chunk_list(chunks)
        edits: list[Edit] = [{"do": "remove", "coords": coords}] if coords else []
        return self._perform(Action(edits=_at_least_one(edits, "chunks")))


def _lock_edits(edit: Edit, chunks: Iterable[Coord], blocks: Iterable[Point], buildings: Iterable[Point]) -> list[Edit]:
    places = {
        "chunk": [((x + 0.5) * CHUNK_M, (y + 0.5) * CHUNK_M) for x, y in chunk_list(chunks)],
        "block": point_list(blocks),
        "building": point_list(buildings),
    }
    edits: list[Edit] = [{**edit, "kind": kind, "x": x, "y": y} for kind, points in places.items() for x, y in points]
    return _at_least_one(edits, "chunks, blocks or buildings")


def _at_least_one(edits: list[Edit], wanted: str) -> list[Edit]:
    if not edits:
        raise SettingsError(f"say what to change: give some {wanted}")
    return edits
