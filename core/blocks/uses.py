"""A building's use and storeys. Maps record neither, so these follow by rule from landuse, size and height."""

from __future__ import annotations

_STOREY_M = {"office": 3.7, "commercial": 3.7, "civic": 3.9, "industrial": 7.0, "farm": 6.0}
_DWELLING_STOREY_M = 3.1
_SHED_BELOW_M2 = 32.0
_HOUSE_BELOW_M = 12.5


def building_use(landuse: str, area_m2: float, height_m: float, *, behind: bool) -> str:
    """One of BUILDING_USES. `behind` says that the building does not see the street."""
    if height_m < 6.5 and area_m2 < _SHED_BELOW_M2 * (1.6 if behind else 1):
        return "outbuilding"
    if landuse == "industrial":
        return "industrial" if height_m < 22 else "office"
    if landuse == "commercial":
        return "office" if height_m > 27 else "commercial"
    if landuse == "civic" and area_m2 > 160:
        return "civic"
    if landuse in ("farmland", "meadow", "scrub") and height_m < _HOUSE_BELOW_M and (behind or area_m2 > 190):
        return "farm"
    if height_m < _HOUSE_BELOW_M and area_m2 < 480:
        return "house"
    if height_m > 70 and area_m2 > 900:
        return "office"
    return "commercial" if height_m < 8 else "apartments"


def storeys_of(use: str, height_m: float) -> int:
    """A house's top two metres or so are its roof."""
    walls_m = height_m - (1.6 if use == "house" else 0)
    return max(1, round(walls_m / _STOREY_M.get(use, _DWELLING_STOREY_M) - 0.1))
