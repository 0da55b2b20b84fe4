"""Where the mouse points in a 3D view, in the world's metres."""

from __future__ import annotations

import bpy
import numpy as np
from bpy_extras import view3d_utils
from mathutils import Vector
from mathutils.geometry import intersect_line_plane

from ..core.arrays import Floats
from ..scene.world import SceneWorld

_FURTHEST_M = 30_000


def view_region(context: bpy.types.Context) -> bpy.types.Region:
    return next(region for region in context.area.regions if region.type == "WINDOW")


def is_over_view(area: bpy.types.Area, event: bpy.types.Event) -> bool:
    """And not over the sidebar, which lies on top of it."""
    under = [
        region.type
        for region in area.regions
        if 0 <= event.mouse_x - region.x < region.width and 0 <= event.mouse_y - region.y < region.height
    ]
    return under == ["WINDOW"]


def pixel_of(context: bpy.types.Context, event: bpy.types.Event) -> tuple[int, int]:
    region = view_region(context)
    return event.mouse_x - region.x, event.mouse_y - region.y


def ray_under(context: bpy.types.Context, event: bpy.types.Event) -> tuple[Vector, Vector]:
    """Its start, and its direction."""
    seen = view_region(context), context.area.spaces.active.region_3d, pixel_of(context, event)
    to_city = SceneWorld(context.scene).matrix.inverted_safe()
    direction = to_city.to_3x3() @ view3d_utils.region_2d_to_vector_3d(*seen)
    return to_city @ view3d_utils.region_2d_to_origin_3d(*seen), direction.normalized()


def on_level(context: bpy.types.Context, event: bpy.types.Event, level_m: float) -> Vector | None:
    """Where that ray meets a level, unless that is behind the viewer or near the horizon."""
    view = context.area.spaces.active.region_3d
    start, direction = ray_under(context, event)
    point = intersect_line_plane(start, start + 1000 * direction, Vector((0, 0, level_m)), Vector((0, 0, 1)))
    if point is None or (view.is_perspective and (point - start).dot(direction) <= 0):
        return None
    return point if (point - SceneWorld(context.scene).in_metres(view.view_location)).length < _FURTHEST_M else None


def on_screen(context: bpy.types.Context, points: Floats) -> Floats:
    """The pixels of some points, of shape (points, 3). NaN for those behind the viewer."""
    region = view_region(context)
    matrix = np.array(context.area.spaces.active.region_3d.perspective_matrix @ SceneWorld(context.scene).matrix)
    x, y, _, depth = (points @ matrix[:, :3].T + matrix[:, 3]).T
    depth = np.where(depth > 0, depth, np.nan)
    return np.stack([(x / depth + 1) * region.width / 2, (y / depth + 1) * region.height / 2], axis=1)
