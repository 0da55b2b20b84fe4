"""Give a neighbourhood its landmarks, each on a site that is set aside before the networks build."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..arrays import as_complex, as_points
from ..blocks.neighbourhood import Neighbourhood
from ..blocks.plots import NO_STREET
from ..geometry import Geometry, union_of
from ..world.chunk import Building, BuildingPlot, Facility
from ..world.style import Style
from ..world.vocabulary import BUILT_USES, STREET_CLASSES
from .fitting import fit_rectangle
from .forms import FORMS, Form, Part
from .land import Grounds, Land
from .shapes import axis_of, flat, line_of, middle_of, places_of, point_at, rectangle, rounded

_BLOCKS_TRIED = 6
_SITES_EVERY_M = 12.0
_BEHIND_PAVEMENT_M = (0.1, 1.5)
_STATION_WITHIN_M = 45.0
_CENTRAL_GAIN = (0.6, 2.4)
"""Places of worship at the edge of a town and in its middle, against the style's rate."""
_ARTERIAL = STREET_CLASSES.index("tertiary")


class _Wish(NamedTuple):
    kind: str
    uses: tuple[str, ...]
    lowest_class: int
    """The least street that it may front, as an index into STREET_CLASSES."""
    near: Geometry | None = None


class _Site(NamedTuple):
    gate: complex
    """The middle of its frontage."""
    heading: complex
    """Along the frontage, with the site on its left."""
    scale: float


def landmarks(
    neighbourhood: Neighbourhood, lands: Sequence[Land], style: Style, rng: np.random.Generator
) -> dict[str, Grounds]:
    """By the id of the block that each stands in."""
    found: dict[str, Grounds] = {}
    taken: list[Geometry] = []
    for number, wish in enumerate(_wishes(neighbourhood, style, rng)):
        form = FORMS[wish.kind](rng)
        for land in _likeliest(wish, form, lands, rng):
            room = union_of(part for part, _ in land.patches(wish.uses)) - union_of(taken)
            if site := (_beside_track if wish.kind == "station" else _on_street)(wish, form, land, room, rng):
                grounds = _built(f"{land.block.id}.l{number}", form, site, style)
                found.setdefault(land.block.id, Grounds()).add(grounds)
                taken.append(grounds.plots[0].polygon)
                break
    return found


def _wishes(neighbourhood: Neighbourhood, style: Style, rng: np.random.Generator) -> Iterator[_Wish]:
    blocks = neighbourhood.blocks
    built_km2 = (
        np.array([sum(each.polygon.area for each in block.landuse if each.use in BUILT_USES) for block in blocks]) / 1e6
    )
    centrality = np.array([block.centrality for block in blocks])
    rates = style.grounds
    for platform in neighbourhood.platforms:
        yield _Wish("station", (*BUILT_USES, "park", "meadow", "scrub", "farmland"), NO_STREET, platform.polygon)
    for centre in neighbourhood.centres:
        yield _Wish(
            "town-hall" if centre.is_town else rates.worship, (*BUILT_USES, "park"), NO_STREET - 1, centre.point
        )
    for _ in range(rng.poisson(rates.stadiums_per_km2 * built_km2.sum())):
        yield _Wish("stadium", ("civic", "park", "commercial", "industrial", "meadow"), NO_STREET - 1)
    for _ in range(rng.poisson(rates.worship_per_km2 * built_km2 @ np.interp(centrality, (0, 1), _CENTRAL_GAIN))):
        yield _Wish(rates.worship, ("residential", "civic", "commercial", "cemetery"), NO_STREET - 1)
    for _ in range(rng.poisson(rates.petrol_stations_per_km2 * built_km2 @ (centrality < 0.8))):
        yield _Wish("petrol-station", ("residential", "commercial", "industrial"), _ARTERIAL)


def _likeliest(wish: _Wish, form: Form, lands: Sequence[Land], rng: np.random.Generator) -> list[Land]:
    """A few that may have room: the nearest, or else some at random, and the larger the likelier."""
    least_m2 = form.width_m * form.depth_m * min(form.scales) ** 2
    roomy = [
        land for land in lands if land.ground.area > least_m2 and any(a.use in wish.uses for a in land.block.landuse)
    ]
    if wish.near is not None:
        return sorted(roomy, key=lambda land: land.ground.distance(wish.near))[:_BLOCKS_TRIED]
    roomy = [land for land in roomy if land.street_class.min() <= wish.lowest_class]
    return sorted(roomy, key=lambda land: rng.exponential() / land.ground.area**0.5)[:_BLOCKS_TRIED]


def _on_street(wish: _Wish, form: Form, land: Land, room: Geometry, rng: np.random.Generator) -> _Site | None:
    """The greater the street the better, and a corner best of all."""
    ring = land.ground.exterior
    along_m = np.arange(0, ring.length, _SITES_EVERY_M)
    shapely.prepare(room)
    for scale in form.scales:
        width_m = form.width_m * scale
        depth_m = form.depth_m * scale
        left, right = (places_of(ring.interpolate((along_m + by_m) % ring.length)) for by_m in (0, width_m))
        gates = (left + right) / 2
        headings = np.exp(1j * np.angle(right - left))
        street_class = land.ways.classes_at(gates)
        cost = 30.0 * street_class + rng.uniform(0, 40, len(gates))
        if wish.near is not None:
            cost += shapely.distance(wish.near, shapely.points(as_points(gates)))
        is_fit = (street_class <= wish.lowest_class) & (np.abs(right - left) > 0.98 * width_m)
        is_fit &= shapely.dwithin(land.frontage, shapely.points(as_points(gates)), 1)
        for number in np.flatnonzero(is_fit)[np.argsort(cost[is_fit], kind="stable")].tolist():
            for behind_m in _BEHIND_PAVEMENT_M:
                heading = complex(headings[number])
                gate = complex(gates[number]) + 1j * heading * behind_m
                if room.contains(rectangle(gate + 0.5j * heading * depth_m, heading, width_m, depth_m)):
                    return _Site(gate, heading, scale)
    return None


def _beside_track(wish: _Wish, form: Form, land: Land, room: Geometry, rng: np.random.Generator) -> _Site | None:
    """With its back to the platform."""
    assert wish.near is not None
    heading = axis_of(wish.near)
    room &= wish.near.buffer(_STATION_WITHIN_M + form.depth_m, quad_segs=2)
    for scale in form.scales:
        if site := fit_rectangle(room, heading, (form.width_m * scale, form.depth_m * scale), wish.near.centroid):
            middle = middle_of(site)
            heading *= np.sign(((middle_of(wish.near) - middle) / heading).imag)
            return _Site(middle - 0.5j * heading * form.depth_m * scale, heading, scale)
    return None


def _built(name: str, form: Form, site: _Site, style: Style) -> Grounds:
    def placed(shape: Geometry) -> shapely.Polygon:
        moved = shapely.transform(
            shape, lambda points: as_points(site.gate + site.heading * site.scale * as_complex(points))
        )
        return max(rounded(moved), key=lambda part: part.area)

    def stored(part: Part, is_whole: bool) -> tuple[float, float, tuple[float, ...]]:
        levels_m = [round(level_m * site.scale**0.5, 1) for level_m in (part.bottom_m, part.top_m)]
        return levels_m[0], levels_m[1], () if is_whole else flat(placed(part.outline).exterior)

    half_m = form.width_m / 2
    frontage = line_of(site.gate + site.heading * site.scale * np.array([-half_m, half_m]))
    plot = BuildingPlot(
        name, placed(shapely.box(-half_m, 0, half_m, form.depth_m)), form.structures[0].use, flat(frontage)
    )
    grounds = Grounds(plots=[plot])
    for number, structure in enumerate(form.structures):
        parts = tuple(stored(part, is_whole=k == 0) for k, part in enumerate(structure.parts))
        footprint = placed(structure.parts[0].outline)
        building = Building(
            f"{name}.{number}",
            footprint,
            max(top_m for _, top_m, _ in parts),
            structure.storeys,
            structure.use,
            style.name,
            kind=structure.kind,
            plot=name,
            parts=parts if len(parts) > 1 else (),
            door=_door_towards(footprint, site.gate),
        )
        grounds.buildings.append(building)
    turn_rad = round(float(np.angle(site.heading)), 3)
    for number, (use, outline) in enumerate(form.facilities):
        grounds.facilities.append(Facility(f"{name}.f{number}", placed(outline), use, turn_rad, name))
    return grounds


def _door_towards(footprint: shapely.Polygon, gate: complex) -> tuple[float, ...]:
    """A place on the wall that is to have the door."""
    return flat(shapely.get_point(shapely.shortest_line(footprint, point_at(gate)), 0))
