"""Put other streets in the place of one stretch, in the stored chunks. Only what lies alongside follows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..errors import SettingsError, WorldError
from ..geometry import Geometry, end_of, polygons_in, union_of
from ..jobs.messages import StreetChange
from ..place.streets import with_bridges
from ..storage.header import Header, Pin
from ..world.chunk import MARGIN_M, Area, Chunk, Coord, Street
from ..world.corridors import corridor_of, discs_of
from ..world.cutting import box_of, clip_lines, cut_streets, join_streets
from ..world.style import Style
from ..world.terrain import chunk_samples
from .locks import area_of, corners_of, held_buildings
from .making_room import clear_buildings, clear_land, cut_ways, give_doors, owner_of
from .patch import Patch, paved_by
from .stored import Stored
from .street_lines import cut_off_m, fitted, line_from, rejoined, split_at

_PICKS_WITHIN_M = 6.0
"""Of the back of a street's pavement."""
_NETWORK_WITHIN_M = 500.0
_ON_THE_LINE_M = 0.05
_ALONGSIDE_M = 30.0
"""So deep is the land on which a new street gets buildings."""
_GARDEN_M = 4.0
_HILL_SLOPE = 0.42
_CUTTING_REACH_M = 200.0
_UNCUT_M = 2.0
_LANE_M = 2.5


def streets_of(stored: Stored, coords: Sequence[Coord]) -> tuple[Street, ...]:
    """From junction to junction, or to the edge of those chunks."""
    return join_streets(each for coord in coords for each in cut_streets(stored.chunk(coord).streets, box_of(coord)))


def street_at(stored: Stored, x: float, y: float) -> Street:
    stored.home(x, y)
    place = shapely.Point(x, y)
    streets = streets_of(stored, stored.near(place, _NETWORK_WITHIN_M))
    nearest = min(streets, key=lambda street: (street.line.distance(place), street.tunnel), default=None)
    if nearest is None or not nearest.line.dwithin(place, nearest.reach_m + _PICKS_WITHIN_M):
        raise WorldError(f"there is no street at {x:g},{y:g}")
    if nearest.is_highway or nearest.tunnel or nearest.roundabout:
        raise WorldError(f"the street at {x:g},{y:g} is a highway, a tunnel or a roundabout; change it with a sketch")
    return nearest


def changed_street(street: Street, change: StreetChange, style: Style) -> Street:
    """Another class brings the style's cross-section for it, in all that the `change` leaves out."""
    if change.get("street_class", street.street_class) != street.street_class:
        section = style.streets.section(change["street_class"])
        street = replace(street, width_m=section.carriageway_m, pavement_m=section.pavement_m, lanes=0, median_m=0.0)
    median_m = change.get("median_m", street.median_m)
    usual_m = street.width_m + median_m - street.median_m
    if lanes := change.get("lanes", 0):
        usual_m = round(lanes * style.streets.lane_m + 1 + median_m, 1)
    street = replace(
        street,
        street_class=change.get("street_class", street.street_class),
        width_m=change.get("width_m", usual_m),
        pavement_m=change.get("pavement_m", street.pavement_m),
        lanes=change.get("lanes", 0 if "width_m" in change else street.lanes),
        median_m=median_m,
        oneway=change.get("oneway", street.oneway),
    )
    least_lanes = max(street.lanes, 2 if median_m else 1)
    if street.width_m - median_m < least_lanes * _LANE_M:
        raise SettingsError(f"a street of {street.width_m:g} m is too narrow for its lanes and its median")
    if (median_m and street.oneway) or (street.lanes == 1 and not street.oneway):
        raise SettingsError(
            "a street with a median carries both directions, and a street with one lane must be one-way"
        )
    if "line" in change or "move" in change:
        points = np.array(change.get("line") or shapely.get_coordinates(street.line)) + change.get("move", (0, 0))
        street = replace(street, line=line_from(points.tolist()))
    return replace(street, line=street.line.reverse()) if change.get("reverse") else street


def replace_street(stored: Stored, header: Header, old: Street | None, new: Street | None) -> tuple[Header, Geometry]:
    """Also returns the land that this frees for new buildings."""
    gone = [old] if old else []
    lines = union_of(street.line for street in (old, new) if street)
    is_moved = not (old and new and old.line.equals(new.line))
    if is_moved and old and old.line.has_z:
        raise WorldError("that street climbs to a bridge, so only its class and its cross-section can change")
    coords = stored.near(lines, _NETWORK_WITHIN_M)
    before = streets_of(stored, coords)
    others = _without(before, old)
    patch = Patch(stored, lines)
    added = [] if new is None else _laid(new, old, others, patch, stored) if is_moved else [new]
    junctions = list(dict.fromkeys(end_of(street.line, end) for street in added for end in (0, -1)))
    edge = union_of(map(box_of, coords)).boundary
    if (lost_m := cut_off_m([*split_at(others, junctions), *added], edge) - cut_off_m(before, edge)) > 1:
        advice = "let it meet another street" if old is None else "draw another link first, or delete from the far end"
        raise WorldError(f"that would leave {lost_m:,.0f} m of street cut off from the rest; {advice}")
    strips = union_of(street.line.buffer(street.reach_m, quad_segs=2) for street in [*gone, *added])
    _check_unlocked(header, strips)

    freed = _follow(patch, header, _in_place(patch.streets, old, added), strips, added if is_moved else [])
    patch.put_back()
    for coord in stored.near(strips, _CUTTING_REACH_M + MARGIN_M):
        chunk = _with_cutting(stored.chunk(coord), added if is_moved else [])
        window = box_of(coord, MARGIN_M)
        if window.intersects(strips):
            blocks = _blocks(chunk, old, added) if is_moved else chunk.blocks
            chunk = replace(
                chunk, streets=tuple(clip_lines(_in_place(chunk.streets, old, added), window)), blocks=blocks
            )
        stored.put(chunk)
    pins = (Pin("street", corners_of(part)) for part in polygons_in(strips))
    return replace(header, pins=tuple(dict.fromkeys((*header.pins, *pins)))), freed


def _without(streets: Sequence[Street], old: Street | None) -> list[Street]:
    if old is None:
        return list(streets)
    along = old.line.buffer(_ON_THE_LINE_M)
    return [
        each for each in split_at(streets, [end_of(old.line, 0), end_of(old.line, -1)]) if not along.covers(each.line)
    ]


def _in_place(streets: Sequence[Street], old: Street | None, added: Sequence[Street]) -> list[Street]:
    junctions = dict.fromkeys(end_of(street.line, end) for street in added for end in (0, -1))
    former = [end_of(old.line, end) for end in (0, -1)] if old else []
    return rejoined(
        [*split_at(_without(streets, old), junctions), *added], [each for each in former if each not in junctions]
    )


def _laid(new: Street, old: Street | None, others: Sequence[Street], patch: Patch, stored: Stored) -> list[Street]:
    """With its junctions and its bridges, and cut at the edge of the world."""
    inside = cut_streets([new], union_of(map(box_of, stored.near(new.line, 0))))
    if not inside:
        raise WorldError("the street lies outside the world; extend the world first")
    new = max(inside, key=lambda piece: piece.line.length)
    near = [each for each in others if each.line.dwithin(new.line, 2 * _ALONGSIDE_M)]
    pieces = fitted(new, [each for each in near if not (each.is_highway or each.tunnel or each.line.has_z)])
    line = union_of(piece.line for piece in pieces)
    known = patch.known
    roundabouts = [each for each in known.layer("roundabouts") if not line.dwithin(each.middle, _ON_THE_LINE_M)]
    taken = corridor_of(known.streets, known.layer("ways"), known.layer("platforms")) | discs_of(roundabouts)
    if (line if old is None else line - old.line.buffer(old.reach_m)).intersects(taken):
        raise WorldError(
            "the street would run into a railway, a highway, a ramp or a roundabout; keep it clear of that"
        )
    if patch.water.intersects(line.boundary if old is None else line.boundary - old.line.buffer(_ON_THE_LINE_M)):
        raise WorldError("the street would end in water")
    return [stretch for piece in pieces for stretch in with_bridges(piece, patch.water)]


def _check_unlocked(header: Header, strips: Geometry) -> None:
    for lock in header.locks:
        if lock.kind != "building" and area_of(lock).intersects(strips):
            raise WorldError(f"the street is in or beside a locked {lock.kind}; unlock that first")


def _follow(patch: Patch, header: Header, streets: list[Street], strips: Geometry, drawn: Sequence[Street]) -> Geometry:
    """Buildings and plots give way, and doors are reached again. Returns the land that is freed."""
    window = strips.buffer(_ALONGSIDE_M, quad_segs=2)
    before, after = (paved_by(each, window) for each in (patch.streets, streets))
    gained, lost = (_without_slivers(area) for area in (after - before, before - after))
    patch.streets = streets
    held = held_buildings(header, list(patch.buildings.values()))
    carriageways = union_of(each.line.buffer(each.width_m / 2) for each in streets if strips.covers(each.line))
    displaced = clear_buildings(patch, gained | carriageways, held)
    ends = {owner_of(way) for way in patch.access.values() if shapely.get_point(way.line, -1).dwithin(lost, 0.5)}
    fronting = (each.id for each in patch.buildings.values() if each.door and shapely.Point(each.door).dwithin(lost, 1))
    unserved = {*ends, *fronting, *(each.id for each in displaced)}

    alongside = union_of(street.line.buffer(street.reach_m + _ALONGSIDE_M, cap_style="flat") for street in drawn)
    gardens = union_of(each.footprint.buffer(_GARDEN_M, quad_segs=1) for each in patch.buildings_on(window.buffer(10)))
    emptied = (patch.plots[each.plot] for each in displaced if each.plot in patch.plots)
    freed = union_of([alongside, lost, *(plot.polygon for plot in emptied if plot.use == "vacant")])
    kept = (
        plot.polygon for plot in patch.plots.values() if any(patch.buildings[name].plot == plot.id for name in held)
    )
    freed = _without_slivers(freed - union_of([gardens, *kept]))
    clear_land(patch, gained | (freed - union_of(each.polygon for each in patch.facilities.values())))
    cut_ways(patch, gained.buffer(-0.4), f"c{header.revision}-", as_passages=False)
    give_doors(
        patch, [replace(each, door=()) for name, each in sorted(patch.buildings.items()) if name in unserved - held]
    )
    give_doors(patch, [patch.buildings[name] for name in sorted(unserved & held)])
    return freed - after


def _without_slivers(area: Geometry) -> Geometry:
    return union_of(part for part in polygons_in(area) if part.area > 0.02 * part.length)


def _blocks(chunk: Chunk, old: Street | None, added: Sequence[Street]) -> tuple[Area, ...]:
    """Those on the two sides of the old street become one, and the new one divides those that it runs through."""
    blocks = list(chunk.blocks)
    if old is not None and not old.bridge:
        seam = old.line.buffer(_ON_THE_LINE_M, cap_style="flat")
        sides = [block for block in blocks if (block.polygon & seam).area > _ON_THE_LINE_M]
        if len(sides) > 1:
            united = union_of([seam & box_of(chunk.coord, MARGIN_M), *(block.polygon for block in sides)])
            use = max(sides, key=lambda block: block.polygon.area).use
            parts = (Area(part, use) for part in polygons_in(united) if part.area > 1)
            blocks = [*(block for block in blocks if block not in sides), *parts]
    cuts = union_of(street.line for street in added)
    return tuple(
        part for block in blocks for part in (_divided(block, cuts) if cuts.intersects(block.polygon) else [block])
    )


def _divided(block: Area, cuts: Geometry) -> list[Area]:
    parts = [
        part for part in polygons_in(block.polygon - (cuts.buffer(0.002) | cuts.boundary.buffer(0.1))) if part.area > 1
    ]
    return [Area(part, block.use) for part in parts] if len(parts) > 1 else [block]


def _with_cutting(chunk: Chunk, drawn: Sequence[Street]) -> Chunk:
    """Streets lie on the grade, so a hill falls away to a new one."""
    terrain = chunk.terrain
    if not drawn or (terrain.ground_m - terrain.grade_m).max() <= _UNCUT_M:
        return chunk
    strips = union_of(street.line.buffer(street.reach_m + _GARDEN_M, quad_segs=2) for street in drawn)
    away_m = shapely.distance(strips, shapely.points(chunk_samples(chunk.coord).centres()))
    highest_m = np.round((terrain.grade_m + _UNCUT_M + _HILL_SLOPE * away_m) * 256) / 256
    return replace(chunk, terrain=replace(terrain, ground_m=np.minimum(terrain.ground_m, highest_m).astype(np.float32)))
