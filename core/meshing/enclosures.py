"""Where walls, hedges and fences run: round plots, with gates where ways cross them, and between roads and fields."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Indices, Ints
from ..grounds.shapes import Sides
from ..world.chunk import Building
from .ditches import FIELD_LAND
from .dressing import boundaries
from .dressing.frames import Frames, frames_along
from .dressing.quads import wall_finish
from .facade_kinds import FACADE_KINDS
from .formations import lanes_path_of
from .local import in_chunk
from .looks import NO_BOUNDARY, chance, conforming_key, facade_of, known_look, known_streetscape, pick
from .materials import FACADES
from .mesh import rectangles, repeated
from .patchwork import SQUARE_M, squares_of
from .paths import Path
from .placer import Placer
from .plants import FENCE_M
from .props import PROP_KINDS
from .roadside import surface_streets
from .search import AreaIndex
from .segments import Segments
from .spots import Kinds, ids_of_places
from .surroundings import Surface
from .sweeps import pairs

_ON_THE_STREET_M = 1.2
_SET_BACK_M = 0.35
_FROM_WALLS_M = 0.22
_NARROWEST_GARDEN_M = 1.3
_FROM_WAYS_M = 0.2
_SHARED_WITHIN_M = 0.4
_WIDEST_GATE_M = 2.2
_SHORTEST_M = 0.5
_SHORTEST_PROP_M = 3.3
_FRONT_GARDEN_M = 18.0
_ROADSIDE_M = 3.3
_MITRE_LIMIT = 1.2
_FENCED_WORKS = "chain-link"
_LAND = (Surface.GRASS, Surface.YARD, Surface.CAR_PARK, Surface.FOREST_FLOOR)


@dataclass(frozen=True, eq=False)
class _Runs:
    """Straight stretches, with what they enclose on their left."""

    start: Complexes
    end: Complexes
    kind: Kinds
    facade: Ints
    """For those of brick."""

    def __getitem__(self, chosen: Bools | Indices) -> _Runs:
        return _Runs(*(column[chosen] for column in vars(self).values()))

    @property
    def middle(self) -> Complexes:
        return (self.start + self.end) / 2

    def divided(self, counts: Ints) -> _Runs:
        run, number = repeated(counts)
        step = ((self.end - self.start) / np.maximum(counts, 1))[run]
        return replace(self[run], start=self.start[run] + number * step, end=self.start[run] + (number + 1) * step)


def enclose_plots(placer: Placer) -> None:
    chunk = placer.chunk
    smallest_first = np.argsort(shapely.area([each.footprint for each in chunk.buildings]), kind="stable")
    main_building = {chunk.buildings[number].plot: number for number in smallest_first.tolist()}
    plots = [plot for plot in chunk.plots if plot.id in main_building]
    owners = np.array([main_building[plot.id] for plot in plots], np.intp)
    houses = [chunk.buildings[owner] for owner in owners.tolist()]
    chosen = chunk.memory.recall_each(
        "boundaries",
        [(chunk.styles_key, house) for house in houses],
        lambda missing: [(_boundaries_of(placer, houses[each]), _brick_of(placer, houses[each])) for each in missing],
    )
    kinds = np.array([kinds for kinds, _ in chosen], str).reshape(-1, 2)
    enclosed = (kinds != NO_BOUNDARY).any(axis=1)
    if not enclosed.any():
        return
    outlines = shapely.simplify(np.array([plot.polygon for plot in plots], object)[enclosed], 0.15)
    owners, (front_kinds, back_kinds) = owners[enclosed], kinds[enclosed].T
    facades = np.array([facade for _, facade in chosen])[enclosed]
    sides = Sides.of(outlines, outer_only=True)
    _, to_street_m = chunk.to_street((sides.start + sides.end) / 2, 40.0)
    is_front = to_street_m < _ON_THE_STREET_M
    inwards = 1j * sides.heading * _SET_BACK_M * is_front
    runs = _Runs(sides.start + inwards, sides.end + inwards, front_kinds[sides.owner], facades[sides.owner])

    ways = chunk.open_access
    strips = shapely.buffer(
        [way.line for way in ways], [way.width_m / 2 + _FROM_WAYS_M for way in ways], cap_style="square", quad_segs=1
    )
    crossing = AreaIndex.of([*strips, *(each.polygon for each in chunk.facilities_for("car-park"))])
    walls = chunk.building_index.segments
    gardenless = AreaIndex(walls.grown(_NARROWEST_GARDEN_M - _SET_BACK_M, _MITRE_LIMIT))
    fronts = runs[is_front & (runs.kind != NO_BOUNDARY)]
    fronts, _ = _outside(fronts, gardenless)
    open_fronts, _ = _outside(fronts, crossing)
    _build(placer, open_fronts)
    if placer.has_detail:
        _hang_gates(placer, fronts, crossing)

    # Where two plots share a side, it belongs to the one on its left when it runs eastwards.
    runs_east = (sides.heading * np.exp(-0.3j)).real > 0
    eastward = np.flatnonzero(~is_front & runs_east)
    westward = np.flatnonzero(~is_front & ~runs_east)
    plans = rectangles(runs.middle, sides.heading, np.abs(runs.end - runs.start), 2 * _SHARED_WITHIN_M)
    taken = AreaIndex(Segments.of_rings(plans[eastward]))
    unshared, source = _outside(runs[westward], taken)
    own = _Runs(*map(np.concatenate, zip(vars(runs[eastward]).values(), vars(unshared).values(), strict=True)))
    own_side = np.concatenate([eastward, westward[source]])
    blocked = AreaIndex.of_all([crossing.segments, walls.grown(_FROM_WALLS_M, _MITRE_LIMIT)])
    others, side = _outside(own, blocked)
    counts = np.ceil(np.abs(others.end - others.start) / boundaries.PIECE_M).astype(np.int64)
    plot = sides.owner[own_side[side]].repeat(counts)
    others = others.divided(counts)
    setback_m = np.minimum(chunk.to_street(placer.cover.walls.doors()[0], 40.0)[1], _FRONT_GARDEN_M)[owners[plot]]
    from_street_m = chunk.to_street(others.middle, 40.0)[1]
    others = replace(others, kind=np.where(from_street_m < setback_m + 1.5, others.kind, back_kinds[plot]))
    _build(placer, others[(others.kind != NO_BOUNDARY) & (from_street_m > _SET_BACK_M)], with_posts=False)


def _boundaries_of(placer: Placer, building: Building) -> tuple[str, str]:
    """At its front, and at its back."""
    style = placer.chunk.style_of(building)
    streetscape = known_streetscape(style)
    if building.use == "house" and building.kind != "shop":
        key = conforming_key(building, style) if chance(building.id, "same wall") < 0.6 else building.id
        return pick(known_look(style).boundaries, key, "boundary"), pick(
            streetscape.back_boundaries, building.id, "back"
        )
    if building.use == "apartments" and building.kind != "shop":
        return pick(streetscape.block_boundaries, building.id, "boundary"), NO_BOUNDARY
    if building.use == "farm":
        return (pick(streetscape.roadsides, building.id, "boundary"),) * 2
    if building.kind in ("church", "temple", "school"):
        return "railing", "railing"
    return (_FENCED_WORKS,) * 2 if building.use == "industrial" else (NO_BOUNDARY,) * 2


def _brick_of(placer: Placer, building: Building) -> int:
    """A house's own wall, if that is of brick or stone."""
    facade = facade_of(building, placer.chunk.style_of(building))
    return facade if FACADE_KINDS[facade].wall in ("brick", "rubble", "ashlar") else FACADES.index("red-brick")


def _outside(runs: _Runs, areas: AreaIndex) -> tuple[_Runs, Indices]:
    """Their stretches outside all the areas, and the run that each is from."""
    return _stretches(runs, areas.outside(Segments.between(runs.start, runs.end)))


def _stretches(runs: _Runs, remains: Segments) -> tuple[_Runs, Indices]:
    kept = remains[np.abs(remains.end - remains.start) > _SHORTEST_M]
    return replace(runs[kept.owner], start=kept.start, end=kept.end), kept.owner


def _hang_gates(placer: Placer, fronts: _Runs, ways: AreaIndex) -> None:
    gaps, _ = _stretches(fronts, ways.inside(Segments.between(fronts.start, fronts.end)))
    width_m = np.abs(gaps.end - gaps.start)
    gaps = gaps[(width_m > 1.2) & (width_m < _WIDEST_GATE_M) & in_chunk(gaps.middle)]
    for kind in np.unique(gaps.kind).tolist():
        boundaries.add_gates(kind, _frames(placer, gaps[gaps.kind == kind]))


def enclose_gardens_without_plots(placer: Placer) -> None:
    """An imported house, or one from Cityloom 0.1.0, has only a front boundary, along the pavement."""
    chunk = placer.chunk
    has_one = [each.use == "house" and not each.plot for each in chunk.buildings]
    if not any(has_one):
        return
    runs = _beside_roads(placer, _SET_BACK_M + 0.25)
    house, _ = chunk.nearest_in_block(runs.middle, chunk.blocks_at(runs.middle), _FRONT_GARDEN_M)
    kinds = [
        _boundaries_of(placer, each)[0] if has else NO_BOUNDARY
        for each, has in zip(chunk.buildings, has_one, strict=True)
    ]
    _build_on_grass(placer, replace(runs, kind=np.array([*kinds, NO_BOUNDARY])[house]))


def enclose_fields(placer: Placer) -> None:
    if placer.chunk.land_of(*FIELD_LAND).is_empty:
        return
    runs = _beside_roads(placer, _ROADSIDE_M)
    runs = runs[np.isin(placer.chunk.uses_at(runs.middle), FIELD_LAND)]
    side = np.where((runs.end - runs.start).real > 0, 1, -1)
    kinds = squares_of(runs.middle + placer.chunk.origin + side * SQUARE_M).choose(
        "roadside", placer.streetscape.roadsides
    )
    runs = replace(runs, kind=kinds)
    _build_on_grass(placer, runs[placer.chunk.to_street(runs.middle, 40.0)[1] > _ROADSIDE_M - 0.4], Surface.CROP)


def _beside_roads(placer: Placer, behind_m: float) -> _Runs:
    """Pieces about as long as a prop, so far behind the pavements."""
    ends = [np.zeros((0, 2), complex)]
    for road in surface_streets(placer.roads.network):
        if road.end_m - road.start_m > FENCE_M and not road.profile.lifts_m.any():
            middle = lanes_path_of(road)
            for path in (middle, middle.reversed()):
                beside = Path.through(path.places + path.lefts * (road.street.reach_m + behind_m), path.lifts_m)
                for start_m, end_m in beside.spans_in_chunk(0, beside.length_m):
                    count = max(round((end_m - start_m) / FENCE_M), 1)
                    ends.append(pairs(beside.places_at(np.linspace(start_m, end_m, count + 1))))
    start, end = np.concatenate(ends).T
    return _Runs(start, end, np.full(len(start), NO_BOUNDARY), np.full(len(start), FACADES.index("red-brick")))


def _build_on_grass(placer: Placer, runs: _Runs, *also: Surface) -> None:
    runs = runs[(runs.kind != NO_BOUNDARY) & (np.abs(runs.end - runs.start) > _SHORTEST_M)]
    along = runs.start[:, None] + (runs.end - runs.start)[:, None] * np.linspace(0, 1, 5)
    fits = placer.around.on(along, Surface.GRASS, *also).all(axis=1)
    fits &= placer.around.clear(np.stack([runs.start, runs.end, runs.end, runs.start], axis=1), 0.8)
    _build(placer, runs[fits], *also)


def _build(placer: Placer, runs: _Runs, *also: Surface, with_posts: bool = True) -> None:
    """Those that are props are scaled to fit their run, or built like the others if that is too short."""
    length_m = np.abs(runs.end - runs.start)
    is_prop = np.isin(runs.kind, list(PROP_KINDS)) & (length_m > _SHORTEST_PROP_M)
    counts = np.where(is_prop, np.rint(length_m / FENCE_M + 0.1), np.ceil(length_m / boundaries.PIECE_M - 1e-6)).astype(
        np.int64
    )
    pieces = runs.divided(counts)
    stands = in_chunk(pieces.middle)
    stands[stands] = placer.around.on(pieces.middle[stands], *_LAND, *also)
    is_prop = is_prop.repeat(counts)
    props = pieces[stands & is_prop]
    steps = props.end - props.start
    placer.put(props.kind, placer.spots(props.middle, steps / np.abs(steps)), np.abs(steps) / FENCE_M)
    built = pieces[stands & ~is_prop & placer.has_detail]
    for kind in np.unique(built.kind).tolist():
        own = built[built.kind == kind]
        frames = _frames(placer, own)
        boundaries.add_pieces(kind, frames, wall_finish(own.facade))
        boundaries.add_barriers(kind, replace(frames, quads=placer.barriers))
        if with_posts and kind != "hedge":
            _add_posts(kind, frames, own)


def _add_posts(kind: str, frames: Frames, pieces: _Runs) -> None:
    """At the ends that no other piece shares."""
    ends = np.concatenate([pieces.start, pieces.end])
    _, which, counts = np.unique(np.round(ends, 1), return_inverse=True, return_counts=True)
    free = np.flatnonzero(counts[which] == 1)
    piece = free % len(frames)
    posts = frames[piece]
    along_m = np.where(free < len(frames), -1, 1) * posts.half_m
    posts = replace(
        posts, place=ends[free], z_m=posts.z_m + along_m * posts.slope, slope=0 * along_m, ids=ids_of_places(ends[free])
    )
    boundaries.add_posts(kind, posts, wall_finish(pieces.facade[piece]))


def _frames(placer: Placer, runs: _Runs) -> Frames:
    start_m, end_m = placer.around.heights_m(np.stack([runs.start, runs.end]))
    neighbourhood = ((runs.middle + placer.chunk.origin) / 12).round()
    return frames_along(placer.quads, runs.start, runs.end, (start_m, end_m), ids_of_places(neighbourhood))
