"""Closed solids, each an outline lofted through a few steps. Faces are noted singly, and made into arrays in bulk."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, cast

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Indices, Ints, as_points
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
from .outline_kernels import clip_ears
from .sheet import triangulate

_STRIP_EDGE = 0.012
"""The share of a strip that is left unused at its top and bottom, so that its neighbours do not bleed in."""
_WALL_EDGE = 0.002
_MOST_EARS = 24
"""The time that clipping takes grows with the cube of a ring's corners."""
_IS_TOP = np.array([0, 0, 1, 1])
"""For each corner of a side."""

Finish = tuple[int, int, int]
"""A material, or FACADE with the facade's number and the strip of its lowest storey."""
FACADE = -1
_OPEN = -1
"""In place of the material of a top."""


def plain(material: Material) -> Finish:
    return material, 0, 0


class _Table(NamedTuple):
    """All that has been noted. A *tier* is an outline at one height, from a `start` or a `step`."""

    places: Complexes
    """This and the next two have a row for each corner of each tier."""
    following: Indices
    finishes: Ints
    """(corners, 3), of the side below the edge that starts there."""
    first: Indices
    """This and the rest have a row for each tier: its first corner."""
    size: Ints
    z_m: Floats
    storeys: Ints
    """Of the sides below it, or 0 if it starts a solid."""
    part: Ints


class _Sides(NamedTuple):
    places: Complexes
    """(sides, 4): along the bottom, and back along the top."""
    heights_m: Floats
    """(sides, 2): the bottom and the top."""
    storeys: Ints
    part: Ints
    finishes: Ints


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
        # Flat lists of numbers, since those join and become arrays quickest.
        self._places: list[complex] = []
        self._following: list[int] = []
        self._finishes: list[int] = []
        self._tiers: list[float] = []
        self._tops: list[int] = []
        """For each solid, the material that finished it."""
        self.parts = 0

    def start(self, outline: Outline, z_m: float) -> None:
        self.parts += 1
        self._tops.append(_OPEN)
        self.step(outline, z_m, plain(Material.CONCRETE), storeys=0)

    def step(self, outline: Outline, z_m: float, finishes: Sequence[Finish] | Finish, storeys: int = 1) -> None:
        """Sweep each edge to its place in `outline`, which has the same corners, moved. One finish serves for all."""
        size = len(outline.corners)
        self._places += outline.corners
        self._following += outline.following
        if isinstance(finishes[0], int):
            self._finishes += cast(Finish, finishes) * size
        else:
            self._finishes += chain.from_iterable(cast("Sequence[Finish]", finishes)[:size])
        self._tiers += (size, z_m, storeys)
        self.outline = outline
        self.z_m = z_m

    def finish(self, material: Material) -> None:
        self._tops[-1] = material

    def extend(self, other: Solids) -> None:
        """With all its solids."""
        self._places += other._places
        self._following += other._following
        self._finishes += other._finishes
        self._tiers += other._tiers
        self._tops += other._tops
        self.parts += other.parts

    def add_to(self, builder: MeshBuilder) -> None:
        if not self.parts:
            return
        table = self._table()
        bottoms = np.flatnonzero(table.storeys == 0)
        tops = np.append(bottoms[1:], len(table.size)) - 1
        top_material = np.array(self._tops)
        caps = np.append(bottoms, tops[top_material != _OPEN])
        cap_material = np.append(np.full(len(bottoms), Material.CONCRETE), top_material[top_material != _OPEN])
        _add_caps(builder, table, caps, cap_material, is_up=np.arange(len(caps)) >= len(bottoms))

        panels = _panels(_sides(table), whole=self._far)
        is_facade = panels.material == FACADE
        bare = _Panels(*(column.compress(~is_facade, axis=0) for column in panels))
        builder.quads(bare.corners, bare.material, part=bare.part, chart=bare.side)
        walls = _Panels(*(column.compress(is_facade, axis=0) for column in panels))
        material, uv = _facade_mapping(walls, far=self._far)
        builder.quads(walls.corners, material, uv=uv, part=walls.part, chart=walls.side)

    def sides(self) -> tuple[Floats, Ints, Ints]:
        """Every side so far: its corners (sides, 4, 3), its part, and its material or FACADE."""
        sides = _sides(self._table())
        return lifted(sides.places, sides.heights_m[:, _IS_TOP]), sides.part, sides.finishes[:, 0]

    def _table(self) -> _Table:
        size, z_m, storeys = np.array(self._tiers, float).reshape(-1, 3).T
        size = size.astype(np.int64)
        first = np.cumsum(size) - size
        following = np.fromiter(self._following, np.intp) + first.repeat(size)
        finishes = np.fromiter(self._finishes, np.int64).reshape(-1, 3)
        places = np.array(self._places, complex)
        return _Table(places, following, finishes, first, size, z_m, storeys.astype(np.int64), np.cumsum(storeys == 0))


def _sides(table: _Table) -> _Sides:
    tier = np.arange(len(table.size)).repeat(table.size)
    corner = np.flatnonzero(table.storeys[tier] > 0)
    tier = tier[corner]
    after = table.following[corner]
    places = table.places[np.stack([corner - table.size[tier], after - table.size[tier], after, corner], axis=1)]
    heights_m = table.z_m[tier[:, None] + (-1, 0)]
    return _Sides(places, heights_m, table.storeys[tier], table.part[tier], table.finishes.take(corner, axis=0))


def _panels(sides: _Sides, *, whole: bool) -> _Panels:
    cuts = np.ones_like(sides.storeys) if whole else sides.storeys
    side, level = repeated(cuts)
    bottom_m, top_m = sides.heights_m.take(side, axis=0).T
    share = (level[:, None] + _IS_TOP) / cuts[side, None]
    places = sides.places.take(side, axis=0)
    corners = lifted(places, bottom_m[:, None] * (1 - share) + top_m[:, None] * share)
    height_m = np.abs(top_m - bottom_m) / cuts[side]
    of_side = (column[side] for column in (sides.storeys, sides.part, *sides.finishes.T))
    return _Panels(places, corners, height_m, side, level, *of_side)


def _add_caps(builder: MeshBuilder, table: _Table, tier: Indices, material: Ints, *, is_up: Bools) -> None:
    """Level faces that close those tiers."""
    is_quad = table.size[tier] == 4
    quads = table.places[table.first[tier[is_quad], None] + np.arange(4)]
    is_convex = (((np.roll(quads, 1, axis=1) - quads) / (np.roll(quads, -1, axis=1) - quads)).imag > 1e-3).all(axis=1)
    is_quad[is_quad] = is_convex
    quads = np.where(is_up[is_quad, None], quads[is_convex], quads[is_convex, ::-1])
    builder.quads(lifted(quads, table.z_m[tier[is_quad], None]), material[is_quad], part=table.part[tier[is_quad]])
    if is_quad.all():
        return
    tier, material, is_up = tier[~is_quad], material[~is_quad], is_up[~is_quad]
    corners, cap = _cap_triangles(table, tier)
    corners = np.where(is_up[cap, None], corners, corners[:, ::-1])
    builder.triangles(lifted(corners, table.z_m[tier[cap], None]), material[cap], part=table.part[tier[cap]], chart=cap)


def _cap_triangles(table: _Table, tier: Indices) -> tuple[Complexes, Indices]:
    """Corners (triangles, 3), anticlockwise, and which of the tiers each is from. Simple ones take the quick way."""
    first, size = table.first[tier], table.size[tier]
    simple = np.flatnonzero((table.following[first + size - 1] == first) & (size <= _MOST_EARS))
    ears = np.empty((size[simple].sum(), 4), np.int64)
    is_done = np.empty(len(simple), bool)
    ears = ears[: clip_ears(table.places, table.following.copy(), first[simple], size[simple], ears, is_done)]
    others = np.setdiff1d(np.arange(len(tier)), simple[is_done])
    if not len(others):
        return table.places[ears[:, :3]], simple[ears[:, 3]]
    owner, number = repeated(size[others])
    corner = first[others[owner]] + number
    ends_ring = table.following[corner] <= corner
    rings = shapely.linearrings(as_points(table.places[corner]), indices=np.cumsum(ends_ring) - ends_ring)
    corners, other, _ = triangulate(shapely.polygons(rings, indices=owner[ends_ring]))
    return np.concatenate([table.places[ears[:, :3]], corners]), np.append(simple[ears[:, 3]], others[other])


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
