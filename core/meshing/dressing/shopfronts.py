"""Shops: a painted front of two bays, with a door, a window, a name, and perhaps an awning and a hanging sign."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from ...world.streetscape import LANGUAGES
from ..pictures import SHOP_PAINTS, picture
from .bays import RECESS_M, Bays
from .frames import whole

_PAINTS = np.array([picture(paint) for paint in SHOP_PAINTS])
_FASCIAS = np.array([picture(f"fascia {language}") for language in LANGUAGES])
_NAMES = 16
_LOWEST_AWNING_M = 2.8
"""At the wall. Its valance hangs half a metre lower."""
_PIER_M = 0.3
_FASCIA_M = 0.55
_DOOR_M = 1.05
_WIDEST_PANE_M = 3.4


def add_shops(bays: Bays) -> None:
    """The bays come in order along their walls."""
    number = np.arange(len(bays))
    in_run = number - np.maximum.accumulate(np.where(bays.is_open[:, 0], number, 0))
    first = np.flatnonzero(in_run % 2 == 0)
    last = first + ~bays.is_open[first, 1]
    shops = replace(
        bays[first],
        place=(bays.place[first] + bays.place[last]) / 2,
        width_m=bays.width_m[first] * (1 + last - first),
        foot_m=np.minimum(bays.foot_m[first], bays.foot_m[last]),
        overhang_m=np.minimum(bays.overhang_m[first], bays.overhang_m[last]),
        mitres=np.stack([bays.mitres[first, 0], bays.mitres[last, 1]], axis=1),
    )
    _add_fronts(shops, bays.width_m[first] / 2 - shops.half_m, bays.foot_m[first])


def _add_fronts(shops: Bays, door_at_m: Floats, doorstep_m: Floats) -> None:
    name = whole(shops.draw("name")) % _NAMES
    paint = _PAINTS[name % len(_PAINTS)]
    left, right = _PIER_M - shops.half_m, shops.half_m - _PIER_M
    top_m = np.minimum(shops.height_m - 0.16, doorstep_m + 3.9)
    head_m = top_m - _FASCIA_M
    shops.wall_round((left, right), (shops.foot_m - 0.1, head_m))
    front = replace(shops, tint=np.ones_like(shops.tint))
    door = (door_at_m - _DOOR_M / 2, door_at_m + _DOOR_M / 2)
    doorway = (doorstep_m + 0.02, head_m)
    front.offer("door", door, doorway, RECESS_M).face(door, doorway, RECESS_M, picture("shop door", name))
    front.box(door, (RECESS_M, -0.01), (shops.foot_m - 0.1, doorway[0]), picture("stone"), "front top")
    sill_m = np.maximum(doorstep_m + 0.45, head_m - 2.5)
    for start, end in ((left, door[0]), (door[1], right)):
        front.face(
            (start, end), (sill_m, head_m), RECESS_M, picture("shop window", name), span=(end - start) / _WIDEST_PANE_M
        )
        front.box((start, end), (RECESS_M, -0.04), (shops.foot_m - 0.1, sill_m), paint, "front ends top")
    for pilaster in ((left - 0.18, left), (right, right + 0.18)):
        front.box(pilaster, (0.0, 0.07), (shops.foot_m - 0.1, head_m), paint, "front ends")
    front.box((left - 0.2, right + 0.2), (0.0, 0.12), (head_m, top_m), paint, "front ends bottom")
    front.box((left - 0.25, right + 0.25), (0.0, 0.22), (top_m, top_m + 0.07), paint)
    half_m = np.minimum(right, 1.9)
    front.face((-half_m, half_m), (head_m + 0.02, top_m - 0.02), 0.135, _FASCIAS[shops.language] + name)
    has_headroom = (head_m - doorstep_m > 2.2) & (head_m - shops.foot_m > _LOWEST_AWNING_M - 0.3)
    has_awning = shops.has("awnings") & (shops.draw("awning") < 0.65) & (shops.overhang_m > 1.0) & has_headroom
    _add_awnings(front[has_awning], head_m[has_awning], name[has_awning])
    has_sign = ~has_awning & (shops.draw("sign") < 0.6) & (shops.overhang_m > 0.9) & ~shops.has("vertical-signs")
    _add_hanging_signs(front[has_sign], top_m[has_sign], name[has_sign])


def _add_awnings(shops: Bays, head_m: Floats, name: Ints) -> None:
    u = (_PIER_M - shops.half_m, shops.half_m - _PIER_M)
    depth_m = np.minimum(shops.overhang_m - 0.3, 1.4)
    head_m = np.maximum(head_m, shops.foot_m + _LOWEST_AWNING_M)
    low_m = head_m - 0.24 * depth_m
    cloth = picture("awning cloth", name)
    shops.level(u, (0.12, depth_m), (head_m, low_m), cloth)
    shops.level(u, (depth_m, 0.12), (low_m - 0.01, head_m - 0.01), cloth, 0.75)
    shops.box(u, (depth_m - 0.01, depth_m), (low_m - 0.17, low_m), cloth, "front back")


def _add_hanging_signs(shops: Bays, top_m: Floats, name: Ints) -> None:
    at = shops.half_m - 0.12
    z = (top_m + 0.15, top_m + 0.75)
    shops.side(at - 0.015, (0.2, 0.8), z, picture("hanging sign", name))
    shops.side(at + 0.015, (0.8, 0.2), z, picture("hanging sign", name))
    shops.box((at - 0.015, at + 0.015), (0.0, 0.85), (z[1], z[1] + 0.04), picture("iron"))
