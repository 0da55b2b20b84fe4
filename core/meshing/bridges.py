"""What makes a deck a bridge: its slab and girder, its parapets and its piers. Abutments are steps in the ground."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats
from ..geometry import Geometry, union_of
from .alignment import SAME_LEVEL_M
from .barriers import add_parapet, add_railing
from .formations import Formation, Level
from .ground import DECK_M, Ground
from .local import LocalChunk, polygons_at
from .materials import Material
from .mesh import FAR_LOD, MeshBuilder, lifted, rectangles
from .parts import Part
from .relief import Relief
from .roads import Roads
from .sheet import add_uprights
from .spans import Span

GIRDER_M = 1.1
"""From the level of a deck's pavement to the underside of its girder."""
_SLAB_M = 0.5
"""The same, under the pavements, which overhang."""
_WATER_SPAN_M = 20.0
_SPAN_M = 26.0
_SHORTEST_PIERED_M = 24.0
_SHIFTS_M = np.array(sorted(np.arange(-12, 12.1, 0.75), key=abs))
"""A pier stands at the first of these distances from its place where the ground is free."""
_PIER_M = 1.1
_PIER_SHARE = 0.55
"""Of the girder's width. Where that does not fit, a pier is a square column."""
_CROSSHEAD_M = 1.0
_CLEAR_OF_KERB_M = 0.7
_CLEAR_OF_PIERS_M = 1.0
_LOWEST_PIER_M = 1.0
_FOOTING_M = 1.0


def add_decks(builder: MeshBuilder, roads: Roads, lod: int) -> None:
    for span in roads.decks.sheets:
        span.add_top(builder)
        _add_underside(builder, span)
        sides = span.sides
        is_walked = span.material[sides.inside] == Material.PAVING
        if lod == 0:
            add_railing(builder, sides.ends[is_walked], sides.heights_m[is_walked])
        if lod < FAR_LOD:
            add_parapet(builder, sides.ends[~is_walked], sides.heights_m[~is_walked])


def _add_underside(builder: MeshBuilder, span: Span) -> None:
    underside_m = span.levels_m - np.where(span.is_sunk, GIRDER_M, _SLAB_M)[:, None]
    builder.triangles(lifted(span.corners, underside_m)[:, ::-1], Material.CONCRETE, part=Part.UPRIGHT)
    edges = span.edges(underside_m)
    add_uprights(builder, span.sides.ends, edges.heights_m[span.is_side], span.sides.heights_m, Material.CONCRETE)
    girders = edges[(edges.across_m - edges.heights_m).min(axis=1) > 0.01]
    add_uprights(builder, girders.ends, girders.heights_m, girders.across_m, Material.CONCRETE)


def add_railings(builder: MeshBuilder, ground: Ground) -> None:
    """Of the decks that the ground's own sheet carries."""
    add_railing(builder, *ground.deck_edges())


def add_piers(builder: MeshBuilder, roads: Roads, relief: Relief) -> None:
    """Of the decks that the ground's own sheet carries."""
    for formation in roads.on_level(Level.GROUND):
        if formation.is_plain and formation.street and formation.street.bridge:
            path = formation.path
            places, heading = path.frames(path.stations_m(_WATER_SPAN_M, 0, path.length_m))
            wet = relief.is_awash(places, 0.5)
            foot = rectangles(places[wet], heading[wet], 2.0, 2 * formation.half_m)
            head = rectangles(places[wet], heading[wet], 1.4, 2 * formation.half_m + 1.5)
            bed_m = relief.ground_m(foot).min(axis=1, initial=np.inf) - _FOOTING_M
            deck_m = relief.grade_m(places[wet]) - DECK_M / 2
            builder.prisms(
                lifted(foot, bed_m[:, None]), lifted(head, deck_m[:, None]), Material.CONCRETE, part=Part.PIER
            )


class Piers:
    """Of flyovers and viaducts. None stands on a road, a track, a path or a building, or over a bore."""

    def __init__(self, ground: Ground, chunk: LocalChunk) -> None:
        self._ground = ground
        self._roads = ground.roads
        decks = self._roads.decks.area
        paths = [
            way.line.buffer(way.width_m / 2)
            for way in chunk.ways
            if decks.intersects(way.line) and way not in chunk.built_ways
        ]
        buildings = chunk.footprints[chunk.building_tree.query(decks, "intersects")]
        self._obstacles = union_of([*buildings, *paths, self._roads.bores.area])
        self._plans: list[Geometry] = []
        self._solids: list[tuple[Floats, Floats]] = []
        for formation in self._roads.decks.formations:
            path = formation.path
            if path.length_m > _SHORTEST_PIERED_M:
                for along_m in path.stations_m(_SPAN_M, _SPAN_M / 4, path.length_m - _SPAN_M / 4).tolist():
                    self._place(formation, along_m)

    def add_to(self, builder: MeshBuilder) -> None:
        for bottom, top in self._solids:
            builder.prisms(bottom, top, Material.CONCRETE, part=Part.PIER)

    def _place(self, formation: Formation, wanted_m: float) -> None:
        path = formation.path
        along_m = wanted_m + _SHIFTS_M
        along_m = along_m[(along_m > _PIER_M) & (along_m < path.length_m - _PIER_M)]
        places, headings = path.frames(along_m)
        lifts_m = path.lifts_at(along_m)
        girder_m = 2 * formation.half_m
        for width_m, head_m in ((max(_PIER_SHARE * girder_m, _PIER_M), 0.9 * girder_m), (_PIER_M, _PIER_M)):
            heads = rectangles(places, headings, _PIER_M, max(head_m, width_m))
            (free,) = np.nonzero(self._are_free(heads, lifts_m))
            if len(free):
                first = free[:1]
                self._build(rectangles(places[first], headings[first], _PIER_M, width_m), heads[first], lifts_m[first])
                return

    def _are_free(self, plans: Complexes, lifts_m: Floats) -> Bools:
        polygons = polygons_at(plans)
        shapely.prepare(self._obstacles)
        is_free = ~shapely.intersects(self._obstacles, polygons)
        is_free &= ~shapely.dwithin(union_of(self._plans), polygons, _CLEAR_OF_PIERS_M)

        shares = np.linspace(0, 1, 9)
        samples = plans[:, [0, 1], None] * shares + plans[:, [3, 2], None] * (1 - shares)
        alignment = self._roads.alignment
        near = alignment.near(samples.ravel())
        plan = near.place // samples[0].size
        is_motorway = alignment.flags(near.formation, [each.kind == "motorway" for each in alignment.formations])
        room_m = np.where(
            is_motorway, alignment.beyond_kerb_m(near) - _CLEAR_OF_KERB_M, alignment.outside_m(near) - 0.1
        )
        is_free[plan[(room_m < 0) & (near.lift_m < lifts_m[plan] - SAME_LEVEL_M)]] = False
        is_free[is_free] = ~shapely.intersects(self._roads.paving.carriageway, polygons[is_free])
        return np.asarray(is_free)

    def _build(self, column: Complexes, head: Complexes, lift_m: Floats) -> None:
        ground_m, _ = self._ground.under(column)
        top_m = self._ground.relief.grade_m(head) + lift_m - _SLAB_M / 2 - 0.1
        neck_m = top_m.min() - GIRDER_M - _CROSSHEAD_M / 2
        if top_m.min() - GIRDER_M - ground_m.max() < _LOWEST_PIER_M:
            return
        self._plans.append(polygons_at(head)[0])
        soffit_m = top_m - GIRDER_M + _SLAB_M
        self._solids += [
            (lifted(column, ground_m.min() - _FOOTING_M), lifted(column, neck_m - _CROSSHEAD_M / 2)),
            (lifted(column, neck_m - _CROSSHEAD_M / 2), lifted(head, neck_m + _CROSSHEAD_M / 2)),
            (lifted(head, neck_m + _CROSSHEAD_M / 2), lifted(head, np.maximum(soffit_m, top_m))),
        ]
