"""One patch of open land while it is laid out. `parks`, `fields` and `waterfront` each design some."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from ..geometry import Geometry, lines_in, union_of
from ..world.chunk import Access, Facility
from .fitting import fit_rectangle
from .land import Grounds, Land
from .shapes import line_of, places_of, rounded

IsLevel = Callable[[Geometry], bool]
"""Whether the ground is flat enough for a pitch or a pond."""

_SHORTEST_WAY_M = 6.0
_SMALLEST_PART_M2 = 30.0


@dataclass
class OpenLand:
    """`free` is what is left of `outline` so far."""

    id: str
    outline: shapely.Polygon
    land: Land
    free: Geometry
    is_level: IsLevel
    rng: np.random.Generator
    grounds: Grounds = field(default_factory=Grounds)

    def add_way(self, lines: Geometry, width_m: float, way_class: str = "path", *, paved: bool = True) -> None:
        """As much of it as lies on the free ground. Ways may cross each other."""
        on_free = lines_in(lines & self.free.buffer(0.5, quad_segs=1))
        for line in lines_in(shapely.line_merge(shapely.MultiLineString(on_free))):
            if line.length > _SHORTEST_WAY_M:
                name = f"{self.id}.w{len(self.grounds.access)}"
                self.grounds.access.append(Access(name, line_of(places_of(line)), way_class, width_m, paved=paved))

    def clear_of_ways(self, by_m: float) -> Geometry:
        strips = (way.line.buffer(way.width_m / 2 + by_m, quad_segs=1) for way in self.grounds.access)
        return self.free - union_of(strips)

    def add_area(self, area: Geometry, use: str, heading: complex = 1) -> None:
        for part in rounded(area):
            if part.area > _SMALLEST_PART_M2:
                name = f"{self.id}.f{len(self.grounds.facilities)}"
                self.grounds.facilities.append(Facility(name, part, use, round(float(np.angle(heading)), 3)))

    def level_room(
        self, heading: complex, sizes_m: Sequence[tuple[float, float]], near: Geometry, margin_m: float
    ) -> shapely.Polygon | None:
        """Take the first of some rectangles that has level ground out of the free land, with a margin around it."""
        room = self.clear_of_ways(0).buffer(-margin_m, quad_segs=1)
        for size_m in sizes_m:
            found = fit_rectangle(room, heading, size_m, near)
            if found is not None and self.is_level(found):
                self.free -= found.buffer(margin_m / 2, join_style="mitre")
                return found
        return None
