"""What keeps traffic and people from an edge: crash barriers, parapets, railings and the copings of walls.

Each follows edges (edges, 2) that have what it stands on to their left.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats
from .alignment import Alignment
from .cover import Lies
from .ground import Ground
from .local import covered
from .materials import Material
from .mesh import MeshBuilder, rectangles
from .parts import Part
from .pictures import swatch_uv
from .sheet import Edges, Sheet
from .sweeps import Runs, add_posts, add_sweep, bar

_IRON = swatch_uv("iron")
_STEEL = swatch_uv("steel")
_UPSTAND = ((0.05, -0.02), (0.05, 0.28), (0.35, 0.28), (0.35, -0.02))
_HANDRAILS = (bar(0.175, 0.225, 0.6, 0.65), bar(0.15, 0.25, 1.02, 1.1))
_RAILING_POST_SPACING_M = 1.6
_PARAPET = ((-0.06, -0.12), (-0.06, 0.95), (0.2, 0.98), (0.42, -0.12))
_COPING = ((-0.06, -0.1), (-0.06, 0.3), (0.4, 0.33), (0.4, -0.3))
_CENTRAL_BARRIER = ((0.08, -0.02), (0.26, 0.85), (0.42, 0.88), (0.6, -0.02))
_BEAM = ((0.5, 0.42), (0.42, 0.58), (0.5, 0.74), (0.5, 0.42))
_BEAM_POST_SPACING_M = 4.0
_GUARDED_DROP_M = 1.0
_CLEAR_OF_STREETS_M = 9.0


def add_railing(builder: MeshBuilder, ends: Complexes, heights_m: Floats) -> None:
    runs = Runs.joining(ends, heights_m).apart(_UPSTAND[-1][0])
    add_sweep(builder, runs, _UPSTAND, Material.CONCRETE, part=Part.RAILING)
    for rail in _HANDRAILS:
        add_sweep(builder, runs, rail, Material.PROPS, uv=_IRON, part=Part.RAILING)
    places, headings, foot_m = runs.posts(_RAILING_POST_SPACING_M, 0.2)
    plans = rectangles(places, headings, 0.07, 0.07)
    add_posts(builder, plans, foot_m + 0.2, foot_m + 1.05, Material.PROPS, uv=_IRON, part=Part.RAILING)


def add_parapet(builder: MeshBuilder, ends: Complexes, heights_m: Floats) -> None:
    add_sweep(builder, Runs.joining(ends, heights_m), _PARAPET, Material.CONCRETE, part=Part.RAILING)


def add_wall_tops(builder: MeshBuilder, ground: Ground) -> None:
    """On retaining walls: a railing by a pavement, a parapet by a verge, and a coping elsewhere."""
    walls = ground.steps[ground.steps.drop_m > _GUARDED_DROP_M]
    walls = walls[~ground.is_sunk[walls.inside] & ~ground.is_deck[walls.inside] & ~ground.is_deck[walls.outside]]
    decks = ground.roads.decks.area
    walls = walls[~covered(decks, walls.beyond(0.3)) & ~covered(decks, walls.beyond(-0.3))]
    is_road = ground.is_road[walls.inside]
    is_walked = is_road & (ground.material[walls.inside] == Material.PAVING)
    add_railing(builder, walls.ends[is_walked], walls.heights_m[is_walked])
    add_parapet(builder, walls.ends[is_road & ~is_walked], walls.heights_m[is_road & ~is_walked])
    copings = Runs.joining(walls.ends[~is_road], walls.heights_m[~is_road])
    add_sweep(builder, copings, _COPING, Material.CONCRETE, part=Part.RAILING)


def add_crash_barriers(builder: MeshBuilder, ground: Ground, lod: int) -> None:
    """Along the kerbs of highways, so that they open wherever a ramp leaves or joins."""
    roads = ground.roads
    if not any(formation.is_highway for formation in roads.formations):
        return
    for span in (*roads.decks.sheets, *roads.bores.sheets):
        _add_central_barrier(builder, span, _kerbs(span))
    kerbs = _kerbs(ground)
    _add_central_barrier(builder, ground, kerbs)
    if lod > 0:
        return
    alignment = roads.ground_alignment
    kerbs = kerbs[alignment.flags(ground.formation[kerbs.outside], [each.is_highway for each in alignment.formations])]
    kerbs = kerbs[ground.lies[kerbs.inside] == Lies.BESIDE]
    streets = Alignment([each for each in roads.formations if each.is_street], _CLEAR_OF_STREETS_M)
    kerbs = kerbs[~streets.reaches(kerbs.ends.mean(axis=1), ground.lifts_m[kerbs.outside], _CLEAR_OF_STREETS_M)]
    runs = Runs.joining(kerbs.ends, kerbs.heights_m)
    add_sweep(builder, runs, _BEAM, Material.PROPS, uv=_STEEL, part=Part.RAILING)
    places, headings, foot_m = runs.posts(_BEAM_POST_SPACING_M, 0.56)
    plans = rectangles(places, headings, 0.1, 0.1)
    add_posts(builder, plans, foot_m - 0.3, foot_m + 0.7, Material.PROPS, uv=_STEEL, part=Part.RAILING)


def _kerbs(sheet: Sheet) -> Edges:
    """With the carriageway on their right."""
    edges = sheet.edges(sheet.heights_m)
    is_kerb = sheet.is_carriageway(edges.outside) & ~sheet.is_carriageway(edges.inside)
    return edges[is_kerb & (np.abs(edges.drop_m) < _GUARDED_DROP_M)]


def _add_central_barrier(builder: MeshBuilder, sheet: Sheet, kerbs: Edges) -> None:
    """Each carriageway has its own, which leaves room for piers between them."""
    kerbs = kerbs[sheet.lies[kerbs.inside] == Lies.RESERVE]
    add_sweep(
        builder, Runs.joining(kerbs.ends, kerbs.heights_m), _CENTRAL_BARRIER, Material.CONCRETE, part=Part.RAILING
    )
