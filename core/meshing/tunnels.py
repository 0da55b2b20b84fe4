"""The lining of bores: walls, a ceiling and its lamps. A portal is a bore's opening in a step of the ground."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Floats
from .local import in_chunk
from .materials import Material
from .mesh import MeshBuilder, lifted, rectangles
from .parts import Part
from .pictures import swatch_uv
from .relief import Relief
from .sheet import add_uprights
from .spans import Spans

HEADROOM_M = 5.3
"""Above the level of a bore's pavement."""
ROOF_M = 0.45
WALL_M = 0.6
_LAMP_SPACING_M = 9.0
_LAMP_M = (2.4, 0.3, 0.12)


def ceilings_m(bores: Spans, places: Complexes) -> Floats:
    """NaN where there is no bore."""
    return bores.levels_m(places, np.fmax) + HEADROOM_M


def add_bores(builder: MeshBuilder, bores: Spans, relief: Relief, lod: int) -> None:
    for span in bores.sheets:
        span.add_top(builder)
        ceiling_m = span.levels_m + HEADROOM_M
        builder.triangles(lifted(span.corners, ceiling_m)[:, ::-1], Material.CONCRETE, part=Part.UPRIGHT)
        tops = span.edges(ceiling_m)
        walls = span.sides
        top_m = tops[span.is_side].heights_m
        add_uprights(builder, walls.ends[:, ::-1], walls.heights_m[:, ::-1], top_m[:, ::-1], Material.CONCRETE)
        steps = tops[(tops.across_m - tops.heights_m).max(axis=1) > 0.01]
        add_uprights(builder, steps.ends, steps.heights_m, steps.across_m, Material.CONCRETE)
    if lod == 0:
        _add_lamps(builder, bores, relief)


def _add_lamps(builder: MeshBuilder, bores: Spans, relief: Relief) -> None:
    length_m, width_m, depth_m = _LAMP_M
    for formation in bores.formations:
        path = formation.path
        along_m = path.stations_m(_LAMP_SPACING_M, length_m, path.length_m - length_m)
        places, headings = path.frames(along_m)
        plans = rectangles(places, headings, length_m, width_m)
        top_m = relief.grade_m(plans) + path.lifts_at(along_m)[:, None] + HEADROOM_M + depth_m
        inside = in_chunk(places)
        low, high = (lifted(plans, z_m)[inside] for z_m in (top_m - 2 * depth_m, top_m))
        builder.prisms(low, high, Material.PROPS, uv=swatch_uv("lamp"), part=Part.RAILING)
