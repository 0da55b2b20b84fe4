"""The ground as one sheet without gaps or overlaps: terrain, roads and everything that covers them.

1. Every outline, and a grid, is cut against every other, and the faces between them are triangulated.
2. Each face takes the topmost thing that covers it. A road is at the grade, with its carriageway a kerb lower.
3. Upright faces close the steps: kerbs, the sides of decks, and a skirt that hides cracks between unlike LODs.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..arrays import Bools, Complexes, Floats, Geometries, Indices, Ints, as_points
from ..geometry import Geometry, Shapes, polygons_in
from ..world.chunk import CHUNK_M
from .cover import Patch
from .local import BOX, LocalChunk, covered, places_of, points_at
from .materials import TILE_M, Material
from .mesh import FAR_LOD, GROUND_CHART, MeshBuilder, lifted
from .relief import Relief
from .roads import KERB_M, Roads
from .water import add_water

DECK_M = 0.9
_CELL_M = (16, 32, 64)
_SKIRT_M = (1.0, 2.5, 6.0)
"""This and the last are by LOD."""
_PRECISION_M = 0.01
_PAVING_FOLLOWS_STREET_M = 60.0
_CARRIAGEWAY, _PAVEMENT = range(2)
# Apart from the sheet, whose smooth normals they would otherwise bend.
_UPRIGHT_PART = 5


class _Edges(NamedTuple):
    """Three rows for each triangle."""

    ends: Complexes
    """(edges, 2), as are `heights_m`."""
    heights_m: Floats
    inside: Indices
    outside: Indices
    """The triangle across the edge, or -1 at the chunk's border."""


class Footing(NamedTuple):
    """Where places lie on the sheet."""

    places: Complexes
    """Moved into the chunk, if they were past its border."""
    triangle: Indices
    weights: Floats
    """(places, 3), of the triangle's corners. They are not normalised."""

    def blend(self, at_corners: Floats) -> Floats:
        """From values (places, 3) at each triangle's corners, those at the places."""
        return (self.weights * at_corners).sum(axis=1) / np.maximum(self.weights.sum(axis=1), 1e-12)


def triangulate(polygons: Shapes) -> tuple[Complexes, Indices, Geometries]:
    """Corners (triangles, 3), anticlockwise; whose each triangle is; and the triangles as polygons."""
    shapes, owner = shapely.get_parts(shapely.constrained_delaunay_triangles(polygons), return_index=True)
    corners = places_of(shapes).reshape(-1, 4)[:, :3]
    a, b, c = corners.T
    clockwise = ((c - a) * (b - a).conj()).imag < 0
    corners[clockwise] = corners[clockwise, ::-1]
    return corners, owner, shapes


class Ground:
    """`patch` says which of `patches` each triangle shows. The first two are the carriageway and the pavement."""

    def __init__(self, chunk: LocalChunk, relief: Relief, roads: Roads, cover: list[Patch], lod: int) -> None:
        self._chunk = chunk
        self.relief = relief
        self._lod = lod
        self._has_kerbs = lod < FAR_LOD
        patches = [
            Patch(roads.carriageway if self._has_kerbs else roads.plain_carriageway, Material.ASPHALT),
            Patch(roads.pavement if self._has_kerbs else shapely.Polygon(), Material.PAVING),
            *(patch for patch in cover if patch.coarsest_lod >= lod and not patch.area.is_empty),
        ]
        self.patches = [*patches, Patch(BOX, Material.GRASS)]

        faces = _cut_faces(patches, roads.deck_zone, _CELL_M[lod])
        inner = places_of(shapely.point_on_surface(faces))
        patch = _topmost(patches, inner)
        material = np.array([each.material for each in self.patches])[patch]
        heading = np.array([each.heading for each in self.patches], complex)[patch]
        is_paved = material == Material.PAVING
        heading[is_paved] = _least_turn(chunk.street_heading(inner[is_paved], _PAVING_FOLLOWS_STREET_M))
        is_deck = (patch <= _PAVEMENT) & covered(roads.deck_zone, inner)

        self.corners, face, self._shapes = triangulate(faces)
        self.patch = patch[face]
        self.material = material[face]
        self._heading = heading[face]
        self.is_deck = is_deck[face]
        self._natural_m = relief.ground_m(self.corners)
        self.heights_m = np.where(self.is_deck[:, None], relief.grade_m(self.corners), self._natural_m)
        if self._has_kerbs:
            self.heights_m[self.patch == _CARRIAGEWAY] -= KERB_M

    def add_to(self, builder: MeshBuilder) -> None:
        self._add_sheet(builder)
        self._add_under_decks(builder)
        self._add_uprights(builder)
        add_water(builder, self._chunk, self.relief)

    def _add_sheet(self, builder: MeshBuilder) -> None:
        tile_m = np.array(TILE_M)[self.material, None]
        heading = self._heading[:, None]
        # In world coordinates, less whole tiles, so that a turned texture also runs on across borders.
        shift = self._chunk.origin / heading / tile_m
        uv = self.corners / heading / tile_m + (shift.real % 1 + 1j * (shift.imag % 1))
        corners = lifted(self.corners, self.heights_m)
        builder.triangles(corners, self.material, uv=as_points(uv), chart=GROUND_CHART, smooth=True)

    def _add_under_decks(self, builder: MeshBuilder) -> None:
        deck = self.corners[self.is_deck]
        top_m = self.relief.grade_m(deck)
        builder.triangles(lifted(deck, top_m - DECK_M)[:, ::-1], Material.CONCRETE, part=_UPRIGHT_PART)
        # The bank under a deck stays below it, where the two meet.
        bank_m = np.minimum(self._natural_m[self.is_deck], top_m - DECK_M / 2)
        builder.triangles(lifted(deck, bank_m), Material.SOIL, part=_UPRIGHT_PART)

    def _add_uprights(self, builder: MeshBuilder) -> None:
        ends, heights_m, inside, outside = self._edges
        at_border = outside < 0
        if self._has_kerbs:
            kerbs = ~at_border & self.is_carriageway(outside) & ~self.is_carriageway(inside)
            kerbs &= self.is_deck[inside] == self.is_deck[outside]
            material = np.where(self.material[inside] == Material.PAVING, Material.CONCRETE, Material.SOIL)
            _hang(builder, ends[kerbs], heights_m[kerbs], KERB_M, material[kerbs])
        _hang(builder, *self.deck_edges(), DECK_M, Material.CONCRETE)
        skirt = at_border & ~self.is_deck[inside]
        _hang(builder, ends[skirt], heights_m[skirt], _SKIRT_M[self._lod], Material.SOIL)

    @cached_property
    def _edges(self) -> _Edges:
        ends, heights_m = (
            np.stack([values, np.roll(values, -1, axis=1)], axis=2).reshape(-1, 2)
            for values in (self.corners, self.heights_m)
        )
        return _Edges(ends, heights_m, np.arange(len(ends)) // 3, _neighbours(self.corners))

    def deck_edges(self) -> tuple[Complexes, Floats]:
        """The open sides of decks, with the deck on their left: ends (edges, 2) and heights."""
        ends, heights_m, inside, outside = self._edges
        is_open = self.is_deck[inside] & (outside >= 0) & (self.patch[outside] > _PAVEMENT)
        return ends[is_open], heights_m[is_open]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._shapes)

    def footing(self, places: Complexes) -> Footing:
        """For a flat array of places."""
        low, high = _PRECISION_M, CHUNK_M - _PRECISION_M
        inside = np.clip(places.real, low, high) + 1j * np.clip(places.imag, low, high)
        triangle = np.zeros(len(places), np.intp)
        place, found = self._tree.query(points_at(inside), predicate="intersects")
        triangle[place] = found
        a, b, c = self.corners[triangle].T
        opposite_areas = [((end - inside) * (start - inside).conj()).imag for start, end in ((b, c), (c, a), (a, b))]
        return Footing(inside, triangle, np.stack(opposite_areas, axis=1))

    def under(self, places: Complexes) -> tuple[Floats, Indices]:
        """The sheet's exact height at each place, and the triangle there. Past the border, that of the nearest."""
        footing = self.footing(places.ravel())
        heights_m = footing.blend(self.heights_m[footing.triangle])
        heights_m += self.relief.ground_m(places.ravel()) - self.relief.ground_m(footing.places)
        return heights_m.reshape(places.shape), footing.triangle.reshape(places.shape)

    def is_carriageway(self, triangle: Indices) -> Bools:
        return np.asarray(self.patch[triangle] == _CARRIAGEWAY)


def _topmost(patches: list[Patch], places: Complexes) -> Indices:
    """The first patch that covers each place, or else the number of patches."""
    patch = np.full(len(places), len(patches))
    for number in reversed(range(len(patches))):
        patch[covered(patches[number].area, places)] = number
    return patch


def _least_turn(headings: Complexes) -> Complexes:
    """Each heading, less whole quarter turns."""
    return np.exp(0.25j * np.angle(headings**4))


def _cut_faces(patches: list[Patch], deck_zone: Geometry, cell_m: int) -> Geometries:
    """Outlines that a road hides are left out, since they would only add triangles."""
    carriageway = patches[_CARRIAGEWAY].area
    road = carriageway | patches[_PAVEMENT].area
    road_lines = _outlines([carriageway, road, deck_zone])
    cover_lines = _outlines(patch.area for patch in patches[_PAVEMENT + 1 :])
    visible_lines = cover_lines - road.buffer(-2 * _PRECISION_M, quad_segs=1)
    steps = range(0, CHUNK_M + 1, cell_m)
    grid = shapely.MultiLineString(
        [line for at in steps for line in ([(at, 0), (at, CHUNK_M)], [(0, at), (CHUNK_M, at)])]
    )
    near = BOX.buffer(1, join_style="mitre")
    lines = shapely.union_all([grid, road_lines & near, visible_lines & near], grid_size=_PRECISION_M)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    bounds = shapely.bounds(faces)
    return faces[((bounds >= 0) & (bounds <= CHUNK_M)).all(axis=1)]


def _outlines(areas: Iterable[Geometry]) -> shapely.MultiLineString:
    rings = [ring for area in areas for ring in shapely.get_rings(polygons_in(area) or None) if ring]
    return shapely.MultiLineString([shapely.get_coordinates(ring) for ring in rings])


def _neighbours(corners: Complexes) -> Indices:
    """For each edge of each triangle, the triangle across it, or -1. That one has the same edge, backwards."""
    steps = np.rint(corners / _PRECISION_M)
    position = (steps.real.astype(np.int64) << 16) + steps.imag.astype(np.int64)
    start: Ints = np.unique(position, return_inverse=True)[1].reshape(-1, 3).astype(np.int64)
    end = np.roll(start, -1, axis=1)
    forward = ((start << 32) + end).ravel()
    backward = ((end << 32) + start).ravel()
    order = np.argsort(forward)
    match = order[np.minimum(np.searchsorted(forward[order], backward), len(order) - 1)]
    return np.where(forward[match] == backward, match // 3, -1)


def _hang(builder: MeshBuilder, ends: Complexes, heights_m: Floats, drop_m: float, material: ArrayLike) -> None:
    """Upright faces below edges, facing away from the triangles that the edges belong to."""
    there_and_back = [0, 1, 1, 0]
    corners = lifted(ends[:, there_and_back], heights_m[:, there_and_back] - (drop_m, drop_m, 0, 0))
    builder.quads(corners, material, part=_UPRIGHT_PART)
