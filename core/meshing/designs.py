"""Each building made ready to mesh: its look, its walls, its floor level and its parts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np
import shapely

from ..arrays import Floats
from ..geometry import Geometry
from ..world.chunk import Building
from .dress import Dress, dress_of
from .kit_slots import KIT_SLOTS, Fittings, model_slot
from .local import LocalChunk
from .looks import Look, look_of
from .mesh import lifted
from .outline import Outline
from .passages import passages_through
from .relief import Relief
from .roads import is_arterial
from .solids import FACADE, Finish
from .walls import Walls

FOUNDATION_M = 1.2
LOWEST_STOREY_M = 2.45
STAIR_PITCH = 0.66
PILOTIS_M = 1.6
"""How far the ground storey stands back behind them."""
_PLINTHS_M = {"stoop": 1.15, "porch": 0.45, "portico": 0.3, "hood": 0.15, "colonnade": 0.5}
_ROOF_ROOM_M = 1.0
_SEEN_ALL_ROUND = ("slab", "tower", "church", "temple", "town-hall", "station")
_UNDRESSED = ("canopy", "stadium")
_STEP_M = 0.05
_DOOR_ON_STREET_M = 25.0
_SPIRED = ("church", "town-hall")
_TOWER_STOREY_M = 5.0


@dataclass(frozen=True, eq=False)
class Design:
    """One building, ready to mesh at any LOD. Lists have an entry for each edge of the outline, as in `Walls`.

    Designs are equal only if they are the same. A chunk's memory gives the same one for as long as nothing changes it.
    """

    building: Building
    look: Look
    outline: Outline
    party: list[bool]
    tight: list[bool]
    fronts: list[bool]
    door: int
    """The edge that has it."""
    bottom_m: float
    floor_m: float
    parts: tuple[Design, ...] = ()
    """The building's other parts. This design is then of its first alone."""
    dress: Dress = Dress()
    seen: Sequence[bool] = ()
    """The edges whose walls are modelled."""
    plinth_m: float = 0.0
    """How far its lowest storey is raised, up steps."""
    pilotis: bool = False
    passage: Geometry | None = None
    """The ground that is open through its lowest storey."""

    @property
    def is_undercut(self) -> bool:
        """Whether its lowest storey has another outline than the rest."""
        return self.pilotis or self.passage is not None

    @property
    def top_m(self) -> float:
        return self.floor_m + self.building.height_m

    @cached_property
    def area_m2(self) -> float:
        return self.building.footprint.area

    def wall(self, strip: int) -> Finish:
        return FACADE, self.look.facade, strip


def levels_of(walls: Walls, relief: Relief) -> tuple[Floats, Floats]:
    """Each building's bottom, well below the lowest ground along its walls, and its floor, just above the highest."""
    first_walls = np.flatnonzero(np.diff(walls.building, prepend=-1))
    samples = walls.start + (walls.end - walls.start) * np.linspace(0, 1, 4, endpoint=False)[:, None]
    ground_m = relief.ground_m(samples)
    bottom_m = np.minimum.reduceat(ground_m.min(axis=0), first_walls) - FOUNDATION_M
    return bottom_m, np.maximum.reduceat(ground_m.max(axis=0), first_walls) + _STEP_M


def design_buildings(chunk: LocalChunk, walls: Walls, relief: Relief) -> list[Design]:
    """The chunk's own."""
    if not chunk.own:
        return []
    bottom_m, floor_m = (each.tolist() for each in levels_of(walls, relief))
    doors, _ = walls.doors()
    segment, _ = chunk.to_street(doors, _DOOR_ON_STREET_M)
    on_arterial = np.array([*map(is_arterial, chunk.streets), False])[chunk.street_of(segment)].tolist()

    passages = passages_through(chunk, chunk.footprints[: chunk.own])
    first_walls = np.searchsorted(walls.building, np.arange(chunk.own + 1)).tolist()
    spans = [slice(*ends) for ends in pairwise(first_walls)]
    door = (walls.door_wall[: chunk.own] - first_walls[:-1]).tolist()

    def design_of(number: int) -> Design:
        building = chunk.buildings[number]
        own = spans[number]
        corners = zip(walls.ring[own].tolist(), walls.start[own].tolist(), strict=True)
        rings = [[corner for _, corner in ring] for _, ring in groupby(corners, key=itemgetter(0))]
        style = chunk.style_of(building)
        look = look_of(building, style, on_arterial=on_arterial[number])
        design = Design(
            building=building,
            look=look,
            outline=Outline.of_rings(rings),
            party=walls.party[own].tolist(),
            tight=walls.tight[own].tolist(),
            fronts=walls.fronts_street[own].tolist(),
            door=door[number],
            bottom_m=bottom_m[number],
            floor_m=floor_m[number],
            dress=dress_of(building, style, look),
            seen=_seen(building, walls, own),
            passage=None if building.kind in _UNDRESSED else passages[number],
        )
        design = _with_ground_floor(design)
        return _in_parts(design, chunk.origin) if building.parts else design

    in_sight = [] if walls.in_sight is None else [walls.in_sight]
    flags = np.stack([walls.party, walls.tight, walls.fronts_street, *in_sight], axis=1)
    surveyed = (flags[own].tobytes() for own in spans)
    columns = zip(chunk.buildings, surveyed, door, bottom_m, floor_m, on_arterial, passages, strict=False)
    keys = [(chunk.styles_key, *row) for row in columns]
    return chunk.memory.recall_each("designs", keys, lambda missing: list(map(design_of, missing)))


def _seen(building: Building, walls: Walls, own: slice) -> list[bool]:
    if building.kind in _SEEN_ALL_ROUND or walls.in_sight is None:
        return list((~walls.tight[own] | walls.fronts_street[own]).tolist())
    return list((walls.in_sight[own] & (building.kind not in _UNDRESSED)).tolist())


def _with_ground_floor(design: Design) -> Design:
    """Raised as far as its entrance asks and its height allows, or set on pilotis if it stands free."""
    building = design.building
    if design.look.has_shops or building.parts:
        return design
    if design.dress.entrance == "pilotis" and building.storeys > 3 and not any(design.tight) and not design.passage:
        has_room = design.outline.room([1.0] * len(design.tight)) > 2 * PILOTIS_M
        return replace(design, pilotis=has_room, seen=[True] * len(design.tight) if has_room else design.seen)
    spare_m = building.height_m - building.storeys * LOWEST_STOREY_M - _ROOF_ROOM_M
    plinth_m = min(_PLINTHS_M.get(design.dress.entrance, 0.0), max(spare_m, 0.0))
    return replace(design, plinth_m=plinth_m) if plinth_m else design


def _in_parts(design: Design, origin: complex) -> Design:
    building = design.building
    storey_m = _TOWER_STOREY_M if building.kind in _SPIRED else building.height_m / building.storeys
    parts = []
    for number, (bottom_m, top_m, corners) in enumerate(building.parts):
        storeys = max(round((top_m - bottom_m) / storey_m), 1)
        part = replace(design, building=replace(building, height_m=top_m - bottom_m, storeys=storeys))
        if bottom_m or corners:
            part = replace(part, passage=None)
        if bottom_m:
            part = replace(part, bottom_m=design.floor_m + bottom_m - _STEP_M, floor_m=design.floor_m + bottom_m)
        if corners:
            polygon = shapely.Polygon(np.reshape(corners, (-1, 2)) - (origin.real, origin.imag))
            outline = Outline.of_polygon(shapely.remove_repeated_points(polygon, 0.001))
            bare = [False] * len(outline.corners)
            look = replace(design.look, roof="spire") if building.kind in _SPIRED else design.look
            own = replace(part.building, footprint=polygon)
            part = replace(part, building=own, look=look, outline=outline, party=bare, tight=bare, fronts=bare, door=-1)
            part = replace(part, seen=[building.kind in _SPIRED] * len(bare))
        elif building.kind in _SPIRED:
            part = replace(part, building=replace(part.building, storeys=building.storeys))
        if building.part_roofs:
            roof = building.part_roofs[number]
            part = replace(part, look=replace(part.look, roof="hipped" if roof == "mansard" and storeys < 2 else roof))
        parts.append(part)
    return replace(parts[0], parts=tuple(parts[1:]))


def every_part(designs: list[Design]) -> list[Design]:
    return [part for design in designs for part in (design, *design.parts)]


def offer_buildings(designs: list[Design], fittings: Fittings) -> None:
    """For the artist's own, the box that holds each and is square to the wall with its door."""
    boxes = defaultdict(list)
    for design in designs:
        slot = model_slot(design.building.model) if design.building.model else design.building.kind
        if design.building.model or slot in KIT_SLOTS:
            boxes[slot].append(_box_round(design))
    for slot, rows in boxes.items():
        front, heading, *numbers = np.array(rows).T
        z_m, *size_m = np.real(numbers)
        fittings.add(slot, lifted(front, z_m), heading, size_m, 0)


def _box_round(design: Design) -> tuple[complex, ...]:
    """The middle of its front, its heading, its bottom, its width, its depth and its height."""
    along = design.outline.edges()[design.door]
    heading = along / abs(along)
    corners = [corner / heading for corner in design.outline.corners]
    across_m = sorted(corner.real for corner in corners)
    back_m = sorted(corner.imag for corner in corners)
    front = heading * complex((across_m[0] + across_m[-1]) / 2, back_m[0])
    height_m = max(part.top_m for part in (design, *design.parts)) - design.floor_m
    return front, heading, design.floor_m - _STEP_M, across_m[-1] - across_m[0], back_m[-1] - back_m[0], height_m
