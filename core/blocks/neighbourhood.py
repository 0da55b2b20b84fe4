"""What the building stage is given: the blocks between a few arterial roads, whose codes are chosen together."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, Uses
from ..geometry import Geometry
from ..world.chunk import Area, Platform, Street
from ..world.fixed import FixedArea
from ..world.vocabulary import LANDUSES


@dataclass(frozen=True)
class Block:
    """Dry land between street centre lines. Dead ends reach into it, and part of its edge may be a shore."""

    id: str
    polygon: shapely.Polygon
    landuse: tuple[Area, ...]
    """Covers `polygon`, largest area first."""
    centrality: float
    """1 in the middle of a large town, about 0.5 in its typical parts, 0 at its edge and in the country."""
    keep_out: Geometry | None = None
    """Where none of its buildings may stand."""

    def uses_at(self, points: Floats) -> Uses:
        """Indices into LANDUSES. Points outside the block get its main use."""
        uses = np.full(points.shape[:-1], LANDUSES.index(self.landuse[0].use), np.uint8)
        x, y = points[..., 0], points[..., 1]
        for area in self.landuse[1:]:
            west, south, east, north = area.polygon.bounds
            near = (x >= west) & (y >= south) & (x <= east) & (y <= north)
            shapely.prepare(area.polygon)
            near[near] = shapely.contains_xy(area.polygon, x[near], y[near])
            uses[near] = LANDUSES.index(area.use)
        return uses


@dataclass(frozen=True)
class Centre:
    """The middle of a town, or of a village."""

    point: shapely.Point
    is_town: bool


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """`streets` holds every street that bounds or enters one of the blocks."""

    id: str
    blocks: tuple[Block, ...]
    streets: tuple[Street, ...]
    fixed: FixedArea | None = None
    platforms: tuple[Platform, ...] = ()
    """The first platform of each station that is in it."""
    centres: tuple[Centre, ...] = ()
