"""Buildings as closed solids: a plinth, walls of whole storeys and bays, setbacks on towers, a roof and fittings."""

from __future__ import annotations

from typing import NamedTuple

import shapely

from ..arrays import as_points
from . import roofs
from .designs import Design, every_part
from .local import places_of
from .looks import chance
from .materials import BLANK, ENTRANCE, FACADES, SHOP, UPPER, Material
from .mesh import FAR_LOD, Mesh, MeshBuilder, rectangles
from .outline import Outline
from .solids import Finish, Solids, plain

_LOWEST_STOREY_M = 2.45
_ROOF_PITCH = 0.8
_SHED_PITCH = 0.25
_TALLEST_ROOF_M = 4.5
_CHIMNEY_CHANCE = 0.75
_PARAPET_ABOVE_M = 4.5
_CORNICE_M = 0.35
_FELT_CHANCE = 0.35
_MACHINES_ABOVE_M2 = 70.0
_ROOF_PER_MACHINE_M2 = 130.0
_MOST_MACHINES = 4
_FITTING_MARGIN_M = 0.2
_SETBACKS_FROM_M = 48.0
# Up to each chance, the share of a tower's remaining storeys that lies below each of its setbacks.
_SETBACKS = ((0.45, (0.22, 0.6, 0.6)), (0.8, (0.15,)), (1.0, ()))
_SHALLOWEST_SETBACK_M = 1.2
_DEEPEST_SETBACK_M = 5.0
_STADIUM_TIERS = 10
_WIDEST_TREAD_M = 1.3
_SPIRE_SHARE = 0.38
_NAVE_ROOF_M = 5.5
_BOX_BELOW_M2 = 350.0
_SEEN_FROM_AFAR_M2 = 30.0
_CORNICED = tuple(
    map(FACADES.index, ("limestone", "ochre-stucco", "rose-stucco", "grey-stucco", "tenement", "brownstone"))
)
_CONCRETE = plain(Material.CONCRETE)


class _Fitting(NamedTuple):
    """A box on a roof."""

    place: complex
    along: complex
    size_m: tuple[float, float]
    levels_m: tuple[float, float]
    finish: Finish


def mesh_buildings(designs: list[Design], lod: int, *, massing: bool = False) -> Mesh:
    solids = Solids(far=lod == FAR_LOD)
    for design in every_part(designs):
        if massing or design.building.kind == "canopy":
            add_extrusion(solids, design, design.outline)
        elif design.building.kind == "stadium":
            _add_stands(solids, design)
        elif lod < FAR_LOD:
            _add_building(solids, design, lod)
        elif design.building.use != "outbuilding" and design.building.footprint.area > _SEEN_FROM_AFAR_M2:
            _add_far_building(solids, design)
    builder = MeshBuilder()
    solids.add_to(builder)
    return builder.build()


def add_extrusion(solids: Solids, design: Design, outline: Outline) -> None:
    """A plain prism, as tall as the building."""
    solids.start(outline, design.bottom_m)
    solids.step(outline, design.top_m, _CONCRETE)
    solids.finish(Material.CONCRETE)


def _add_stands(solids: Solids, design: Design) -> None:
    """Tiers that step up from the pitch, which is the outline's courtyard."""
    outer = design.outline.following.index(0) + 1
    speeds = [float(edge >= outer) for edge in range(len(design.party))]
    tread_m = 0.85 * design.outline.room(speeds) / _STADIUM_TIERS if any(speeds) else 0.0
    solids.start(design.outline, design.bottom_m)
    for tier in range(1, _STADIUM_TIERS + 1):
        top_m = design.floor_m + design.building.height_m * tier / _STADIUM_TIERS
        solids.step(solids.outline, top_m - 0.05, [_CONCRETE if speed else design.wall(BLANK) for speed in speeds])
        solids.step(solids.outline.moved(speeds, min(tread_m, _WIDEST_TREAD_M)), top_m, _CONCRETE)
    solids.finish(Material.CONCRETE)


def _add_building(solids: Solids, design: Design, lod: int) -> None:
    finishes = [design.wall(_ground_floor_strip(design, edge)) for edge in range(len(design.party))]
    solids.start(design.outline, design.bottom_m)
    solids.step(design.outline, design.floor_m, _CONCRETE)
    if design.look.roof == "flat":
        _add_flat_topped(solids, design, finishes, lod)
    else:
        _add_pitched(solids, design, finishes, lod)


def _ground_floor_strip(design: Design, edge: int) -> int:
    has_door = edge == design.door
    if design.party[edge] or (design.building.use == "outbuilding" and not has_door):
        return BLANK
    if design.fronts[edge] and design.look.has_shops:
        return SHOP
    return ENTRANCE if design.fronts[edge] and has_door else UPPER


def _add_pitched(solids: Solids, design: Design, finishes: list[Finish], lod: int) -> None:
    building = design.building
    look = design.look
    blank = design.wall(BLANK)
    rise_m, pitch = _roof_shape(design)
    if look.roof == "mansard":
        solids.step(design.outline, design.top_m - rise_m, finishes, building.storeys - 1)
        roofs.mansard_roof(solids, design.party, design.tight, rise_m, blank, look.roofing, lod=lod)
    else:
        solids.step(design.outline, design.top_m - rise_m, finishes, building.storeys)
        gables = roofs.gable_ends(design.outline, design.party) if look.roof == "gabled" else design.party
        roofs.pitched_roof(solids, gables, design.tight, rise_m, pitch, blank, look.roofing, lod=lod)
    if lod == 0 and building.use in ("house", "apartments") and chance(building.id, "chimney") < _CHIMNEY_CHANCE:
        _add_chimney(solids, design)


def _roof_shape(design: Design) -> tuple[float, float]:
    """A pitched roof's rise and pitch. It takes what the storeys leave of the height."""
    building = design.building
    if design.look.roof == "mansard":
        return 1.25 * building.height_m / (building.storeys + 0.25), 0.0
    half_span_m = _span_m(design) / 2
    if design.look.roof == "spire" or building.kind == "church":
        rise_m = _SPIRE_SHARE * building.height_m if design.look.roof == "spire" else min(_NAVE_ROOF_M, half_span_m)
        return rise_m, rise_m / (half_span_m + roofs.EAVES_M)
    usual_pitch = _SHED_PITCH if building.use in ("industrial", "farm") else _ROOF_PITCH
    spare_m = building.height_m - building.storeys * _LOWEST_STOREY_M
    least_m = min(0.3 * building.height_m, 0.9)
    rise_m = max(min(usual_pitch * half_span_m, spare_m, _TALLEST_ROOF_M), least_m)
    return rise_m, max(rise_m / (half_span_m + roofs.EAVES_M), min(usual_pitch, 0.33))


def _span_m(design: Design) -> float:
    """The short side of a rectangle with the same area and perimeter, or the party wall in a terrace."""
    lengths_m = [abs(edge) for edge in design.outline.edges()]
    around_m = sum(lengths_m)
    short_m = around_m / 4 - max(around_m**2 / 16 - design.building.footprint.area, 0) ** 0.5
    if len(lengths_m) != 4:
        return max(short_m, 2.0)
    return max(short_m, 2.0, *(length_m for length_m, party in zip(lengths_m, design.party, strict=True) if party))


def _add_chimney(solids: Solids, design: Design) -> None:
    """On the roof that was just finished: towards one end of a simple ridge, or else in the middle."""
    ridge = solids.outline
    along = max(ridge.edges(), key=abs)
    place = ridge.middle() + along * (0.3 if len(ridge.corners) == 4 else 0)
    levels_m = (solids.z_m - 1.4, solids.z_m + 0.8)
    _add_fitting(solids, _Fitting(place, along, (0.6, 1.0), levels_m, design.wall(BLANK)), design.outline)


def _add_flat_topped(solids: Solids, design: Design, finishes: list[Finish], lod: int) -> None:
    building = design.building
    has_parapet = building.height_m > _PARAPET_ABOVE_M
    parapet_m = roofs.PARAPET_M if has_parapet else 0.0
    storeys = building.storeys
    if building.height_m > _SETBACKS_FROM_M and not building.parts:
        finishes, storeys = _add_setbacks(solids, design, finishes, (building.height_m - parapet_m) / storeys)
    solids.step(solids.outline, design.top_m - parapet_m, finishes, storeys)
    if has_parapet:
        _add_parapet(solids, design, lod)
    roofing = Material.ASPHALT if chance(building.id, "felt") < _FELT_CHANCE else Material.CONCRETE
    roofs.flat_roof(solids, design.wall(BLANK), parapet=lod == 0 and has_parapet, roofing=roofing)
    if lod == 0 and has_parapet and building.footprint.area > _MACHINES_ABOVE_M2:
        _add_machines(solids, design)


def _add_setbacks(solids: Solids, design: Design, finishes: list[Finish], storey_m: float) -> tuple[list[Finish], int]:
    """The lower tiers of a tower. Returns the finishes and the storeys that are left for its top tier."""
    left = design.building.storeys
    inwards = [1.0] * len(finishes)
    draw = chance(design.building.id, "setbacks")
    for share in next(shares for limit, shares in _SETBACKS if draw < limit):
        inset_m = min(0.2 * solids.outline.room(inwards), _DEEPEST_SETBACK_M)
        storeys = max(int(share * left), 1)
        if inset_m > _SHALLOWEST_SETBACK_M and storeys < left:
            solids.step(solids.outline, solids.z_m + storeys * storey_m, finishes, storeys)
            solids.step(solids.outline.moved(inwards, inset_m), solids.z_m, _CONCRETE)
            finishes = [design.wall(UPPER)] * len(finishes)
            left -= storeys
    return finishes, left


def _add_parapet(solids: Solids, design: Design, lod: int) -> None:
    """As a cornice over the street, if the facade has one and there is room."""
    blank = design.wall(BLANK)
    if lod == 0 and design.look.facade in _CORNICED:
        flush = [tight or not front for tight, front in zip(design.tight, design.fronts, strict=True)]
        if roofs.jut(solids, flush, _CORNICE_M, roofs.PARAPET_M, blank):
            return
    solids.step(solids.outline, design.top_m, blank)


def _add_machines(solids: Solids, design: Design) -> None:
    """On the flat roof that was just finished: a stair head, if the building needs one, and a row of machines."""
    building = design.building
    roof = solids.outline
    roof_m = solids.z_m
    along = max(roof.edges(), key=abs)
    size_m = min(0.22 * building.footprint.area**0.5, 9.0)
    if building.storeys > 2:
        place = roof.middle() + along * 0.25 * chance(building.id, "stairs")
        levels_m = (roof_m - 0.2, roof_m + 2.4 + 0.2 * size_m)
        _add_fitting(solids, _Fitting(place, along, (1.3 * size_m, size_m), levels_m, design.wall(BLANK)), roof)
    machines = int(building.footprint.area / _ROOF_PER_MACHINE_M2 + chance(building.id, "machines"))
    for number in range(min(machines, _MOST_MACHINES)):
        place = roof.middle() - along / abs(along) * (0.65 * size_m + 1.5 + 2.6 * number)
        levels_m = (roof_m - 0.2, roof_m + 1.0)
        _add_fitting(solids, _Fitting(place, along, (1.5, 1.1 + 0.2 * size_m), levels_m, plain(Material.PAVING)), roof)


def _add_fitting(solids: Solids, fitting: _Fitting, roof: Outline) -> None:
    """Only if it lies well within the roof."""
    heading = fitting.along / abs(fitting.along)
    length_m, width_m = fitting.size_m
    signs = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    corners = [fitting.place + heading * complex(x * length_m, y * width_m) / 2 for x, y in signs]
    if _is_within(roof, corners, fitting.place):
        box = Outline.of_rings([corners])
        bottom_m, top_m = fitting.levels_m
        solids.start(box, bottom_m)
        solids.step(box, top_m, fitting.finish)
        solids.finish(Material.CONCRETE)


def _is_within(roof: Outline, corners: list[complex], middle: complex) -> bool:
    """A quad holds what is inside all its edges. Any other roof holds what crosses none, if it holds its middle."""
    is_quad = len(roof.corners) == 4
    for start, edge in zip(roof.corners, roof.edges(), strict=True):
        from_edge = [(corner - start) / edge * abs(edge) for corner in corners]
        along_m = [place.real for place in from_edge]
        inside_m = [place.imag for place in from_edge]
        is_beside = min(along_m) < abs(edge) + _FITTING_MARGIN_M and max(along_m) > -_FITTING_MARGIN_M
        if is_beside and min(inside_m) < _FITTING_MARGIN_M and (is_quad or max(inside_m) > -_FITTING_MARGIN_M):
            return False
    return is_quad or bool(shapely.contains_xy(roof.polygon(), middle.real, middle.imag))


def _add_far_building(solids: Solids, design: Design) -> None:
    """Walls up to the middle of the roof, and a flat top of the roof's colour. A small building becomes its box.

    Simpler outlines may overlap their neighbours', so no two tops are quite level.
    """
    outline = design.outline
    if len(outline.corners) > 4:
        polygon = outline.polygon()
        is_boxed = polygon.area < _BOX_BELOW_M2 and not any(design.party)
        outline = Outline.of_polygon(_shrunk_box(polygon) if is_boxed else polygon.simplify(1.5))
    is_flat = design.look.roof == "flat"
    rise_m, _ = (0.0, 0.0) if is_flat else _roof_shape(design)
    top_m = design.top_m - rise_m / 2 - 0.4 * chance(design.building.id, "far")
    solids.start(outline, design.floor_m - min(design.floor_m - design.bottom_m, 2.0))
    solids.step(outline, top_m, design.wall(UPPER), design.building.storeys)
    solids.finish(Material.CONCRETE if is_flat else design.look.roofing)


def _shrunk_box(polygon: shapely.Polygon) -> shapely.Polygon:
    """The smallest box around it, shrunk to the same area."""
    box = shapely.oriented_envelope(polygon)
    a, b, c = places_of(box)[:3]
    shrink = (polygon.area / box.area) ** 0.5
    (corners,) = rectangles((a + c) / 2, (b - a) / abs(b - a), shrink * abs(b - a), shrink * abs(c - b))
    return shapely.Polygon(as_points(corners))
