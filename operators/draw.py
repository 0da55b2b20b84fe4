"""Draw and paint marks with the mouse."""

from __future__ import annotations

import math

import bpy
import numpy as np

from ..core.arrays import Point
from ..core.errors import CityloomError
from ..core.world.marks import MARK_KINDS, MarkValue
from ..core.world.sketch import Line, Mark
from ..scene import sketch
from ..scene.world import SceneWorld
from .pointer import is_over_view, on_level

_STEP_PX = 8
_DAB_CORNERS = 24
_SMOOTHING_PASSES = 3


class Draw(bpy.types.Operator):
    """Drag over the ground to draw or paint marks of the kind above. Each is a curve that you can edit. Esc ends"""

    bl_idname = "cityloom.draw"
    bl_label = "Draw"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return context.mode == "OBJECT" and context.area is not None and context.area.type == "VIEW_3D"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self._points: list[Point] = []
        self._item: bpy.types.Object = None
        context.window.cursor_modal_set("PAINT_BRUSH")
        context.workspace.status_text_set("Cityloom: drag to draw. Esc or a right click ends")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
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
        if not is_over_view(context.area, event):
            self.cancel(context)
            return {"FINISHED", "PASS_THROUGH"}
        try:
            self._begin_stroke(context, event)
        except CityloomError as error:
            self.report({"ERROR"}, str(error))
            self.cancel(context)
            return {"CANCELLED"}
        return {"RUNNING_MODAL"}

    def _begin_stroke(self, context: bpy.types.Context, event: bpy.types.Event) -> None:
        self._mark = context.scene.cityloom.mark()
        self._level_m = _ground_level_m(context, event)
        self._points = []
        self._item = sketch.new_curve(context.scene, self._level_m)
        sketch.set_mark(context.scene, self._item, *self._mark)
        self._add_point(context, event)

    def cancel(self, context: bpy.types.Context) -> None:
        if self._item is not None:
            self._drop_curve()
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)

    def _drop_curve(self) -> None:
        bpy.data.batch_remove([self._item, self._item.data])
        self._item = None

    def _add_point(self, context: bpy.types.Context, event: bpy.types.Event) -> None:
        self._pixel = event.mouse_x, event.mouse_y
        if (point := on_level(context, event, self._level_m)) is not None:
            self._points.append((point.x, point.y))
            self._item.data.splines.clear()
            sketch.add_spline(self._item, tuple(self._points), closed=False)

    def _end_stroke(self, context: bpy.types.Context) -> None:
        self._drop_curve()
        mark = stroke_as_mark(tuple(self._points), *self._mark, outline=context.scene.cityloom.mark_outline)
        if mark is not None:
            sketch.add_mark(context.scene, mark, self._level_m)
            bpy.ops.ed.undo_push(message="Draw a mark")


def stroke_as_mark(points: Line, kind: str, value: MarkValue, width_m: float, *, outline: bool) -> Mark | None:
    """A click with the brush is a round dab. Too short a line or outline is nothing."""
    is_line = MARK_KINDS[kind].is_line
    if len(points) == 1 and not (is_line or outline):
        return Mark(kind, (_circle(points[0], width_m / 2),), True, value)
    is_closed = outline and not is_line
    least_points = 3 if is_closed else 2
    if len({(round(x), round(y)) for x, y in points}) < least_points:
        return None
    return Mark(kind, (points if is_closed else smoothed(points),), is_closed, value, width_m)


def _circle(centre: Point, radius_m: float) -> Line:
    x, y = centre
    angles = [step * math.tau / _DAB_CORNERS for step in range(_DAB_CORNERS)]
    return tuple((x + radius_m * math.cos(angle), y + radius_m * math.sin(angle)) for angle in angles)


def smoothed(points: Line) -> Line:
    """A hand shakes, and a road should not. The ends stay where they are."""
    line = np.array(points, float)
    for _ in range(_SMOOTHING_PASSES):
        line[1:-1] = (line[:-2] + 2 * line[1:-1] + line[2:]) / 4
    return tuple((x, y) for x, y in line.tolist())


def _ground_level_m(context: bpy.types.Context, event: bpy.types.Event) -> float:
    """Of the chunk under the mouse. A stroke stays at that level, since only its plan counts."""
    point = on_level(context, event, 0.0)
    return SceneWorld(context.scene).level_m(point.x, point.y) if point is not None else 0.0
