"""Buildings as closed solids: a plinth, walls of whole storeys and bays, setbacks on towers, a roof and fittings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats, as_complex
from ..world.chunk import Building
from . import roofs
from .local import LocalChunk
from .looks import Look, chance, look_of
from .materials import BLANK, ENTRANCE, FACADES, SHOP, UPPER, Material
from .mesh import Mesh, MeshBuilder, rectangles
from .outline import Outline
from .relief import Relief
from .solids import FACADE, Finish, Solids, plain
from .walls import Walls

FOUNDATION_M = 1.2
_STEP_M = 0.05
_LOWEST_STOREY_M = 2.45
_SETBACKS_FROM_M = 48.0
_BOX_BELOW_M2 = 350.0
_SEEN_FROM_AFAR_M2 = 30.0
_CORNICED = tuple(
    map(FACADES.index, ("limestone", "ochre-stucco", "rose-stucco", "grey-stucco", "tenement", "brownstone"))
)


@dataclass(frozen=True)
class Design:
    """One building, ready to mesh at any LOD. Lists have an entry for each edge of the outline."""

    building: Building
    look: Look
    outline: Outline
    party: list[bool]
    tight: list[bool]
    fronts: list[bool]
    door: int
    bottom_m: float
    floor_m: float

    @property
    def top_m(self) -> float:
        return self.floor_m + self.building.height_m


def design_buildings(chunk: LocalChunk, walls: Walls, relief: Relief) -> list[Design]:
    """The floor is just above the highest ground along the walls, and the plinth goes well below the lowest."""
    if not chunk.own:
        return []
    firsts = np.flatnonzero(np.diff(walls.building, prepend=-1))
    along = relief.ground_m(
        walls.start[:, None] + (walls.end - walls.start)[:, None] * np.linspace(0, 1, 4, endpoint=False)
    )
    bottom_m = np.minimum.reduceat(along.min(axis=1), firsts) - FOUNDATION_M
    floor_m = np.maximum.reduceat(along.max(axis=1), firsts) + _STEP_M
    street = np.append(chunk.segment_street, -1)[chunk.to_street(walls.doors()[0], 25)[0]]
    on_arterial = np.array([each.street_class != "residential" for each in chunk.streets] + [False])[street].tolist()
    corners, ring, *flags = (
        x.tolist() for x in (walls.start, walls.ring, walls.party, walls.tight, walls.fronts_street)
    )
    designs = []
    for number, (first, stop) in enumerate(
        zip(firsts[: chunk.own].tolist(), [*firsts[1:].tolist(), len(ring)], strict=False)
    ):
        rings = [
            [corners[k] for k in range(first, stop) if ring[k] == r] for r in range(ring[first], ring[stop - 1] + 1)
        ]
        building = chunk.buildings[number]
        look = look_of(building, chunk.style_of(building), on_arterial=on_arterial[number])
        door, levels = int(walls.door_wall[number]) - first, (float(bottom_m[number]), float(floor_m[number]))
        party, tight, fronts = (each[first:stop] for each in flags)
        designs.append(Design(building, look, Outline.of_rings(rings), party, tight, fronts, door, *levels))
    return designs


def mesh_buildings(designs: list[Design], lod: int, *, massing: bool = False) -> Mesh:
    solids, builder = Solids(far=lod == 2), MeshBuilder()
    for design in designs:
        if massing:
            solids.start(design.outline, design.bottom_m)
            solids.step(design.outline, design.top_m, plain(Material.CONCRETE))
            solids.finish(Material.CONCRETE)
        elif lod < 2:
            _add_building(solids, design, lod)
        elif design.building.use != "outbuilding" and design.building.footprint.area > _SEEN_FROM_AFAR_M2:
            _add_far_building(solids, design)
    solids.add_to(builder)
    return builder.build()


def _roof_shape(design: Design) -> tuple[float, float]:
    """A pitched roof's rise and pitch. It takes what the storeys leave of the height."""
    building, edges = design.building, design.outline.edges()
    if design.look.roof == "mansard":
        return 1.25 * building.height_m / (building.storeys + 0.25), 0.0
    area_m2, around_m = building.footprint.area, sum(map(abs, edges))
    # The short side of a rectangle with the same area and perimeter, or the long one in a terrace.
    spread_m = max(around_m**2 / 16 - area_m2, 0) ** 0.5
    span_m = max((abs(edge) for edge, party in zip(edges, design.party, strict=True) if party), default=0)
    span_m = max(span_m * (len(edges) == 4), around_m / 4 - spread_m, 2.0)
    usual = 0.25 if building.use in ("industrial", "farm") else 0.8
    spare_m = building.height_m - building.storeys * _LOWEST_STOREY_M
    rise_m = max(min(usual * span_m / 2, spare_m, 4.5), min(0.3 * building.height_m, 0.9))
    return rise_m, max(rise_m / (span_m / 2 + 0.3), min(usual, 0.33))


def _add_building(solids: Solids, design: Design, lod: int) -> None:
    building, look, outline = design.building, design.look, design.outline
    blank: Finish = (FACADE, look.facade, BLANK)
    street_strip = SHOP if look.has_shops else ENTRANCE
    windowless = building.use == "outbuilding"
    finishes = [
        (
            FACADE,
            look.facade,
            BLANK
            if party or (windowless and k != design.door)
            else street_strip
            if front and (look.has_shops or k == design.door)
            else UPPER,
        )
        for k, (party, front) in enumerate(zip(design.party, design.fronts, strict=True))
    ]
    solids.start(outline, design.bottom_m)
    solids.step(outline, design.floor_m, plain(Material.CONCRETE))
    if look.roof == "flat":
        _add_flat_topped(solids, design, finishes, lod)
        return
    rise_m, pitch = _roof_shape(design)
    solids.step(outline, design.top_m - rise_m, finishes, building.storeys - (look.roof == "mansard"))
    if look.roof == "mansard":
        roofs.mansard_roof(solids, design.party, design.tight, rise_m, blank, look.roofing, lod=lod)
    else:
        gables = roofs.gable_ends(outline, design.party) if look.roof == "gabled" else design.party
        roofs.pitched_roof(solids, gables, design.tight, rise_m, pitch, blank, look.roofing, lod=lod)
    if lod == 0 and building.use in ("house", "apartments") and chance(building.id, "chimney") < 0.75:
        ridge = solids.outline.corners
        along = max(solids.outline.edges(), key=abs)
        place = sum(ridge) / len(ridge) + along * (0.3 if len(ridge) == 4 else 0)
        _add_fitting(solids, design, place, along, (0.6, 1.0), (solids.z_m - 1.4, solids.z_m + 0.8), blank)


def _add_flat_topped(solids: Solids, design: Design, finishes: list[Finish], lod: int) -> None:
    building, look = design.building, design.look
    blank: Finish = (FACADE, look.facade, BLANK)
    parapet_m = roofs.PARAPET_M if building.height_m > 4.5 else 0.0
    storey_m, left = (building.height_m - parapet_m) / building.storeys, building.storeys
    if building.height_m > _SETBACKS_FROM_M:
        inwards, stepped = [1.0] * len(finishes), chance(building.id, "setbacks")
        for share in (0.22, 0.6, 0.6) if stepped < 0.45 else (0.15,) if stepped < 0.8 else ():
            inset_m, storeys = min(0.2 * solids.outline.room(inwards), 5.0), max(int(share * left), 1)
            if inset_m > 1.2 and storeys < left:
                solids.step(solids.outline, solids.z_m + storeys * storey_m, finishes, storeys)
                solids.step(solids.outline.moved(inwards, inset_m), solids.z_m, plain(Material.CONCRETE))
                finishes, left = [(FACADE, look.facade, UPPER)] * len(finishes), left - storeys
    solids.step(solids.outline, design.top_m - parapet_m, finishes, left)
    if parapet_m:
        hidden = [tight or not front for tight, front in zip(design.tight, design.fronts, strict=True)]
        if not (lod == 0 and look.facade in _CORNICED and roofs.jut(solids, hidden, 0.35, parapet_m, blank)):
            solids.step(solids.outline, design.top_m, blank)
    roofing = Material.ASPHALT if chance(building.id, "felt") < 0.35 else Material.CONCRETE
    roofs.flat_roof(solids, blank, parapet=lod == 0 and parapet_m > 0, roofing=roofing)
    if lod == 0 and parapet_m and building.footprint.area > 70:
        _add_plant(solids, design, blank)


def _add_plant(solids: Solids, design: Design, wall: Finish) -> None:
    """A stair head on buildings tall enough to need one, and a row of machines."""
    roof, z_m, key = solids.outline, solids.z_m, design.building.id
    along, middle = max(roof.edges(), key=abs), sum(roof.corners) / len(roof.corners)
    size_m = min(0.22 * design.building.footprint.area**0.5, 9.0)
    if design.building.storeys > 2:
        place = middle + along * 0.25 * chance(key, "stairs")
        _add_fitting(
            solids, design, place, along, (1.3 * size_m, size_m), (z_m - 0.2, z_m + 2.4 + 0.2 * size_m), wall, roof
        )
    for number in range(min(int(design.building.footprint.area / 130 + chance(key, "machines")), 4)):
        place = middle - along / abs(along) * (0.65 * size_m + 1.5 + 2.6 * number)
        _add_fitting(
            solids,
            design,
            place,
            along,
            (1.5, 1.1 + 0.2 * size_m),
            (z_m - 0.2, z_m + 1.0),
            plain(Material.PAVING),
            roof,
        )


def _add_fitting(
    solids: Solids, design: Design, place: complex, along: complex, size_m: tuple[float, float],
    levels_m: tuple[float, float], finish: Finish, roof: Outline | None = None,
) -> None:  # fmt: skip
    """A box, if it lies well within the roof."""
    way = along / abs(along)
    corners = [place + way * complex(x * size_m[0], y * size_m[1]) / 2 for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    within = roof or design.outline
    for start, edge in zip(within.corners, within.edges(), strict=True):
        local = [(corner - start) / edge * abs(edge) for corner in corners]
        beside = min(p.real for p in local) < abs(edge) + 0.2 and max(p.real for p in local) > -0.2
        if (
            beside
            and min(p.imag for p in local) < 0.2
            and (len(within.corners) == 4 or max(p.imag for p in local) > -0.2)
        ):
            return
    if len(within.corners) == 4 or shapely.contains_xy(within.polygon(), place.real, place.imag):
        solids.start(box := Outline.of_rings([corners]), levels_m[0])
        solids.step(box, levels_m[1], finish)
        solids.finish(Material.CONCRETE)


def _add_far_building(solids: Solids, design: Design) -> None:
    """Walls up to the middle of the roof, and a flat top of the roof's colour. A small building becomes its box.

    Simpler outlines may overlap their neighbours', so no two tops are quite level.
    """
    outline, look = design.outline, design.look
    if len(outline.corners) > 4:
        polygon = outline.polygon()
        boxed = polygon.area < _BOX_BELOW_M2 and not any(design.party)
        outline = Outline.of_polygon(_shrunk_box(polygon) if boxed else polygon.simplify(1.5))
    flat = look.roof == "flat"
    solids.start(outline, design.floor_m - min(design.floor_m - design.bottom_m, 2.0))
    solids.step(
        outline,
        design.top_m - (0 if flat else _roof_shape(design)[0] / 2) - 0.4 * chance(design.building.id, "far"),
        (FACADE, look.facade, UPPER),
        design.building.storeys,
    )
    solids.finish(Material.CONCRETE if flat else look.roofing)


def _shrunk_box(polygon: shapely.Polygon) -> shapely.Polygon:
    box = shapely.oriented_envelope(polygon)
    a, b, c = as_complex(shapely.get_coordinates(box))[:3]
    shrink = (polygon.area / box.area) ** 0.5
    corners: Floats = rectangles((a + c) / 2, (b - a) / abs(b - a), shrink * abs(b - a), shrink * abs(c - b)).view(
        float
    )
    return shapely.Polygon(corners.reshape(4, 2))
