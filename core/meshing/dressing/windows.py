"""The modules that are windows in a flat wall, with their sills, lintels, surrounds and shutters."""

from __future__ import annotations

import numpy as np

from ..facade_kinds import FACADE_KINDS, SHUTTER_COLOURS
from ..pictures import picture
from .bays import RECESS_M, Bays
from .frames import Span, whole

_HAS_TRIM = np.array([bool(facade.trim) for facade in FACADE_KINDS])
_IS_MASONRY = np.array([facade.wall in ("brick", "rubble") for facade in FACADE_KINDS])
_SHUTTERS = np.array([SHUTTER_COLOURS.index(facade.shutters) if facade.shutters else -1 for facade in FACADE_KINDS])
_SURROUND_M = 0.12
_PROUD_M = 0.03
_SHUTTER_M = 0.42
_COOLER_CHANCE = 0.14
_BOX_CHANCE = 0.3


def add_blank(bays: Bays) -> None:
    _as_panels(bays).bare_wall()


def add_window(bays: Bays) -> None:
    panels = _as_panels(bays)
    glaze(panels, *bays.usual_opening())
    windows = panels.in_slot("window")
    _add_shutters(windows[_SHUTTERS[bays.facade] >= 0])
    _add_pediments(windows[bays.has("pediments") & (bays.storey > 0) & (bays.storey < 3) & (bays.height_m > 2.9)])
    has_cooler = bays.has("window-coolers") & (bays.storey > 0) & (bays.draw("cooler") < _COOLER_CHANCE)
    _add_coolers(windows[has_cooler])
    _add_flower_boxes(windows[bays.has("window-boxes") & bays.is_near & ~has_cooler & (bays.draw("box") < _BOX_CHANCE)])


def _as_panels(bays: Bays) -> Bays:
    """Only a plain bay can be one of the artist's wall panels."""
    return bays.offer("wall-panel", bays.across, (0.0, bays.height_m), 0.0)


def add_small_window(bays: Bays) -> None:
    glaze(bays, (-0.35, 0.35), (0.52 * bays.height_m, 0.8 * bays.height_m))


def add_lancet(bays: Bays) -> None:
    half_m = np.minimum(0.6 * bays.half_m, 0.1 * bays.height_m + 0.2)
    u, z = (-half_m, half_m), (0.25 * bays.height_m, 0.86 * bays.height_m)
    bays.wall_round(u, z)
    window = bays.offer("window", u, z, RECESS_M)
    window.face(u, z, RECESS_M, picture("lancet", whole(bays.owner_draw("lancet"))))
    window.level(u, (RECESS_M, 0.0), (z[0] + 0.12, z[0]), bays.trim)
    buttress = (-bays.half_m + 0.02, -bays.half_m + 0.45)
    rise_m = np.minimum(0.7 * bays.height_m, 3.4)
    bays.box(buttress, (0.0, 0.3), (-0.5, rise_m), bays.wall, "front ends")
    bays.box((buttress[0] - 0.02, buttress[1] + 0.02), (0.0, 0.34), (rise_m, rise_m + 0.15), bays.trim)


def add_paper_screen(bays: Bays) -> None:
    u, z = (0.2 - bays.half_m, bays.half_m - 0.2), (0.1, 0.8 * bays.height_m)
    bays.wall_round(u, z)
    bays.offer("window", u, z, RECESS_M).face(u, z, RECESS_M, picture("paper screen"))
    bays.post(0.11 - bays.half_m, 0.1, (-0.5 * (bays.storey == 0), bays.height_m), 0.18, picture("vermilion"))


def glaze(bays: Bays, u: Span, z: Span, *, sill: bool = True, recess_m: float = RECESS_M) -> None:
    """A bay's wall, with a window in it and that window's trim."""
    left, right, low, high = (np.broadcast_to(each, len(bays)) for each in (*u, *z))
    bays.wall_round(u, z, recess_m=recess_m)
    window = bays.offer("window", u, z, recess_m)
    window.face(u, z, recess_m, bays.glass)
    fits = right < bays.half_m - _SURROUND_M - 0.03
    reach_m = np.where(fits, 0.08, 0.0)
    if sill:
        ledge = (left - reach_m, right + reach_m)
        window.box(ledge, (0.0, 0.08), (low - 0.08, low + 0.004), bays.trim, "front bottom")
        near = bays.is_near
        window[near].level(
            (ledge[0][near], ledge[1][near]), (recess_m, 0.08), (low[near] + 0.02, low[near] + 0.004), bays.trim[near]
        )
        own = np.flatnonzero((bays.draw("dirty") < np.where(near, 0.75, 0.3)) & (low > 0.5))
        window[own].stain(
            "streaks", (ledge[0][own], ledge[1][own]), (np.maximum(low[own] - 1.3, -0.2), low[own] - 0.08)
        )
    has_trim = _HAS_TRIM[bays.facade] & fits
    own = np.flatnonzero(has_trim)
    head = (left[own] - _SURROUND_M, right[own] + _SURROUND_M)
    top_m = np.minimum(high + 0.2, bays.height_m - 0.14)[own]
    window[own].face(head, (high[own], top_m), _PROUD_M, bays.trim[own])
    own = np.flatnonzero(has_trim & ~_IS_MASONRY[bays.facade] & bays.is_near)
    for jamb in ((left[own] - _SURROUND_M, left[own]), (right[own], right[own] + _SURROUND_M)):
        window[own].face(jamb, (low[own] + 0.004, high[own]), _PROUD_M, bays.trim[own])


def _add_shutters(bays: Bays) -> None:
    (_, right), z = bays.usual_opening()
    start_m = right + 0.02 + _SURROUND_M * _HAS_TRIM[bays.facade]
    end_m = np.minimum(start_m + _SHUTTER_M, bays.half_m - 0.02)
    for u in ((-end_m, -start_m), (start_m, end_m)):
        bays.face(u, z, 0.05, picture("shutter", _SHUTTERS[bays.facade]))


def _add_pediments(bays: Bays) -> None:
    (left, right), (_, head_m) = bays.usual_opening()
    bays.box((left - 0.22, right + 0.22), (0.0, 0.17), (head_m + 0.2, head_m + 0.29), bays.trim, "front ends bottom")


def _add_coolers(bays: Bays) -> None:
    _, (sill_m, _) = bays.usual_opening()
    z = (sill_m + 0.03, sill_m + 0.42)
    bays.box((-0.3, 0.3), (RECESS_M, 0.3), z, picture("cream"), "ends top bottom")
    bays.face((-0.3, 0.3), z, 0.3, picture("roller door"))


def _add_flower_boxes(bays: Bays) -> None:
    (left, right), (sill_m, _) = bays.usual_opening()
    bays.box((left + 0.1, right - 0.1), (0.09, 0.24), (sill_m - 0.04, sill_m + 0.13), picture("terracotta"))
    flowers = picture("flowers", whole(bays.owner_draw("flowers")))
    for u, d in (((left, 0.1), 0.15), ((-0.1, right), 0.2)):
        bays.face(u, (sill_m + 0.08, sill_m + 0.5), d, flowers)
