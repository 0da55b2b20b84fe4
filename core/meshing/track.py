"""Railway track: a bank of ballast, and at the finest LOD its sleepers and rails.

The track sinks gently to a level crossing, where the rails lie flush with the road.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..lanes.model import KERB_M
from ..raster import smoothstep
from .alignment import SAME_LEVEL_M, Alignment
from .local import in_chunk
from .materials import Material
from .mesh import FAR_LOD, MeshBuilder, lifted, rectangles
from .parts import Part
from .paths import Path
from .pictures import swatch_uv
from .roads import Roads
from .sweeps import Runs, add_sweep, bar

RAIL_TOP_M = 0.3
"""Above the level of its formation."""
GAUGE_M = 1.435
_RAIL_WIDTH_M = 0.07
_RAIL_HEIGHT_M = 0.15
_FLUSH_M = 0.025 - KERB_M
_SINKS_OVER_M = 24.0
_BALLAST = ((-2.2, -0.45), (-1.55, 0.0), (1.55, 0.0), (2.2, -0.45))
_SLEEPER_M = (0.25, 2.5)
_SLEEPER_SPACING_M = 0.65
_SLEEPER_PROUD_M = 0.03
_NEAR_CROSSING_STEP_M = 2


def add_tracks(builder: MeshBuilder, roads: Roads, lod: int) -> None:
    tracks = [formation for formation in roads.formations if formation.is_railway]
    if not tracks or lod == FAR_LOD:
        return
    streets = Alignment([each for each in roads.formations if each.is_street or each.is_highway], _SINKS_OVER_M)
    for track in tracks:
        path = track.fine_path
        if _to_road_m(path, streets).min() < _SINKS_OVER_M:
            path = path.subdivided(_NEAR_CROSSING_STEP_M)
        to_road_m = _to_road_m(path, streets)
        level_m = roads.relief.grade_m(path.places) + path.lifts_m
        rails_m = level_m + _FLUSH_M + (RAIL_TOP_M - _FLUSH_M) * smoothstep(to_road_m, 0, _SINKS_OVER_M)
        ballast_m = rails_m - _RAIL_HEIGHT_M
        ballast = Runs.along(path.places, ballast_m)
        builder.quads(ballast[in_chunk(ballast.middles)].faces(_BALLAST), Material.BALLAST, part=Part.TRACK)
        rails = Runs.along(path.places, rails_m)
        _add_rails(builder, rails[in_chunk(rails.middles)])
        if lod == 0:
            _add_sleepers(builder, path, np.maximum(ballast_m, level_m - KERB_M), to_road_m)


def _to_road_m(path: Path, streets: Alignment) -> Floats:
    """From each point to the nearest road on its own level."""
    near = streets.near(path.places)
    near = near[np.abs(near.lift_m - path.lifts_m[near.place]) < SAME_LEVEL_M]
    distance_m = np.full(len(path.places), _SINKS_OVER_M)
    np.minimum.at(distance_m, near.place, streets.outside_m(near))
    return distance_m


def _add_rails(builder: MeshBuilder, runs: Runs) -> None:
    for right_m in (-GAUGE_M / 2 - _RAIL_WIDTH_M, GAUGE_M / 2):
        *section, _ = bar(right_m, right_m + _RAIL_WIDTH_M, -_RAIL_HEIGHT_M, 0)
        add_sweep(builder, runs, section, Material.PROPS, uv=swatch_uv("steel"), part=Part.TRACK)


def _add_sleepers(builder: MeshBuilder, path: Path, bed_m: Floats, to_road_m: Floats) -> None:
    along_m = path.stations_m(_SLEEPER_SPACING_M, 0, path.length_m)
    along_m = along_m[np.interp(along_m, path.along_m, to_road_m) > 0]
    top_m = np.interp(along_m, path.along_m, bed_m) + _SLEEPER_PROUD_M
    tops = lifted(rectangles(*path.frames(along_m), *_SLEEPER_M), top_m[:, None])
    builder.quads(tops, Material.CONCRETE, part=Part.TRACK)
