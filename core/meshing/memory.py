"""What a process keeps of the chunks that it has meshed, so that after an edit only what changed is made again.

Each thing is kept under a key that holds all that it was made from. So it only saves time, and a chunk's meshes are the
same with it and without.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from ..world.chunk import Coord

Value = TypeVar("Value")

_MEGABYTE = 2**20
_BESIDE_THE_DETAIL_MB = 10
"""About what a chunk's roads, shells and colliders take."""
_USUAL_LIMIT_MB = 300


class ChunkMemory:
    """For each topic, it has only what was last asked for. Nothing that it gives may be changed."""

    def __init__(self) -> None:
        self._topics: dict[Hashable, dict[Hashable, Any]] = {}

    def recall(self, topic: Hashable, key: Hashable, make: Callable[[], Value]) -> Value:
        (value,) = self.recall_each(topic, [key], lambda missing: [make()])
        return value

    def recall_each(
        self, topic: Hashable, keys: Sequence[Hashable], make: Callable[[list[int]], Sequence[Value]]
    ) -> list[Value]:
        """A value for each key. `make` is given the numbers of those that are missing, if any are."""
        known = self._topics.get(topic, {})
        values: list[Any] = [known.get(key) for key in keys]
        if missing := [number for number, value in enumerate(values) if value is None]:
            for number, value in zip(missing, make(missing), strict=True):
                values[number] = value
        self._topics[topic] = dict(zip(keys, values, strict=True))
        return values

    @property
    def size_mb(self) -> float:
        """It counts the values that have `nbytes`."""
        counted = sum(getattr(value, "nbytes", 0) for topic in self._topics.values() for value in topic.values())
        return _BESIDE_THE_DETAIL_MB + counted / _MEGABYTE


class MeshMemory:
    """Of as many of the latest chunks as fit in `limit_mb`."""

    def __init__(self, limit_mb: float = _USUAL_LIMIT_MB) -> None:
        self._limit_mb = limit_mb
        self._chunks: dict[Coord, ChunkMemory] = {}

    def of(self, coord: Coord) -> ChunkMemory:
        memory = self._chunks.pop(coord, None) or ChunkMemory()
        self._chunks[coord] = memory
        return memory

    def trim(self) -> None:
        """Forget the chunks that were meshed longest ago, until the rest fit."""
        while sum(memory.size_mb for memory in self._chunks.values()) > self._limit_mb:
            del self._chunks[next(iter(self._chunks))]
