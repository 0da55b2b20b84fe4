"""A building's type, and any podium. The maps that the networks learned from record neither, so both are by rule."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Bools, Indices
from ..geometry import mitred, polygons_in
from ..world.chunk import Building
from ..world.cutting import changed
from ..world.layers.declarations import BUILDINGS
from .shapes import flat, near_each_other

_ATTACHED_WITHIN_M = 0.3
_GARAGE_FROM_M2 = 18.0
_TOWER_FROM_M = 40.0
_SLAB_FROM_RATIO = 2.4
_HIGHEST_OVER_SHOPS_M = 32.0
_MALL_FROM_M2 = 3000.0
_WAREHOUSE_FROM_M2 = 700.0
_PODIUM_FROM_M2 = 900.0
_PODIUM_M = 14.0
_TOWER_INSET = 0.14
"""As a share of the side of a square as large as its podium."""


def with_kinds(buildings: Sequence[Building], on_high_street: Bools, civic_kinds: Sequence[str]) -> list[Building]:
    """`civic_kinds` says what each would be if it were civic, which depends on its whole site."""
    rows = _row_lengths(buildings)
    kinds = map(_kind_of, buildings, rows.tolist(), on_high_street.tolist(), civic_kinds)
    return [_with_podium(changed(building, kind=kind)) for building, kind in zip(buildings, kinds, strict=True)]


def _row_lengths(buildings: Sequence[Building]) -> Indices:
    """For each, the most buildings that it or a neighbour touches, with itself. A pair gives 2, and a terrace more."""
    footprints = BUILDINGS.shapes(buildings)
    is_shed = np.array([building.use == "outbuilding" for building in buildings])
    own, other = near_each_other(footprints, _ATTACHED_WITHIN_M)
    own, other = (each[~is_shed[other]] for each in (own, other))
    touching = np.bincount(own, minlength=len(buildings))
    lengths = np.ones(len(buildings), np.intp)
    np.maximum.at(lengths, own, touching[other])
    return lengths


def _kind_of(building: Building, row_length: int, on_high_street: bool, civic_kind: str) -> str:
    area_m2 = building.footprint.area
    if building.use in ("house", "apartments") and on_high_street and building.height_m < _HIGHEST_OVER_SHOPS_M:
        return "shop"
    match building.use:
        case "outbuilding":
            return "garage" if area_m2 > _GARAGE_FROM_M2 else "shed"
        case "house":
            return {1: "detached", 2: "semi-detached"}.get(row_length, "terrace")
        case "apartments" if building.height_m > _TOWER_FROM_M:
            return "tower"
        case "apartments":
            return "slab" if row_length == 1 and _elongation(building.footprint) > _SLAB_FROM_RATIO else "apartments"
        case "commercial":
            return "mall" if area_m2 > _MALL_FROM_M2 else "shop"
        case "industrial":
            is_box = area_m2 > 0.85 * building.footprint.convex_hull.area
            return "warehouse" if is_box and area_m2 > _WAREHOUSE_FROM_M2 else "works"
        case "civic":
            return civic_kind
        case "farm":
            return "barn"
    return building.use


def _elongation(footprint: shapely.Polygon) -> float:
    """Length over width, of a rectangle with the same area and perimeter."""
    quarter_m = footprint.length / 4
    spread_m = max(quarter_m**2 - footprint.area, 0) ** 0.5
    return float((quarter_m + spread_m) / (quarter_m - spread_m))


def _with_podium(building: Building) -> Building:
    """A tall building on a wide footprint is a tower on a podium."""
    footprint = building.footprint
    if building.height_m < _TOWER_FROM_M or footprint.area < _PODIUM_FROM_M2 or footprint.interiors:
        return building
    towers = polygons_in(mitred(footprint.simplify(1.0), -_TOWER_INSET * footprint.area**0.5))
    tower = max(towers, key=lambda part: part.area, default=shapely.Polygon())
    if tower.area < 0.3 * footprint.area:
        return building
    return replace(
        building, parts=((0.0, _PODIUM_M, ()), (_PODIUM_M - 1, building.height_m, flat(tower.exterior.simplify(0.5))))
    )
