"""All of a chunk's roads and tracks in plan: their lanes, their levels, and the paving of those on the ground."""

from __future__ import annotations

from functools import cached_property

import shapely

from ..arrays import Bools, Complexes
from ..lanes.land import TOWN_WITHIN_M
from ..lanes.network import chunk_network
from ..world.chunk import Street
from ..world.vocabulary import BUILT_USES
from .alignment import Alignment
from .earthworks import Earthworks
from .formations import Formation, Level, lay_formations
from .local import LocalChunk, covered
from .paving import Paving
from .platforms import survey_platforms, ways_in
from .relief import DECK_WITHIN_M, Relief
from .spans import Spans


def is_arterial(street: Street) -> bool:
    return street.street_class != "residential"


class Roads:
    def __init__(self, chunk: LocalChunk, relief: Relief | None = None) -> None:
        self._chunk = chunk
        self.relief = relief or Relief(chunk)
        self.network = chunk_network(chunk.stored)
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
        return Paving(self._chunk, self.network, self.on_level(Level.GROUND), self.town | self.deck_zone)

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
