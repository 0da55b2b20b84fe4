"""The ground as one sheet without gaps or overlaps: terrain, roads and everything that covers them.

1. Every outline, and a grid, is cut against every other, and the faces between them are triangulated.
2. Each face takes the topmost thing that covers it. A road is at the grade, with its carriageway a kerb lower.
3. Upright faces close the steps: kerbs, the sides of decks, and a skirt that hides cracks between unlike LODs.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Complexes, Floats, as_complex
from ..geometry import polygons_in
from ..world.chunk import CHUNK_M, WATER_LEVEL_M
from .cover import Patch
from .local import BOX, LocalChunk, covered, nearest, points_at
from .materials import TILE_M, Material
from .mesh import MeshBuilder, lifted
from .relief import Relief
from .roads import KERB_M, Roads

DECK_M = 0.9
_CELL_M = (16, 32, 64)
_PRECISION_M = 0.01
_SKIRT_M = (1.0, 2.5, 6.0)
_WATER_OVERLAP_M = 9.0
_CARRIAGEWAY, _PAVEMENT = 0, 1
# Apart from the sheet, whose smooth normals they would otherwise bend.
_UPRIGHT_PART = 5


def triangulate(polygons: Any) -> tuple[Complexes, NDArray[np.intp], NDArray[Any]]:
    """Corners (triangles, 3), anticlockwise; whose each triangle is; and the triangles as polygons."""
    shapes, owner = shapely.get_parts(shapely.constrained_delaunay_triangles(polygons), return_index=True)
    corners = as_complex(shapely.get_coordinates(shapes)).reshape(-1, 4)[:, :3]
    clockwise = ((corners[:, 2] - corners[:, 0]) * (corners[:, 1] - corners[:, 0]).conj()).imag < 0
    corners[clockwise] = corners[clockwise, ::-1]
    return corners, owner, shapes


class Ground:
    """`patch` says which of `patches` each triangle shows. The first two are the carriageway and the pavement."""

    def __init__(self, chunk: LocalChunk, relief: Relief, roads: Roads, cover: list[Patch], lod: int) -> None:
        self._chunk, self._relief, self._lod = chunk, relief, lod
        self.patches = [
            Patch(roads.carriageway if lod < 2 else roads.plain_carriageway, Material.ASPHALT),
            Patch(roads.pavement if lod < 2 else shapely.Polygon(), Material.PAVING),
            *(patch for patch in cover if patch.coarsest_lod >= lod and not patch.area.is_empty),
        ]
        faces = _cut_faces(self.patches, roads.deck_zone, _CELL_M[lod])
        inner = as_complex(shapely.get_coordinates(shapely.point_on_surface(faces)))
        patch = np.full(len(faces), len(self.patches))
        for number in reversed(range(len(self.patches))):
            patch[covered(self.patches[number].area, inner)] = number
        self.patches.append(Patch(BOX, Material.GRASS))
        material = np.array([each.material for each in self.patches])[patch]
        heading = np.array([each.heading for each in self.patches], complex)[patch]
        segment = nearest(chunk.segments, inner[material == Material.PAVING], 60)[0]
        heading[material == Material.PAVING] = np.exp(
            0.25j * np.angle(np.append(chunk.segment_heading, 1)[segment] ** 4)
        )

        self.corners, face, self._shapes = triangulate(faces)
        self.patch, self.material, self._heading = patch[face], material[face], heading[face]
        self.is_deck = ((patch <= _PAVEMENT) & covered(roads.deck_zone, inner))[face]
        self._natural_m = relief.ground_m(self.corners)
        self.heights_m = np.where(self.is_deck[:, None], relief.grade_m(self.corners), self._natural_m)
        self.heights_m -= (KERB_M if lod < 2 else 0) * (self.patch == _CARRIAGEWAY)[:, None]
        self._across = _neighbours(self.corners)
        self._tree: shapely.STRtree | None = None

    def add_to(self, builder: MeshBuilder) -> None:
        tile_m = np.array(TILE_M)[self.material, None]
        # In world coordinates, less whole tiles, so that a turned texture also runs on across borders.
        shift = self._chunk.origin / self._heading[:, None] / tile_m
        uv = self.corners / self._heading[:, None] / tile_m + (shift.real % 1 + 1j * (shift.imag % 1))
        builder.triangles(
            lifted(self.corners, self.heights_m), self.material, uv=lifted(uv, 0)[..., :2], chart=-1, smooth=True
        )

        deck, top_m = self.corners[self.is_deck], self._relief.grade_m(self.corners[self.is_deck])
        builder.triangles(lifted(deck, top_m - DECK_M)[:, ::-1], Material.CONCRETE, part=_UPRIGHT_PART)
        # The bank under a deck stays below it, where the two meet.
        builder.triangles(
            lifted(deck, np.minimum(self._natural_m[self.is_deck], top_m - DECK_M / 2)),
            Material.SOIL,
            part=_UPRIGHT_PART,
        )

        places, heights_m, inside, outside = self._edges()
        at_border = outside < 0
        kerbs = ~at_border & (self.patch[outside] == _CARRIAGEWAY) & (self.patch[inside] != _CARRIAGEWAY)
        kerbs &= (self.is_deck[inside] == self.is_deck[outside]) & (self._lod < 2)
        kerb_material = np.where(self.material[inside] == Material.PAVING, Material.CONCRETE, Material.SOIL)
        _hang(builder, places[kerbs], heights_m[kerbs], KERB_M, kerb_material[kerbs])
        sides = self._deck_sides(inside, outside)
        _hang(builder, places[sides], heights_m[sides], DECK_M, Material.CONCRETE)
        skirt = at_border & ~self.is_deck[inside]
        _hang(builder, places[skirt], heights_m[skirt], _SKIRT_M[self._lod], Material.SOIL)

        water = triangulate(polygons_in(self._chunk.water.simplify(0).buffer(_WATER_OVERLAP_M, quad_segs=1) & BOX))[0]
        builder.triangles(lifted(water, WATER_LEVEL_M), Material.WATER, part=1, chart=0)

    def _edges(self) -> tuple[Complexes, Floats, NDArray[np.intp], NDArray[np.intp]]:
        """Every triangle's edges: their ends (edges, 2), heights, own triangle, and the one across or -1."""
        places, heights_m = (
            np.stack([x, np.roll(x, -1, axis=1)], axis=2).reshape(-1, 2) for x in (self.corners, self.heights_m)
        )
        return places, heights_m, np.arange(len(places)) // 3, self._across

    def _deck_sides(self, inside: NDArray[np.intp], outside: NDArray[np.intp]) -> NDArray[np.bool_]:
        return self.is_deck[inside] & (outside >= 0) & (self.patch[outside] > _PAVEMENT)

    def deck_edges(self) -> tuple[Complexes, Floats]:
        """The open sides of decks, with the deck on their left: ends (edges, 2) and heights."""
        places, heights_m, inside, outside = self._edges()
        sides = self._deck_sides(inside, outside)
        return places[sides], heights_m[sides]

    def under(self, places: Complexes) -> tuple[Floats, NDArray[np.intp]]:
        """The sheet's exact height at each place, and the triangle there. Past the border, that of the nearest."""
        self._tree = self._tree or shapely.STRtree(self._shapes)
        flat = places.ravel()
        inside = np.clip(flat.real, 0.01, CHUNK_M - 0.01) + 1j * np.clip(flat.imag, 0.01, CHUNK_M - 0.01)
        triangle = np.zeros(len(flat), np.intp)
        place, found = self._tree.query(points_at(inside), predicate="intersects")
        triangle[place] = found
        a, b, c = self.corners[triangle].T
        weights = np.stack([((q - inside) * (p - inside).conj()).imag for p, q in ((b, c), (c, a), (a, b))], axis=1)
        heights_m = (weights * self.heights_m[triangle]).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-12)
        heights_m += self._relief.ground_m(flat) - self._relief.ground_m(inside)
        return heights_m.reshape(places.shape), triangle.reshape(places.shape)

    def is_carriageway(self, triangle: NDArray[np.intp]) -> NDArray[np.bool_]:
        return np.asarray(self.patch[triangle] == _CARRIAGEWAY)


def _cut_faces(patches: list[Patch], deck_zone: Any, cell_m: int) -> NDArray[Any]:
    """Outlines that a road hides are left out, since they would only add triangles."""
    carriageway, pavement = patches[_CARRIAGEWAY].area, patches[_PAVEMENT].area
    road = carriageway | pavement
    covers = [patch.area for patch in patches[_PAVEMENT + 1 :]]
    hidden = shapely.difference(
        shapely.MultiLineString([*_outlines(covers)]), road.buffer(-2 * _PRECISION_M, quad_segs=1)
    )
    steps = range(0, CHUNK_M + 1, cell_m)
    grid = [line for at in steps for line in ([(at, 0), (at, CHUNK_M)], [(0, at), (CHUNK_M, at)])]
    near = BOX.buffer(1, join_style="mitre")
    outlines = shapely.MultiLineString([*_outlines([carriageway, road, deck_zone])])
    lines = shapely.union_all([shapely.MultiLineString(grid), outlines & near, hidden & near], grid_size=_PRECISION_M)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    bounds = shapely.bounds(faces)
    return faces[((bounds >= 0) & (bounds <= CHUNK_M)).all(axis=1)]


def _outlines(areas: list[Any]) -> list[Any]:
    return [
        shapely.get_coordinates(ring) for area in areas for ring in shapely.get_rings(polygons_in(area) or None) if ring
    ]


def _neighbours(corners: Complexes) -> NDArray[np.intp]:
    """For each edge of each triangle, the triangle across it, or -1."""
    steps = np.rint(corners / _PRECISION_M)
    vertex = (steps.real.astype(np.int64) << 16) + steps.imag.astype(np.int64)
    vertex = np.unique(vertex, return_inverse=True)[1].reshape(-1, 3).astype(np.int64)
    forward, backward = (
        ((a << 32) + b).ravel() for a, b in ((vertex, np.roll(vertex, -1, 1)), (np.roll(vertex, -1, 1), vertex))
    )
    order = np.argsort(forward)
    match = order[np.minimum(np.searchsorted(forward[order], backward), len(order) - 1)]
    return np.where(forward[match] == backward, match // 3, -1)


def _hang(builder: MeshBuilder, places: Complexes, heights_m: Floats, drop_m: float, material: Any) -> None:
    """Upright faces below edges, facing away from the triangles that the edges belong to."""
    builder.quads(
        lifted(places[:, [0, 1, 1, 0]], heights_m[:, [0, 1, 1, 0]] - (drop_m, drop_m, 0, 0)),
        material,
        part=_UPRIGHT_PART,
    )
