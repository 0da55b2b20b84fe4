"""The small things of a street, as its style lists them: along the kerb, against walls, at gates and in yards."""

from __future__ import annotations

from itertools import compress

import numpy as np

from ..arrays import Floats
from ..lanes.model import Road
from ..world.doors import bays_in, leads_to_door
from ..world.vocabulary import BUILT_USES
from .designs import Design
from .facade_kinds import CLADDING_M
from .looks import NO_BOUNDARY, has_pumps, known_streetscape
from .mesh import repeated
from .placer import Placer, kinds_for, plans_of
from .props import PROP_KINDS, Role
from .roads import is_arterial
from .segments import Segments
from .spots import Kinds, Spots, ids_of_names
from .surroundings import Surface

_KERBSIDE_SPACING_M = 6.5
_FROM_KERB_M = 0.25
_KEPT_CLEAR_M = 1.1
"""Of a pavement, for walking."""
_SLIMMEST_M = 0.25
"""What is no wider than this may stand on any pavement."""
_STOP_CHANCE = 0.16
_OPEN_GROUND = (Surface.GRASS, Surface.YARD, Surface.SQUARE)


def _plan_m(kinds: Kinds) -> tuple[Floats, Floats]:
    length_m, width_m = np.array([PROP_KINDS[kind].plan_m for kind in kinds.tolist()]).reshape(-1, 2).T
    return length_m, width_m


def _stand(placer: Placer, kinds: Kinds, spots: Spots, *surfaces: Surface) -> None:
    """Those that are clear of walls, ways and each other."""
    if not len(spots):
        return
    length_m, width_m = _plan_m(kinds)
    plans = plans_of(spots, length_m, width_m)
    fits = placer.around.on(plans, *surfaces).all(axis=1) & placer.around.clear(plans, CLADDING_M)
    fits &= placer.is_free(spots.places, length_m / 2) & ~placer.is_on_way(plans, 0.1).any(axis=1)
    fits &= ~placer.is_on_way(spots.places, 0.1)
    placer.put(kinds[fits], spots[fits])
    placer.take(spots[fits], length_m[fits] / 2)


def _drawn(spots: Spots, choices: tuple[str, ...]) -> tuple[Kinds, Spots]:
    kinds = spots.choose("furniture", choices)
    return kinds[kinds != NO_BOUNDARY], spots[kinds != NO_BOUNDARY]


def _at_kerb(placer: Placer, kinds: Kinds, spots: Spots) -> None:
    """From spots on the kerb. What would block its pavement stands behind it."""
    _, width_m = _plan_m(kinds)
    segment, _ = placer.chunk.to_street(spots.places, 40.0)
    pavement_m = np.array([street.pavement_m for street in placer.chunk.streets] + [0.0])[
        placer.chunk.street_of(segment)
    ]
    has_room = (width_m <= _SLIMMEST_M) | (pavement_m - _FROM_KERB_M - width_m > _KEPT_CLEAR_M)
    spots = spots.moved(-1j * spots.headings * (np.where(has_room, _FROM_KERB_M, pavement_m + 0.1) + width_m / 2))
    _stand(placer, kinds[has_room], spots[has_room], Surface.VERGE)
    behind = ~has_room & ~placer.is_in_garden(spots.places) & np.isin(placer.chunk.uses_at(spots.places), BUILT_USES)
    _stand(placer, kinds[behind], spots[behind], *_OPEN_GROUND)


def furnish_kerbs(placer: Placer) -> None:
    def on_arterials(road: Road, side: int) -> float | None:
        return 0.0 if is_arterial(road.street) else None

    stops = placer.in_town(*placer.beside_streets(70.0, on_arterials, keep_off_m=5)).thinned("stop", _STOP_CHANCE)
    _at_kerb(placer, kinds_for(stops, Role.BUS_STOP), stops)
    spots = placer.in_town(*placer.beside_streets(_KERBSIDE_SPACING_M, lambda road, side: 0.0))
    spots = spots.thinned("kerbside furniture", _KERBSIDE_SPACING_M / placer.streetscape.kerbside_spacing_m)
    _at_kerb(placer, *_drawn(spots, placer.streetscape.kerbside))


def furnish_fronts(placer: Placer, designs: list[Design]) -> None:
    """At the bays of front walls, but for the door's and a porch's. Where gardens are paved, at side walls too."""
    by_choices: dict[tuple[str, ...], list[tuple[complex, complex, int, str]]] = {}
    for design in designs:
        streetscape = known_streetscape(placer.chunk.style_of(design.building))
        lists = {"house": streetscape.by_houses, "apartments": streetscape.by_blocks}
        choices = streetscape.by_shops if design.look.has_shops else lists.get(design.building.use)
        first = 1 + (design.dress.entrance == "porch") * 2
        for edge, (start, step) in enumerate(zip(design.outline.corners, design.outline.edges(), strict=True)):
            if choices and design.seen[edge] and (design.fronts[edge] or streetscape.gardens == "paved"):
                by_choices.setdefault(choices, []).append((start, step, first, f"{design.building.id} {edge}"))
    for choices, walls in by_choices.items():
        starts, steps, firsts, names = (np.array(column) for column in zip(*walls, strict=True))
        counts = bays_in(np.abs(steps))
        wall, bay = repeated(counts)
        ids = ids_of_names(names.tolist())[wall] + bay.astype(np.uint64)
        spots = Spots(starts[wall] + steps[wall] * (bay + 0.5) / counts[wall], -steps[wall] / np.abs(steps[wall]), ids)
        kinds, spots = _drawn(spots[(bay >= firsts[wall]) & (bay % 2 == 1)], choices)
        _, width_m = _plan_m(kinds)
        spots = spots.moved(1j * spots.headings * (CLADDING_M + 0.06 + width_m / 2))
        fronts = spots.places + 1j * spots.headings * (width_m / 2 + _KEPT_CLEAR_M)
        leaves_room = ~placer.around.on(fronts, Surface.CARRIAGEWAY) | (placer.streetscape.lanes == "flush")
        _stand(placer, kinds[leaves_room], spots[leaves_room], Surface.VERGE, *_OPEN_GROUND)


def furnish_gates(placer: Placer) -> None:
    """Just inside the plot, beside the way to its door."""
    houses = {each.plot for each in placer.chunk.buildings if each.use == "house"}
    ways = [way for way in placer.chunk.access if way.plot in houses and leads_to_door(way) and way.line.length > 2.4]
    if not ways:
        return
    last = Segments.along(way.line for way in ways).last_of_each()
    outwards = np.exp(1j * np.angle(last.end - last.start))
    beside_m = np.array([way.width_m / 2 for way in ways]) + 0.95
    spots = Spots(last.end + outwards * (1j * beside_m - 1.5), -1j * outwards, ids_of_names(way.id for way in ways))
    _stand(placer, *_drawn(spots, placer.streetscape.at_gates), *_OPEN_GROUND)


def furnish_yards(placer: Placer) -> None:
    """Pumps before the posts of a petrol station's canopy, and bales beside barns."""
    chunk = placer.chunk
    for kind, role, out_m, spacing_m, share in (
        ("canopy", Role.FUEL_PUMP, 1.2, 7.0, 1.0),
        ("barn", Role.FARMYARD, 2.4, 6.0, 0.2),
    ):
        is_own = [each.kind == kind and (kind != "canopy" or has_pumps(each)) for each in chunk.buildings]
        outlines = list(compress(chunk.footprints, is_own))
        spots = placer.along_outlines(outlines, spacing_m).thinned("yard", share)
        spots = spots.moved(-1j * spots.headings * out_m)
        _stand(placer, kinds_for(spots, role), spots, Surface.CAR_PARK, *_OPEN_GROUND)
