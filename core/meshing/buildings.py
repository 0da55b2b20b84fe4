"""Buildings as closed solids: a plinth, walls of whole storeys and bays, setbacks on towers, a roof and fittings."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import Bools, as_points
from ..geometry import Geometry
from . import roofs
from .bulk_builder import BulkBuilder
from .designs import PILOTIS_M, Design, every_part
from .elevations import elevation_of, parapet_of, passage_ceiling_m, roof_shape, setbacks_of
from .kit_slots import slot_bits
from .local import nearest, places_of, segments_of
from .looks import chance
from .materials import BLANK, ENTRANCE, SHOP, UPPER, Material
from .memory import ChunkMemory
from .mesh import FAR_LOD, Mesh, rectangles, with_tint
from .outline import Outline
from .passages import beside_passage
from .solids import Finish, Solids, plain

_FELT_CHANCE = 0.35
_TALLEST_PARAPET_M = 1.5
_GRIME = 0.68
_TANK_FROM_M2 = 140.0
_MACHINES_ABOVE_M2 = 70.0
_ROOF_PER_MACHINE_M2 = 130.0
_MOST_MACHINES = 4
_FITTING_MARGIN_M = 0.2
_SHALLOWEST_SETBACK_M = 1.2
_DEEPEST_SETBACK_M = 5.0
_ON_OUTLINE_M = 0.05
_STADIUM_TIERS = 10
_WIDEST_TREAD_M = 1.3
_BOX_BELOW_M2 = 350.0
_SEEN_FROM_AFAR_M2 = 30.0
_CONCRETE = plain(Material.CONCRETE)


class _Fitting(NamedTuple):
    """A box on a roof."""

    place: complex
    along: complex
    size_m: tuple[float, float]
    levels_m: tuple[float, float]
    finish: Finish


class RoofSpot(NamedTuple):
    """Where the detail may put something on a roof."""

    kind: str
    """`chimney`, `ridge` or `flat`."""
    owner: int
    place: complex
    heading: complex
    z_m: float


class Shells(Solids):
    """The solids of some designs, which are those of `every_part`. An *owner* is an index into them."""

    def __init__(
        self, designs: list[Design], lod: int, *, massing: bool = False, memory: ChunkMemory | None = None
    ) -> None:
        super().__init__(far=lod == FAR_LOD)
        self._designs = designs
        self._massing = massing
        self.owners = [0]
        """Of each part, from 1."""
        self.eaves_m: list[float] = []
        """For each design."""
        self.spots: list[RoofSpot] = []
        if memory is None:
            for design in designs:
                self._add(design, lod)
        else:
            for shell in memory.recall_each(
                ("shells", lod, massing),
                designs,
                lambda missing: [Shells([designs[number]], lod, massing=massing) for number in missing],
            ):
                self._take_over(shell)

    def _add(self, design: Design, lod: int) -> None:
        self.eaves_m.append(design.top_m)
        if self._massing or design.building.kind == "canopy":
            add_extrusion(self, design, design.outline)
        elif design.building.kind == "stadium":
            _add_stands(self, design)
        elif lod < FAR_LOD:
            _add_building(self, design, lod)
        elif design.building.use != "outbuilding" and design.area_m2 > _SEEN_FROM_AFAR_M2:
            _add_far_building(self, design)
        self.owners += [len(self.eaves_m) - 1] * (self.parts + 1 - len(self.owners))

    def _take_over(self, shell: Shells) -> None:
        """That of one design."""
        owner = len(self.eaves_m)
        self.extend(shell)
        self.owners += [owner] * shell.parts
        self.eaves_m += shell.eaves_m
        self.spots += [spot._replace(owner=owner) for spot in shell.spots]

    def mark(self, kind: str, place: complex, along: complex, z_m: float) -> None:
        """A spot on the building in hand."""
        self.spots.append(RoofSpot(kind, len(self.eaves_m) - 1, place, along / abs(along), z_m))

    def mesh(self) -> Mesh:
        """Each building has its own tint, which is darker at its foot."""
        builder = BulkBuilder()
        self.add_to(builder)
        mesh = builder.build()
        if not len(mesh.triangles):
            return mesh
        owner = np.array(self.owners)[mesh.part]
        slots = np.array([slot_bits([design.building.kind]) for design in self._designs], np.uint32)
        mesh = replace(mesh, slots=slots[owner])
        if self._massing:
            return mesh
        of_vertex = np.zeros(len(mesh.vertices), int)
        of_vertex[mesh.triangles] = owner[:, None]
        floors_m = np.array([design.floor_m + design.plinth_m for design in self._designs])
        grime = np.where(mesh.vertices[:, 2] < floors_m[of_vertex] + 0.01, _GRIME, 1.0)
        tints = np.array([design.dress.tint for design in self._designs])[of_vertex]
        is_painted = np.array([bool(design.building.colour) for design in self._designs])[of_vertex]
        if is_painted.any():
            tints[is_painted & _is_of_roofs(mesh)] = 1
        return with_tint(mesh, tints * grime[:, None])


def mesh_buildings(designs: list[Design], lod: int, *, massing: bool = False) -> Mesh:
    return Shells(every_part(designs), lod, massing=massing).mesh()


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


def _add_building(solids: Shells, design: Design, lod: int) -> None:
    finishes = [design.wall(_ground_floor_strip(design, edge)) for edge in range(len(design.party))]
    floor_m, storey_m, storeys, _ = elevation_of(design)
    if design.passage is not None:
        _add_beside_passage(solids, design, design.passage, finishes)
        solids.start(design.outline, passage_ceiling_m(design))
    else:
        outline = design.outline.moved([1.0] * len(finishes), PILOTIS_M) if design.pilotis else design.outline
        solids.start(outline, design.bottom_m)
        solids.step(outline, floor_m, _CONCRETE)
    if design.pilotis:
        solids.step(solids.outline, floor_m + storey_m, finishes)
        solids.step(design.outline, solids.z_m, _CONCRETE)
    if design.is_undercut:
        finishes = [design.wall(BLANK if is_party or storeys == 1 else UPPER) for is_party in design.party]
    if design.look.roof == "flat":
        _add_flat_topped(solids, design, finishes, lod)
    else:
        _add_pitched(solids, design, finishes, lod)


def _add_beside_passage(solids: Solids, design: Design, passage: Geometry, finishes: list[Finish]) -> None:
    """The lowest storey, as a solid on each side. Walls within the passage are blank."""
    starts, edges = np.array(design.outline.corners), np.array(design.outline.edges())
    outer_walls = shapely.STRtree(segments_of(starts, starts + edges))
    for piece in beside_passage(design.outline.polygon(), passage):
        outline = Outline.of_polygon(piece)
        middles = np.array(outline.corners) + np.array(outline.edges()) / 2
        on_edge, _ = nearest(outer_walls, middles, _ON_OUTLINE_M)
        solids.start(outline, design.bottom_m)
        solids.step(outline, elevation_of(design).floor_m, _CONCRETE)
        solids.step(outline, passage_ceiling_m(design), [[*finishes, design.wall(BLANK)][edge] for edge in on_edge])
        solids.finish(Material.CONCRETE)


def _ground_floor_strip(design: Design, edge: int) -> int:
    has_door = edge == design.door
    is_shaft = design.look.roof == "spire"
    if design.party[edge] or is_shaft or (design.building.use == "outbuilding" and not has_door):
        return BLANK
    if design.fronts[edge] and design.look.has_shops:
        return SHOP
    return ENTRANCE if design.fronts[edge] and has_door else UPPER


def _add_pitched(solids: Shells, design: Design, finishes: list[Finish], lod: int) -> None:
    look = design.look
    blank = design.wall(BLANK)
    rise_m, pitch = roof_shape(design)
    solids.eaves_m[-1] = design.top_m - rise_m
    solids.step(
        design.outline, design.top_m - rise_m, finishes, max(elevation_of(design).storeys - design.is_undercut, 1)
    )
    if look.roof == "mansard":
        roofs.mansard_roof(solids, design.party, design.tight, rise_m, blank, look.roofing, lod=lod)
    else:
        gables = roofs.gable_ends(design.outline, design.party) if look.roof == "gabled" else design.party
        roofs.pitched_roof(solids, gables, design.tight, rise_m, pitch, blank, look.roofing, lod=lod)
    if lod == 0:
        _top_off(solids, design)


def _top_off(solids: Shells, design: Design) -> None:
    """The roof that was just finished may have a chimney: towards one end of a simple ridge, or else in the middle."""
    ridge = solids.outline
    along = max(ridge.edges(), key=abs)
    place = ridge.middle() + along * (0.36 if len(ridge.corners) == 4 else 0)
    if design.dress.extras & {"chimneys", "chimney-pots"}:
        chimney = _Fitting(place, along, (0.6, 1.0), (solids.z_m - 1.4, solids.z_m + 1.0), design.wall(BLANK))
        if _add_fitting(solids, chimney, design.outline):
            solids.mark("chimney", place, along, solids.z_m)
    elif len(ridge.corners) == 4:
        solids.mark("ridge", place, along, solids.z_m)


def _add_flat_topped(solids: Shells, design: Design, finishes: list[Finish], lod: int) -> None:
    building = design.building
    parapet_m = parapet_of(design)
    finishes, storeys = _add_setbacks(solids, design, finishes, elevation_of(design).storey_m)
    solids.step(solids.outline, design.top_m - parapet_m, finishes, storeys)
    if parapet_m:
        solids.step(solids.outline, design.top_m, design.wall(BLANK))
    roofing = Material.ASPHALT if chance(building.id, "felt") < _FELT_CHANCE else Material.GRAVEL
    roofs.flat_roof(solids, design.wall(BLANK), parapet=lod == 0 and parapet_m > 0, roofing=roofing)
    if lod == 0 and parapet_m and design.area_m2 > _MACHINES_ABOVE_M2:
        _mark_tank(solids, design)
        _add_machines(solids, design)


def _mark_tank(solids: Shells, design: Design) -> None:
    """Near the wall that has the door, where the street can see it."""
    roof = solids.outline
    along = roof.edges()[design.door]
    place = roof.corners[design.door] + along * 0.7 + 3.2j * along / abs(along)
    if design.area_m2 > _TANK_FROM_M2 and design.building.storeys > 3:
        (corners,) = rectangles(place, along / abs(along), 3.4, 3.4)
        if _is_within(roof, corners.tolist(), place):
            solids.mark("flat", place, along, solids.z_m)


def _add_setbacks(solids: Solids, design: Design, finishes: list[Finish], storey_m: float) -> tuple[list[Finish], int]:
    """The lower tiers of a tower. Returns the finishes and the storeys that are left for its top tier."""
    left = max(design.building.storeys - design.is_undercut, 1)
    inwards = [1.0] * len(finishes)
    for share in setbacks_of(design):
        inset_m = min(0.2 * solids.outline.room(inwards), _DEEPEST_SETBACK_M)
        storeys = max(int(share * left), 1)
        if inset_m > _SHALLOWEST_SETBACK_M and storeys < left:
            solids.step(solids.outline, solids.z_m + storeys * storey_m, finishes, storeys)
            solids.step(solids.outline.moved(inwards, inset_m), solids.z_m, _CONCRETE)
            finishes = [design.wall(UPPER)] * len(finishes)
            left -= storeys
    return finishes, left


def _add_machines(solids: Solids, design: Design) -> None:
    """On the flat roof that was just finished: a stair head, if the building needs one, and a row of machines."""
    building = design.building
    roof = solids.outline
    roof_m = solids.z_m
    along = max(roof.edges(), key=abs)
    size_m = min(0.22 * design.area_m2**0.5, 9.0)
    if building.storeys > 2:
        place = roof.middle() + along * 0.25 * chance(building.id, "stairs")
        levels_m = (roof_m - 0.2, roof_m + 2.4 + 0.2 * size_m)
        _add_fitting(solids, _Fitting(place, along, (1.3 * size_m, size_m), levels_m, design.wall(BLANK)), roof)
    machines = int(design.area_m2 / _ROOF_PER_MACHINE_M2 + chance(building.id, "machines"))
    for number in range(min(machines, _MOST_MACHINES)):
        place = roof.middle() - along / abs(along) * (0.65 * size_m + 1.5 + 2.6 * number)
        levels_m = (roof_m - 0.2, roof_m + 1.0)
        _add_fitting(solids, _Fitting(place, along, (1.5, 1.1 + 0.2 * size_m), levels_m, plain(Material.PAVING)), roof)


def _add_fitting(solids: Solids, fitting: _Fitting, roof: Outline) -> bool:
    """Only if it lies well within the roof. Returns whether it does."""
    heading = fitting.along / abs(fitting.along)
    length_m, width_m = fitting.size_m
    signs = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    corners = [fitting.place + heading * complex(x * length_m, y * width_m) / 2 for x, y in signs]
    if not _is_within(roof, corners, fitting.place):
        return False
    box = Outline.of_rings([corners])
    bottom_m, top_m = fitting.levels_m
    solids.start(box, bottom_m)
    solids.step(box, top_m, fitting.finish)
    solids.finish(Material.CONCRETE)
    return True


def _is_within(roof: Outline, corners: list[complex], middle: complex) -> bool:
    """A quad holds what is inside all its edges. Any other roof holds what crosses none, if it holds its middle."""
    is_quad = len(roof.corners) == 4
    clear_m = max(abs(corner - middle) for corner in corners) + _FITTING_MARGIN_M
    for start, edge in zip(roof.corners, roof.edges(), strict=True):
        if ((middle - start) / edge).imag * abs(edge) > clear_m:
            continue
        from_edge = [(corner - start) / edge * abs(edge) for corner in corners]
        along_m = [place.real for place in from_edge]
        inside_m = [place.imag for place in from_edge]
        is_beside = min(along_m) < abs(edge) + _FITTING_MARGIN_M and max(along_m) > -_FITTING_MARGIN_M
        if is_beside and min(inside_m) < _FITTING_MARGIN_M and (is_quad or max(inside_m) > -_FITTING_MARGIN_M):
            return False
    return is_quad or roof.holds(middle)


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
    rise_m, _ = (0.0, 0.0) if is_flat else roof_shape(design)
    top_m = design.top_m - rise_m / 2 - 0.4 * chance(design.building.id, "far")
    solids.start(outline, design.floor_m - min(design.floor_m - design.bottom_m, 2.0))
    solids.step(outline, top_m, design.wall(UPPER), design.building.storeys)
    solids.finish(Material.GRAVEL if is_flat else design.look.roofing)


def _shrunk_box(polygon: shapely.Polygon) -> shapely.Polygon:
    """The smallest box around it, shrunk to the same area."""
    box = shapely.oriented_envelope(polygon)
    a, b, c = places_of(box)[:3]
    shrink = (polygon.area / box.area) ** 0.5
    (corners,) = rectangles((a + c) / 2, (b - a) / abs(b - a), shrink * abs(b - a), shrink * abs(c - b))
    return shapely.Polygon(as_points(corners))


def _is_of_roofs(mesh: Mesh) -> Bools:
    """For each vertex, whether it is a roof's, and no tall wall's too."""
    is_wall = np.isin(mesh.material, [each for each in Material if each.name.startswith("FACADE")])
    is_tall = np.ptp(mesh.vertices[mesh.triangles, 2], axis=1) > _TALLEST_PARAPET_M
    of_roofs = np.zeros(len(mesh.vertices), bool)
    of_roofs[mesh.triangles[~is_wall]] = True
    of_roofs[mesh.triangles[is_wall & is_tall]] = False
    return of_roofs
