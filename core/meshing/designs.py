"""Each building made ready to mesh: its look, its walls, its floor level and its parts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np
import shapely

from ..world.chunk import Building
from .local import LocalChunk
from .looks import Look, look_of
from .outline import Outline
from .relief import Relief
from .roads import is_arterial
from .solids import FACADE, Finish
from .walls import Walls

FOUNDATION_M = 1.2
_STEP_M = 0.05
_DOOR_ON_STREET_M = 25.0
_SPIRED = ("church", "town-hall")
_TOWER_STOREY_M = 5.0


@dataclass(frozen=True)
class Design:
    """One building, ready to mesh at any LOD. Lists have an entry for each edge of the outline, as in `Walls`."""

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

    @property
    def top_m(self) -> float:
        return self.floor_m + self.building.height_m

    def wall(self, strip: int) -> Finish:
        return FACADE, self.look.facade, strip


def design_buildings(chunk: LocalChunk, walls: Walls, relief: Relief) -> list[Design]:
    """The floor is just above the highest ground along the walls, and the plinth goes well below the lowest."""
    if not chunk.own:
        return []
    first_walls = np.flatnonzero(np.diff(walls.building, prepend=-1))
    samples = walls.start[:, None] + (walls.end - walls.start)[:, None] * np.linspace(0, 1, 4, endpoint=False)
    ground_m = relief.ground_m(samples)
    bottom_m = np.minimum.reduceat(ground_m.min(axis=1), first_walls) - FOUNDATION_M
    floor_m = np.maximum.reduceat(ground_m.max(axis=1), first_walls) + _STEP_M
    doors, _ = walls.doors()
    segment, _ = chunk.to_street(doors, _DOOR_ON_STREET_M)
    on_arterial = np.array([*map(is_arterial, chunk.streets), False])[chunk.street_of(segment)].tolist()

    designs = []
    spans = list(pairwise([*first_walls.tolist(), len(walls.start)]))
    for number, building in enumerate(chunk.buildings[: chunk.own]):
        own = slice(*spans[number])
        corners = zip(walls.ring[own].tolist(), walls.start[own].tolist(), strict=True)
        rings = [[corner for _, corner in ring] for _, ring in groupby(corners, key=itemgetter(0))]
        design = Design(
            building=building,
            look=look_of(building, chunk.style_of(building), on_arterial=on_arterial[number]),
            outline=Outline.of_rings(rings),
            party=walls.party[own].tolist(),
            tight=walls.tight[own].tolist(),
            fronts=walls.fronts_street[own].tolist(),
            door=int(walls.door_wall[number]) - own.start,
            bottom_m=float(bottom_m[number]),
            floor_m=float(floor_m[number]),
        )
        designs.append(_in_parts(design, chunk.origin) if building.parts else design)
    return designs


def _in_parts(design: Design, origin: complex) -> Design:
    building = design.building
    storey_m = _TOWER_STOREY_M if building.kind in _SPIRED else building.height_m / building.storeys
    parts = []
    for bottom_m, top_m, corners in building.parts:
        storeys = max(round((top_m - bottom_m) / storey_m), 1)
        part = replace(design, building=replace(building, height_m=top_m - bottom_m, storeys=storeys))
        if bottom_m:
            part = replace(part, bottom_m=design.floor_m + bottom_m - _STEP_M, floor_m=design.floor_m + bottom_m)
        if corners:
            polygon = shapely.Polygon(np.reshape(corners, (-1, 2)) - (origin.real, origin.imag))
            outline = Outline.of_polygon(polygon)
            bare = [False] * len(outline.corners)
            look = replace(design.look, roof="spire") if building.kind in _SPIRED else design.look
            own = replace(part.building, footprint=polygon)
            part = replace(part, building=own, look=look, outline=outline, party=bare, tight=bare, fronts=bare, door=-1)
        elif building.kind in _SPIRED:
            part = replace(part, building=replace(part.building, storeys=building.storeys))
        parts.append(part)
    return replace(parts[0], parts=tuple(parts[1:]))


def every_part(designs: list[Design]) -> list[Design]:
    return [part for design in designs for part in (design, *design.parts)]
