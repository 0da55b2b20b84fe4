"""Where the props stand: plants by landuse, and furniture and parked cars by the class of street.

Each pass lists the spots where a prop might stand, keeps those that suit, and draws a prop for each from its id:

- on a drive or along a front garden, the building's id;
- along a street, a field or a row of graves or bays, the spot's position in the world;
- for other plants, the cell of a lattice that is fixed to the world.

A spot looks no further than its own block, or the two beside its street. So a change to one block moves no others.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from . import enclosures, facility_props, furnishing, land_props, street_props, undergrowth
from .cover import Cover
from .designs import Design
from .ground import Ground
from .local import LocalChunk
from .placer import Placer
from .pole_lines import raise_poles
from .roads import Roads


class Scatter:
    """`instances` are as in `ChunkMeshes`. `bay_lines` are the quads to paint between the bays of car parks.

    `quads` has what is built in place and not instanced, and `barriers` its colliders.
    Without `designs`, nothing stands against front walls. Without `detail`, only the props are of use.
    """

    def __init__(
        self,
        chunk: LocalChunk,
        ground: Ground,
        roads: Roads,
        cover: Cover,
        designs: Sequence[Design] = (),
        *,
        detail: bool = True,
    ) -> None:
        self.placer = placer = Placer(chunk, ground, roads, cover, detail=detail)
        land_props.plant_land(placer)
        land_props.plant_front_gardens(placer)
        street_props.place_signs(placer)
        raise_poles(placer)
        street_props.light_streets(placer)
        street_props.plant_avenues(placer)
        street_props.place_seats(placer)
        street_props.plant_islands(placer)
        street_props.park_at_kerbs(placer)
        furnishing.furnish_kerbs(placer)
        furnishing.furnish_fronts(placer, list(designs))
        furnishing.furnish_gates(placer)
        furnishing.furnish_yards(placer)
        enclosures.enclose_plots(placer)
        enclosures.enclose_gardens_without_plots(placer)
        enclosures.enclose_fields(placer)
        if detail:
            undergrowth.grow_verges(placer)
            undergrowth.grow_crops(placer)
        land_props.park_on_drives(placer)
        land_props.hedge_fields(placer)
        land_props.place_graves(placer)
        facility_props.furnish(placer)
        self.bay_lines = land_props.fill_car_parks(placer)
        self.quads = placer.quads
        self.barriers = placer.barriers
        self.instances = {kind: np.concatenate(rows).astype(np.float32) for kind, rows in sorted(placer.rows.items())}
