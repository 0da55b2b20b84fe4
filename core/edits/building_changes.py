"""One building with what an artist asks of it, apart from all that stands around it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from ..arrays import Floats, as_complex, as_points
from ..blocks.uses import storeys_of
from ..errors import SettingsError
from ..formats.building_tags import colour_of
from ..jobs.messages import BuildingChange
from ..place.building_parts import as_canopy
from ..world.chunk import Building
from ..world.vocabulary import USE_OF_KIND

_AREA_RANGE_M2 = (4.0, 60_000.0)
_WIDEST_M = 400.0
_STOREY_RANGE_M = (2.7, 4.2)
_LOWEST_STOREY_M = 2.0
_TALLEST_HOUSE_M = 15.0
_TOWER_FROM_M = 40.0
_CANOPY_M = 5.4


def footprint_from(corners: list[tuple[float, float]]) -> shapely.Polygon:
    polygon = shapely.Polygon(np.round(corners, 3) if len(corners) > 2 else ()).simplify(0.005)
    if not isinstance(polygon, shapely.Polygon) or polygon.is_empty or not polygon.is_valid:
        raise SettingsError("a footprint needs at least 3 corners, and must not cross itself")
    least_m2, most_m2 = _AREA_RANGE_M2
    if not least_m2 <= polygon.area <= most_m2 or 2 * shapely.minimum_bounding_radius(polygon) > _WIDEST_M:
        raise SettingsError(
            f"a footprint must cover {least_m2:g} to {most_m2:,g} m2, and be at most {_WIDEST_M:g} m across"
        )
    return shapely.geometry.polygon.orient(polygon)


def changed_building(building: Building, change: BuildingChange) -> Building:
    """What `change` leaves out stays, unless it follows from the rest, as storeys do from a height."""
    if "footprint" in change:
        building = replace(building, footprint=footprint_from(change["footprint"]), door=(), parts=(), part_roofs=())
    if "move" in change or "turn_deg" in change:
        middle = complex(*building.footprint.centroid.coords[0])
        turn = np.exp(1j * np.radians(change.get("turn_deg", 0.0)))
        to = middle + complex(*change.get("move", (0.0, 0.0)))
        building = _moved(building, lambda points: as_points(to + turn * (as_complex(points) - middle)).round(3))
    if change.get("kind", building.kind) != building.kind:
        building = replace(building, kind=change["kind"], use=USE_OF_KIND[change["kind"]], parts=(), part_roofs=())
        if building.kind == "stadium" and not building.footprint.interiors:
            raise SettingsError(
                "a stadium needs a footprint with a hole for its pitch; choose another type, such as hall"
            )
        if building.kind == "canopy":
            building = as_canopy(replace(building, height_m=_CANOPY_M), 0.0)
    if "height_m" in change or "storeys" in change:
        building = _resized(building, change)
    if "roof" in change:
        building = replace(building, roof=change["roof"], part_roofs=())
    if "colour" in change:
        colour = colour_of({"building:colour": change["colour"]})
        if change["colour"].strip() and not colour:
            raise SettingsError(
                f"unknown colour {change['colour'][:40]!r}; write it like #c08060, or as a name such as tan"
            )
        building = replace(building, colour=colour, wall=building.wall or ("white-render" if colour else ""))
    return replace(building, wall=change.get("facade", building.wall), model=change.get("model", building.model))


def _moved(building: Building, move: Callable[[Floats], Floats]) -> Building:
    def moved(flat: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(move(np.reshape(flat, (-1, 2)).astype(float)).ravel().tolist())

    return replace(
        building,
        footprint=shapely.transform(building.footprint, move),
        door=moved(building.door),
        parts=tuple((bottom_m, top_m, moved(corners)) for bottom_m, top_m, corners in building.parts),
    )


def _resized(building: Building, change: BuildingChange) -> Building:
    """A house that outgrows its kind becomes apartments, unless its type is given too."""
    storey_m = float(np.clip(building.height_m / building.storeys, *_STOREY_RANGE_M))
    height_m = round(change.get("height_m") or change["storeys"] * storey_m, 2)
    if building.use in ("house", "outbuilding") and height_m > _TALLEST_HOUSE_M and "kind" not in change:
        building = replace(building, use="apartments", kind="tower" if height_m > _TOWER_FROM_M else "apartments")
    storeys = change.get("storeys") or storeys_of(building.use, height_m)
    if height_m < storeys * _LOWEST_STOREY_M:
        raise SettingsError(f"{storeys} storeys do not fit in {height_m:g} m; each needs {_LOWEST_STOREY_M:g} m")
    scale = height_m / building.height_m
    parts = tuple((round(bottom * scale, 2), round(top * scale, 2), ring) for bottom, top, ring in building.parts)
    return replace(building, height_m=height_m, storeys=storeys, parts=parts)
