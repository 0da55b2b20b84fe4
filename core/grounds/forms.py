"""The plans of landmarks. Maps hold too few of each to learn from, so these are drawn by rule.

A plan is in its site's frame: x along the street from the middle of the frontage, and y inwards.
"""

from __future__ import annotations

from typing import NamedTuple

import shapely

from ..geometry import Geometry, union_of

_box = shapely.box


class Part(NamedTuple):
    outline: Geometry
    top_m: float
    bottom_m: float = 0.0


class Structure(NamedTuple):
    """The first part has the whole footprint."""

    kind: str
    use: str
    storeys: int
    parts: list[Part]


class Form(NamedTuple):
    width_m: float
    depth_m: float
    structures: list[Structure]
    facilities: list[tuple[str, Geometry]]
    scales: tuple[float, ...] = (1.0,)
    """Tried in turn, until one has room."""


def _church() -> Form:
    tower = _box(-3.6, 8, 3.6, 15.2)
    nave = union_of(
        [_box(-3.7, 7.9, 3.7, 15.3), _box(-6.5, 15, 6.5, 38), _box(-12, 29, 12, 38), _box(-4.5, 38, 4.5, 46)]
    )
    church = Structure("church", "civic", 1, [Part(nave, 13.0), Part(tower, 36.0, 6.0)])
    return Form(34, 52, [church], [("square", _box(-8, 0.3, 8, 7.9))], (1.0, 0.8, 0.62))


def _temple() -> Form:
    hall = Structure("temple", "civic", 1, [Part(_box(-9, 20, 9, 35), 10.0)])
    return Form(30, 40, [hall], [("square", _box(-10, 0.3, 10, 20))], (1.0, 0.75))


def _town_hall() -> Form:
    wings = union_of([_box(-24, 40, 24, 54), _box(-24, 32, -13, 40), _box(13, 32, 24, 40), _box(-5, 37, 5, 40)])
    hall = Structure("town-hall", "civic", 3, [Part(wings, 17.0), Part(_box(-4, 38, 4, 46), 40.0, 10.0)])
    return Form(58, 58, [hall], [("square", _box(-28.7, 0.3, 28.7, 40) - wings)], (1.0, 0.8, 0.62))


def _petrol_station() -> Form:
    shop = Structure("petrol-station", "commercial", 1, [Part(_box(-8, 21, 8, 29), 4.0)])
    posts = [Part(_box(x - 0.25, 10.25, x + 0.25, 10.75), 4.7) for x in (-7, 0, 7)]
    canopy = Structure("canopy", "commercial", 1, [Part(_box(-11, 5, 11, 16), 5.4, 4.6), *posts])
    return Form(38, 31, [shop, canopy], [("yard", _box(-18, 0.1, 18, 21))])


def _station() -> Form:
    hall = Structure(
        "station", "civic", 1, [Part(_box(-16, 12, 16, 22), 6.5), Part(_box(-6, 12.2, 6, 21.8), 11.5, 3.0)]
    )
    return Form(40, 24, [hall], [("square", _box(-19, 0.3, 19, 12))], (1.0, 0.7))


def _stadium() -> Form:
    inside = _box(-52, 48, 52, 112).buffer(7, quad_segs=1)
    stands = Structure("stadium", "civic", 3, [Part(inside.buffer(18, join_style="mitre") - inside, 16.0)])
    return Form(170, 145, [stands], [("pitch", _box(-52, 46, 52, 114)), ("car-park", _box(-70, 1, 70, 18))], (1.0, 0.8))


FORMS = {
    "church": _church(),
    "temple": _temple(),
    "town-hall": _town_hall(),
    "petrol-station": _petrol_station(),
    "station": _station(),
    "stadium": _stadium(),
}
