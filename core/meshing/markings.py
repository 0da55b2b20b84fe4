"""Paint on the carriageway: centre lines, lane lines, crossings and stop lines."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes
from ..world.style import Style
from .ground import Ground
from .local import in_chunk
from .materials import Material, swatch_uv
from .mesh import MeshBuilder, lifted, rectangles
from .roads import PARKING_LANE_M, Roads, Stretch

LIFT_M = 0.02
_LINE_M = 0.14
_DASH_M, _DASH_SPACING_M = 3.0, 8.0
_CROSSING_M = 3.0


def add_markings(builder: MeshBuilder, ground: Ground, roads: Roads, style: Style, bays: Complexes) -> None:
    """`bays` are more white lines (count, 4), such as those of car parks."""
    white, centre = [bays], [np.zeros((0, 4), complex)]
    for stretch in roads.stretches:
        if stretch.street.street_class != "residential":
            _add_lines(stretch, centre, white, double=style.streets.centre_line == "yellow")
        for end in (0, 1):
            if stretch.meets_arterial[end] and stretch.street.line.length > sum(stretch.clear_m) + 12:
                white += _crossing(stretch, end, roads, keeps_left=style.streets.drives_on == "left")
    for colour, quads in (("white", np.concatenate(white)), (style.streets.centre_line, np.concatenate(centre))):
        quads = quads[in_chunk(quads.mean(axis=1))]
        heights_m, triangle = ground.under(quads)
        on_asphalt = (ground.material[triangle] == Material.ASPHALT).all(axis=1) & (
            np.ptp(ground.patch[triangle], axis=1) == 0
        )
        builder.quads(lifted(quads, heights_m + LIFT_M)[on_asphalt], Material.PROPS, uv=swatch_uv(colour), part=2)


def _add_lines(stretch: Stretch, centre: list[Complexes], white: list[Complexes], *, double: bool) -> None:
    lanes = stretch.lanes
    driving_m = stretch.street.width_m - lanes.parking * PARKING_LANE_M
    middle_m = PARKING_LANE_M / 2 * (lanes.parking == 1)
    keep_off_m = (_CROSSING_M + 2.5) * any(stretch.meets_arterial)
    dashes, heading = stretch.stations(_DASH_SPACING_M, keep_off_m=keep_off_m)
    if lanes.driving > 1 and (double or lanes.driving > 2):
        places, way = stretch.stations(4.0, keep_off_m=keep_off_m)
        centre += [rectangles(places + 1j * way * (middle_m + side), way, 3.96, _LINE_M) for side in (-0.14, 0.14)]
    elif lanes.driving > 1:
        centre.append(rectangles(dashes + 1j * heading * middle_m, heading, _DASH_M, _LINE_M))
    for lane in range(1, lanes.driving):
        if 2 * lane != lanes.driving:
            offset_m = middle_m + driving_m * (lane / lanes.driving - 0.5)
            white.append(rectangles(dashes + 1j * heading * offset_m, heading, _DASH_M, _LINE_M))


def _crossing(stretch: Stretch, end: int, roads: Roads, *, keeps_left: bool) -> list[Complexes]:
    """A zebra just clear of the junction, and behind it a stop line across the side that traffic arrives on."""
    width_m, length_m = stretch.street.width_m, stretch.street.line.length
    from_end_m = stretch.clear_m[end] + np.array([_CROSSING_M / 2, _CROSSING_M + 1.3])
    (zebra, stop), way = stretch.frames(length_m - from_end_m if end else from_end_m)
    away = way[0] * (-1 if end else 1)
    if not roads.in_town(np.array([zebra]))[0]:
        return []
    bars = int(width_m - 0.6)
    side = (-1j if keeps_left else 1j) * away * width_m / 4
    return [
        rectangles(zebra + 1j * away * (np.arange(bars) - (bars - 1) / 2), away, _CROSSING_M, 0.5),
        rectangles(stop + side, away, 0.35, width_m / 2 - 0.7),
    ]
