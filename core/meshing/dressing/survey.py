"""Divide the walls that show from a street into bays, and choose each bay's module by its building's rules."""

from __future__ import annotations

import cmath
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...world.doors import NARROWEST_BAY_M, bays_in
from ...world.facade_rules import BAY_MODULES, ENTRANCES, EXTRAS, parse_row
from ...world.streetscape import LANGUAGES
from ..designs import Design
from ..elevations import elevation_of
from ..facade_kinds import CLADDING_M
from ..kit_slots import Fittings, slot_bits
from ..local import BOX, LocalChunk, places_of
from ..mesh import repeated
from ..passages import mouths_in
from ..relief import Relief
from ..search import LineIndex
from ..segments import Segments
from ..spots import ids_of_names
from .bays import Bays
from .quads import Quads, cells_of, rows_by_group

MODULES = (*BAY_MODULES, *(f"{entrance} entrance" for entrance in ENTRANCES), "shop", "pilotis", "passage")
MOST_STOREYS = 9
"""Above these, a wall is left baked."""
FIRST_BLOCK = 1000
"""The groups of blocks are numbered from this, after those of squares."""
_WIDEST_BLOCK_M = 260.0
_SEARCH_M = 12.0
_KEPT_PAVEMENT_M = 1.5
_SHARPEST_MITRE = 2.0
_WAY_CLEAR_M = 1.25
_AT_THE_WALL_M = 1.7


class Survey(NamedTuple):
    walls: Bays
    """Each as one frame, from its lowest floor to its highest modelled ceiling."""
    bays: Bays
    module: Ints
    """Each bay's, as an index into MODULES."""
    has_drive: Bools
    """For each bay."""
    mouth_m: Floats
    """(bays, 2): the `u` of the sides of any passage through each."""

    def of_groups(self, groups: Collection[int]) -> Survey:
        rows = np.flatnonzero(np.isin(self.bays.group, list(groups)))
        walls = self.walls[np.isin(self.walls.group, list(groups))]
        return Survey(walls, self.bays[rows], self.module[rows], self.has_drive[rows], self.mouth_m[rows])

    def surroundings(self) -> dict[int, bytes]:
        """For each group, all that is known of its bays and does not follow from its buildings' designs."""
        bays = self.bays
        columns = [bays.foot_m, bays.room_m, bays.overhang_m, bays.is_on_way, self.has_drive]
        lowest = np.flatnonzero(bays.storey == 0)
        table = np.stack([column[lowest] for column in columns], axis=1)
        return {group: table[rows].tobytes() for group, rows in rows_by_group(bays.group[lowest]).items()}


class _Wall(NamedTuple):
    owner: int
    edge: int
    start: complex
    end: complex
    turns: tuple[float, float]
    is_open: tuple[bool, bool]


def survey_walls(
    chunk: LocalChunk, relief: Relief, designs: list[Design], quads: Quads, fittings: Fittings
) -> Survey | None:
    found = [wall for owner, design in enumerate(designs) for wall in _seen_walls(owner, design)]
    if not found:
        return None
    walls = _as_frames(chunk, designs, found, quads, fittings)
    counts = np.maximum(bays_in(walls.width_m), 1)
    wall, number = repeated(counts)
    columns = _with_surroundings(_divided(walls[wall], number, counts[wall]), chunk, relief)
    walls = replace(walls, foot_m=np.minimum.reduceat(columns.foot_m, np.flatnonzero(number == 0)))
    rows = [_rows(designs[each.owner], each.edge, count) for each, count in zip(found, counts.tolist(), strict=True)]
    ground, upper = (np.concatenate(storey) for storey in zip(*rows, strict=True))
    has_drive = _has_drive(columns, chunk)
    mouth_m = _mouths(columns, designs)
    ground[~np.isnan(mouth_m[:, 0])] = MODULES.index("passage")
    column, storey = repeated(columns.storeys)
    order = np.argsort(storey.astype(np.uint8), kind="stable")
    column, storey = column[order], storey[order]
    bays = columns[column]
    storey_m = bays.height_m / bays.storeys
    bays = replace(
        bays,
        z_m=bays.z_m + storey * storey_m,
        height_m=storey_m,
        storey=storey,
        ids=bays.ids + storey.astype(np.uint64) * np.uint64(1 << 40),
    )
    module = np.where(storey == 0, ground[column], upper[column])
    has_spire = np.array([design.look.roof == "spire" for design in designs])[bays.owner]
    module[has_spire & (storey > 0) & (storey != bays.storeys - 2)] = MODULES.index("blank")
    return Survey(walls, bays, module, has_drive[column], mouth_m[column])


def _seen_walls(owner: int, design: Design) -> list[_Wall]:
    if not any(design.seen):
        return []
    outline = design.outline
    edges = outline.edges()
    before = {after: edge for edge, after in enumerate(outline.following)}
    walls = []
    for edge, after in enumerate(outline.following):
        if design.seen[edge]:
            turns = (cmath.phase(edges[edge] / edges[before[edge]]), cmath.phase(edges[after] / edges[edge]))
            is_open = (not design.seen[before[edge]], not design.seen[after])
            walls.append(_Wall(owner, edge, outline.corners[edge], outline.corners[after], turns, is_open))
    return walls


def groups_of(chunk: LocalChunk, designs: list[Design]) -> Ints:
    """Each building's detail goes with its block's, or with its square's if the block is very large."""
    places = np.array([design.outline.middle() for design in designs], complex)
    west, south, east, north = shapely.bounds([*(block.polygon for block in chunk.stored.blocks), BOX]).T
    block = chunk.blocks_at(places)
    is_large = np.maximum(east - west, north - south) > _WIDEST_BLOCK_M
    return np.where(is_large[block], cells_of(places), FIRST_BLOCK + block)


def _as_frames(chunk: LocalChunk, designs: list[Design], found: list[_Wall], quads: Quads, fittings: Fittings) -> Bays:
    owner, edge, start, end, turns, is_open = (np.array(column) for column in zip(*found, strict=True))

    def each(values: list[object]) -> NDArray[Any]:
        return np.array(values)[owner]

    floor_m, storey_m, storeys, _ = each(list(map(elevation_of, designs))).T
    storeys = np.minimum(storeys, MOST_STOREYS).astype(np.int64)
    heading = (end - start) / np.abs(end - start)
    owner_ids = ids_of_names(design.building.id for design in designs)[owner]
    zeros = np.zeros(len(owner))
    return Bays(
        quads=quads,
        place=(start + end) / 2 - 1j * heading * CLADDING_M,
        z_m=floor_m,
        heading=heading,
        width_m=np.abs(end - start),
        height_m=storey_m * storeys,
        slope=zeros,
        ids=owner_ids + edge.astype(np.uint64) * np.uint64(1 << 20),
        tint=each([design.dress.tint for design in designs]),
        group=groups_of(chunk, designs)[owner],
        slots=each([slot_bits([design.building.kind]) for design in designs]),
        fittings=fittings,
        owner=owner,
        owner_ids=owner_ids,
        facade=each([design.look.facade for design in designs]),
        extras=each([sum(1 << EXTRAS.index(extra) for extra in design.dress.extras) for design in designs]),
        is_house=each([design.building.use in ("house", "outbuilding") for design in designs]),
        language=each([LANGUAGES.index(design.dress.language) for design in designs]),
        storey=zeros.astype(np.int64),
        storeys=storeys,
        foot_m=zeros,
        room_m=zeros,
        overhang_m=zeros,
        is_on_way=zeros > 0,
        mitres=np.where(is_open, 0, np.clip(np.tan(turns / 2), -_SHARPEST_MITRE, _SHARPEST_MITRE)),
        is_open=is_open,
    )


def _divided(walls: Bays, number: Ints, count: Ints) -> Bays:
    """From a wall for each column of bays, the columns. Only those at a wall's ends are open."""
    width_m = walls.width_m / count
    is_end = np.stack([number == 0, number == count - 1], axis=1)
    return replace(
        walls,
        place=walls.place_at(width_m * (number + 0.5) - walls.half_m, 0.0),
        width_m=width_m,
        ids=walls.ids + number.astype(np.uint64),
        mitres=walls.mitres * is_end,
        is_open=is_end,
    )


def _with_surroundings(columns: Bays, chunk: LocalChunk, relief: Relief) -> Bays:
    segment, to_street_m = chunk.to_street(columns.place, _SEARCH_M + 20)
    pavement_m = np.array([street.pavement_m for street in chunk.streets] + [0.0])[chunk.street_of(segment)]
    origins = np.concatenate([columns.place_at(u, 0.0) for u in (-0.9 * columns.half_m, 0.9 * columns.half_m)])
    rays = Segments.between(origins, origins - 1j * _SEARCH_M * np.tile(columns.heading, 2))
    clear_m = _SEARCH_M * np.minimum(*chunk.building_index.first_crossings(rays).reshape(2, -1))
    share_m = clear_m / 2 - CLADDING_M
    ways = chunk.open_access
    way, apart_m = chunk.access_index.nearest(columns.place_at(0.0, 1.2), _SEARCH_M)
    return replace(
        columns,
        foot_m=relief.ground_m(columns.place_at(0.0, 0.5)) - columns.z_m,
        room_m=np.minimum(to_street_m + np.maximum(pavement_m - _KEPT_PAVEMENT_M, 0), share_m),
        overhang_m=np.minimum(to_street_m + pavement_m - 0.2, share_m),
        is_on_way=apart_m < np.array([each.width_m / 2 for each in ways] + [0.0])[way] + _WAY_CLEAR_M - 0.3,
    )


def _has_drive(columns: Bays, chunk: LocalChunk) -> Bools:
    """Whether a drive ends at each column."""
    drives = np.array([way.line for way in chunk.access if way.way_class == "drive"], object)
    ends = places_of(shapely.get_point(drives[:, None], [0, -1]).ravel())
    at_end, _ = LineIndex.of_places(columns.place).nearest(ends, _AT_THE_WALL_M)
    return np.isin(np.arange(len(columns)), at_end)


def _mouths(columns: Bays, designs: list[Design]) -> Floats:
    passages = np.array([design.passage for design in designs], object)[columns.owner]
    has_one = shapely.is_geometry(passages)
    own = columns[has_one]
    start, end = (own.place_at(u, -CLADDING_M) for u in own.across)
    mouth_m = np.full((len(columns), 2), np.nan)
    mouth_m[has_one] = mouths_in(start, end, passages[has_one]) - own.half_m[:, None]
    return mouth_m


def _rows(design: Design, edge: int, count: int) -> tuple[Ints, Ints]:
    """The modules of a wall's ground storey, and of those above."""
    dress = design.dress
    is_front = design.fronts[edge]
    if abs(design.outline.edges()[edge]) < NARROWEST_BAY_M:
        return _filled("blank", 1), _filled("blank", 1)
    upper = _filled(dress.upper if is_front else dress.sides, count)
    if design.pilotis:
        return np.full(count, MODULES.index("pilotis")), upper
    if is_front and design.look.has_shops:
        return np.full(count, MODULES.index("shop")), upper
    if edge == design.door:
        return np.append(MODULES.index(f"{dress.entrance} entrance"), _filled(dress.ground, count - 1)), upper
    return _filled(dress.ground if is_front else dress.sides, count), upper


@lru_cache(maxsize=4096)
def _filled(row: str, count: int) -> Ints:
    return np.array([MODULES.index(name) for name in parse_row(row).filled(count)], np.int64)
