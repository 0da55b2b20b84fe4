"""The surfaces of decks and of bores. They are paved as the ground is, in sheets that do not pass over themselves."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import shapely

from ..arrays import Complexes, Floats
from ..geometry import Geometry, union_of
from ..lanes.model import LaneNetwork
from ..world.chunk import CHUNK_M
from .alignment import SAME_LEVEL_M, Alignment
from .cover import Lies, Patch
from .faces import PRECISION_M, Faces, faces_between
from .formations import APART_M, Formation, strips
from .local import BOX, LocalChunk, covered, points_at, polygons_at
from .materials import Material
from .mesh import MeshBuilder, rectangles
from .parts import Part
from .paving import Paving
from .relief import Relief
from .search import LargeArea
from .segments import Segments
from .sheet import Edges, Sheet

_RIB_OVERSHOOT_M = 0.7
_PROBE_M = 0.08
_CHART_M = 32
_WITHIN_M = 1.0


class Span(Sheet):
    """`sides` are its edges that nothing carries on from, where a deck has parapets and a bore has walls."""

    def __init__(self, chunk: LocalChunk, relief: Relief, paving: Paving, faces: Faces, joints: Geometry) -> None:
        rest = Patch(BOX, Material.CONCRETE, lies=Lies.BESIDE)
        super().__init__(chunk, faces, [*paving.patches(0, Material.CONCRETE), rest])
        self.paving = paving
        self.alignment = Alignment(paving.formations)
        formation, lifts_m = self.alignment.owners(self.inner)
        self.formation = formation[self.face]
        self.lifts_m = lifts_m[self.face]
        self.levels_m = relief.grade_m(self.corners) + self.alignment.lifts_m(self.corners, self.lifts_m[:, None])
        """The heights before the carriageway is sunk."""
        self.heights_m = self.levels_m.copy()
        self.sink_kerbs(shapely.Polygon())

        edges = self.edges(self.heights_m)
        middles = edges.ends.mean(axis=1)
        at_border = np.isin(middles.real, (0, CHUNK_M)) | np.isin(middles.imag, (0, CHUNK_M))
        self.is_side = (edges.outside < 0) & ~at_border
        self.is_side[self.is_side] = ~covered(joints, edges[self.is_side].beyond(_PROBE_M))
        self.sides: Edges = edges[self.is_side]

    def add_top(self, builder: MeshBuilder) -> None:
        middles = self.corners.mean(axis=1) / _CHART_M
        cell = middles.real.astype(int) * CHUNK_M + middles.imag.astype(int)
        self.add_surface(builder, part=Part.SPAN, chart=np.unique(cell, return_inverse=True)[1])
        self.add_steps(builder, self.edges(self.heights_m))


class Spans:
    """All the decks of a chunk, or all its bores. `area` is their plan."""

    def __init__(
        self, chunk: LocalChunk, relief: Relief, network: LaneNetwork, formations: list[Formation], ground: Alignment
    ) -> None:
        self.formations = formations
        self._relief = relief
        self._alignment = Alignment(formations, _WITHIN_M)
        pavings = [Paving(chunk, network, tier) for tier in _tiers(formations)]
        self.area = union_of(paving.area for paving in pavings)
        self.sheets: list[Span] = []
        for number, paving in enumerate(pavings):
            taken = union_of([_ground_beside(paving, ground), *_given_up(number, pavings)])
            area = paving.area - taken
            patches = [patch.area for patch in paving.patches(0, Material.CONCRETE)]
            faces = faces_between([Segments.around([area]), _inner_lines(patches, area), _ribs(paving.formations)])
            faces = faces[covered(area, faces.inner)]
            if len(faces):
                self.sheets.append(Span(chunk, relief, paving, faces, taken | _mouths(paving.formations)))

    def levels_m(self, places: Complexes, extreme: np.ufunc) -> Floats:
        """The lowest or highest of their levels at each place, by `np.fmin` or `np.fmax`. NaN where there is none."""
        flat = places.ravel()
        lifts_m = np.full(len(flat), np.nan)
        near = self._alignment.nearest_of_each(flat)
        extreme.at(lifts_m, near.place, near.lift_m)
        return self._relief.grade_m(places) + lifts_m.reshape(places.shape)


def _tiers(formations: list[Formation]) -> list[list[Formation]]:
    """Each goes into the first tier in which it passes neither over nor under another."""
    if not formations:
        return []
    alignment = Alignment(formations, max(each.reach_m for each in formations))
    clashes = defaultdict(set)
    for number, formation in enumerate(formations):
        path = formation.fine_path
        near = alignment.nearest_of_each(path.places)
        overlaps = alignment.outside_m(near) < formation.half_m
        for other in near.formation[overlaps & (np.abs(near.lift_m - path.lifts_m[near.place]) > APART_M)].tolist():
            clashes[number].add(other)
            clashes[other].add(number)
    tiers: list[list[int]] = []
    for number in range(len(formations)):
        free = [tier for tier in tiers if clashes[number].isdisjoint(tier)]
        if free:
            free[0].append(number)
        else:
            tiers.append([number])
    return [[formations[number] for number in tier] for tier in tiers]


def _level_with(formations: list[Formation], others: Alignment) -> dict[int, Geometry]:
    """For each of the others that runs level with these somewhere, the area round those places."""
    places = np.concatenate([each.fine_path.places for each in formations])
    lifts_m = np.concatenate([each.fine_path.lifts_m for each in formations])
    near = others.nearest_of_each(places)
    near = near[np.abs(near.lift_m - lifts_m[near.place]) < SAME_LEVEL_M]
    discs = shapely.buffer(points_at(near.foot), others.reach_m[near.formation] * 2, quad_segs=2)
    return {number: union_of(discs[near.formation == number]) for number in np.unique(near.formation).tolist()}


def _ground_beside(paving: Paving, ground: Alignment) -> Geometry:
    """The ground's formations where they are level with a tier. They have the right of way."""
    return union_of(
        strips([ground.formations[number]], ground.reach_m[[number]])[0] & zone
        for number, zone in _level_with(paving.formations, ground).items()
    )


def _given_up(number: int, pavings: list[Paving]) -> list[Geometry]:
    """What a tier leaves to the others that it runs into. A carriageway comes first, and then the earlier tier."""
    own = pavings[number]
    areas = []
    for other_number, other in enumerate(pavings):
        if other is not own:
            zone = union_of(_level_with(own.formations, Alignment(other.formations)).values())
            if other_number < number:
                areas.append((other.area - (own.carriageway - other.carriageway)) & zone)
            else:
                areas.append((other.carriageway - own.carriageway) & zone)
    return areas


def _inner_lines(patches: list[Geometry], area: Geometry) -> Segments:
    """Their outlines, as far as they lie in the area."""
    return LargeArea(area.buffer(2 * PRECISION_M, join_style="mitre")).inside(Segments.around(patches))


def _ribs(formations: list[Formation]) -> Segments:
    ribs = []
    for formation in formations:
        path = formation.fine_path
        across = path.lefts[:, None] * (formation.reach_m + _RIB_OVERSHOOT_M) * np.array([-1, 1])
        ribs.append(
            (path.places[:, None] + across)[int(formation.is_square[0]) : -1 if formation.is_square[1] else None]
        )
    return Segments.between(*np.concatenate(ribs).T)


def _mouths(formations: list[Formation]) -> Geometry:
    """A sliver across each square end."""
    return union_of(
        polygons_at(rectangles(each.path.places[end], each.path.headings[end], 4 * _PROBE_M, 2 * each.reach_m))[0]
        for each in formations
        for end, is_square in zip((0, -1), each.is_square, strict=True)
        if is_square
    )
