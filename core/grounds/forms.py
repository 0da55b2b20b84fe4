"""The plans of landmarks. Maps hold too few of each to learn from, so these are drawn by rule.

A plan is in its site's frame: x along the street from the middle of the frontage, and y inwards.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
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


def _church(rng: np.random.Generator) -> Form:
    """A nave, with a tower before it or at a corner, and perhaps aisles, a chancel or transepts."""
    half_m = rng.uniform(5, 7.5)
    front_m = rng.uniform(11, 15)
    end_m = front_m + rng.uniform(18, 29)
    tower_m = rng.uniform(5.5, 8)
    west_m = rng.choice((-tower_m / 2, -half_m - tower_m / 3))
    base = _box(west_m, front_m - tower_m + 1, west_m + tower_m, front_m + 1)
    options = (
        (0.5, _box(-half_m - 3, front_m + 5, half_m + 3, end_m - 3)),
        (0.6, _box(-0.65 * half_m, end_m - 1, 0.65 * half_m, end_m + 6.5)),
        (0.2, _box(-half_m - 6, end_m - 9, half_m + 6, end_m)),
    )
    whole = union_of(
        [base, _box(-half_m, front_m, half_m, end_m), *(part for chance, part in options if rng.random() < chance)]
    )
    tower = Part(base.buffer(-0.1, join_style="mitre"), tower_m * rng.uniform(3.8, 5.5), 6.0)
    church = Structure("church", "civic", 1, [Part(whole, 1.9 * half_m), tower])
    return Form(32, end_m + 8, [church], [("square", _box(-half_m, 0.3, half_m, front_m) - whole)], (1.0, 0.8, 0.62))


def _temple(rng: np.random.Generator) -> Form:
    half_m = rng.uniform(6, 11)
    front_m = rng.uniform(12, 22)
    end_m = front_m + rng.uniform(11, 17)
    hall = Structure("temple", "civic", 1, [Part(_box(-half_m, front_m, half_m, end_m), 10.0)])
    return Form(2 * half_m + 10, end_m + 4, [hall], [("square", _box(-half_m, 0.3, half_m, front_m))], (1.0, 0.75))


def _town_hall(rng: np.random.Generator) -> Form:
    wings = union_of([_box(-24, 40, 24, 54), _box(-24, 32, -13, 40), _box(13, 32, 24, 40), _box(-5, 37, 5, 40)])
    hall = Structure("town-hall", "civic", 3, [Part(wings, 17.0), Part(_box(-4, 38, 4, 46), 40.0, 10.0)])
    return Form(58, 58, [hall], [("square", _box(-28.7, 0.3, 28.7, 40) - wings)], (1.0, 0.8, 0.62))


def _petrol_station(rng: np.random.Generator) -> Form:
    shop = Structure("petrol-station", "commercial", 1, [Part(_box(-8, 21, 8, 29), 4.0)])
    posts = [Part(_box(x - 0.25, 10.25, x + 0.25, 10.75), 4.7) for x in (-7, 0, 7)]
    canopy = Structure("canopy", "commercial", 1, [Part(_box(-11, 5, 11, 16), 5.4, 4.6), *posts])
    return Form(38, 31, [shop, canopy], [("yard", _box(-18, 0.1, 18, 21))])


def _station(rng: np.random.Generator) -> Form:
    hall = Structure(
        "station", "civic", 1, [Part(_box(-16, 12, 16, 22), 6.5), Part(_box(-6, 12.2, 6, 21.8), 11.5, 3.0)]
    )
    return Form(40, 24, [hall], [("square", _box(-19, 0.3, 19, 12))], (1.0, 0.7))


def _stadium(rng: np.random.Generator) -> Form:
    inside = _box(-52, 48, 52, 112).buffer(7, quad_segs=1)
    stands = Structure("stadium", "civic", 3, [Part(inside.buffer(18, join_style="mitre") - inside, 16.0)])
    return Form(170, 145, [stands], [("pitch", _box(-52, 46, 52, 114)), ("car-park", _box(-70, 1, 70, 18))], (1.0, 0.8))


FORMS = {
    "church": _church,
    "temple": _temple,
    "town-hall": _town_hall,
    "petrol-station": _petrol_station,
    "station": _station,
    "stadium": _stadium,
}
