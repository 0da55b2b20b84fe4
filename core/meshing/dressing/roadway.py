"""What lies on and beside the carriageway: kerbstones, gutters, drains, manholes, patches and the wear of lanes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Complexes, Floats
from ...geometry import union_of
from ...lanes.model import KERB_M
from ..cover import Lies
from ..formations import lanes_path_of
from ..ground import Ground
from ..ground_tints import ASPHALT_TINT
from ..local import covered, in_chunk
from ..materials import Material
from ..mesh import lifted, rectangles, repeated
from ..paths import mitres
from ..pictures import picture
from ..roadside import surface_streets
from ..sheet import Edges
from ..spots import Spots, ids_of_places
from ..sweeps import find
from .frames import whole
from .quads import Quads, tiled

_KERB_M = 0.17
_GUTTER_M = 0.28
_KERBSTONES_M = 3.6
"""The length that their picture shows."""
_WEAR_PIECE_M = 4
_ACROSS_A_LANE = np.array([-0.47, -0.26, 0.0, 0.26, 0.47])
_FEATURE_SPACING_M = 9.0
_STAIN_SPACING_M = 4.5
_STAIN_LIFTS_M = (0.024, 0.029)
"""Dirt lies over the paint too."""
_WEAR_LIFT_M, _STONE_LIFT_M, _IRON_LIFT_M = 0.007, 0.012, 0.016
"""Each lies over the last, and all under the paint."""


class _Rim:
    """Edges of the ground that have a carriageway on their right, in short pieces. Arrays are (pieces, 2)."""

    def __init__(self, ground: Ground, edges: Edges) -> None:
        self._ground = ground
        edges = edges[ground.is_carriageway(edges.outside) & (np.abs(np.diff(edges.ends)[:, 0]) > 0.05)]
        start, end = edges.ends.T
        heading = np.exp(1j * np.angle(end - start))
        start_ids, end_ids = (ids_of_places(each).astype(np.int64) for each in (start, end))
        before, after = (
            np.where(each < 0, heading, heading[each]) for each in (find(start_ids, end_ids), find(end_ids, start_ids))
        )
        inwards = np.stack([mitres(before, heading), mitres(heading, after)], axis=1)
        counts = np.ceil(np.abs(end - start) / _KERBSTONES_M).astype(np.int64)
        edge, number = repeated(counts)
        shares = (number[:, None] + np.array([0, 1])) / counts[edge, None]
        self.line, self._inwards, self.top_m, self.foot_m = (
            each[edge, :1] + shares * np.diff(each[edge])
            for each in (edges.ends, inwards, edges.heights_m, edges.across_m)
        )
        self.span = np.abs(np.diff(self.line)[:, 0]) / _KERBSTONES_M
        middles = self.line.mean(axis=1)
        self.spots = Spots(middles, heading[edge], ids_of_places(middles + ground.origin))

    def strip(self, offsets_m: tuple[float, float], heights_m: tuple[Floats, Floats]) -> Floats:
        low, high = (
            lifted(self.line + by_m * self._inwards, z_m + _STONE_LIFT_M)
            for by_m, z_m in zip(offsets_m, heights_m, strict=True)
        )
        return np.concatenate([low, high[:, ::-1]], axis=1)

    def ground_m(self, offset_m: float) -> Floats:
        """Never far from the edge's own height, where the ground there belongs to something else."""
        about_m = self.top_m if offset_m > 0 else self.foot_m
        return np.clip(self._ground.under(self.line + offset_m * self._inwards)[0], about_m - 0.035, about_m + 0.035)


def add_kerbs(quads: Quads, ground: Ground) -> None:
    edges = ground.top_edges
    is_paved = np.isin(ground.material[edges.inside], (Material.PAVING, Material.TACTILE))
    rim = _Rim(ground, edges[is_paved & (ground.lies[edges.inside] == Lies.BESIDE)])
    for offsets_m, heights_m, variant, shade in (
        ((0.0, _KERB_M), (rim.top_m, rim.ground_m(_KERB_M)), 0, 1.0),
        ((-0.025, 0.0), (rim.foot_m, rim.top_m), 0, 0.7),
        ((-_GUTTER_M, -0.025), (rim.ground_m(-_GUTTER_M), rim.foot_m), 1, 0.75),
    ):
        quads.add(rim.strip(offsets_m, heights_m), picture("kerbstone", variant), span=rim.span, tint=shade)
    drains = rim.spots[rim.span > 0.6].thinned("drain", 0.12)
    covers = rectangles(drains.places - 0.24j * drains.headings, drains.headings, 0.6, 0.38)
    _lay(quads, ground, covers, picture("drain"), _IRON_LIFT_M)


def add_soft_edges(quads: Quads, ground: Ground) -> None:
    """Where a road has no kerb, grass slopes down to it and grows over its edge."""
    edges = ground.top_edges
    is_green = np.isin(
        ground.material[edges.inside], (Material.GRASS, Material.FOREST_FLOOR, Material.CROP, Material.SOIL)
    )
    # Where a road carries on over a bridge, the grass lies under it.
    bridges = union_of(each.line.buffer(each.width_m / 2) for each in ground.chunk.streets if each.bridge)
    edges = edges[is_green & ground.is_carriageway(edges.outside)]
    is_green = ~covered(bridges, edges.ends.mean(axis=1))
    rim = _Rim(ground, edges[is_green & (edges.drop_m < 2 * KERB_M)])
    quads.add(rim.strip((-0.22, 0.0), (rim.ground_m(-0.22), rim.top_m)), tiled(Material.GRASS), tint=0.7)
    height_m = rim.spots.uniform("fringe", 0.17, 0.27)[:, None]
    fringe = rim.strip((-0.12, -0.2), (rim.foot_m, rim.foot_m + height_m))
    quads.add(fringe, picture("long grass"), span=rim.span)


def add_wear(quads: Quads, ground: Ground) -> None:
    """Wheels polish their tracks, and oil darkens the middle of a lane."""
    corners, shades = ground.chunk.memory.recall("wear", ground.roads.network.roads, lambda: _worn_strips(ground))
    _lay(quads, ground, corners, tiled(Material.ASPHALT), _WEAR_LIFT_M, shades)


def _worn_strips(ground: Ground) -> tuple[Complexes, Floats]:
    """Quads (count, 4) in plan, and the shade at each corner."""
    corners = [np.zeros((0, 4), complex)]
    shades = [np.zeros((0, 4))]
    for road in surface_streets(ground.roads.network):
        if road.end_m - road.start_m < 3 * _WEAR_PIECE_M or road.profile.lifts_m.any():
            continue
        path = lanes_path_of(road).subdivided(_WEAR_PIECE_M)
        world = path.places + ground.origin
        from_end_m = np.minimum(path.along_m, path.length_m - path.along_m)
        for lane in road.section.of_kind("driving"):
            places = path.places[:, None] + path.lefts[:, None] * (lane.middle_m + lane.width_m * _ACROSS_A_LANE)
            phase = 0.21 * world.real + 0.17 * world.imag + lane.middle_m
            amount = np.minimum(from_end_m / 8, 1) * (0.65 + 0.2 * np.sin(phase) + 0.15 * np.sin(2.7 * phase))
            shade = ASPHALT_TINT + amount[:, None] * np.array([0, 0.24, -0.36, 0.24, 0])
            for grid, found in ((places, corners), (shade, shades)):
                found.append(
                    np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2).reshape(-1, 4)
                )
    return np.concatenate(corners), np.concatenate(shades)


def add_repairs(quads: Quads, ground: Ground) -> None:
    """Here and there a patch of newer or older asphalt, or a manhole."""
    roadside = ground.roads.roadside
    road, places, headings = roadside.stations(_FEATURE_SPACING_M, 2.0)
    half_m = np.array([each.street.width_m / 2 for each in roadside.roads])[road]
    spots = Spots(places, headings, ids_of_places(places + ground.origin))
    spots = spots.moved(1j * headings * (half_m - 1.3) * spots.uniform("across", -1, 1))
    draw = spots.uniform("repair")
    holes = spots[(draw < 0.22) & ground.roads.in_town(spots.places)]
    _lay(quads, ground, rectangles(holes.places, holes.headings, 0.78, 0.78), picture("manhole"), _IRON_LIFT_M)
    patches = spots[draw > 0.6]
    plans = rectangles(
        patches.places, patches.headings, patches.uniform("length", 1, 5.5), patches.uniform("width", 0.6, 1.8)
    )
    shade = np.where(patches.uniform("age") < 0.75, patches.uniform("shade", 0.42, 0.62), 1.0)
    _lay(quads, ground, plans, tiled(Material.ASPHALT), _STONE_LIFT_M, shade[:, None])


def add_junction_wear(quads: Quads, ground: Ground) -> None:
    """Sewers meet under a junction, and its asphalt has been dug up for them."""
    junctions = [each for each in ground.roads.network.junctions if len(each.arms) > 2]
    places = np.array([junction.place for junction in junctions], complex)
    spots = Spots(places, np.ones(len(places), complex), ids_of_places(places + ground.origin))
    headings = ground.chunk.street_heading(places, 10.0)
    holes = places + headings * (0.9 + 1j * spots.uniform("hole", -1, 1))
    _lay(quads, ground, rectangles(holes, headings, 0.85, 0.85), picture("manhole"), _IRON_LIFT_M + 0.004)
    _lay(quads, ground, rectangles(holes, headings, 2.2, 1.7), tiled(Material.ASPHALT), _WEAR_LIFT_M - 0.004, 0.55)
    cracks = rectangles(places - headings * 1.2, 1j * headings, 4.4, 3.4)
    _lay(quads, ground, cracks, picture("cracks", whole(spots.uniform("stain"))), _STAIN_LIFTS_M[1] + 0.005)


def add_stains(quads: Quads, ground: Ground) -> None:
    """Cracks and oil on the road, and dirt and fallen leaves along its sides."""
    roadside = ground.roads.roadside
    streets = [each.street for each in roadside.roads]
    stations = roadside.stations(_STAIN_SPACING_M, keep_off_m=-_STAIN_SPACING_M / 2)
    is_wide = np.array([street.width_m > 3 for street in streets], bool)[stations.road]
    road, places, headings = (column[is_wide] for column in stations)
    half_m = np.array([street.width_m / 2 for street in streets])[road]
    pavement_m = np.array([street.pavement_m for street in streets])[road]
    spots = Spots(places, headings, ids_of_places(places + ground.origin))
    side = np.where(spots.uniform("side") < 0.5, 1, -1)
    for name, chance, offset_m, width_m, lift_m in (
        (
            "cracks",
            0.22,
            (half_m - 1.5) * spots.uniform("across", -1, 1),
            spots.uniform("spread", 1.0, 2.9),
            _STAIN_LIFTS_M[0],
        ),
        ("blot", 0.4, side * (half_m - 1.1), spots.uniform("spill", 0.7, 1.6), _STAIN_LIFTS_M[1]),
        ("litter", 0.55, -side * (half_m - 0.42), 0.7, _STAIN_LIFTS_M[1]),
        ("blot", 0.5, side * (half_m + 0.6 * pavement_m), 0.65 * pavement_m, _STAIN_LIFTS_M[0]),
        ("cracks", 0.25, -side * (half_m + 0.6 * pavement_m), 0.7 * pavement_m, _STAIN_LIFTS_M[0]),
    ):
        plans = rectangles(
            places + 1j * headings * offset_m,
            headings,
            spots.uniform(f"{name} length", 2.2, _STAIN_SPACING_M - 0.5),
            width_m,
        )
        own = spots.uniform(f"{name} {chance}") < chance
        variant = whole(spots.uniform("stain"))[own]
        _lay(quads, ground, plans[own], picture(name, variant), lift_m, on=(Material.ASPHALT, Material.PAVING))


def add_tree_pits(quads: Quads, ground: Ground, trees: Spots) -> None:
    _lay(
        quads,
        ground,
        rectangles(trees.places, trees.headings, 1.5, 0.95),
        picture("tree pit"),
        _STAIN_LIFTS_M[1],
        on=(Material.PAVING,),
    )


def _lay(
    quads: Quads,
    ground: Ground,
    plans: Complexes,
    finish: ArrayLike,
    lift_m: float,
    shade: ArrayLike = 1.0,
    on: tuple[Material, ...] = (Material.ASPHALT,),
) -> None:
    """Those of the quads (count, 4) that lie flat on a road or its pavement, and on just one of those materials."""
    inside = in_chunk(plans.mean(axis=1))
    shades = np.broadcast_to(shade, plans.shape)[inside]
    finishes = np.broadcast_to(finish, len(plans))[inside]
    plans = plans[inside]
    heights_m, triangle = ground.under(plans)
    middle_m, _ = ground.under(plans.mean(axis=1))
    material = ground.material[triangle]
    fits = (ground.is_road[triangle] & (material == material[:, :1])).all(axis=1) & np.isin(material[:, 0], on)
    fits &= np.abs(middle_m - heights_m.mean(axis=1)) < lift_m
    quads.add(lifted(plans, heights_m + lift_m)[fits], finishes[fits], tint=shades[fits, :, None])
