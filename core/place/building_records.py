"""Mapped buildings with all that their tags say, before they are fitted between streets and each other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ..formats import building_tags
from ..formats.features import Classified, Kind
from ..geometry import Geometry, polygons_in
from ..world.chunk import Building
from .building_parts import MappedPart, as_canopy, raised, with_parts

CLEAR_OF_TRAFFIC_M = 4.0
_CANOPY_M = 5.4
_HEIGHT_RANGE_M = (0.5, 690.0)
_STOREY_RANGE_M = (2.2, 8.0)
_WITHIN = 0.9
_RISES_BY_M = 3.0


@dataclass
class MappedBuilding:
    footprint: Geometry
    tags: Mapping[str, str]
    parts: list[MappedPart] = field(default_factory=list)

    @property
    def is_canopy(self) -> bool:
        return (building_tags.type_of(self.tags) or ("", ""))[1] == "canopy"

    @property
    def height_m(self) -> float:
        """NaN if it is not mapped."""
        height_m = building_tags.top_of(self.tags)
        if np.isnan(height_m) and self.is_canopy:
            return max(_CANOPY_M, building_tags.bottom_of(self.tags) + 0.8)
        return height_m

    @property
    def is_overhead(self) -> bool:
        """Whether a street may run under it."""
        bottom_m = building_tags.bottom_of(self.tags)
        return bottom_m >= CLEAR_OF_TRAFFIC_M or (self.is_canopy and self.height_m > CLEAR_OF_TRAFFIC_M + 0.8)

    def described(self, building: Building) -> Building:
        """`building` has its footprint and its height, and guesses for the rest."""
        tags = self.tags
        use, kind = building_tags.type_of(tags) or (building.use, "")
        if kind == "stadium" and not building.footprint.interiors:
            kind = "hall"
        levels = building_tags.levels_of(tags)
        is_likely = levels and _STOREY_RANGE_M[0] <= building.height_m / levels <= _STOREY_RANGE_M[1]
        building = replace(
            building,
            use=use,
            kind=kind,
            storeys=levels if is_likely else building.storeys,
            wall=building_tags.wall_of(tags),
            colour=building_tags.colour_of(tags),
            roof=building_tags.roof_of(tags),
            roofing=building_tags.roofing_of(tags),
        )
        bottom_m = building_tags.bottom_of(tags)
        bottom_m = bottom_m if bottom_m < building.height_m - 0.2 else 0.0
        if kind == "canopy":
            return as_canopy(building, bottom_m)
        if self.parts:
            return with_parts(building, self.parts, has_height=not np.isnan(self.height_m))
        return raised(building, bottom_m) if bottom_m else building


def mapped_buildings(features: Sequence[Classified], notes: Counter[str]) -> list[MappedBuilding]:
    """Each part goes to the smallest building that it lies in. Parts that lie in none make buildings of their own."""
    buildings = [MappedBuilding(shape, tags) for kind, shape, tags in features if kind is Kind.BUILDING]
    buildings, towers = _without_towers(buildings)
    parts = [(shape, tags) for kind, shape, tags in features if kind is Kind.BUILDING_PART]
    parts += [(tower.footprint, tower.tags) for tower in towers]
    inner = shapely.point_on_surface([shape for shape, _ in parts])
    housed, _ = shapely.STRtree([each.footprint for each in buildings]).query(inner, predicate="within")
    loose = [parts[number][0] for number in np.setdiff1d(np.arange(len(parts)), housed)]
    buildings += [MappedBuilding(outline, {}) for outline in polygons_in(shapely.union_all(loose))]
    footprints = np.array([each.footprint for each in buildings], object)
    part, building = shapely.STRtree(footprints).query(inner, predicate="within")
    order = np.argsort(-shapely.area(footprints[building]), kind="stable")
    for number, owner in sorted(dict(zip(part[order].tolist(), building[order].tolist(), strict=True)).items()):
        shape, tags = parts[number]
        top_m = float(np.clip(building_tags.top_of(tags), *_HEIGHT_RANGE_M))
        buildings[owner].parts.append(
            MappedPart(shape, building_tags.bottom_of(tags), top_m, building_tags.roof_of(tags))
        )
    notes["parts of buildings"] += len(parts)
    return buildings


def _without_towers(buildings: list[MappedBuilding]) -> tuple[list[MappedBuilding], list[MappedBuilding]]:
    """A building that stands within a lower one is a part of it."""
    footprints = np.array([each.footprint for each in buildings], object)
    heights_m = np.array([each.height_m for each in buildings], float)
    inner, outer = shapely.STRtree(footprints).query(shapely.point_on_surface(footprints), predicate="within")
    is_taller = (heights_m[inner] > heights_m[outer] + _RISES_BY_M) & (
        shapely.area(footprints[inner]) < shapely.area(footprints[outer])
    )
    inner, outer = inner[is_taller], outer[is_taller]
    shared_m2 = shapely.area(shapely.intersection(footprints[inner], footprints[outer]))
    towers = set(inner[shared_m2 > _WITHIN * shapely.area(footprints[inner])].tolist())
    return [each for k, each in enumerate(buildings) if k not in towers], [buildings[k] for k in sorted(towers)]
