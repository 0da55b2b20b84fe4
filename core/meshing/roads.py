"""All of a chunk's roads and tracks in plan: their lanes, their levels, and the paving of those on the ground."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bools, Complexes
from ..geometry import Geometry, union_of
from ..lanes.land import TOWN_WITHIN_M, ChunkLand
from ..lanes.model import LaneNetwork
from ..lanes.network import chunk_network
from ..world.chunk import CHUNK_M, Street
from ..world.vocabulary import BUILT_USES
from .alignment import Alignment
from .earthworks import Earthworks
from .formations import Formation, Level, lay_formations
from .local import LocalChunk, covered, places_of, polygons_at
from .mesh import rectangles
from .patchwork import SQUARE_M, square_draw
from .paving import Corners, Paving
from .platforms import survey_platforms, ways_in
from .relief import DECK_WITHIN_M, Relief
from .roadside import Roadside
from .spans import Spans


def is_arterial(street: Street) -> bool:
    return street.street_class != "residential"


class Roads:
    def __init__(self, chunk: LocalChunk, relief: Relief | None = None) -> None:
        self._chunk = chunk
        self.relief = relief or Relief(chunk)
        self.network = _network_of(chunk)
        formations = lay_formations(chunk, self.network, self.relief)
        self.platforms = survey_platforms(chunk, [each for each in formations if each.kind == "rail"])
        for platform in self.platforms:
            formations += [*platform.formations, *ways_in(chunk, platform)]
        self.formations = formations
        self.alignment = Alignment(self.formations)
        self.ground_alignment = Alignment(self.on_level(Level.GROUND))
        self.deck_zone = chunk.water.simplify(0).buffer(DECK_WITHIN_M, quad_segs=2)
        """Where the ground's own sheet carries level streets clear of the bank."""
        self.town = chunk.land_of(*BUILT_USES).buffer(TOWN_WITHIN_M, join_style="bevel")

    def on_level(self, level: Level) -> list[Formation]:
        return [formation for formation in self.formations if formation.level == level]

    def in_town(self, places: Complexes) -> Bools:
        return covered(self.town, places)

    @cached_property
    def paving(self) -> Paving:
        """On the ground."""
        chunk = self._chunk
        formations = self.on_level(Level.GROUND)
        memory = chunk.memory
        roads = (self.network.roads, *(each.key for each in formations))
        corners = memory.recall("corners", roads, lambda: Corners(self.network, formations))
        key = (corners, chunk.styles_key, corners.buildings_in_the_way(chunk))
        everywhere = memory.recall("paving", key, lambda: Paving(chunk, self.network, formations, corners=corners))
        pavement = everywhere.verges & (self.town | self.deck_zone)
        return memory.recall("pavement", (everywhere, pavement), lambda: everywhere.with_pavement(pavement))

    @cached_property
    def roadside(self) -> Roadside:
        return self._chunk.memory.recall("roadside", self.network.roads, lambda: Roadside(self.network))

    @cached_property
    def setts(self) -> Geometry:
        """On pedestrian streets, and on the side streets of some squares of the world."""
        chunk = self._chunk
        steps = np.arange(0, CHUNK_M, SQUARE_M)
        middles = (steps + 1j * steps[:, None]).ravel() + SQUARE_M * (0.5 + 0.5j)
        chosen = middles[square_draw(middles + chunk.origin, "setts") < chunk.style_of().streetscape.setts]
        walked = [street for street in chunk.streets if street.pedestrian]
        setts = union_of(street.line.buffer(street.width_m / 2 + 0.1, cap_style="flat") for street in walked)
        if len(chosen):
            squares = union_of(polygons_at(rectangles(chosen, 1, SQUARE_M, SQUARE_M)))
            setts |= squares & self.paving.side_streets & self.town
        return setts

    @cached_property
    def earthworks(self) -> Earthworks:
        formations = self.on_level(Level.GROUND)
        is_lifted = any(formation.is_lifted for formation in formations)
        return Earthworks(self._chunk, self.relief, formations, self.paving.area if is_lifted else shapely.Polygon())

    @cached_property
    def decks(self) -> Spans:
        return Spans(self._chunk, self.relief, self.network, self.on_level(Level.DECK), self.ground_alignment)

    @cached_property
    def bores(self) -> Spans:
        return Spans(self._chunk, self.relief, self.network, self.on_level(Level.BORE), self.ground_alignment)


def _network_of(chunk: LocalChunk) -> LaneNetwork:
    """Of the land, lanes heed only which of the streets' ends are in town."""
    land = ChunkLand([chunk.stored], chunk.origin)
    lines = np.array([street.line for street in chunk.driven], object)
    in_town = land.in_town(places_of(shapely.get_point(lines[:, None], [0, -1]).ravel()))
    key = (*chunk.driven, *chunk.ways, chunk.style_of().streets, in_town.tobytes())
    return replace(chunk.memory.recall("lanes", key, lambda: chunk_network(chunk.stored)), land=land)
