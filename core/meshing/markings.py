"""Paint on the carriageway: centre lines, lane lines, crossings and stop lines. Each is quads (count, 4)."""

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
_DASH_M = 3.0
_DASH_SPACING_M = 8.0
_SOLID_PIECE_M = 4.0
_CROSSING_M = 3.0
_SHORTEST_CROSSED_M = 12.0
_PAINT_PART = 2


def add_markings(builder: MeshBuilder, ground: Ground, roads: Roads, style: Style, bays: Complexes) -> None:
    """`bays` are more white lines (count, 4), such as those of car parks."""
    white = [bays]
    centre = [np.zeros((0, 4), complex)]
    for stretch in roads.stretches:
        if stretch.is_arterial:
            centre += _centre_line(stretch, double=style.streets.centre_line == "yellow")
            white += _lane_lines(stretch)
        for end in (0, 1):
            if stretch.meets_arterial[end] and stretch.street.line.length > sum(stretch.clear_m) + _SHORTEST_CROSSED_M:
                white += _crossing(stretch, end, roads, keeps_left=style.streets.drives_on == "left")
    _paint(builder, ground, np.concatenate(white), "white")
    _paint(builder, ground, np.concatenate(centre), style.streets.centre_line)


def _paint(builder: MeshBuilder, ground: Ground, quads: Complexes, colour: str) -> None:
    """Only those that lie wholly on one patch of asphalt."""
    quads = quads[in_chunk(quads.mean(axis=1))]
    heights_m, triangle = ground.under(quads)
    on_asphalt = (ground.material[triangle] == Material.ASPHALT).all(axis=1)
    on_one_patch = np.ptp(ground.patch[triangle], axis=1) == 0
    corners = lifted(quads, heights_m + LIFT_M)[on_asphalt & on_one_patch]
    builder.quads(corners, Material.PROPS, uv=swatch_uv(colour), part=_PAINT_PART)


def _middle_m(stretch: Stretch) -> float:
    """How far the middle of the driving lanes is to the left of the street's line."""
    return PARKING_LANE_M / 2 if stretch.lanes.parking == 1 else 0.0


def _line_stations(stretch: Stretch, spacing_m: float) -> tuple[Complexes, Complexes]:
    return stretch.stations(spacing_m, keep_off_m=_CROSSING_M + 2.5 if any(stretch.meets_arterial) else 0.0)


def _centre_line(stretch: Stretch, *, double: bool) -> list[Complexes]:
    if stretch.lanes.driving < 2:
        return []
    if double or stretch.lanes.driving > 2:
        places, heading = _line_stations(stretch, _SOLID_PIECE_M)
        offsets_m = (_middle_m(stretch) - _LINE_M, _middle_m(stretch) + _LINE_M)
        return [rectangles(places + 1j * heading * by_m, heading, _SOLID_PIECE_M - 0.04, _LINE_M) for by_m in offsets_m]
    return [_dashes(stretch, _middle_m(stretch))]


def _lane_lines(stretch: Stretch) -> list[Complexes]:
    """Between lanes that run the same way."""
    lanes = stretch.lanes.driving
    driving_m = stretch.street.width_m - stretch.lanes.parking * PARKING_LANE_M
    between = [lane for lane in range(1, lanes) if 2 * lane != lanes]
    return [_dashes(stretch, _middle_m(stretch) + driving_m * (lane / lanes - 0.5)) for lane in between]


def _dashes(stretch: Stretch, left_m: float) -> Complexes:
    places, heading = _line_stations(stretch, _DASH_SPACING_M)
    return rectangles(places + 1j * heading * left_m, heading, _DASH_M, _LINE_M)


def _crossing(stretch: Stretch, end: int, roads: Roads, *, keeps_left: bool) -> list[Complexes]:
    """A zebra just clear of the junction, and behind it a stop line across the side that traffic arrives on."""
    width_m = stretch.street.width_m
    from_end_m = stretch.clear_m[end] + np.array([_CROSSING_M / 2, _CROSSING_M + 1.3])
    (zebra, stop), (heading, _) = stretch.frames(stretch.street.line.length - from_end_m if end else from_end_m)
    if not roads.in_town(np.array([zebra])).all():
        return []
    away = -heading if end else heading
    bars = int(width_m - 0.6)
    to_arriving_side = (-1j if keeps_left else 1j) * away * width_m / 4
    return [
        rectangles(zebra + 1j * away * (np.arange(bars) - (bars - 1) / 2), away, _CROSSING_M, 0.5),
        rectangles(stop + to_arriving_side, away, 0.35, width_m / 2 - 0.7),
    ]
