"""Mapped buildings with all that their tags say, before they are fitted between streets and each other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ..formats import building_tags
from ..formats.features import Classified, Kind
from ..formats.osm_tags import STOREY_M, tag
from ..formats.way_tags import layer_of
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
        bottom_m = building_tags.bottom_of(self.tags)
        if np.isnan(height_m) and self.is_canopy:
            return max(_CANOPY_M, bottom_m + 0.8)
        # A bridge between buildings counts only its own levels, if any.
        if tag(self.tags, "building") == "bridge" and not height_m > bottom_m + _STOREY_RANGE_M[0]:
            return bottom_m + float(np.fmax(height_m, STOREY_M))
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
    buildings, towers = _without_towers(_without_basements(buildings, notes))
    parts = [(shape, tags) for kind, shape, tags in features if kind is Kind.BUILDING_PART]
    parts += [(tower.footprint, tower.tags) for tower in towers]
    inner = shapely.point_on_surface([shape for shape, _ in parts])
    housed, _ = shapely.STRtree([each.footprint for each in buildings]).query(inner, predicate="within")
    loose = [parts[number] for number in np.setdiff1d(np.arange(len(parts)), housed)]
    for outline in polygons_in(shapely.union_all([shape for shape, _ in loose])):
        own = [tags for shape, tags in loose if outline.intersects(shape)]
        buildings.append(MappedBuilding(outline, own[0] if all(map(building_tags.is_only_a_roof, own)) else {}))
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


def _without_basements(buildings: list[MappedBuilding], notes: Counter[str]) -> list[MappedBuilding]:
    """One on a negative layer is underground, whatever its levels, if a whole building stands on top of it."""
    footprints = np.array([each.footprint for each in buildings], object)
    layers = np.array([layer_of(each.tags) for each in buildings], int)
    low = np.flatnonzero(layers < 0)
    on_the_ground = footprints[layers == 0]
    under, over = shapely.STRtree(on_the_ground).query(footprints[low], predicate="intersects")
    shared_m2 = shapely.area(shapely.intersection(footprints[low[under]], on_the_ground[over]))
    basements = set(low[under[shared_m2 > _WITHIN * shapely.area(on_the_ground[over])]].tolist())
    notes["underground structures"] += len(basements)
    return [each for number, each in enumerate(buildings) if number not in basements]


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
