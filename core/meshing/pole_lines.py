"""Poles along one side of a street, with wires between them, across junctions, and down to the houses."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Bools, Complexes, Floats, Indices
from ..lanes.model import Road
from .dressing.wires import add_wires
from .formations import lanes_path_of
from .local import in_chunk, places_of, points_at
from .mesh import lifted
from .models.lights import WIRES
from .patchwork import square_draw
from .paths import Path
from .placer import Placer, plans_of
from .roadside import surface_streets
from .spots import Spots
from .surroundings import Surface

_SPACING_M = 24.0
_STEPS_ASIDE_M = (0.0, 1.6, -1.6, 3.0)
_FROM_KERB_M = 0.32
_ACROSS_JUNCTIONS_M = 44.0
_DROP_M = 16.0
_DROPS_A_POLE = 4
_AT_THE_HOUSE_M = 5.2
_THIN_M, _THICK_M = 0.013, 0.024


def is_wired(placer: Placer, places: Complexes) -> Bools:
    return square_draw(places + placer.chunk.origin, "wires") < placer.streetscape.wires


def raise_poles(placer: Placer) -> None:
    if not placer.streetscape.wires:
        return
    runs, spots, run = placer.chunk.memory.recall("poles", placer.roads.network.roads, lambda: _spots_in_runs(placer))
    tried = [spots.moved(by_m * spots.headings) for by_m in _STEPS_ASIDE_M]
    fits = np.array([_has_room(placer, each) for each in tried])
    stands = fits.any(axis=0) & is_wired(placer, spots.places)
    poles = spots.moved(np.array(_STEPS_ASIDE_M)[fits.argmax(axis=0)] * spots.headings)[stands]
    run = run[stands]
    if not len(poles):
        return
    placer.put(poles.choose("pole", placer.streetscape.poles), poles)
    placer.take(poles, 0.4)
    if not placer.has_detail:
        return
    feet_m = placer.around.heights_m(poles.places)
    first, second = _spans(placer, poles, run)
    for offset_m, height_m in WIRES:
        points = lifted(poles.places + 1j * offset_m * poles.headings, feet_m + height_m)
        add_wires(placer.quads, points[first], points[second], _THIN_M if height_m > 8 else _THICK_M)
    _run_to_borders(placer, poles, feet_m, run, runs)
    _drop_to_houses(placer, poles, feet_m)


def _spots_in_runs(placer: Placer) -> tuple[list[tuple[Path, float, float]], Spots, Indices]:
    """Each run's line and its ends along that, where poles are wanted, and the run of each."""
    lines = [_line_of_poles(road) for road in surface_streets(placer.roads.network) if _is_plain(road)]
    runs = [(path, *span) for path in lines for span in path.spans_in_chunk(0, path.length_m)]
    stations_m = [path.stations_m(_SPACING_M, start_m, end_m) for path, start_m, end_m in runs]
    spots = placer.joined(path.frames(along_m) for (path, _, _), along_m in zip(runs, stations_m, strict=True))
    return runs, spots, np.repeat(np.arange(len(runs)), list(map(len, stations_m)))


def _has_room(placer: Placer, spots: Spots) -> Bools:
    is_clear = placer.around.clear(plans_of(spots, 0.3, 0.3), 0.02) & ~placer.is_on_way(spots.places, 0.2)
    return is_clear & in_chunk(spots.places) & placer.around.on(spots.places, Surface.VERGE)


def _is_plain(road: Road) -> bool:
    return (
        not (road.street.bridge or road.street.roundabout or road.profile.lifts_m.any())
        and road.end_m - road.start_m > 1
    )


def _line_of_poles(road: Road) -> Path:
    """With the road on its left. The side goes by the compass, so that it is the same from one block to the next."""
    path = lanes_path_of(road)
    if ((path.places[-1] - path.places[0]) * np.exp(-0.35j)).real < 0:
        path = path.reversed()
    return Path.through(path.places - path.lefts * (road.street.width_m / 2 + _FROM_KERB_M), path.lifts_m)


def _spans(placer: Placer, poles: Spots, run: Indices) -> tuple[Indices, Indices]:
    """From each pole to the next of its run, and from the ends of runs to the nearest two that are in plain sight."""
    along = np.flatnonzero(np.diff(run) == 0)
    ends = np.flatnonzero((np.diff(run, prepend=-1) != 0) | (np.diff(run, append=-1) != 0))
    apart_m = np.abs(poles.places[ends, None] - poles.places[ends])
    apart_m[run[ends, None] == run[ends]] = np.inf
    end, other = np.nonzero(
        (apart_m <= np.sort(apart_m, axis=1)[:, :2].max(axis=1, keepdims=True)) & (apart_m < _ACROSS_JUNCTIONS_M)
    )
    across = np.unique(np.sort([ends[end], ends[other]], axis=0), axis=1)
    pairs = np.concatenate([[along, along + 1], across], axis=1)
    first, second = pairs[:, ~placer.chunk.building_index.touches(poles.places[pairs.T])]
    return first, second


def _run_to_borders(
    placer: Placer, poles: Spots, feet_m: Floats, run: Indices, runs: list[tuple[Path, float, float]]
) -> None:
    halves = []
    for number, (path, start_m, end_m) in enumerate(runs):
        own = np.flatnonzero(run == number)
        for end, along_m in ((0, start_m), (-1, end_m)):
            if len(own) and 0 < along_m < path.length_m:
                halves.append((own[end], *(each.item() for each in path.frames(np.array([along_m])))))
    if not halves:
        return
    pole, places, headings = (np.array(column) for column in zip(*halves, strict=True))
    goes_on = is_wired(placer, places + 0.1 * (places - poles.places[pole]))
    for offset_m, height_m in WIRES:
        start = lifted(poles.places[pole] + 1j * offset_m * poles.headings[pole], feet_m[pole] + height_m)
        finish = lifted(places + 1j * offset_m * headings, placer.roads.relief.grade_m(places) + height_m)
        add_wires(placer.quads, start[goes_on], finish[goes_on], _THIN_M if height_m > 8 else _THICK_M, is_half=True)


def _drop_to_houses(placer: Placer, poles: Spots, feet_m: Floats) -> None:
    chunk = placer.chunk
    points = points_at(poles.places)
    pole, building = chunk.building_tree.query(points, predicate="dwithin", distance=_DROP_M)
    order = np.lexsort((shapely.distance(points[pole], chunk.footprints[building]), pole))
    pole, building = pole[order], building[order]
    is_tall = np.array([each.height_m for each in chunk.buildings])[building] > _AT_THE_HOUSE_M + 1
    kept = is_tall & (np.arange(len(pole)) - np.searchsorted(pole, pole) < _DROPS_A_POLE)
    pole, building = pole[kept], building[kept]
    walls = places_of(shapely.shortest_line(chunk.footprints[building], points[pole]))[::2]
    start = lifted(poles.places[pole], feet_m[pole] + 7.4)
    add_wires(placer.quads, start, lifted(walls, feet_m[pole] + _AT_THE_HOUSE_M), _THIN_M)
