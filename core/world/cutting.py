"""Cut streets and areas at a border, and join the pieces of streets again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import shapely

from ..geometry import lines_in, polygons_in
from .chunk import Area, Street


def areas_within(areas: Iterable[Area], region: Any) -> list[Area]:
    return [Area(part, area.use) for area in areas for part in polygons_in(area.polygon & region)]


def areas_outside(areas: Iterable[Area], region: Any) -> list[Area]:
    return [
        Area(part, area.use)
        for area in areas
        for part in (polygons_in(area.polygon - region) if region.intersects(area.polygon) else [area.polygon])
    ]


def cut_streets(streets: Iterable[Street], area: Any, *, keep_inside: bool = True) -> list[Street]:
    """Cut ends are rounded to the centimetre, so that two pieces cut from either side share them exactly."""
    pieces = []
    shapely.prepare(area)
    for street in streets:
        if area.contains(street.line) or not area.intersects(street.line):
            pieces += [street] if area.contains(street.line) == keep_inside else []
            continue
        parts = lines_in(street.line & area if keep_inside else street.line - area)
        for line in lines_in(shapely.line_merge(shapely.MultiLineString(parts))):
            points = shapely.get_coordinates(line)
            cut = [end for end in (0, -1) if shapely.dwithin(area.boundary, shapely.points(points[end]), 1e-6)]
            points[cut] = points[cut].round(2)
            if (rounded := shapely.linestrings(points)).length > 0:
                pieces.append(replace(street, line=rounded))
    return pieces


def _from_junction(line: shapely.LineString, junctions: Collection[Any]) -> shapely.LineString:
    """Merging starts a loop anywhere, and it must end where it meets the other streets."""
    if not line.is_closed:
        return line
    points = list(line.coords)[:-1]
    first = next((number for number, point in enumerate(points) if point in junctions), 0)
    return shapely.LineString(points[first:] + points[: first + 1])


def join_streets(streets: Iterable[Street]) -> tuple[Street, ...]:
    """Make one street of like pieces that meet where nothing else does."""
    streets = list(streets)
    arms: dict[Any, list[int]] = defaultdict(list)
    for number, street in enumerate(streets):
        for end in (0, -1):
            arms[street.line.coords[end]].append(number)
    leader = list(range(len(streets)))

    def find(number: int) -> int:
        while leader[number] != number:
            number = leader[number]
        return number

    for a, b in (pair for pair in arms.values() if len(pair) == 2):
        if replace(streets[a], line=streets[b].line) == streets[b]:
            leader[find(a)] = find(b)
    chains = defaultdict(list)
    for number, street in enumerate(streets):
        chains[find(number)].append(street.line)
    junctions = {node for node, here in arms.items() if len(here) != 2 or find(here[0]) != find(here[1])}
    return tuple(
        replace(streets[first], line=_from_junction(line, junctions))
        for first, lines in chains.items()
        for line in (lines if len(lines) == 1 else lines_in(shapely.line_merge(shapely.MultiLineString(lines))))
    )
