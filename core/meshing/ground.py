"""The ground as one sheet without gaps or overlaps: terrain, roads and everything that covers them.

1. Every outline, and a grid, is cut against every other, and the faces between them are triangulated.
2. Each face takes the topmost thing that covers it. A road is at the grade plus its lift, with its carriageway a kerb
   lower. The ground slopes to meet a lifted road, stays under decks, and stays over bores.
3. Upright faces close the steps, and a skirt hides cracks between unlike LODs.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Indices
from ..geometry import Geometry, polygons_in, union_of
from ..world.chunk import CHUNK_M
from .cover import Lies, Patch, Shape
from .ditches import ditch_depths_m
from .faces import PRECISION_M, Faces, faces_between
from .formations import strips
from .local import BOX, LocalChunk, covered, places_of
from .materials import Material
from .memory import ChunkMemory
from .mesh import FAR_LOD, GROUND_CHART, MeshBuilder, lifted
from .parts import Part
from .paving import Paving
from .relief import Relief
from .roads import Roads
from .search import LargeArea
from .segments import Segments
from .sheet import Edges, Sheet, add_uprights
from .tunnels import ROOF_M, WALL_M, ceilings_m
from .water import add_water

DECK_M = 0.9
"""The depth of a level street's deck, over water and its banks."""
_CELL_M = (16, 32, 64)
_SKIRT_M = (1.0, 2.5, 6.0)
"""This and the last are by LOD."""
_UNDER_A_DECK_M = 0.8
_POND_M = 0.25
_PROBE_M = 0.1
_OVERSHOOT_M = 2 * PRECISION_M
"""A line that ends at an outline runs this far past it, so that the two still meet when they are rounded."""


class _Paved:
    """What the roads bring to one LOD: their patches, the outlines of those, and the area that `hides` all others."""

    def __init__(self, paving: Paving, lod: int, memory: ChunkMemory) -> None:
        self.patches = paving.patches(lod, Material.GRASS)
        carriageway, *beside = (patch.area for patch in self.patches)
        # What only the finest LOD has lies on the pavements, so it takes up the same ground as the next.
        coarser = max(lod, 1)
        road, self.hides, inside_kerbs = memory.recall(("road", coarser), paving, lambda: _road_of(paving, coarser))
        beside_lines = [Segments.around(beside)]
        if lod == 0 and paving.crossings.cuts:
            beside_lines.append(Segments.along([paving.crossings.cuts & road]))
        self.lines = Segments.joined(
            [Segments.around([carriageway]), inside_kerbs.outside(Segments.joined(beside_lines))]
        )

    @cached_property
    def over_carriageway(self) -> LargeArea:
        return LargeArea(self.patches[0].area.buffer(_OVERSHOOT_M, quad_segs=1))


class Ground(Sheet):
    """`formation` says which of the ground's formations each triangle belongs to. It may be -1 on level streets."""

    def __init__(self, chunk: LocalChunk, relief: Relief, roads: Roads, cover: list[Patch], lod: int) -> None:
        self.chunk = chunk
        self.relief = relief
        self.roads = roads
        self._lod = lod
        self._lids = _lids(roads)
        paved = chunk.memory.recall(("paved", lod), roads.paving, lambda: _Paved(roads.paving, lod, chunk.memory))
        made = (patch.area for patch in cover if patch.material in (Material.ASPHALT, Material.PAVING))
        unpaved = [
            Patch(roads.earthworks.zone - roads.decks.area, Material.GRASS),
            Patch(roads.decks.area and roads.decks.area - union_of(polygons_in(list(made))), Material.SOIL),
            *cover,
        ]
        unpaved = [patch for patch in unpaved if patch.coarsest_lod >= lod and not patch.area.is_empty]
        self._setts = roads.setts if lod < FAR_LOD else shapely.Polygon()
        super().__init__(
            chunk, self._faces(paved, unpaved), [*paved.patches, *unpaved, Patch(BOX, Material.GRASS)], self._setts
        )

        self.is_road = self.lies != Lies.ON_GROUND
        self.formation, self.lifts_m = self._owners()
        alignment = roads.ground_alignment
        is_built_up = alignment.flags(self.formation, [not each.is_plain for each in alignment.formations])
        self.is_deck = self.is_road & ~is_built_up & covered(roads.deck_zone, self.inner)[self.face]
        self.is_slope = ~self.is_road & covered(roads.earthworks.zone, self.inner)[self.face]
        self._natural_m = relief.ground_m(self.corners)
        self.heights_m = self._shaped_m()
        self._levels_m = self.heights_m.copy()
        if lod < FAR_LOD:
            self.sink_kerbs(roads.paving.crossings.dropped if lod == 0 else shapely.Polygon())

    def _faces(self, paved: _Paved, unpaved: list[Patch]) -> Faces:
        """Outlines that a road hides are left out, since they would only add triangles."""
        roads = self.roads
        steps = np.arange(0, CHUNK_M + 1, _CELL_M[self._lod]).astype(complex)
        lines = [
            Segments.between(steps, steps + 1j * CHUNK_M),
            Segments.between(1j * steps, 1j * steps + CHUNK_M),
            paved.lines,
            Segments.around([roads.deck_zone, roads.bores.area, self._lids]),
            Segments.along([roads.earthworks.ribs]),
            paved.hides.outside(Segments.around((patch.area for patch in unpaved), oriented=False)),
        ]
        if self._setts:
            lines.append(paved.over_carriageway.inside(Segments.around([self._setts])))
        return faces_between(lines)

    def _owners(self) -> tuple[Indices, Floats]:
        formation = np.full(len(self.inner), -1)
        lifts_m = np.zeros(len(self.inner))
        alignment = self.roads.ground_alignment
        if not all(each.is_plain for each in alignment.formations):
            faces = np.unique(self.face[self.is_road])
            formation[faces], lifts_m[faces] = alignment.owners(self.inner[faces])
        return formation[self.face], lifts_m[self.face]

    def _shaped_m(self) -> Floats:
        roads = self.roads
        corners = self.corners
        heights_m = np.where(self.is_road[:, None], self.relief.grade_m(corners), self._natural_m)
        is_lifted = self.is_road & covered(roads.earthworks.surroundings, self.inner)[self.face]
        heights_m[is_lifted] += roads.ground_alignment.lifts_m(corners[is_lifted], self.lifts_m[is_lifted, None])
        heights_m[self.is_slope] = roads.earthworks.shaped_m(corners[self.is_slope], heights_m[self.is_slope])

        for number, patch in enumerate(self.patches):
            if patch.shape == Shape.NATURAL:
                continue
            own = self.patch == number
            if patch.shape == Shape.POND:
                heights_m[own] = self.relief.ground_m(places_of(patch.area)).min() - _POND_M
            elif patch.shape == Shape.DITCH:
                heights_m[own] -= ditch_depths_m(self.chunk, corners[own])
            elif patch.shape == Shape.QUAY:
                heights_m[own] = np.maximum(heights_m[own], self.relief.grade_m(corners[own]))
        over = ~self.is_road & covered(self._lids, self.inner)[self.face]
        heights_m[over] = np.fmax(heights_m[over], ceilings_m(roads.bores, corners[over]) + ROOF_M)
        under = ~self.is_road & covered(roads.decks.area, self.inner)[self.face]
        heights_m[under] = np.fmin(heights_m[under], roads.decks.levels_m(corners[under], np.fmin) - _UNDER_A_DECK_M)
        return heights_m

    def add_to(self, builder: MeshBuilder) -> None:
        self.add_surface(builder, part=Part.SHEET, chart=GROUND_CHART)
        if self.is_deck.any():
            self._add_under_decks(builder)
        self.add_steps(builder, self._with_portals(self.steps))
        self._add_skirt(builder)
        add_water(builder, self.chunk, self.relief)

    @cached_property
    def _solid_m(self) -> Floats:
        """The heights of the earth itself. The bank under a deck stays below it, where the two meet."""
        bank_m = np.minimum(self._natural_m, self._levels_m - DECK_M / 2)
        return np.where(self.is_deck[:, None], bank_m, self.heights_m)

    @cached_property
    def steps(self) -> Edges:
        """Where the earth stands higher than across the edge."""
        edges = self.edges(self._solid_m) if self.is_deck.any() else self.top_edges
        return edges[edges.drop_m > 0]

    @cached_property
    def top_edges(self) -> Edges:
        return self.edges(self.heights_m)

    def _add_under_decks(self, builder: MeshBuilder) -> None:
        deck = self.corners[self.is_deck]
        underside = lifted(deck, self._levels_m[self.is_deck] - DECK_M)
        builder.triangles(underside[:, ::-1], Material.CONCRETE, part=Part.UPRIGHT)
        builder.triangles(lifted(deck, self._solid_m[self.is_deck]), Material.SOIL, part=Part.UPRIGHT)
        edges = self.top_edges
        self.add_steps(builder, edges[self.is_deck[edges.inside] & self.is_deck[edges.outside]])
        ends, heights_m = self.deck_edges()
        add_uprights(builder, ends, self.relief.grade_m(ends) - DECK_M, heights_m, Material.CONCRETE)

    def _add_skirt(self, builder: MeshBuilder) -> None:
        edges = self.top_edges
        skirt = edges[(edges.outside < 0) & ~self.is_deck[edges.inside]]
        skirt = self._with_portals(replace(skirt, across_m=skirt.heights_m - _SKIRT_M[self._lod]))
        add_uprights(builder, skirt.ends, skirt.across_m, skirt.heights_m, Material.SOIL)

    def _with_portals(self, edges: Edges) -> Edges:
        """A step that has a bore behind it reaches down only to the bore's ceiling."""
        bores = self.roads.bores
        is_portal = covered(bores.area, edges.beyond(-_PROBE_M))
        ceiling_m = ceilings_m(bores, edges.ends[is_portal])
        is_over = (ceiling_m < edges.heights_m[is_portal]).all(axis=1)[:, None]
        across_m = edges.across_m.copy()
        across_m[is_portal] = np.where(is_over, np.fmax(across_m[is_portal], ceiling_m), across_m[is_portal])
        return replace(edges, across_m=across_m)

    def deck_edges(self) -> tuple[Complexes, Floats]:
        """The open sides of decks, with the deck on their left: ends (edges, 2) and heights."""
        edges = self.top_edges
        sides = edges[self.is_deck[edges.inside] & (edges.outside >= 0) & ~self.is_road[edges.outside]]
        sides = sides[~covered(self.roads.decks.area, sides.beyond(_PROBE_M))]
        return sides.ends, sides.heights_m

    def under(self, places: Complexes) -> tuple[Floats, Indices]:
        """The sheet's exact height at each place, and the triangle there. Past the border, that of the nearest."""
        footing = self.footing(places.ravel())
        heights_m = footing.blend(self.heights_m[footing.triangle])
        heights_m += self.relief.ground_m(places.ravel()) - self.relief.ground_m(footing.places)
        return heights_m.reshape(places.shape), footing.triangle.reshape(places.shape)


def _lids(roads: Roads) -> Geometry:
    """The ground over bores and their walls."""
    bores = roads.bores.formations
    return union_of([roads.bores.area, *strips(bores, np.array([each.reach_m + WALL_M for each in bores]))])


def _road_of(paving: Paving, lod: int) -> tuple[Geometry, LargeArea, LargeArea]:
    """All that is paved, what is well inside that, and what is well inside the carriageway."""
    areas = [patch.area for patch in paving.patches(lod, Material.GRASS)]
    road = union_of(areas)
    return road, _shrunk(road), _shrunk(areas[0])


def _shrunk(area: Geometry) -> LargeArea:
    return LargeArea(area.buffer(-_OVERSHOOT_M, quad_segs=1))
