"""Draw and paint marks with the mouse."""

from __future__ import annotations

import math
from typing import Any

import bpy
from bpy_extras import view3d_utils
from mathutils import Vector
from mathutils.geometry import intersect_line_plane

from ..core.world.sketch import LINE_KINDS, Line, Mark
from ..scene import sketch
from ..scene.world import SceneWorld

_STEP_PX = 8
_FURTHEST_M = 30_000


class Draw(bpy.types.Operator):
    """Drag over the ground to draw or paint marks of the kind above. Each is a curve that you can edit. Esc ends"""

    bl_idname = "cityloom.draw"
    bl_label = "Draw"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.mode == "OBJECT" and context.area is not None and context.area.type == "VIEW_3D"

    def invoke(self, context: Any, event: Any) -> set[str]:
        self._points: list[tuple[float, float]] = []
        self._item: Any = None
        context.window.cursor_modal_set("PAINT_BRUSH")
        context.workspace.status_text_set("Cityloom: drag to draw. Esc or a right click ends")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[str]:
        is_press = event.value == "PRESS"
        if context.area is None or (event.type in ("ESC", "RIGHTMOUSE", "RET") and is_press):
            self.cancel(context)
            return {"FINISHED"}
        if self._item is not None:
            if event.type == "MOUSEMOVE" and math.dist(self._pixel, (event.mouse_x, event.mouse_y)) >= _STEP_PX:
                self._add_point(context, event)
            elif event.type == "LEFTMOUSE" and event.value == "RELEASE":
                self._end_stroke(context)
            return {"RUNNING_MODAL"}
        if event.type != "LEFTMOUSE" or not is_press:
            return {"PASS_THROUGH"}
        if not _is_over_view(context.area, event):
            self.cancel(context)
            return {"FINISHED", "PASS_THROUGH"}
        self._level_m, self._points = _ground_level_m(context, event), []
        self._item = sketch.new_curve(context.scene, self._level_m)
        sketch.set_mark(context.scene, self._item, *context.scene.cityloom.mark())
        self._add_point(context, event)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        if self._item is not None:
            self._drop_curve()
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)

    def _drop_curve(self) -> None:
        bpy.data.batch_remove([self._item, self._item.data])
        self._item = None

    def _add_point(self, context: Any, event: Any) -> None:
        self._pixel = event.mouse_x, event.mouse_y
        if (point := _on_level(context, event, self._level_m)) is not None:
            self._points.append((point.x, point.y))
            self._item.data.splines.clear()
            sketch.add_spline(self._item, tuple(self._points), closed=False)

    def _end_stroke(self, context: Any) -> None:
        self._drop_curve()
        chosen = context.scene.cityloom
        if mark := stroke_as_mark(tuple(self._points), *chosen.mark(), outline=chosen.mark_outline):
            sketch.add_mark(context.scene, mark, self._level_m)
            bpy.ops.ed.undo_push(message="Draw a mark")


def stroke_as_mark(points: Line, kind: str, value: Any, width_m: float, *, outline: bool) -> Mark | None:
    """A click with the brush is a round dab. Too short a line or outline is nothing."""
    is_brush = kind not in LINE_KINDS and not outline
    if is_brush and len(points) == 1:
        turns = [step * math.tau / 24 for step in range(24)]
        (x, y), radius_m = points[0], width_m / 2
        return Mark(
            kind, (tuple((x + radius_m * math.cos(t), y + radius_m * math.sin(t)) for t in turns),), True, value
        )
    is_closed = kind not in LINE_KINDS and outline
    if len({(round(x), round(y)) for x, y in points}) < 2 + is_closed:
        return None
    for _ in range(3 * (not is_closed)):
        # A hand shakes, and a road should not.
        inner = (
            ((a + 2 * c + e) / 4, (b + 2 * d + f) / 4)
            for (a, b), (c, d), (e, f) in zip(points, points[1:], points[2:], strict=False)
        )
        points = (points[0], *inner, points[-1])
    return Mark(kind, (points,), is_closed, value, width_m)


def _is_over_view(area: Any, event: Any) -> bool:
    """And not over the sidebar, which lies on top of it."""
    under = [r.type for r in area.regions if 0 <= event.mouse_x - r.x < r.width and 0 <= event.mouse_y - r.y < r.height]
    return under == ["WINDOW"]


def _on_level(context: Any, event: Any, level_m: float) -> Any:
    region = next(region for region in context.area.regions if region.type == "WINDOW")
    where = region, context.area.spaces.active.region_3d, (event.mouse_x - region.x, event.mouse_y - region.y)
    start, way = view3d_utils.region_2d_to_origin_3d(*where), view3d_utils.region_2d_to_vector_3d(*where)
    point = intersect_line_plane(start, start + 1000 * way, Vector((0, 0, level_m)), Vector((0, 0, 1)))
    is_ahead = point is not None and ((point - start).dot(way) > 0 or not where[1].is_perspective)
    return point if is_ahead and (point - where[1].view_location).length < _FURTHEST_M else None


def _ground_level_m(context: Any, event: Any) -> float:
    """Of the chunk under the mouse. A stroke stays at that level, since only its plan counts."""
    point = _on_level(context, event, 0.0)
    return SceneWorld(context.scene).level_m(point.x, point.y) if point is not None else 0.0
