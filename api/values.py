"""The values that a program gives to the API, and gets back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from os import PathLike
from pathlib import Path

from ..core.arrays import Bounds
from ..core.storage.header import Lock
from ..core.world.chunk import Coord
from ..core.world.georeference import Georeference
from ..core.world.settings import Settings

FilePath = str | PathLike[str]
Progress = Callable[[float, str], None]
"""Is called often with the share that is done, from 0 to 1, and a label. It may raise, to cancel."""


class Unchanged(Enum):
    """The default of an input, where None would take the input away."""

    UNCHANGED = "unchanged"


UNCHANGED = Unchanged.UNCHANGED


@dataclass(frozen=True)
class TerrainFile:
    """A heightmap or an OBJ mesh, centred on the origin. A mesh knows its own size and heights."""

    path: FilePath
    size_m: float = 2048.0
    """From west to east."""
    heights_m: tuple[float, float] = (0.0, 100.0)
    """Of black and white."""


@dataclass(frozen=True)
class PlaceFile:
    """A real place, as OSM or GeoJSON."""

    path: FilePath
    keep: str = "all"
    """`all`; `fill`, which builds on its empty blocks; `streets`, which invents its buildings; or `arterials`."""


@dataclass(frozen=True)
class Result:
    """What a call did to a world's chunks."""

    added: list[Coord] = field(default_factory=list)
    changed: list[Coord] = field(default_factory=list)
    removed: list[Coord] = field(default_factory=list)
    stale: list[Coord] = field(default_factory=list)
    """Those that a changed input reaches, and that wait for `update` or are locked."""


@dataclass(frozen=True)
class WorldInfo:
    path: Path
    settings: Settings
    chunks: list[Coord]
    bounds_m: Bounds | None
    """None while there are no chunks."""
    area_km2: float
    buildings: int
    streets_km: float
    inputs: list[str]
    """Which of `sketch`, `terrain`, `place` and `style` (fine-tuned networks) it has."""
    locks: list[Lock]
    stale: list[Coord]
    georeference: Georeference | None = None
