"""The artist's own objects that the city is to be built around. Each goes into the sketch as its outline."""

from __future__ import annotations

import bpy
import numpy as np
from mathutils import Matrix
from mathutils.geometry import convex_hull_2d

from ..core.arrays import as_complex, as_points
from ..core.world.marks import OBSTACLE
from ..core.world.sketch import Mark
from .models import contents_of, points_of
from .world import SceneWorld

_OBSTACLE = "cityloom_obstacle"
_CLEAR_BY_M = 1.0
_AROUND = _CLEAR_BY_M * np.exp(0.25j * np.pi * np.arange(8))


def is_obstacle(item: bpy.types.Object) -> bool:
    return bool(item.get(_OBSTACLE))


def set_obstacle(item: bpy.types.Object, *, is_one: bool) -> None:
    if is_one:
        item[_OBSTACLE] = True
    elif _OBSTACLE in item:
        del item[_OBSTACLE]


def obstacle_marks(scene: bpy.types.Scene) -> list[Mark]:
    """The convex outline of each, and of each object that hangs from one, as it stands now."""
    world = SceneWorld(scene)
    marked = sorted(filter(is_obstacle, scene.objects), key=lambda item: item.name)
    items = dict.fromkeys(each for item in marked for each in (item, *item.children_recursive))
    return [_outline_of(*placed) for item in items for placed in contents_of(item, world.matrix_of(item))]


def _outline_of(item: bpy.types.Object, placed: Matrix) -> Mark:
    matrix = np.array(placed)
    plan = np.unique((points_of(item) @ matrix[:2, :3].T + matrix[:2, 3]).round(1), axis=0)
    grown = as_points((as_complex(plan[convex_hull_2d(plan.tolist())])[:, None] + _AROUND).ravel())
    return Mark(OBSTACLE.name, (tuple((x, y) for x, y in grown[convex_hull_2d(grown.tolist())].tolist()),), closed=True)
