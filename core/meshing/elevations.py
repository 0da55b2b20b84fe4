"""How a building's height is shared between its plinth, its storeys and its roof."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from .designs import LOWEST_STOREY_M, Design
from .facade_kinds import EAVES_M
from .looks import chance
from .roofs import PARAPET_M

_ROOF_PITCH = 0.8
_LINTEL_M = 0.15
_SHED_PITCH = 0.25
_TALLEST_ROOF_M = 4.5
_SPIRE_SHARE = 0.38
_NAVE_ROOF_M = 5.5
_PARAPET_ABOVE_M = 4.5
_SETBACKS_FROM_M = 48.0
_REMEMBERED_DESIGNS = 4096
# Up to each chance, the share of a tower's remaining storeys that lies below each of its setbacks.
_SETBACKS = ((0.45, (0.22, 0.6, 0.6)), (0.8, (0.15,)), (1.0, ()))


class Elevation(NamedTuple):
    """Of the walls that rise from the ground, up to any setback."""

    floor_m: float
    """The level of the lowest storey."""
    storey_m: float
    storeys: int
    parapet_m: float


@lru_cache(maxsize=_REMEMBERED_DESIGNS)
def elevation_of(design: Design) -> Elevation:
    floor_m = design.floor_m + design.plinth_m
    storeys = design.building.storeys
    if design.look.roof != "flat":
        storeys -= design.look.roof == "mansard"
        return Elevation(floor_m, (design.top_m - roof_shape(design)[0] - floor_m) / storeys, storeys, 0.0)
    storey_m = (design.top_m - parapet_of(design) - floor_m) / storeys
    if shares := setbacks_of(design):
        return Elevation(floor_m, storey_m, max(int(shares[0] * storeys), 1), 0.0)
    return Elevation(floor_m, storey_m, storeys, parapet_of(design))


def passage_ceiling_m(design: Design) -> float:
    """A building of one storey keeps a band of wall above it."""
    floor_m, storey_m, storeys, _ = elevation_of(design)
    return floor_m + storey_m - _LINTEL_M * (storeys == 1)


def parapet_of(design: Design) -> float:
    return PARAPET_M if design.building.height_m > _PARAPET_ABOVE_M else 0.0


def setbacks_of(design: Design) -> tuple[float, ...]:
    if design.building.height_m <= _SETBACKS_FROM_M or design.building.parts or design.is_undercut:
        return ()
    draw = chance(design.building.id, "setbacks")
    return next(shares for limit, shares in _SETBACKS if draw < limit)


@lru_cache(maxsize=_REMEMBERED_DESIGNS)
def roof_shape(design: Design) -> tuple[float, float]:
    """A pitched roof's rise and pitch. It takes what the storeys leave of the height."""
    building = design.building
    if design.look.roof == "mansard":
        return 1.25 * building.height_m / (building.storeys + 0.25), 0.0
    half_span_m = _span_m(design) / 2
    if design.look.roof == "spire" or building.kind == "church":
        rise_m = _SPIRE_SHARE * building.height_m if design.look.roof == "spire" else min(_NAVE_ROOF_M, half_span_m)
        return rise_m, rise_m / (half_span_m + EAVES_M)
    usual_pitch = _SHED_PITCH if building.use == "industrial" else _ROOF_PITCH
    spare_m = building.height_m - design.plinth_m - building.storeys * LOWEST_STOREY_M
    least_m = min(0.3 * building.height_m, 0.9)
    rise_m = max(min(usual_pitch * half_span_m, spare_m, _TALLEST_ROOF_M), least_m)
    return rise_m, max(rise_m / (half_span_m + EAVES_M), min(usual_pitch, 0.33))


def _span_m(design: Design) -> float:
    """The short side of a rectangle with the same area and perimeter, or the party wall in a terrace."""
    lengths_m = [abs(edge) for edge in design.outline.edges()]
    around_m = sum(lengths_m)
    short_m = around_m / 4 - max(around_m**2 / 16 - design.area_m2, 0) ** 0.5
    if len(lengths_m) != 4:
        return max(short_m, 2.0)
    return max(short_m, 2.0, *(length_m for length_m, party in zip(lengths_m, design.party, strict=True) if party))
