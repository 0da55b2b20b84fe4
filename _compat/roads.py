"""Roads as they were known before they had lanes."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from operator import attrgetter

from ..core.arrays import Complexes, Floats
from ..core.geometry import line_through
from ..core.lanes.model import CrossSection
from ..core.lanes.sections import cross_section
from ..core.meshing.ground import Ground
from ..core.meshing.markings import mark_roads
from ..core.meshing.mesh import MeshBuilder
from ..core.meshing.paths import Path
from ..core.meshing.roads import Roads, is_arterial
from ..core.site.main_roads import MainRoad
from ..core.site.site import Site
from ..core.streets import sections
from ..core.world.chunk import Street
from ..core.world.street_graph import Node
from ..core.world.styles import style_named


@dataclass(frozen=True)
class Lanes:
    driving: int
    parking: int

    @classmethod
    def of(cls, street: Street) -> Lanes:
        return _counted(cross_section(street, style_named("european").streets))


def _counted(section: CrossSection) -> Lanes:
    return Lanes(len(section.of_kind("driving")), len(section.of_kind("parking")))


@dataclass(frozen=True, eq=False)
class Stretch:
    street: Street
    lanes: Lanes
    clear_m: tuple[float, float]
    meets_arterial: tuple[bool, bool]

    def frames(self, along_m: Floats) -> tuple[Complexes, Complexes]:
        return Path.of(self.street.line).frames(along_m)

    def stations(self, spacing_m: float, *, keep_off_m: float = 0.0) -> tuple[Complexes, Complexes]:
        start_m, end_m = (clear_m + keep_off_m for clear_m in self.clear_m)
        path = Path.of(self.street.line)
        return path.frames(path.stations_m(spacing_m, start_m, path.length_m - end_m, squeeze=False))


def _stretches(roads: Roads) -> list[Stretch]:
    meets = {
        (arm.road, arm.end): sum(is_arterial(other.road.street) for other in junction.arms if other is not arm) >= 2
        for junction in roads.network.junctions
        for arm in junction.arms
    }
    return [
        Stretch(
            road.street,
            _counted(road.section),
            (road.start_m, road.centre.length_m - road.end_m),
            (meets[road, 0], meets[road, -1]),
        )
        for road in roads.network.roads
    ]


stretches = property(_stretches)
carriageway = property(attrgetter("paving.carriageway"))
plain_carriageway = property(attrgetter("paving.plain_carriageway"))
pavement = property(attrgetter("paving.pavement"))
verges = property(attrgetter("paving.verges"))


def add_markings(builder: MeshBuilder, ground: Ground, roads: Roads, style: object, bays: Complexes) -> None:
    """The roads now know their own style."""
    mark_roads(builder, ground, roads, bays)


def main_streets(site: Site, road: MainRoad, junctions: Collection[Node]) -> list[Street]:
    keys = site.main_roads.quarters_touching(line_through(road.points).bounds)
    middle = line_through(road.points).interpolate(0.5, normalized=True)
    beside = min(keys, key=lambda key: site.main_roads.outline(key).distance(middle))
    return sections.main_streets(site, site.quarter(beside), road, junctions)
