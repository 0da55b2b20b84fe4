"""Closed solids, each an outline lofted through a few steps. Faces are noted singly, and made into arrays in bulk."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
import shapely

from ..arrays import Complexes, Floats, Ints
from ..world.doors import BAY_M, bays_in
from .materials import (
    BAYS,
    BLANK,
    FACADE_ATLASES,
    FACADES_AN_ATLAS,
    FAR_COLUMNS,
    FAR_ROWS,
    FAR_SPAN,
    STOREY_M,
    STRIPS,
    UPPER,
    WALL_ATLASES,
    WALL_STRIP_M,
    Material,
)
from .mesh import MeshBuilder, lifted, repeated
from .outline import Outline
from .sheet import triangulate

_STRIP_EDGE = 0.012
"""The share of a strip that is left unused at its top and bottom, so that its neighbours do not bleed in."""
_WALL_EDGE = 0.002
_IS_TOP = np.array([0, 0, 1, 1])
"""For each corner of a side."""

Finish = tuple[int, int, int]
"""A material, or FACADE with the facade's number and the strip of its lowest storey."""
FACADE = -1


def plain(material: Material) -> Finish:
    return material, 0, 0


class _Cap(NamedTuple):
    polygon: shapely.Polygon
    z_m: float
    material: Material
    part: int
    up: bool


class _Panels(NamedTuple):
    """Sides, cut into quads of a storey each. Every array has a row for each quad."""

    places: Complexes
    """(quads, 4): along the bottom, and back along the top."""
    corners: Floats
    """(quads, 4, 3)."""
    height_m: Floats
    side: Ints
    level: Ints
    """Its number within its side, from the bottom."""
    storeys: Ints
    """This and the rest are those of its side."""
    part: Ints
    material: Ints
    facade: Ints
    strip: Ints


class Solids:
    """Each solid is a `start`, some `step`s and a `finish`. `outline` and `z_m` are where the one in hand has got to.

    With `far`, a wall is a single quad from the far atlas, however many storeys it has.
    """

    def __init__(self, *, far: bool = False) -> None:
        self._far = far
        # Flat rows of numbers, since those become one array quickest.
        self._sides: list[tuple[complex, ...]] = []
        self._quad_caps: list[tuple[complex, ...]] = []
        self._caps: list[_Cap] = []
        self.parts = 0

    def start(self, outline: Outline, z_m: float) -> None:
        self.outline = outline
        self.z_m = z_m
        self.parts += 1
        self._cap(Material.CONCRETE, up=False)

    def step(self, outline: Outline, z_m: float, finishes: Sequence[Finish] | Finish, storeys: int = 1) -> None:
        """Sweep each edge to its place in `outline`, which has the same corners, moved. One finish serves for all."""
        low, high = self.outline.corners, outline.corners
        by_edge = _by_edge(finishes, len(high))
        shared = (self.z_m, z_m, storeys, self.parts)
        self._sides += [
            (low[edge], low[after], high[after], high[edge], *shared, *by_edge[edge])
            for edge, after in enumerate(outline.following)
        ]
        self.outline = outline
        self.z_m = z_m

    def finish(self, material: Material) -> None:
        self._cap(material, up=True)

    def _cap(self, material: Material, *, up: bool) -> None:
        corners = self.outline.corners
        if _is_convex_quad(corners):
            self._quad_caps.append((*(corners if up else corners[::-1]), self.z_m, material, self.parts))
        else:
            self._caps.append(_Cap(self.outline.polygon(), self.z_m, material, self.parts, up))

    def add_to(self, builder: MeshBuilder) -> None:
        if self._quad_caps:
            corners, numbers = np.hsplit(np.array(self._quad_caps), [4])
            z_m, material, part = numbers.real.T
            builder.quads(lifted(corners, z_m[:, None]), material.astype(int), part=part.astype(int))
        if self._caps:
            polygons, z_m, material, part, up = (np.array(column) for column in zip(*self._caps, strict=True))
            corners, cap, _ = triangulate(polygons)
            corners = np.where(up[cap, None], corners, corners[:, ::-1])
            builder.triangles(lifted(corners, z_m[cap, None]), material[cap], part=part[cap], chart=cap)
        if self._sides:
            panels = self._panels()
            is_facade = panels.material == FACADE
            bare = _Panels(*(column[~is_facade] for column in panels))
            builder.quads(bare.corners, bare.material, part=bare.part, chart=bare.side)
            walls = _Panels(*(column[is_facade] for column in panels))
            material, uv = _facade_mapping(walls, far=self._far)
            builder.quads(walls.corners, material, uv=uv, part=walls.part, chart=walls.side)

    def sides(self) -> tuple[Floats, Ints, Ints]:
        """Every side so far: its corners (sides, 4, 3), its part, and its material or FACADE."""
        places, heights_m, numbers = np.hsplit(np.array(self._sides), [4, 6])
        _, part, material, _, _ = numbers.real.astype(int).T
        return lifted(places, heights_m.real[:, _IS_TOP]), part, material

    def _panels(self) -> _Panels:
        places, heights_m, numbers = np.hsplit(np.array(self._sides), [4, 6])
        storeys, part, material, facade, strip = numbers.real.astype(int).T
        cuts = np.ones_like(storeys) if self._far else storeys
        side, level = repeated(cuts)
        bottom_m, top_m = heights_m[side].real.T
        share = (level[:, None] + _IS_TOP) / cuts[side, None]
        corners = lifted(places[side], bottom_m[:, None] * (1 - share) + top_m[:, None] * share)
        height_m = np.abs(top_m - bottom_m) / cuts[side]
        of_side = (column[side] for column in (storeys, part, material, facade, strip))
        return _Panels(places[side], corners, height_m, side, level, *of_side)


def _by_edge(finishes: Sequence[Finish] | Finish, edges: int) -> Sequence[Finish]:
    if isinstance(finishes[0], int):
        return [cast(Finish, finishes)] * edges
    return cast("Sequence[Finish]", finishes)


def _is_convex_quad(corners: list[complex]) -> bool:
    return len(corners) == 4 and all(
        ((corners[k - 1] - corners[k]) / (corners[k - 3] - corners[k])).imag > 1e-3 for k in range(4)
    )


def wall_v(facade: Ints, up: Floats) -> Floats:
    """In a wall atlas, from a share of the height of a facade's strip."""
    return (facade % FACADES_AN_ATLAS + _WALL_EDGE + up * (1 - 2 * _WALL_EDGE)) / FACADES_AN_ATLAS


def _facade_mapping(walls: _Panels, *, far: bool) -> tuple[Ints, Floats]:
    """Each quad's atlas, and its UVs (quads, 4, 2). Windows come in whole bays; blank wall keeps its real scale."""
    first, second, _, _ = walls.places.T
    bottom_edge = second - first
    along = ((walls.places - first[:, None]) / bottom_edge[:, None]).real
    bays = np.where(walls.strip == BLANK, 0, bays_in(np.abs(bottom_edge)))
    is_blank = bays == 0
    strip = np.select([is_blank, walls.level == 0], [BLANK, walls.strip], UPPER)
    across = along * np.where(is_blank, np.abs(bottom_edge) / BAY_M, bays)[:, None]
    up = _IS_TOP * np.where(is_blank, np.minimum(walls.height_m / STOREY_M, 1), 1)[:, None]

    atlas, number = np.divmod(walls.facade, FACADES_AN_ATLAS)
    row = (number * len(STRIPS) + strip)[:, None] + _STRIP_EDGE + up * (1 - 2 * _STRIP_EDGE)
    uv = np.stack([across / BAYS, row / (FACADES_AN_ATLAS * len(STRIPS))], axis=-1)
    material = np.array(FACADE_ATLASES)[atlas]
    if not far:
        length_m, height_m = WALL_STRIP_M
        bare_v = wall_v(walls.facade[:, None], _IS_TOP * np.minimum(walls.height_m / height_m, 1)[:, None])
        uv[is_blank] = np.stack([along * np.abs(bottom_edge)[:, None] / length_m, bare_v], axis=-1)[is_blank]
        return np.where(is_blank, np.array(WALL_ATLASES)[atlas], material), uv

    cell = np.stack([walls.facade % FAR_COLUMNS, walls.facade // FAR_COLUMNS], axis=1)[:, None]
    bays_across = along * np.minimum(bays, FAR_SPAN)[:, None]
    storeys_up = up * np.minimum(walls.storeys, FAR_SPAN)[:, None]
    far_uv = (cell + 0.01 + 0.98 * np.stack([bays_across, storeys_up], axis=-1) / FAR_SPAN) / (FAR_COLUMNS, FAR_ROWS)
    return np.where(is_blank, material, Material.FACADE_FAR), np.where(is_blank[:, None, None], uv, far_uv)
