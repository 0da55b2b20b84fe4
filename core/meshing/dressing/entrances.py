"""The modules that are doors, with their steps, hoods, porches and stoops."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...world.streetscape import LANGUAGES
from ..designs import STAIR_PITCH
from ..facade_kinds import CLADDING_M
from ..materials import Material
from ..pictures import picture
from .bays import RECESS_M, Bays
from .frames import Metres, Span, whole
from .quads import tiled, wall_finish

PORCH_M = 1.7
COLONNADE_M = 2.2
_RISER_M = 0.18
_LANDING_M = 0.35
_MOST_STEPS = 9
_LINTEL_M = 0.3
_STONE = tiled(Material.CONCRETE)
_WHITE = picture("white")


def _sill_m(bays: Bays, landing_m: Metres = _LANDING_M) -> Floats:
    """At the floor, or as far below it as it must be for its steps to have room."""
    return np.minimum(
        bays.foot_m + 0.02 + STAIR_PITCH * np.clip(bays.room_m - landing_m, 0, 2.4), np.maximum(bays.foot_m + 0.02, 0)
    )


def _add_door(bays: Bays, half_m: Metres, sill_m: Floats, height_m: Metres, door: ArrayLike) -> tuple[Span, Span]:
    """Returns its opening."""
    half_m = np.minimum(half_m, bays.half_m - 0.16)
    u = (-half_m, half_m)
    z = (sill_m, np.minimum(sill_m + height_m, bays.height_m - 0.22))
    bays.wall_round(u, z)
    bays.offer("door", u, z, RECESS_M).face(u, z, RECESS_M, door)
    bays.level(u, (RECESS_M, 0.0), (sill_m, sill_m), _STONE)
    return u, z


def _add_house_door(bays: Bays, landing_m: Metres = _LANDING_M) -> tuple[Span, Span]:
    variant = whole(bays.owner_draw("door"))
    is_plain = bays.language == LANGUAGES.index("japanese")
    door = np.where(is_plain, picture("plain door", variant), picture("panelled door", variant))
    u, z = _add_door(bays, 0.52, _sill_m(bays, landing_m), np.where(is_plain, 2.15, 2.5), door)
    for jamb in ((u[0] - 0.13, u[0]), (u[1], u[1] + 0.13)):
        bays.in_slot("door").box(jamb, (0.0, 0.05), z, bays.trim, "front ends")
    bays.in_slot("door").box((u[0] - 0.13, u[1] + 0.13), (0.0, 0.05), (z[1], z[1] + 0.16), bays.trim)
    bays.box((u[1] + 0.2, u[1] + 0.31), (0.0, 0.11), (z[0] + 1.75, z[0] + 1.95), picture("lamp"))
    return u, z


def _add_steps(
    bays: Bays, half_m: Metres, sill_m: Metres, start_m: Metres, landing_m: Metres, finish: ArrayLike
) -> Floats:
    """From a landing down to the ground. Returns the `d` of their foot."""
    half_m, sill_m, start_m, landing_m, finishes = (
        np.broadcast_to(each, len(bays)) for each in (half_m, sill_m, start_m, landing_m, finish)
    )
    drop_m = sill_m - bays.foot_m
    count = np.where(drop_m > 0.05, np.clip(np.rint(drop_m / _RISER_M), 1, _MOST_STEPS), 0)
    riser_m = drop_m / np.maximum(count, 1)
    for step in range(int(count.max(initial=0))):
        own = count > step
        far_m = (landing_m + step * riser_m / STAIR_PITCH)[own]
        near_m = far_m - riser_m[own] / STAIR_PITCH if step else start_m[own]
        top_m = (sill_m - step * riser_m)[own]
        u = (-half_m[own], half_m[own])
        bottom_m = bays.foot_m[own] - 0.4
        bays[own].box(u, (near_m, far_m), (bottom_m, top_m), finishes[own], "ends top")
        bays[own].face(
            u,
            (np.where(count[own] == step + 1, bottom_m, top_m - riser_m[own]), top_m),
            far_m,
            finishes[own],
            (0.6, 0.8),
        )
    return np.asarray(landing_m + np.maximum(count - 1, 0) * riser_m / STAIR_PITCH)


def add_plain(bays: Bays) -> tuple[Span, Span]:
    u, z = _add_house_door(bays)
    _add_steps(bays, 0.7, z[0], 0.0, _LANDING_M, _STONE)
    return u, z


def add_hood(bays: Bays) -> None:
    """A small pitched roof on brackets."""
    _, (_, head_m) = add_plain(bays)
    _add_gablet(bays, 0.85, np.clip(bays.overhang_m, 0.2, 0.65), head_m + 0.17, 0.45)


def _add_gablet(
    bays: Bays, half_m: Metres, depth_m: Metres, low_m: Metres, rise_m: Metres, finish: ArrayLike = _WHITE
) -> None:
    eaves_m = low_m + 0.12
    ridge_m = eaves_m + rise_m
    bays.box((-half_m, half_m), (0.0, depth_m), (low_m, eaves_m), finish, "front ends bottom")
    bays.quad(
        (-half_m, half_m, 0.0, 0.0), (depth_m - 0.04,) * 4, (eaves_m, eaves_m, ridge_m, ridge_m), finish, (0.85,) * 4
    )
    out_m = depth_m + 0.05
    zs = (eaves_m, eaves_m, ridge_m, ridge_m)
    for u, d in ((-half_m, (0.0, out_m)), (half_m, (out_m, 0.0))):
        bays.quad((u, u, 0.0, 0.0), (*d, *d[::-1]), zs, tiled(Material.ROOF_SLATE))


def add_portico(bays: Bays) -> None:
    _, (sill_m, head_m) = _add_house_door(bays, 1.1)
    _add_steps(bays, 1.0, sill_m, 0.0, 1.1, _STONE)
    for u in (-0.85, 0.85):
        bays.post(u, 0.95, (bays.foot_m - 0.3, head_m + 0.17), 0.15, _WHITE)
    _add_gablet(bays, 1.05, 1.15, head_m + 0.17, 0.6)


def add_porch(bays: Bays) -> None:
    """The door of a veranda, whose roof and deck `add_veranda` builds."""
    _, (sill_m, _) = _add_house_door(bays, PORCH_M)
    _add_steps(bays, 0.65, sill_m, PORCH_M, PORCH_M + 0.02, picture("stone"))


def add_veranda(bays: Bays, *, at_door: bool) -> None:
    deck_m = np.minimum(_sill_m(bays, PORCH_M), 0) if at_door else np.zeros(len(bays))
    left, right = 0.05 * bays.is_open.T
    u = (left - bays.half_m, bays.half_m - right)
    beam_m = np.minimum(bays.height_m - 0.3, 2.6)
    bays.level(u, (0.0, PORCH_M), (deck_m - 0.005, deck_m - 0.005), picture("stone"))
    bays.face(u, (bays.foot_m - 0.4, deck_m - 0.005), PORCH_M, _WHITE, (0.5, 0.85))
    bays.box(u, (0.0, PORCH_M + 0.15), (beam_m, beam_m + 0.18), _WHITE, "front bottom")
    bays.level(u, (0.0, PORCH_M + 0.2), (beam_m + 0.75, beam_m + 0.17), tiled(Material.ROOF_SLATE))
    bays.post(u[1] - 0.09, PORCH_M - 0.1, (deck_m, beam_m), 0.14, _WHITE)
    guard = (0.0, 0.88)
    for span in ((u[0], -0.68), (0.68, u[1])) if at_door else (u,):
        bays.railing(span, PORCH_M - 0.1, (deck_m, deck_m + 0.88), picture("balusters"))
    for end, d in enumerate(((0.0, PORCH_M), (PORCH_M, 0.0))):
        own = bays.is_open[:, end]
        side, at, top_m = bays[own], u[end][own], beam_m[own]
        side.railing_end(at, (0.0, PORCH_M - 0.1), guard, picture("balusters"))
        side.side(at, d, (side.foot_m - 0.4, deck_m[own] - 0.005), _WHITE, 0.7)
        tops_m = [top_m + (0.24 if each else 0.75) for each in d[::-1]]
        side.quad((at,) * 4, (*d, *d[::-1]), (top_m, top_m, *tops_m), _WHITE)
    first = bays.is_open[:, 0]
    bays[first].post(u[0][first] + 0.09, PORCH_M - 0.1, (deck_m[first], beam_m[first]), 0.14, _WHITE)


def add_stoop(bays: Bays) -> None:
    """A flight of steps between iron rails, under a heavy hood."""
    landing_m = np.clip(bays.room_m - 1.3, _LANDING_M, 0.8)
    u, (sill_m, head_m) = _add_house_door(bays, landing_m)
    finish = np.where(bays.owner_draw("stoop") < 0.5, wall_finish("brownstone"), bays.trim)
    foot_d = _add_steps(bays, 0.85, sill_m, 0.0, landing_m, finish)
    bays.box((u[0] - 0.3, u[1] + 0.3), (0.0, 0.32), (head_m + 0.16, head_m + 0.3), bays.trim)
    own = sill_m - bays.foot_m > 0.45
    tall, top_m, end_m, turn_m = bays[own], np.asarray(sill_m)[own], foot_d[own], landing_m[own]
    for side in (-0.8, 0.8):
        tall.railing_end(side, (0.0, turn_m), (top_m, top_m + 0.9), picture("scrollwork"))
        zs = (top_m, tall.foot_m + 0.1, tall.foot_m + 1.0, top_m + 0.9)
        tall.quad((side,) * 4, (turn_m, end_m, end_m, turn_m), zs, picture("scrollwork"), span=0.5)
        tall.post(side, end_m - 0.08, (tall.foot_m, tall.foot_m + 1.15), 0.2, finish[own], "top")


def add_carriage_door(bays: Bays) -> None:
    u, z = _add_door(bays, 1.15, bays.foot_m + 0.02, 3.6, picture("carriage door", whole(bays.owner_draw("door"))))
    frame = bays.in_slot("door")
    for jamb in ((u[0] - 0.15, u[0]), (u[1], u[1] + 0.15)):
        frame.box(jamb, (0.0, 0.07), z, bays.trim, "front ends")
    frame.box((u[0] - 0.15, u[1] + 0.15), (0.0, 0.13), (z[1], z[1] + 0.15), bays.trim)


def add_lobby(bays: Bays) -> None:
    """Glazed doors under a slab."""
    u, (sill_m, head_m) = _add_door(
        bays, 0.95, _sill_m(bays), 2.5, picture("lobby door", whole(bays.owner_draw("door")))
    )
    _add_steps(bays, u[1] + 0.1, sill_m, 0.0, _LANDING_M, _STONE)
    depth_m = np.clip(bays.overhang_m - 0.4, 0.2, 1.3)
    bays.box((0.03 - bays.half_m, bays.half_m - 0.03), (0.0, depth_m), (head_m + 0.03, head_m + 0.19), bays.trim)
    bays.level((-0.2, 0.2), (depth_m - 0.05, depth_m - 0.19), (head_m + 0.02, head_m + 0.02), picture("lamp"))


def _add_wide_door(bays: Bays, name: str, height_m: float) -> None:
    sill_m = bays.foot_m + 0.01
    _add_door(bays, 1.6, sill_m, height_m, picture(name, whole(bays.owner_draw("door"))))


def add_garage(bays: Bays) -> None:
    _add_wide_door(bays, "garage door", 2.2)


def add_roller_door(bays: Bays) -> None:
    _add_wide_door(bays, "roller door", 3.6)


def add_barn_door(bays: Bays) -> None:
    _add_wide_door(bays, "barn door", 3.4)


def add_colonnade(bays: Bays) -> None:
    """Four columns under a pediment with a clock."""
    _, (sill_m, _) = _add_door(bays, 1.0, _sill_m(bays, COLONNADE_M), 3.2, picture("carriage door", 2))
    _add_steps(bays, 2.9, sill_m, 0.0, COLONNADE_M, _STONE)
    stone = wall_finish("limestone")
    top_m = np.minimum(bays.storeys * bays.height_m - 0.6, 6.5)
    for u in (-2.5, -1.1, 1.1, 2.5):
        bays.drum(u, COLONNADE_M - 0.45, (bays.foot_m - 0.3, top_m), (0.3, 0.24), stone)
    bays.box((-2.9, 2.9), (0.0, COLONNADE_M - 0.1), (top_m, top_m + 0.45), stone, "front ends bottom")
    _add_gablet(bays, 3.05, COLONNADE_M, top_m + 0.45, 1.35, stone)
    bays.face((-0.4, 0.4), (top_m + 0.65, top_m + 1.45), COLONNADE_M - 0.02, picture("clock"))


def add_pilotis(bays: Bays) -> None:
    """The shell's ground storey stands back behind these."""
    own = replace(bays, place=bays.place_at(0.0, -0.55))
    own.drum(0.0, 0.0, (own.foot_m - 0.4, own.height_m), (0.24, 0.3), wall_finish("grey-panel"))
    bays.moulding([(-0.2, bays.height_m - 0.3), (0.0, bays.height_m - 0.3), (0.0, bays.height_m)], bays.trim)


def add_passage(bays: Bays, mouth_m: Floats) -> None:
    """An opening under a lintel. It may run on through the next bay."""
    left, right = mouth_m.T
    top_m = bays.height_m - _LINTEL_M
    bays.wall_beside((left, right), top_m)
    bays.box((left, right), (-CLADDING_M, 0.04), (top_m, top_m + 0.22), bays.trim, "front back ends top bottom")
