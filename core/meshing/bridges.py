"""What makes a deck a bridge: piers and railings. Decks lie at the grade, so their ramps are as gentle as any road."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats
from .ground import DECK_M, Ground
from .materials import Material, swatch_uv
from .mesh import MeshBuilder, lifted, rectangles, repeated
from .relief import Relief
from .roads import Roads


class _Rail(NamedTuple):
    bottom_m: float
    top_m: float
    thick_m: float
    material: Material
    uv: tuple[float, float] | None = None


class _Runs(NamedTuple):
    """Straight lengths of railing, with the deck on their left."""

    ends: Complexes
    """(runs, 2), as are `heights_m`."""
    heights_m: Floats
    length_m: Floats
    heading: Complexes


_SPAN_M = 20.0
_POST_SPACING_M = 1.6
_POST_M = 0.07
_IRON = swatch_uv("iron")
_UPSTAND = _Rail(0.0, 0.3, 0.3, Material.CONCRETE)
_RAILS = (_UPSTAND, _Rail(0.62, 0.67, 0.05, Material.PROPS, _IRON), _Rail(1.02, 1.1, 0.1, Material.PROPS, _IRON))
_INSET_M = 0.2
_SHORTEST_RUN_M = 0.05
_PIER_PART = 3
_RAILING_PART = 4


def add_piers(builder: MeshBuilder, roads: Roads, relief: Relief) -> None:
    for stretch in (each for each in roads.stretches if each.street.bridge):
        places, heading = stretch.stations(_SPAN_M)
        wet = relief.is_awash(places, 0.5)
        foot = rectangles(places[wet], heading[wet], 2.0, stretch.street.width_m)
        head = rectangles(places[wet], heading[wet], 1.4, stretch.street.width_m + 1.5)
        bed_m = relief.ground_m(foot).min(axis=1, initial=np.inf) - 1
        deck_m = relief.grade_m(places[wet]) - DECK_M / 2
        builder.prisms(lifted(foot, bed_m[:, None]), lifted(head, deck_m[:, None]), Material.CONCRETE, part=_PIER_PART)


def add_railings(builder: MeshBuilder, ground: Ground) -> None:
    runs = _railing_runs(*ground.deck_edges())
    deck_m = runs.heights_m[:, [0, 1, 1, 0]]
    for rail in _RAILS:
        plan = rectangles(runs.ends.mean(axis=1), runs.heading, runs.length_m - 0.02, rail.thick_m)
        bottom = lifted(plan, deck_m + rail.bottom_m - 0.02)
        builder.prisms(bottom, lifted(plan, deck_m + rail.top_m), rail.material, uv=rail.uv, part=_RAILING_PART)
    _add_posts(builder, runs)


def _railing_runs(ends: Complexes, heights_m: Floats) -> _Runs:
    """From the deck's edges. Where one bends towards the deck two rails would overlap, so each stops short."""
    steps = np.diff(ends).ravel()
    kept = np.abs(steps) > _SHORTEST_RUN_M
    ends = ends[kept]
    length_m = np.abs(steps[kept])
    heading = steps[kept] / length_m

    leaving, arriving = (dict(zip(places.tolist(), heading.tolist(), strict=True)) for places in ends.T)
    bends = [(way / arriving.get(a, way), leaving.get(b, way) / way) for (a, b), way in zip(ends, heading, strict=True)]
    inward_turns = np.clip(np.angle(np.reshape(bends, (-1, 2))), 0, 2.8)
    short_m = (_INSET_M + _UPSTAND.thick_m / 2) * np.tan(inward_turns / 2)
    ends = ends + heading[:, None] * (1j * _INSET_M + short_m * (1, -1))
    length_m = length_m - short_m.sum(axis=1)
    is_left = length_m > _SHORTEST_RUN_M
    return _Runs(ends[is_left], heights_m[kept][is_left], length_m[is_left], heading[is_left])


def _add_posts(builder: MeshBuilder, runs: _Runs) -> None:
    counts = np.rint(runs.length_m / _POST_SPACING_M).astype(int)
    run, number = repeated(counts)
    share = (number + 0.5) / counts[run]
    start, _ = runs.ends[run].T
    plan = rectangles(start + share * runs.length_m[run] * runs.heading[run], runs.heading[run], _POST_M, _POST_M)
    start_m, end_m = runs.heights_m[run].T
    foot_m = (start_m * (1 - share) + end_m * share)[:, None]
    builder.prisms(
        lifted(plan, foot_m + 0.2), lifted(plan, foot_m + 1.05), Material.PROPS, uv=_IRON, part=_RAILING_PART
    )
