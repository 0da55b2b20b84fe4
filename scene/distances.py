"""How far each chunk is from where the artist looks, and what detail that calls for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import bpy

from ..core.world.chunk import CHUNK_M, Coord
from .chunks import UNLOADED, SceneChunk
from .curves import world_matrix
from .world import SceneWorld

_SLACK = 1.15
"""A chunk loses detail only this much further out than it gains it, so that none flickers."""


@dataclass(frozen=True)
class Distances:
    """Full detail reaches `full_m` from the nearest of the `places`, and each lower LOD twice as far as the last."""

    places: Sequence[tuple[float, float]]
    full_m: float

    @classmethod
    def of(cls, scene: bpy.types.Scene) -> Distances:
        """From what each 3D view looks at, the scene's camera and the 3D cursor."""
        points = [view.view_location for view in _views_of(scene)]
        points.append(scene.cursor.location)
        if scene.camera:
            points.append(world_matrix(scene.camera).translation)
        to_city = SceneWorld(scene).matrix.inverted_safe()
        return cls([(to_city @ point)[:2] for point in points], scene.cityloom.full_detail)

    def _distance_m(self, coord: Coord, places: Sequence[tuple[float, float]]) -> float:
        middle = (coord[0] + 0.5) * CHUNK_M, (coord[1] + 0.5) * CHUNK_M
        return min(math.dist(middle, place) for place in places)

    def from_the_view_m(self, coord: Coord) -> float:
        """From the first of the places."""
        return self._distance_m(coord, self.places[:1])

    def detail_at(self, coord: Coord, slack: float = 1.0) -> int:
        """A LOD, or UNLOADED."""
        distance_m = self._distance_m(coord, self.places)
        return sum(distance_m > self.full_m * slack * 2**lod for lod in range(UNLOADED))

    def is_near(self, coord: Coord) -> bool:
        return self.detail_at(coord) < UNLOADED

    def wanted(self, chunk: SceneChunk) -> int:
        """The detail that a chunk should have. Within the slack, it keeps what it has."""
        finest = self.detail_at(chunk.coord, _SLACK)
        coarsest = self.detail_at(chunk.coord)
        return max(min(chunk.detail, coarsest), finest)


def _views_of(scene: bpy.types.Scene) -> list[bpy.types.RegionView3D]:
    if bpy.app.background:
        return []
    screens = [window.screen for window in bpy.context.window_manager.windows if window.scene == scene]
    return [area.spaces.active.region_3d for screen in screens for area in screen.areas if area.type == "VIEW_3D"]
