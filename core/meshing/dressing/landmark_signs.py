"""What tells a landmark from its neighbours: a station's name, a tower's clocks and the brand on a petrol station."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..designs import Design
from ..kit_slots import slot_bits
from ..looks import has_pumps
from ..pictures import notice, picture
from ..spots import ids_of_names
from .bays import Bays
from .frames import frames_along
from .quads import Quads

_FASCIA_M = 0.7


def add_names_and_clocks(walls: Bays, designs: list[Design]) -> None:
    is_station = np.array([design.building.kind == "station" for design in designs])[walls.owner]
    stations = walls[is_station & (walls.width_m > 12)]
    stations.face((-1.6, 1.6), (stations.height_m - 1.1, stations.height_m - 0.3), 0.2, notice("station"))
    towers = walls[np.array([design.look.roof == "spire" for design in designs])[walls.owner] & (walls.width_m > 2.5)]
    towers.box((-0.8, 0.8), (0.0, 0.2), (towers.height_m - 2.0, towers.height_m - 0.4), towers.trim, "ends top bottom")
    towers.face((-0.8, 0.8), (towers.height_m - 2.0, towers.height_m - 0.4), 0.2, picture("clock"))


def add_canopy_fascias(quads: Quads, designs: list[Design]) -> None:
    """Round the roof, which is the one part that is wider than it is tall."""
    for design in (each for each in designs if has_pumps(each.building)):
        edges = np.array(design.outline.edges())
        if np.abs(edges).min() > design.building.height_m:
            start = np.array(design.outline.corners)
            ids = ids_of_names([design.building.id] * len(edges))
            sides = frames_along(quads, start, start + edges, (design.top_m - _FASCIA_M,) * 2, ids)
            sides = replace(sides, slots=sides.slots + slot_bits(["canopy"]))
            sides.face((-sides.half_m - 0.02, sides.half_m + 0.02), (-0.05, _FASCIA_M + 0.05), 0.02, picture("red"))
            sides.face((-1.3, 1.3), (0.03, _FASCIA_M - 0.03), 0.035, notice("fuel"))
