"""A surface without gaps or overlaps, cut from outlines: the ground, a deck, or the floor of a bore.

Each triangle has its own heights, so neighbours may step. Upright faces close the steps: those are kerbs, retaining
walls, abutments and the headwalls of tunnels, without a case for any of them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..arrays import Bools, Complexes, Floats, Geometries, Indices, Ints, as_points
from ..geometry import Geometry, Shapes
from ..lanes.model import KERB_M
from ..world.chunk import CHUNK_M
from .cover import Lies, Patch
from .faces import PRECISION_M, Faces
from .local import LocalChunk, covered, places_of
from .materials import TILE_M, Material
from .mesh import MeshBuilder, lifted
from .parts import Part
from .search import Cells
from .search_kernels import find_triangles

_LEAST_STEP_M = 0.004
_LOW_STEP_M = 0.3
_NOWHERE = shapely.Polygon()
_PAVING_FOLLOWS_STREET_M = 60.0
_CELL_M = 4.0
_SIDES = [[0, 1], [1, 2], [2, 0]]


@dataclass(frozen=True, eq=False)
class Edges:
    """Sides of triangles, each with its triangle on its left."""

    ends: Complexes
    """(edges, 2), as are both heights."""
    heights_m: Floats
    across_m: Floats
    """The heights of the triangle across the edge, or its own where there is none."""
    inside: Indices
    outside: Indices
    """The triangle across the edge, or -1."""

    def __getitem__(self, chosen: Bools) -> Edges:
        rows = np.flatnonzero(chosen)
        return Edges(*(column.take(rows, axis=0) for column in vars(self).values()))

    @property
    def drop_m(self) -> Floats:
        return np.asarray(np.maximum(*(self.heights_m - self.across_m).T))

    def beyond(self, by_m: float) -> Complexes:
        """Places that far outside their middles."""
        start, end = self.ends.T
        return np.asarray((start + end) / 2 - 1j * by_m * np.exp(1j * np.angle(end - start)))


class Footing(NamedTuple):
    """Where places lie on the sheet."""

    places: Complexes
    """Moved into the chunk, if they were past its border."""
    triangle: Indices
    """-1 off the sheet."""
    weights: Floats
    """(places, 3), of the triangle's corners. They are not normalised."""

    def blend(self, at_corners: Floats) -> Floats:
        """From values (places, 3) at each triangle's corners, those at the places."""
        a, b, c = self.weights.T
        return np.asarray(np.einsum("pc,pc->p", self.weights, at_corners) / np.maximum(a + b + c, 1e-12))


def triangulate(polygons: Shapes) -> tuple[Complexes, Indices, Geometries]:
    """Corners (triangles, 3), anticlockwise; whose each triangle is; and the triangles as polygons."""
    shapes, owner = shapely.get_parts(shapely.constrained_delaunay_triangles(polygons), return_index=True)
    corners = places_of(shapes).reshape(-1, 4)[:, :3]
    a, b, c = corners.T
    clockwise = ((c - a) * (b - a).conj()).imag < 0
    corners[clockwise] = corners[clockwise, ::-1]
    return corners, owner, shapes


class Sheet:
    """Each face shows the first of `patches` that covers it, or else the last. A subclass sets the heights.

    `inner` has a place inside each face. The other arrays have a row for each triangle.
    """

    heights_m: Floats
    """(triangles, 3), as are the `corners`."""
    lifts_m: Floats
    """Of the formation that a triangle belongs to."""

    def __init__(self, chunk: LocalChunk, faces: Faces, patches: list[Patch], setts: Geometry = _NOWHERE) -> None:
        """`setts` is where the first patch, which is the carriageway, has them."""
        self.patches = patches
        self.inner = faces.inner
        patch = np.full(len(faces), len(patches) - 1)
        bare = np.arange(len(faces))
        for number, each in enumerate(patches[:-1]):
            is_covered = covered(each.area, self.inner[bare])
            patch[bare[is_covered]] = number
            bare = bare[~is_covered]
        material = np.array([each.material for each in patches])[patch]
        driven = np.flatnonzero(patch == 0)
        material[driven[covered(setts, self.inner[driven])]] = Material.SETTS
        heading = np.array([each.heading for each in patches], complex)[patch]
        is_paved = np.isin(material, (Material.PAVING, Material.TACTILE, Material.SETTS))
        heading[is_paved] = _least_turn(chunk.street_heading(self.inner[is_paved], _PAVING_FOLLOWS_STREET_M))

        self.origin = chunk.origin
        self.corners = np.ascontiguousarray(faces.corners)
        self.face = faces.face
        self.patch = patch[self.face]
        self.material = material[self.face]
        self.lies = np.array([each.lies for each in patches])[self.patch]
        self._heading = heading[self.face]

    def is_carriageway(self, triangle: Indices) -> Bools:
        return np.asarray((self.lies[triangle] == Lies.CARRIAGEWAY) & (triangle >= 0))

    @property
    def is_sunk(self) -> Bools:
        """Whether each triangle lies a kerb's height lower."""
        return np.isin(self.lies, (Lies.CARRIAGEWAY, Lies.TRACK_BED))

    def sink_kerbs(self, dropped: Geometry) -> None:
        """Lower what is sunk, and with it the kerbs that lie in the `dropped` area."""
        self.heights_m[self.is_sunk] -= KERB_M
        is_by_carriageway = np.zeros(self._vertices.size, bool)
        is_by_carriageway[self._vertices[self.lies == Lies.CARRIAGEWAY]] = True
        on_kerb = is_by_carriageway[self._vertices]
        on_kerb &= (self.lies == Lies.BESIDE)[:, None]
        on_kerb[on_kerb] = covered(dropped, self.corners[on_kerb])
        self.heights_m[on_kerb] -= KERB_M

    def add_surface(self, builder: MeshBuilder, *, part: Part, chart: ArrayLike) -> None:
        tile_m = np.array(TILE_M)[self.material, None]
        heading = self._heading[:, None]
        # In world coordinates, less whole tiles, so that a turned texture also runs on across borders.
        shift = self.origin / heading / tile_m
        uv = self.corners / heading / tile_m + (shift.real % 1 + 1j * (shift.imag % 1))
        corners = lifted(self.corners, self.heights_m)
        builder.triangles(corners, self.material, uv=as_points(uv), part=part, chart=chart, smooth=True)

    def add_steps(self, builder: MeshBuilder, edges: Edges) -> None:
        """Wherever a triangle stands above the one across. Low steps in unpaved ground are of earth."""
        steps = edges[edges.drop_m > _LEAST_STEP_M]
        is_earth = (steps.drop_m < _LOW_STEP_M) & ~self._is_kerbed[steps.inside]
        material = np.where(is_earth, Material.SOIL, Material.CONCRETE)
        add_uprights(builder, steps.ends, np.minimum(steps.across_m, steps.heights_m), steps.heights_m, material)

    @cached_property
    def _is_kerbed(self) -> Bools:
        return np.isin(
            self.material, (Material.PAVING, Material.TACTILE, Material.CONCRETE, Material.ASPHALT, Material.GRAVEL)
        )

    @cached_property
    def _vertices(self) -> Ints:
        """(triangles, 3): a number for each distinct place."""
        steps = np.rint(self.corners / PRECISION_M)
        position = (steps.real.astype(np.int64) << 16) + steps.imag.astype(np.int64)
        return np.unique(position, return_inverse=True)[1].reshape(-1, 3).astype(np.int64)

    @cached_property
    def _twins(self) -> Indices:
        """For each side of each triangle, the side that runs back along it, or -1."""
        start = self._vertices
        end = np.roll(start, -1, axis=1)
        ends = ((np.minimum(start, end) << 32) + np.maximum(start, end)).ravel()
        order = np.argsort(ends, kind="stable")
        pairs = np.flatnonzero(ends[order[1:]] == ends[order[:-1]])
        twin = np.full(len(ends), -1)
        twin[order[pairs]] = order[pairs + 1]
        twin[order[pairs + 1]] = order[pairs]
        return twin

    def edges(self, heights_m: Floats) -> Edges:
        """Three for each triangle, given the heights of its corners."""
        ends = self.corners.take(_SIDES, axis=1).reshape(-1, 2)
        own_m = heights_m.take(_SIDES, axis=1).reshape(-1, 2)
        twin = self._twins
        across_m = np.where(twin[:, None] < 0, own_m, own_m.take(twin, axis=0)[:, ::-1])
        return Edges(ends, own_m, across_m, np.arange(len(ends)) // 3, np.where(twin < 0, -1, twin // 3))

    @cached_property
    def _cells(self) -> Cells:
        a, b, c = as_points(self.corners).swapaxes(0, 1)
        return Cells.of(np.hstack([np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)]), _CELL_M)

    def footing(self, places: Complexes) -> Footing:
        """For a flat array of places."""
        low, high = PRECISION_M, CHUNK_M - PRECISION_M
        inside = np.clip(places.real, low, high) + 1j * np.clip(places.imag, low, high)
        footing = Footing(inside, np.empty(len(places), np.intp), np.zeros((len(places), 3)))
        find_triangles(inside, self.corners, *self._cells, footing.triangle, footing.weights)
        return footing


def add_uprights(builder: MeshBuilder, ends: Complexes, low_m: Floats, high_m: Floats, material: ArrayLike) -> None:
    """Faces along edges, between heights (edges, 2) at their ends. They look to the right."""
    corners = lifted(ends[:, [0, 1, 1, 0]], np.concatenate([low_m, high_m[:, ::-1]], axis=1))
    builder.quads(corners, material, part=Part.UPRIGHT)


def _least_turn(headings: Complexes) -> Complexes:
    """Each heading, less whole quarter turns."""
    return np.exp(0.25j * np.angle(headings**4))
