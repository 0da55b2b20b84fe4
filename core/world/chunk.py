"""The layout of one chunk: what is stored, and all that meshing and export may know.

Metres, x east, y north, z up, in world coordinates. A chunk carries a margin of its surroundings, equal to what its
neighbours hold there, so that it is meshed alone and still meets them.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bounds
from .style import Style
from .styles import style_named

if TYPE_CHECKING:
    from shapely import LineString, Polygon

CHUNK_M = 512
MARGIN_M = 64
TERRAIN_STEP_M = 8
TERRAIN_SAMPLES = (CHUNK_M + 2 * MARGIN_M) // TERRAIN_STEP_M + 1
WATER_LEVEL_M = 0.0

Coord = tuple[int, int]


def chunk_bounds(coord: Coord, *, margin_m: float = 0.0) -> Bounds:
    """West, south, east and north edges."""
    x, y = coord[0] * CHUNK_M, coord[1] * CHUNK_M
    return x - margin_m, y - margin_m, x + CHUNK_M + margin_m, y + CHUNK_M + margin_m


def chunk_at(x: float, y: float) -> Coord:
    """The chunk that holds a point."""
    return int(x // CHUNK_M), int(y // CHUNK_M)


@dataclass(frozen=True)
class Street:
    """A centre line. It ends at a junction, a dead end, a bridge's end or the edge of the margin.

    Streets that meet share an end point exactly.
    """

    line: LineString
    street_class: str
    width_m: float
    """Kerb to kerb."""
    pavement_m: float
    """On each side, beyond the kerb."""
    bridge: bool = False


@dataclass(frozen=True)
class Building:
    """A whole footprint, which may have courtyards. `height_m` is from the ground to the top."""

    id: str
    footprint: Polygon
    height_m: float
    storeys: int
    use: str
    style: str = ""
    """Where it may differ from its chunk's."""


@dataclass(frozen=True)
class Area:
    """A block, a patch of landuse or a body of water. `use` is one of `LANDUSES`."""

    polygon: Polygon
    use: str


@dataclass(frozen=True, eq=False)
class Terrain:
    """Two height grids of shape (TERRAIN_SAMPLES, TERRAIN_SAMPLES), indexed [north, east] from the margin's corner."""

    ground_m: NDArray[np.float32]
    """The natural ground. It dips below WATER_LEVEL_M inside water."""
    grade_m: NDArray[np.float32]
    """The level of any road: smooth, under 12% in every direction, and at least 3 m above the water."""

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Terrain)
            and np.array_equal(self.ground_m, other.ground_m)
            and np.array_equal(self.grade_m, other.grade_m)
        )


@dataclass(frozen=True)
class Chunk:
    """Streets and areas are cut at the edge of the margin. Buildings are never cut."""

    coord: Coord
    style: str
    streets: tuple[Street, ...]
    buildings: tuple[Building, ...]
    """Those whose centroid is in the chunk."""
    neighbours: tuple[Building, ...]
    """Other chunks' buildings that reach into the chunk or its margin."""
    blocks: tuple[Area, ...]
    """Dry land between street centre lines, with its main use."""
    landuse: tuple[Area, ...]
    """Covers all dry land, without overlap, up to street centre lines."""
    water: tuple[Area, ...]
    terrain: Terrain
    revision: int = 0
    """The world's, when this chunk was made."""
    keep_out: tuple[Area, ...] = ()
    """Ground that is left bare for the artist."""
    own_styles: tuple[Style, ...] = ()
    """Those that it and its buildings name and that are not shipped, so that it looks the same on any machine."""

    def style_of(self, building: Building | None = None) -> Style:
        """The chunk's, or a building's."""
        return style_named((building and building.style) or self.style, self.own_styles)
