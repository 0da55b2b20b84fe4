"""The main streets of a real place, as an artist would draw them: one line for each road."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import shapely

from ..arrays import as_complex, as_points
from ..formats.extract import Extract
from ..formats.osm_tags import Trait, tag
from ..geometry import lines_in, straight_pieces
from ..world.chunk import Street
from ..world.vocabulary import STREET_CLASSES

_STEP_M = 10.0
_TWIN_WITHIN_M = 32.0
_ALONGSIDE = 0.9
"""The cosine of the widest angle between the two carriageways of one road."""
_KEPT_SIDE = np.exp(1j)
"""Of two carriageways, the one that lies more in this direction stays, so that the same one stays all along."""


def without_slip_roads(extract: Extract) -> Extract:
    if extract.features:
        is_slip = [tag(each.tags, "highway").endswith(("_link", "ramp")) for each in extract.features]
        return replace(extract, features=tuple(compress(extract.features, np.logical_not(is_slip))))
    kept = ~extract.streets_with(Trait.LINK)
    traits = extract.street_traits[kept] if len(extract.street_traits) else extract.street_traits
    return replace(
        extract, streets=extract.streets[kept], street_class=extract.street_class[kept], street_traits=traits
    )


def single_arterials(streets: Sequence[Street]) -> list[Street]:
    streets = [replace(each, street_class="primary") if each.is_highway else each for each in streets]
    arterials = [street for street in streets if street.street_class in STREET_CLASSES[:-1] and not street.tunnel]
    is_twin = _are_twins([street.line for street in arterials]) if arterials else []
    kept = [street for street, is_left_out in zip(arterials, is_twin, strict=True) if not is_left_out]
    by_class = defaultdict(list)
    for street in kept:
        by_class[street.street_class].append(street)
    return [
        Street(line, street_class, same[0].width_m, same[0].pavement_m)
        for street_class, same in by_class.items()
        for line in lines_in(
            shapely.line_merge(shapely.force_2d(shapely.MultiLineString([each.line for each in same])))
        )
    ]


def _are_twins(lines: list[shapely.LineString]) -> list[bool]:
    """Whether most of each line has another right beside it, on the side that stays."""
    pieces = [as_complex(straight_pieces([line], _STEP_M)) for line in lines]
    owner = np.repeat(np.arange(len(lines)), [len(each) for each in pieces])
    starts, ends = np.concatenate(pieces).T
    middles = (starts + ends) / 2
    headings = np.exp(1j * np.angle(ends - starts))
    points = np.asarray(shapely.points(as_points(middles)))
    own, other = shapely.STRtree(points).query(points, "dwithin", _TWIN_WITHIN_M)
    apart = (middles[other] - middles[own]) / headings[own]
    is_beside = (owner[own] != owner[other]) & (np.abs(apart.real) < _STEP_M / 2 + 1) & (np.abs(apart.imag) > 2)
    is_beside &= np.abs((headings[other] / headings[own]).real) > _ALONGSIDE
    is_beside &= (1j * apart.imag * headings[own] / _KEPT_SIDE).real > 0
    has_twin = np.isin(np.arange(len(middles)), own[is_beside])
    return list(np.bincount(owner, has_twin, len(lines)) > 0.6 * np.bincount(owner, minlength=len(lines)))
