"""How streets, ways, buildings and areas look on the map."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from ..chunk import Access, Area, Building, BuildingPlot, Facility, Platform, Street, Way
from .layer import Canvas

LANDUSE_COLOURS = {
    "residential": "#e9e4dc", "commercial": "#efd6cf", "industrial": "#ddd5e0", "civic": "#f1ead0",
    "park": "#c4e2b4", "cemetery": "#b4d0b4", "forest": "#9cc694", "meadow": "#d6e8bc",
    "farmland": "#efecc8", "scrub": "#cfdcb4", "water": "#a4cce4",
}  # fmt: skip
_STREET_COLOURS = {
    "residential": "#ffffff", "tertiary": "#fffbe0", "secondary": "#fbe9a8", "primary": "#f7c987",
    "ramp": "#efa9a0", "motorway": "#e8938c",
}  # fmt: skip
"""In the order of drawing."""
_WAY_COLOURS = {"service": "#ffffff", "drive": "#f4f1ec", "path": "#d9b9a0", "rail": "#6b6b70"}
_FACILITY_COLOURS = {
    "car-park": "#d4d4d8", "yard": "#dcd8d4", "square": "#e8dcc8", "quay": "#e0d6c6", "pitch": "#a6d6a0",
    "playground": "#ecd9a0", "pond": "#a4cce4", "graves": "#a3c2a2", "field": "#e6e0a8",
    "forecourt": "#e6dcd6",
}  # fmt: skip
_BOUNDARY_COLOUR = "#c9c2b6"
_BOUNDED_ABOVE_PX_PER_M = 1.6
_TUNNEL_COLOUR = "#cfcac4"
_PLATFORM_COLOUR = "#b4483c"
_CASING_COLOUR = "#a49e96"
_BRIDGE_CASING_COLOUR = "#4a4642"
_CASING_PX = 2
_LOW_RGB = np.array([158, 136, 124])
_TALL_RGB = np.array([56, 54, 82])
_LOW_M = 7
_TALL_OVER_LOW = 12
_TALLNESS_IF_UNKNOWN = 0.1
_OUTLINE_SHADE = 0.7
_OUTLINED_ABOVE_PX_PER_M = 1.2


def draw_areas(canvas: Canvas, areas: Iterable[Area]) -> None:
    for area in areas:
        canvas.fill(area.polygon, LANDUSE_COLOURS[area.use])


def draw_streets(canvas: Canvas, streets: Sequence[Street]) -> None:
    """Tunnels lie lowest, and flyovers on top."""
    for street in streets:
        if street.tunnel:
            canvas.stroke(street.line, _TUNNEL_COLOUR, street.width_m)
    in_the_open = [street for street in streets if not street.tunnel]
    _draw_level(canvas, [street for street in in_the_open if not _is_flyover(street)])
    _draw_level(canvas, [street for street in in_the_open if _is_flyover(street)])


def _is_flyover(street: Street) -> bool:
    return street.bridge and street.line.has_z


def _draw_level(canvas: Canvas, streets: Sequence[Street]) -> None:
    """All casings come first, so that none crosses a junction."""
    ranked = sorted(streets, key=lambda street: list(_STREET_COLOURS).index(street.street_class))
    for street in ranked:
        casing = _BRIDGE_CASING_COLOUR if street.bridge else _CASING_COLOUR
        canvas.stroke(street.line, casing, street.width_m, extra_px=_CASING_PX)
    for street in ranked:
        canvas.stroke(street.line, _STREET_COLOURS[street.street_class], street.width_m)


def draw_ways(canvas: Canvas, ways: Iterable[Way | Access]) -> None:
    for way in ways:
        canvas.stroke(way.line, _TUNNEL_COLOUR if way.tunnel else _WAY_COLOURS[way.way_class], way.width_m)


def draw_plots(canvas: Canvas, plots: Iterable[BuildingPlot]) -> None:
    for plot in plots if canvas.px_per_m > _BOUNDED_ABOVE_PX_PER_M else ():
        canvas.stroke(plot.polygon.exterior, _BOUNDARY_COLOUR, 0)


def draw_facilities(canvas: Canvas, facilities: Iterable[Facility]) -> None:
    for facility in facilities:
        canvas.fill(facility.polygon, _FACILITY_COLOURS[facility.use])


def draw_platforms(canvas: Canvas, platforms: Iterable[Platform]) -> None:
    for platform in platforms:
        canvas.fill(platform.polygon, _PLATFORM_COLOUR)


def draw_buildings(canvas: Canvas, buildings: Iterable[Building]) -> None:
    for building in buildings:
        draw_footprint(canvas, building.footprint, building.height_m)


def draw_footprint(canvas: Canvas, footprint: shapely.Polygon, height_m: float) -> None:
    """The taller, the darker. A real building may have no height."""
    tallness = _TALLNESS_IF_UNKNOWN
    if height_m > 0:
        tallness = min(max(np.log(height_m / _LOW_M) / np.log(_TALL_OVER_LOW), 0), 1)
    rgb = _LOW_RGB + tallness * (_TALL_RGB - _LOW_RGB)
    outline = tuple((_OUTLINE_SHADE * rgb).astype(int).tolist()) if canvas.px_per_m > _OUTLINED_ABOVE_PX_PER_M else None
    canvas.fill(footprint, tuple(rgb.astype(int).tolist()), outline)
