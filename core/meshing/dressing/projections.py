"""The modules that stand out from a wall: balconies, loggias, bay windows, stair cores and fire escapes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from ...world.streetscape import LANGUAGES
from ..pictures import picture
from .bays import Bays
from .frames import Span, whole
from .quads import wall_finish
from .windows import glaze

BALCONY_M = 0.7
DEEP_M = 1.05
BAY_WINDOW_M = 0.7
CORE_M = 0.45
"""How far each stands out."""
_GUARD_M = 1.0
_SLAB_M = 0.14
_ACCENTS = (
    wall_finish("ochre-stucco"),
    wall_finish("rose-stucco"),
    wall_finish("blue-shed"),
    wall_finish("white-render"),
    wall_finish("grey-shed"),
)
_GLAZED_IN_CHANCE = 0.3


def _ironwork(bays: Bays) -> Ints:
    return np.where(bays.language == LANGUAGES.index("continental"), picture("scrollwork"), picture("bars"))


def add_french_window(bays: Bays) -> None:
    left, right = _add_tall_window(bays)
    bays.box((left - 0.14, right + 0.14), (0.0, 0.16), (0.03, 0.13), bays.trim, "front bottom")
    bays.railing((left - 0.1, right + 0.1), 0.13, (0.13, _GUARD_M), _ironwork(bays))


def add_balcony(bays: Bays) -> None:
    left, right = _add_tall_window(bays)
    u = (np.maximum(left - 0.4, 0.05 - bays.half_m), np.minimum(right + 0.4, bays.half_m - 0.05))
    bays.box(u, (0.0, BALCONY_M), (-0.02, _SLAB_M), bays.trim)
    guard = (_SLAB_M, _SLAB_M + _GUARD_M)
    bays.railing(u, BALCONY_M - 0.03, guard, _ironwork(bays))
    for end in u:
        bays.railing_end(end, (0.0, BALCONY_M - 0.03), guard, _ironwork(bays))
    for at in (u[0] + 0.15, u[1] - 0.3):
        bays.box((at, at + 0.15), (0.0, 0.42), (-0.3, -0.02), bays.trim, "front ends bottom")


def add_long_balcony(bays: Bays) -> None:
    _add_tall_window(bays)
    _add_gallery(bays, BALCONY_M, bays.trim, _ironwork(bays))


def add_solid_balcony(bays: Bays) -> None:
    """A house has a slatted screen, and a block a wall."""
    _add_sliding_door(bays)
    houses = bays[bays.is_house]
    _add_gallery(houses, DEEP_M - 0.2, picture("charcoal"), picture("slats"))
    blocks = bays[~bays.is_house]
    u = _clear_of_corners(blocks)
    z = (-_SLAB_M, _GUARD_M + 0.1)
    blocks.face(u, z, DEEP_M, blocks.trim, shade=(0.85, 1.0))
    blocks.box(u, (DEEP_M - 0.12, DEEP_M), z, blocks.trim, "back top")
    blocks.box(u, (0.0, DEEP_M), (-_SLAB_M, 0.0), wall_finish("white-render"), "top bottom")
    for end, d in enumerate(((0.0, DEEP_M), (DEEP_M, 0.0))):
        own = blocks.is_open[:, end]
        blocks[own].side(u[end][own], d, z, blocks.trim[own])
    blocks.box(
        (u[0] + 0.03, u[0] + 0.06), (0.0, DEEP_M - 0.2), (0.0, blocks.height_m - _SLAB_M), picture("cream"), "ends"
    )
    _add_laundry(bays, 0.6)


def add_loggia(bays: Bays) -> None:
    """Between two fins, behind a coloured panel. Some have been glazed in."""
    _add_sliding_door(bays)
    left, right = _clear_of_corners(bays)
    inner = (left + 0.1, right - 0.1)
    ceiling_m = bays.height_m - _SLAB_M
    for fin in ((left, inner[0]), (inner[1], right)):
        bays.box(fin, (0.0, DEEP_M), (0.0, bays.height_m), bays.trim, "front ends")
    bays.box(inner, (0.0, DEEP_M), (ceiling_m, bays.height_m), bays.trim, "front bottom")
    lowest = bays[bays.storey <= 1]
    lowest.level(_clear_of_corners(lowest), (DEEP_M, 0.0), (0.0, 0.0), lowest.trim, 0.8)
    bays.level((left, right), (0.0, DEEP_M), (bays.height_m, bays.height_m), bays.trim)
    accent = np.array(_ACCENTS)[whole(bays.owner_draw("accent")) % len(_ACCENTS)]
    bays.face(inner, (0.0, _GUARD_M + 0.1), DEEP_M - 0.04, accent, shade=(0.8, 1.0))
    own = bays.draw("glazed in") < _GLAZED_IN_CHANCE
    bays[own].face((inner[0][own], inner[1][own]), (_GUARD_M + 0.1, ceiling_m[own]), DEEP_M - 0.08, bays.glass[own])
    _add_laundry(bays[~own], 0.7)


def add_stair_core(bays: Bays) -> None:
    bays.bare_wall()
    u = _clear_of_corners(bays)
    z = (np.where(bays.storey == 0, bays.foot_m - 0.5, 0.0), bays.height_m)
    bays.box(u, (0.0, CORE_M), z, wall_finish("ribbon"), "front ends top")
    bays.face((-0.6, 0.6), (0.15, bays.height_m - 0.15), CORE_M + 0.02, picture("glass blocks"))
    lowest = bays[bays.storey == 1]
    lowest.level(_clear_of_corners(lowest), (CORE_M, 0.0), (0.0, 0.0), lowest.trim, 0.8)


def add_bay_window(bays: Bays) -> None:
    """Three canted faces. One on the ground storey stands on the ground."""
    bays.bare_wall()
    back_m = np.minimum(bays.half_m - 0.12, 1.45)
    front_m = back_m - 0.62
    plan: list[Span] = [(-back_m, 0.0), (-front_m, BAY_WINDOW_M), (front_m, BAY_WINDOW_M), (back_m, 0.0)]
    top_m = bays.height_m - 0.01
    nothing = np.zeros((len(bays), 2))
    for number in range(3):
        face = bays.between(plan[number], plan[number + 1])
        face = replace(face, mitres=nothing, is_open=nothing > 0, ids=face.ids ^ np.uint64(number % 2), height_m=top_m)
        glaze(face, (0.17 - face.half_m, face.half_m - 0.17), (0.27 * top_m, 0.83 * top_m), recess_m=-0.06)
        face.box(
            (-face.half_m - 0.03, face.half_m + 0.03),
            (0.0, 0.07 + 0.005 * number),
            (top_m - 0.16 - 0.005 * number, top_m),
            face.trim,
            "front bottom",
        )
    us, ds = zip(*plan, strict=True)
    bays.quad(us, ds, (top_m,) * 4, picture("zinc"))
    own = bays.storey > 0
    bays[own].quad([u[own] for u in us[::-1]], ds[::-1], (0.005,) * 4, bays.trim[own], (0.7,) * 4)


def add_fire_escape(bays: Bays) -> None:
    glaze(bays, *bays.usual_opening())
    _, (sill_m, _) = bays.usual_opening()
    landing = replace(bays, z_m=bays.z_m + sill_m - 0.3)
    _add_gallery(landing, DEEP_M - 0.1, None, picture("bars"))
    flights = landing[bays.is_open[:, 0] & (bays.storey < bays.storeys - 1)]
    foot_m, head_m = 0.3 - flights.half_m, flights.half_m - 0.1
    zs = (0.0, 0.0, flights.height_m, flights.height_m)
    flights.quad((foot_m, foot_m, head_m, head_m), (0.3, 0.85, 0.85, 0.3), zs, picture("ladder"))
    flights.quad(
        (foot_m, head_m, head_m, foot_m), (0.86,) * 4, (0.0, zs[2], zs[2] + 0.85, 0.85), picture("bars"), span=0.5
    )
    drops = landing[bays.is_open[:, 1] & (bays.storey == 1)]
    drops.side(drops.half_m - 0.3, (0.3, 0.8), (-0.9, 2.1), picture("ladder"))


def _add_tall_window(bays: Bays) -> tuple[Floats, Floats]:
    (left, right), (_, head_m) = bays.usual_opening()
    glaze(bays, (left, right), (0.13, head_m), sill=False)
    return np.asarray(left), np.asarray(right)


def _add_sliding_door(bays: Bays) -> None:
    half_m = np.minimum(bays.half_m - 0.45, 1.05)
    glaze(bays, (-half_m, half_m), (0.1, 0.78 * bays.height_m), sill=False)


def _clear_of_corners(bays: Bays) -> tuple[Floats, Floats]:
    """The whole bay, but a little short where a run ends."""
    left, right = 0.06 * bays.is_open.T
    return left - bays.half_m, bays.half_m - right


def _add_gallery(bays: Bays, depth_m: float, slab: Ints | None, railing: Ints) -> None:
    """A floor and a railing that run on from bay to bay. With no slab, the floor is a grating."""
    u = _clear_of_corners(bays)
    guard = (_SLAB_M, _SLAB_M + _GUARD_M)
    if slab is None:
        bays.level(u, (0.0, depth_m), (_SLAB_M, _SLAB_M), picture("grating"))
        bays.box(u, (depth_m - 0.05, depth_m), (0.05, _SLAB_M), picture("iron"), "front bottom")
    else:
        bays.box(u, (0.0, depth_m), (-0.02, _SLAB_M), slab, "front top bottom")
    bays.railing(u, depth_m - 0.03, guard, railing)
    for end, d in enumerate(((0.0, depth_m), (depth_m, 0.0))):
        own = bays.is_open[:, end]
        bays[own].railing_end(u[end][own], (0.0, depth_m - 0.03), guard, np.broadcast_to(railing, len(bays))[own])
        if slab is not None:
            bays[own].side(u[end][own], d, (-0.02, _SLAB_M), np.broadcast_to(slab, len(bays))[own])


def _add_laundry(bays: Bays, d: float) -> None:
    own = bays[bays.has("laundry") & (bays.draw("laundry") < 0.25)]
    own.face((0.2 - own.half_m, own.half_m - 0.2), (1.15, 2.0), d, picture("laundry", whole(own.draw("clothes"))))
