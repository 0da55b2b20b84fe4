"""The layout of one chunk: what is stored, and all that meshing and export may know.

Metres, x east, y north, z up, in world coordinates. A chunk carries a margin of its surroundings, equal to what its
neighbours hold there, so that it is meshed alone and still meets them.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bounds
from .style import Style
from .styles import style_named
from .vocabulary import HIGHWAY_CLASSES

if TYPE_CHECKING:
    from shapely import LineString, Point, Polygon

CHUNK_M = 512
MARGIN_M = 64
RIM_M = 32.0
"""The part of the margin that stays as it is. Nothing farther out bears on a chunk's meshes, so those stay true."""
WIDEST_REACH_M = 18.0
"""From a street's centre line to the back of its pavement."""
TERRAIN_STEP_M = 8
TERRAIN_SAMPLES = (CHUNK_M + 2 * MARGIN_M) // TERRAIN_STEP_M + 1
WATER_LEVEL_M = 0.0
"""Of the sea."""

Coord = tuple[int, int]
BuildingPart = tuple[float, float, tuple[float, ...]]
"""Its bottom and its top, in metres above the building's floor, and the x and y of its outline by turns."""


def chunk_bounds(coord: Coord, *, margin_m: float = 0.0) -> Bounds:
    """West, south, east and north edges."""
    west = coord[0] * CHUNK_M
    south = coord[1] * CHUNK_M
    return west - margin_m, south - margin_m, west + CHUNK_M + margin_m, south + CHUNK_M + margin_m


def chunk_at(x: float, y: float) -> Coord:
    """The chunk that holds a point."""
    return int(x // CHUNK_M), int(y // CHUNK_M)


def chunks_near(bounds: Bounds, reach_m: float) -> set[Coord]:
    """The chunks that come within `reach_m` of some bounds, along each axis."""
    west, south, east, north = bounds
    left, low = chunk_at(west - reach_m, south - reach_m)
    right, high = chunk_at(east + reach_m, north + reach_m)
    return {(x, y) for x in range(left, right + 1) for y in range(low, high + 1)}


class Layered:
    """A dataclass that holds layers. Each is in the field of its name if there is one, or else in `other_layers`."""

    other_layers: Mapping[str, tuple[object, ...]]

    def layer(self, name: str) -> tuple[Any, ...]:
        """Empty if it has none of that layer."""
        return vars(self)[name] if name in vars(self) else self.other_layers.get(name, ())

    def with_layers(self, layers: Mapping[str, Iterable[object]]) -> Self:
        """A copy with some layers replaced."""
        values = dict(vars(self))
        others = dict(self.other_layers)
        for name, features in layers.items():
            (values if name in values else others)[name] = tuple(features)
        values["other_layers"] = {name: features for name, features in others.items() if features}
        return type(self)(**values)


@dataclass(frozen=True)
class Street:
    """A centre line. It ends at a junction, a dead end, a bridge's end or the edge of the margin.

    Streets that meet share an end point exactly, and those that cross on different levels share none. Each carriageway
    of a motorway is a street of its own. A line with z leaves the grade: z is its *lift*, in metres above it.
    """

    line: LineString
    street_class: str
    width_m: float
    """Kerb to kerb."""
    pavement_m: float
    """On each side, beyond the kerb."""
    bridge: bool = False
    tunnel: bool = False
    oneway: bool = False
    """Traffic goes only the way that the line runs."""
    roundabout: bool = False
    lanes: int = 0
    """For driving, in both directions together. 0 leaves that to its width."""
    median_m: float = 0.0
    """The kerbed strip between the two carriageways of a dual road. It is part of the width."""
    pedestrian: bool = False

    @property
    def is_highway(self) -> bool:
        return self.street_class in HIGHWAY_CLASSES

    @property
    def reach_m(self) -> float:
        """From its line to the back of its pavement."""
        return self.width_m / 2 + self.pavement_m

    @property
    def is_directed(self) -> bool:
        """Whether it would be another street if its line ran the other way."""
        return self.oneway


@dataclass(frozen=True)
class Way:
    """A railway track, service road, drive or path. As for a street, any z of its line is its lift."""

    line: LineString
    way_class: str
    width_m: float
    bridge: bool = False
    tunnel: bool = False


@dataclass(frozen=True)
class Platform:
    """Of a railway station. It lies beside a track, and takes its level from that."""

    id: str
    polygon: Polygon
    station: str
    """The id that the platforms of one station share."""


@dataclass(frozen=True)
class Roundabout:
    """It stands on a junction, whose streets are stored as running on to its middle. See `rings.with_rings`."""

    id: str
    middle: Point
    radius_m: float
    """To the centre line of its ring."""
    width_m: float
    pavement_m: float

    @property
    def reach_m(self) -> float:
        """From its middle to the back of its pavement."""
        return self.radius_m + self.width_m / 2 + self.pavement_m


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
    kind: str = ""
    """One of BUILDING_KINDS. This and the rest may be empty in an imported building, or one from Cityloom 0.1.0."""
    plot: str = ""
    """The id of the plot that it stands on."""
    district: str = ""
    """Buildings that share this tend to look alike."""
    door: tuple[float, ...] = ()
    """Its x and y."""
    parts: tuple[BuildingPart, ...] = ()
    """If it has parts of different heights. The first has the whole footprint, and an empty outline."""
    part_roofs: tuple[str, ...] = ()
    """As `roof`, for each of the parts."""
    wall: str = ""
    """The name of a facade. This and the rest prevail over its style where they are given."""
    colour: str = ""
    """Of its walls, as `#rrggbb`."""
    roof: str = ""
    """`flat`, `gabled`, `hipped`, `mansard` or `spire`."""
    roofing: str = ""
    """`tile` or `slate`."""
    model: str = ""
    """The artist's own model, which stands in its place: the name of an object or a collection, or a file's path."""


@dataclass(frozen=True)
class BuildingPlot:
    """The land of one building, with any others behind it. Its `use` is that building's, or `vacant`."""

    id: str
    polygon: Polygon
    use: str
    frontage: tuple[float, ...]
    """The x and y of the two ends of its side on the street. One with no such side has the side nearest to a street."""


@dataclass(frozen=True)
class Access:
    """A service road, drive or path within a block."""

    id: str
    line: LineString
    way_class: str
    width_m: float
    plot: str = ""
    """The id of the plot that it serves, if only one."""
    paved: bool = True
    tunnel: bool = False
    """It is a passage through a building."""
    bridge: bool = False


@dataclass(frozen=True)
class Facility:
    """Ground that is laid out for one of FACILITY_USES."""

    id: str
    polygon: Polygon
    use: str
    heading_rad: float = 0.0
    """Along its rows, furrows or lines."""
    plot: str = ""


@dataclass(frozen=True)
class PlacedProp:
    """One that the artist has put there. Or one that meshing would scatter there, and that `is_gone`."""

    id: str
    place: Point
    kind: str
    turn_rad: float = 0.0
    scale: float = 1.0
    is_gone: bool = False


@dataclass(frozen=True)
class Area:
    """A block, a patch of landuse or a body of water. `use` is one of `LANDUSES`."""

    polygon: Polygon
    use: str


def _at_sea_level() -> NDArray[np.float32]:
    return np.full((TERRAIN_SAMPLES, TERRAIN_SAMPLES), WATER_LEVEL_M, np.float32)


@dataclass(frozen=True, eq=False)
class Terrain:
    """Height grids of shape (TERRAIN_SAMPLES, TERRAIN_SAMPLES), indexed [north, east] from the margin's corner."""

    ground_m: NDArray[np.float32]
    """The natural ground. It dips below `level_m` inside water."""
    grade_m: NDArray[np.float32]
    """The level of any road: smooth, under 12% in every direction, and at least 3 m above the water beside it."""
    level_m: NDArray[np.float32] = field(default_factory=_at_sea_level)
    """The water's surface. It means something only in the water and on its banks."""

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Terrain)
            and np.array_equal(self.ground_m, other.ground_m)
            and np.array_equal(self.grade_m, other.grade_m)
            and np.array_equal(self.level_m, other.level_m)
        )


@dataclass(frozen=True)
class Chunk(Layered):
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
    other_layers: Mapping[str, tuple[object, ...]] = field(default_factory=dict)

    @property
    def ways(self) -> tuple[Way, ...]:
        return self.layer("ways")

    @classmethod
    def empty(
        cls, coord: Coord, style: str, terrain: Terrain, revision: int = 0, own_styles: tuple[Style, ...] = ()
    ) -> Chunk:
        """With nothing in any layer."""
        return cls(coord, style, (), (), (), (), (), (), terrain, revision, own_styles=own_styles)

    def style_of(self, building: Building | None = None) -> Style:
        """The chunk's, or a building's."""
        return style_named((building and building.style) or self.style, self.own_styles)
