"""Roofs on any outline. Each function carries on the solid in hand from its eaves, and finishes it."""

from __future__ import annotations

import cmath

from ..geometry import mitred, polygons_in
from .materials import Material
from .outline import RIDGE_M, Outline
from .solids import Finish, Solids, plain

PARAPET_M = 0.7
_PARAPET_THICK_M = 0.3
_EAVES_M = 0.3
_FASCIA_M = 0.14
_MOST_TIERS = 4
_MANSARD_PITCH = 2.6


def flat_roof(solids: Solids, wall: Finish, *, parapet: bool, roofing: Material) -> None:
    """With a parapet, the solid is at the parapet's top, and the roof is sunk behind it."""
    inwards = [1.0] * len(solids.outline.corners)
    if parapet and solids.outline.room(inwards) > _PARAPET_THICK_M:
        solids.step(solids.outline.moved(inwards, _PARAPET_THICK_M), solids.z_m, plain(Material.CONCRETE))
        solids.step(solids.outline, solids.z_m - PARAPET_M, wall)
    solids.finish(roofing)


def jut(solids: Solids, tight: list[bool], reach_m: float, rise_m: float, finish: Finish) -> Outline | None:
    """Step out and up, as eaves or a cornice do, except over neighbours. Returns the old outline, if there was room."""
    before = solids.outline
    outwards = before.evened([0.0 if stays else -1.0 for stays in tight])
    if not any(outwards) or before.room(outwards) < reach_m:
        return None
    after = before.moved(outwards, reach_m)
    if max(abs(a - b) for a, b in zip(before.corners, after.corners, strict=True)) > 3 * reach_m:
        return None
    # Sloping a little, so that the faces along a party wall have some area.
    solids.step(after, solids.z_m + 0.3 * rise_m, finish)
    solids.step(after, solids.z_m + 0.7 * rise_m, finish)
    return before


def gable_ends(outline: Outline, party: list[bool]) -> list[bool]:
    """The ends of wings: edges between two outer corners that are shorter than the wing is long.

    A terrace's ridge runs along its street, so where there is a party wall the gables are parallel to it.
    """
    edges = outline.edges()
    before = {after: k for k, after in enumerate(outline.following)}
    shared = [edge for edge, is_party in zip(edges, party, strict=True) if is_party]
    across = max(shared, key=abs, default=None)
    gables = []
    for k, after in enumerate(outline.following):
        is_end = all(
            1.0 < cmath.phase(b / a) < 2.1 for a, b in ((edges[before[k]], edges[k]), (edges[k], edges[after]))
        )
        if across is not None and len(edges) == 4:
            gables.append(party[k] or (is_end and abs(cmath.phase((edges[k] / across) ** 2)) < 0.7))
        else:
            gables.append(party[k] or (is_end and abs(edges[k]) < 0.98 * max(abs(edges[before[k]]), abs(edges[after]))))
    for k, after in enumerate(outline.following):
        if gables[k] and gables[after] and not party[after]:
            gables[after] = False
    return gables


def pitched_roof(
    solids: Solids, gables: list[bool], tight: list[bool], rise_m: float, pitch: float, wall: Finish, roofing: Material,
    *, lod: int,
) -> None:  # fmt: skip
    """Rise at `pitch` until the ridges close or `rise_m` is reached. What is left then is flat."""
    if lod == 0 and jut(solids, tight, _EAVES_M, _FASCIA_M, plain(Material.CONCRETE)):
        rise_m -= _FASCIA_M
    _slopes(solids, gables, solids.z_m + rise_m, pitch, wall, roofing, _MOST_TIERS if lod < 2 else 1)


def mansard_roof(
    solids: Solids, party: list[bool], tight: list[bool], rise_m: float, wall: Finish, roofing: Material, *, lod: int
) -> None:
    """A steep storey, then a shallow top."""
    top_m = solids.z_m + rise_m
    if lod == 0:
        jut(solids, tight, _EAVES_M, 2 * _FASCIA_M, wall)
    speeds = solids.outline.evened([float(not shared) for shared in party])
    run_m = min(0.72 * rise_m / _MANSARD_PITCH, solids.outline.room(speeds))
    if any(speeds) and run_m > 0.3:
        finishes = [plain(roofing) if speed else wall for speed in speeds]
        solids.step(solids.outline.moved(speeds, run_m), solids.z_m + 0.72 * rise_m, finishes)
    _slopes(solids, party, top_m, 0.22, wall, roofing, 2 if lod < 2 else 0)


def _is_all_ridge(outline: Outline) -> bool:
    """Whether it has next to no area beyond that of a strip as wide as a ridge."""
    first, edges = outline.corners[0], outline.edges()
    area_m2 = (
        sum(((corner - first).conjugate() * edge).imag for corner, edge in zip(outline.corners, edges, strict=True)) / 2
    )
    return area_m2 - RIDGE_M * sum(map(abs, edges)) / 2 < 0.4


def _slopes(
    solids: Solids, gables: list[bool], top_m: float, pitch: float, wall: Finish, roofing: Material, tiers: int
) -> None:
    """Where a narrow wing has closed and a wide one has not, the wide one goes on as another solid on top."""
    outline = solids.outline
    speeds = outline.evened([float(not gable) for gable in gables])
    run_m = min(outline.room(speeds), (top_m - solids.z_m) / pitch) if any(speeds) and tiers else 0
    if run_m > 0.02:
        solids.step(
            outline.moved(speeds, run_m), solids.z_m + pitch * run_m, [plain(roofing) if s else wall for s in speeds]
        )
    solids.finish(roofing)
    outline, z_m = solids.outline, solids.z_m
    closed = len(outline.corners) == 4 and sorted(map(abs, outline.edges()))[1] < 4 * RIDGE_M
    if tiers <= 1 or closed or top_m - z_m < 0.15 or _is_all_ridge(outline):
        return
    upright = [
        (corner, edge) for corner, edge, s in zip(outline.corners, outline.edges(), speeds, strict=True) if not s
    ]
    cores = mitred(outline.polygon(), -2 * RIDGE_M)
    for wide in polygons_in(
        (mitred(cores, 2 * RIDGE_M).simplify(0.03) & mitred(outline.polygon(), 0.004)).simplify(0.006)
    ):
        if wide.area > 1:
            solids.start(rest := Outline.of_polygon(wide), z_m)
            stays = [
                any(
                    abs(((middle - corner) / way).imag * abs(way)) < 0.08 and abs(cmath.phase(edge / way)) < 0.1
                    for corner, way in upright
                )
                for start, edge in zip(rest.corners, rest.edges(), strict=True)
                for middle in [start + edge / 2]
            ]
            if rest.room(rest.evened([float(not stay) for stay in stays])) <= 0.02 or all(stays):
                solids.step(rest, z_m + 0.03, wall)
            _slopes(solids, stays, top_m, pitch, wall, roofing, tiers - 1)
