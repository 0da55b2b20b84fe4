"""Roofs on any outline. Each function carries on the solid in hand from its eaves, and finishes it.

A pitched roof is the wavefront of a straight skeleton, in which gables stand still. The front moves in until its next
event, where an edge vanishes or a corner meets an edge. What has not closed to a ridge goes on as another tier.
"""

from __future__ import annotations

import cmath

import shapely

from ..geometry import mitred, polygons_in
from .facade_kinds import CLADDING_M, EAVES_M
from .materials import Material
from .mesh import FAR_LOD
from .outline import RIDGE_M, Outline
from .solids import Finish, Solids, plain

PARAPET_M = 0.7
_PARAPET_THICK_M = 0.3
_FASCIA_M = 0.2
_MOST_TIERS = 8
_MANSARD_PITCH = 2.6
_MANSARD_STEEP_SHARE = 0.72
_MANSARD_TOP_PITCH = 0.22
_SHORTEST_RUN_M = 0.02


def flat_roof(solids: Solids, wall: Finish, *, parapet: bool, roofing: Material) -> None:
    """With a parapet, the solid is at the parapet's top, and the roof is sunk behind it."""
    inwards = [1.0] * len(solids.outline.corners)
    if parapet and solids.outline.room(inwards) > _PARAPET_THICK_M:
        solids.step(solids.outline.moved(inwards, _PARAPET_THICK_M), solids.z_m, plain(Material.CONCRETE))
        solids.step(solids.outline, solids.z_m - PARAPET_M, wall)
    solids.finish(roofing)


def jut(
    solids: Solids, tight: list[bool], reach_m: float, rise_m: float, finish: Finish, gables: list[bool] | None = None
) -> Outline | None:
    """Step out and up, as eaves or a cornice do, except over neighbours. Returns the old outline, if there was room."""
    before = solids.outline
    shares = [CLADDING_M / reach_m if gable else 1.0 for gable in gables or [False] * len(tight)]
    outwards = before.evened([0.0 if stays else -share for stays, share in zip(tight, shares, strict=True)])
    if not any(outwards) or before.room(outwards) < reach_m:
        return None
    after = before.moved(outwards, reach_m)
    if max(abs(a - b) for a, b in zip(before.corners, after.corners, strict=True)) > 3 * reach_m:
        return None
    # Sloping a little, so that the faces along a party wall have some area.
    solids.step(after, solids.z_m + 0.1 * rise_m, finish)
    solids.step(after, solids.z_m + 0.9 * rise_m, finish)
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
        is_end = _is_outer_corner(edges[before[k]], edges[k]) and _is_outer_corner(edges[k], edges[after])
        if across is not None and len(edges) == 4:
            suits = abs(cmath.phase((edges[k] / across) ** 2)) < 0.7
        else:
            suits = abs(edges[k]) < 0.98 * max(abs(edges[before[k]]), abs(edges[after]))
        gables.append(party[k] or (is_end and suits))
    for k, after in enumerate(outline.following):
        if gables[k] and gables[after] and not party[after]:
            gables[after] = False
    return gables


def _is_outer_corner(arriving: complex, leaving: complex) -> bool:
    """Whether two edges turn left by about a right angle."""
    return 1.0 < cmath.phase(leaving / arriving) < 2.1


def pitched_roof(
    solids: Solids,
    gables: list[bool],
    tight: list[bool],
    rise_m: float,
    pitch: float,
    wall: Finish,
    roofing: Material,
    *,
    lod: int,
) -> None:
    """Rise at `pitch` until the ridges close or `rise_m` is reached. What is left then is flat."""
    if lod == 0 and jut(solids, tight, EAVES_M, _FASCIA_M, wall, gables):
        rise_m -= _FASCIA_M
    _slopes(solids, gables, solids.z_m + rise_m, pitch, wall, roofing, _MOST_TIERS if lod < FAR_LOD else 1)


def mansard_roof(
    solids: Solids, party: list[bool], tight: list[bool], rise_m: float, wall: Finish, roofing: Material, *, lod: int
) -> None:
    """A steep storey, then a shallow top."""
    top_m = solids.z_m + rise_m
    if lod == 0:
        jut(solids, tight, EAVES_M, 1.4 * _FASCIA_M, wall)
    speeds = _speeds(solids.outline, party)
    run_m = min(_MANSARD_STEEP_SHARE * rise_m / _MANSARD_PITCH, solids.outline.room(speeds))
    if any(speeds) and run_m > 0.3:
        finishes = [plain(roofing) if speed else wall for speed in speeds]
        solids.step(solids.outline.moved(speeds, run_m), solids.z_m + _MANSARD_STEEP_SHARE * rise_m, finishes)
    _slopes(solids, party, top_m, _MANSARD_TOP_PITCH, wall, roofing, 2 if lod < FAR_LOD else 0)


def _speeds(outline: Outline, gables: list[bool]) -> list[float]:
    """Edges under slopes move in, and gables stay."""
    return outline.evened([0.0 if gable else 1.0 for gable in gables])


def _slopes(
    solids: Solids, gables: list[bool], top_m: float, pitch: float, wall: Finish, roofing: Material, tiers: int
) -> None:
    """Where a narrow wing has closed and a wide one has not, the wide one goes on as another solid on top."""
    eaves = solids.outline
    speeds = _speeds(eaves, gables)
    run_m = min(eaves.room(speeds), (top_m - solids.z_m) / pitch) if any(speeds) and tiers else 0
    if run_m > _SHORTEST_RUN_M:
        finishes = [plain(roofing) if speed else wall for speed in speeds]
        solids.step(eaves.moved(speeds, run_m), solids.z_m + pitch * run_m, finishes)
    solids.finish(roofing)

    top = solids.outline
    z_m = solids.z_m
    if tiers <= 1 or top_m - z_m < 0.15 or _is_all_ridge(top):
        return
    upright = [(start, edge) for start, edge, speed in zip(top.corners, top.edges(), speeds, strict=True) if not speed]
    for wing in _wide_parts(top):
        wing_gables = [
            _runs_along(start, edge, upright) for start, edge in zip(wing.corners, wing.edges(), strict=True)
        ]
        solids.start(wing, z_m)
        if wing.room(_speeds(wing, wing_gables)) <= _SHORTEST_RUN_M or all(wing_gables):
            # It cannot slope, and a solid needs some height.
            solids.step(wing, z_m + 0.03, wall)
        _slopes(solids, wing_gables, top_m, pitch, wall, roofing, tiers - 1)


def _is_all_ridge(outline: Outline) -> bool:
    """Whether it has next to no area beyond that of a strip as wide as a ridge."""
    edges = outline.edges()
    lengths_m = [abs(edge) for edge in edges]
    if len(edges) == 4 and sorted(lengths_m)[1] < 4 * RIDGE_M:
        return True
    from_first = [corner - outline.corners[0] for corner in outline.corners]
    area_m2 = sum((corner.conjugate() * edge).imag for corner, edge in zip(from_first, edges, strict=True)) / 2
    return area_m2 - RIDGE_M * sum(lengths_m) / 2 < 0.4


def _wide_parts(outline: Outline) -> list[Outline]:
    """What is left without the ridges, found by shrinking the outline and growing it again."""
    polygon = outline.polygon()
    core = mitred(polygon, -2 * RIDGE_M)
    if core.is_empty:
        return []
    wide = (mitred(core, 2 * RIDGE_M).simplify(0.03) & mitred(polygon, 0.004)).simplify(0.006)
    parts = [wide] if isinstance(wide, shapely.Polygon) else polygons_in(wide)
    return [Outline.of_polygon(part) for part in parts if part.area > 1]


def _runs_along(start: complex, edge: complex, others: list[tuple[complex, complex]]) -> bool:
    """Whether an edge lies on the line of any of the others, each a start and an edge."""
    middle = start + edge / 2
    return any(
        abs(((middle - other_start) / other).imag * abs(other)) < 0.08 and abs(cmath.phase(edge / other)) < 0.1
        for other_start, other in others
    )
