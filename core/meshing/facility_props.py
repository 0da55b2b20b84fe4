"""The props of parks and squares: goals, swings, and the seats and trees beside paths."""

from __future__ import annotations

import numpy as np

from ..geometry import polygons_in
from .facilities import frame_of, heading_of, playing_area
from .paths import Path
from .placer import Placer, kinds_for
from .props import Role
from .surroundings import Surface

_FULL_GOALS_FROM_M = 90.0
_PLAY_APART_M = 7.0
_SEAT_SPACING_M = 45.0
_SEAT_FROM_PATH_M = 0.7
_SQUARE_INSET_M = 3.0
_SQUARE_TREE_SPACING_M = 13.0
_PLANTED_FROM_M2 = 700.0


def furnish(placer: Placer) -> None:
    _put_goals(placer)
    _equip_playgrounds(placer)
    _seat_paths(placer)
    _plant_squares(placer)


def _put_goals(placer: Placer) -> None:
    for pitch in placer.chunk.facilities_for("pitch"):
        middle, size = playing_area(pitch)
        ends = heading_of(pitch) * np.array([1, -1])
        spots = placer.spots(middle + ends * size.real / 2, 1j * ends)
        placer.put(kinds_for(spots, Role.GOAL), spots, float(np.clip(size.real / _FULL_GOALS_FROM_M, 0.55, 1)))


def _equip_playgrounds(placer: Placer) -> None:
    for playground in placer.chunk.facilities_for("playground"):
        middle, size = frame_of(playground)
        along_m, across_m = (
            _PLAY_APART_M * (np.arange(count) - (count - 1) / 2)
            for count in (int(size.real / _PLAY_APART_M), int(size.imag / _PLAY_APART_M))
        )
        heading = heading_of(playground)
        spots = placer.spots((middle + heading * (along_m + 1j * across_m[:, None])).ravel(), heading)
        spots = spots.thinned("play", 0.8)
        placer.put(kinds_for(spots, Role.PLAY), spots)


def _seat_paths(placer: Placer) -> None:
    frames = []
    for way in placer.chunk.access:
        if way.way_class == "path" and not way.plot:
            path = Path.of(way.line)
            places, headings = path.frames(np.arange(_SEAT_SPACING_M / 2, path.length_m, _SEAT_SPACING_M))
            frames.append((places - 1j * headings * (way.width_m / 2 + _SEAT_FROM_PATH_M), headings))
    spots = placer.joined(frames)
    spots = spots[placer.around.on(spots.places, Surface.GRASS)]
    placer.put(kinds_for(spots, Role.SEAT), spots)


def _plant_squares(placer: Placer) -> None:
    """Trees round the edge, with a seat between each two that faces inwards."""
    squares = [each.polygon for each in placer.chunk.facilities_for("square", "quay")]
    rims = polygons_in(
        [each.buffer(-_SQUARE_INSET_M, join_style="mitre") for each in squares if each.area > _PLANTED_FROM_M2]
    )
    trees = placer.along_outlines(rims, _SQUARE_TREE_SPACING_M)
    seats = trees.moved(trees.headings * _SQUARE_TREE_SPACING_M / 3).thinned("square seat", 0.5)
    trees, seats = (each[placer.around.on(each.places, Surface.SQUARE)] for each in (trees, seats))
    placer.grow(placer.trees_for(trees, Role.STREET_TREE), trees, trees.uniform("scale", 0.6, 0.75))
    placer.put(kinds_for(seats, Role.SEAT), seats)
