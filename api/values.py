"""The values that a program gives to the API, and gets back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from os import PathLike
from pathlib import Path

from ..core.arrays import Bounds, Point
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
    """An elevation model, a heightmap or an OBJ mesh. What the file knows of its own size and heights prevails."""

    path: FilePath
    size_m: float | None = None
    """From west to east; 2,048 by default."""
    heights_m: tuple[float, float] | None = None
    """Of black and white; 0 and 100 by default."""
    unit: str | None = None
    """Of an elevation model's heights, such as `m` or `ft`, if the file does not say or is wrong."""
    around: Point | None = None
    """The longitude and latitude that become the origin, unless the world has a real place."""
    sea_level_m: float | None = None
    """What lies below it is water. By default it is 0, or lower if a real place stands below that."""


@dataclass(frozen=True)
class PlaceFile:
    """A real place, as OSM or GeoJSON."""

    path: FilePath
    keep: str = "all"
    """`all`; `fill`, which builds on its empty blocks; `streets`, which invents its buildings; or `arterials`."""
    around: Point | None = None
    """The longitude and latitude that become the origin. Only a part is then taken, of a file of any width."""
    chunks: Sequence[Coord] | None = None
    """That part. By default it is the world's chunks, or the 4 by 4 about the origin if it has none."""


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
