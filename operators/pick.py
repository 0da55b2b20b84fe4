"""The pick tool: hover, click, box, and drag to move, raise or draw."""

import json
import math
from contextlib import suppress
from dataclasses import replace

import bpy
import numpy as np
from bpy.props import EnumProperty
from mathutils import Vector

from ..core.arrays import Complexes, Floats, as_complex, as_points
from ..core.world.chunk import CHUNK_M, chunk_at
from ..core.world.pulling import pulled
from ..core.world.region import around
from ..scene import overlay
from ..scene.picking import KINDS, Picker, Thing
from ..scene.selection import describe
from ..scene.world import SceneWorld
from .draw import smoothed
from .pointer import is_over_view, on_level, on_screen, pixel_of, ray_under
from .stepped import Stepped

_DRAG_FROM_PX = 6
_STEP_M = 6.0
_BOXED_WITHIN_CHUNKS = 2
_HINTS = {
    "PICK": "click selects, Shift adds, a box selects many. Drag moves the selected, Ctrl-drag raises. X deletes",
    "BUILDING": "drag from one corner of the new building to the other",
    "STREET": "drag along the new street, from a street that is there",
}


class Pick(bpy.types.Operator):
    """Click a building, street, prop, plot or block to select it, and drag to change it. Esc ends"""

    bl_idname = "cityloom.pick"
    bl_label = "Pick"

    tool: EnumProperty(
        name="Tool",
        description="What the mouse does",
        items=[(name, name.capitalize(), hint) for name, hint in _HINTS.items()],
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        is_in_view = context.area is not None and context.area.type == "VIEW_3D"
        return is_in_view and context.mode == "OBJECT" and bool(SceneWorld(context.scene).chunks())

    @classmethod
    def description(cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties) -> str:
        return f"{_HINTS[properties.tool][0].upper()}{_HINTS[properties.tool][1:]}. Esc ends"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self._pressed_at: tuple[int, int] | None = None
        context.window.cursor_modal_set("CROSSHAIR")
        self._say(context, "")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        overlay.show_pointed([])
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)

    def _say(self, context: bpy.types.Context, about: str) -> None:
        context.workspace.status_text_set(f"{about or 'Cityloom'}: {_HINTS[self.tool]}. Esc ends")

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        is_press = event.value == "PRESS"
        if Stepped.running is not None:
            return {"PASS_THROUGH"}
        if context.area is None or context.mode != "OBJECT" or (event.type in ("ESC", "RIGHTMOUSE") and is_press):
            self.cancel(context)
            return {"FINISHED"}
        if self._pressed_at is not None:
            if event.type == "MOUSEMOVE":
                self._drag(context, event)
            elif event.type == "LEFTMOUSE" and event.value == "RELEASE":
                self._drag(context, event)
                self._release(context, event)
            return {"RUNNING_MODAL"}
        if not is_over_view(context.area, event):
            if event.type == "LEFTMOUSE" and is_press:
                self.cancel(context)
                return {"FINISHED", "PASS_THROUGH"}
        elif event.type == "MOUSEMOVE" and self.tool == "PICK":
            thing = _thing_under(context, event)
            overlay.show_pointed([thing] if thing else [])
            self._say(context, describe(thing) if thing else "")
        elif event.type == "LEFTMOUSE" and is_press:
            self._press(context, event)
            return {"RUNNING_MODAL"}
        elif event.type in ("X", "DEL") and is_press:
            _run("delete_picked")
            return {"RUNNING_MODAL"}
        return {"PASS_THROUGH"}

    def _press(self, context: bpy.types.Context, event: bpy.types.Event) -> None:
        self._pressed_at = pixel_of(context, event)
        self._is_dragged = False
        self._raises = event.ctrl
        self._under = _thing_under(context, event)
        picked = context.scene.cityloom_pick.things()
        is_held = self._under and self._under.name in [each.name for each in picked] and self._under.kind in KINDS[:3]
        self._held = picked if is_held and self.tool == "PICK" else []
        ground = Picker(SceneWorld(context.scene)).ground_under(*map(np.array, ray_under(context, event)))
        self._level_m = 0.0 if ground is None else float(ground[2])
        start = on_level(context, event, self._level_m)
        self._path = [complex(start.x, start.y)] if start else []
        self._end = self._path[0] if self._path else 0j
        self._higher_m = 0.0

    def _drag(self, context: bpy.types.Context, event: bpy.types.Event) -> None:
        assert self._pressed_at is not None
        self._is_dragged |= math.dist(self._pressed_at, pixel_of(context, event)) >= _DRAG_FROM_PX
        point = on_level(context, event, self._level_m)
        if not (self._is_dragged and self._path):
            return
        self._end = self._end if point is None else complex(point.x, point.y)
        if abs(self._end - self._path[-1]) > _STEP_M:
            self._path.append(self._end)
        if self._held and self._raises:
            foot = self._held[-1].points[0]
            pixels = on_screen(context, np.array([foot, foot + (0, 0, 1), foot + (1, 0, 0), foot + (0, 1, 0)]))
            px_a_metre = np.linalg.norm(pixels[1:] - pixels[0], axis=1).max()
            self._higher_m = float(np.nan_to_num((pixel_of(context, event)[1] - self._pressed_at[1]) / px_a_metre))
        overlay.show_pointed(self._as_dragged(context))

    def _as_dragged(self, context: bpy.types.Context) -> list[Thing]:
        """What the drag would give."""
        step = self._end - self._path[0]
        if self.tool == "STREET":
            return [self._drawn(np.array([*self._path, self._end]))]
        if not self._held:
            return [self._drawn(self._rectangle(context))]
        if self._raises:
            return [replace(each, facts=each.facts | {"height_m": self._height_m(each)}) for each in self._held]
        assert self._under is not None
        if self._under.kind == "street":
            return [self._drawn(pulled(as_complex(self._under.points), complex(*self._under.place), step))]
        return [replace(each, points=each.points + (step.real, step.imag, 0)) for each in self._held]

    def _height_m(self, thing: Thing) -> float:
        return float(np.clip(thing.facts.get("height_m", 0) + self._higher_m, 2.5, 700))

    def _drawn(self, line: Complexes) -> Thing:
        return Thing("street", (0, 0), {}, np.column_stack([line.real, line.imag, np.full(len(line), self._level_m)]))

    def _rectangle(self, context: bpy.types.Context) -> Complexes:
        """From corner to corner of the drag. A building's is square to the nearest street, and a box to the view."""
        start = self._path[0]
        world = SceneWorld(context.scene)
        right = world.matrix.inverted_safe().to_3x3() @ (
            context.area.spaces.active.region_3d.view_rotation @ Vector((1, 0, 0))
        )
        along = (
            Picker(world).street_heading((start.real, start.imag))
            if self.tool == "BUILDING"
            else complex(*right.xy.normalized()) or 1
        )
        across = (self._end - start) / along
        return start + along * np.array([0, across.real, across, 1j * across.imag, 0])

    def _release(self, context: bpy.types.Context, event: bpy.types.Event) -> None:
        self._pressed_at = None
        selection = context.scene.cityloom_pick
        if not (self._is_dragged and self._path):
            self._click(context, adding=event.shift)
        elif self.tool == "STREET":
            _run(
                "add_street",
                points=json.dumps(smoothed(tuple((each.real, each.imag) for each in (*self._path, self._end)))),
            )
        elif self.tool == "BUILDING":
            _run("add_building", points=json.dumps(as_points(self._rectangle(context)[:-1]).tolist()))
        elif not self._held:
            selection.select([*(selection.things() if event.shift else ()), *self._boxed(context)])
            overlay.show_pointed([])
        elif self._raises:
            _run("edit_picked", higher_m=self._higher_m)
        else:
            assert self._under is not None
            if self._under.kind == "street":
                selection.select([self._under])
            step = self._end - self._path[0]
            _run("edit_picked", move=(step.real, step.imag))
        overlay.show_picked(selection.things())

    def _click(self, context: bpy.types.Context, *, adding: bool) -> None:
        """The 3D cursor goes there too, for the buttons that work at that."""
        selection = context.scene.cityloom_pick
        earlier = selection.things() if adding else []
        if self._under is None:
            selection.select(earlier)
            return
        others = [each for each in earlier if each.name != self._under.name]
        selection.select(others if len(others) < len(earlier) else [*others, self._under])
        context.scene.cursor.location = SceneWorld(context.scene).matrix @ Vector((*self._under.place, self._level_m))

    def _boxed(self, context: bpy.types.Context) -> list[Thing]:
        """The buildings whose middles are in the box."""
        corners = self._rectangle(context)
        middle = corners[:4].mean()
        near = around(
            chunk_at(middle.real, middle.imag), min(int(abs(corners[0] - middle) / CHUNK_M) + 1, _BOXED_WITHIN_CHUNKS)
        )
        sides = np.diff(corners)

        def is_inside(thing: Thing) -> bool:
            turns: Floats = (sides.conj() * (complex(*thing.place) - corners[:-1])).imag
            return bool((turns > 0).all() or (turns < 0).all())

        return list(filter(is_inside, Picker(SceneWorld(context.scene)).buildings(near)))


def _thing_under(context: bpy.types.Context, event: bpy.types.Event) -> Thing | None:
    what = context.scene.cityloom_pick.what
    start, direction = map(np.array, ray_under(context, event))
    return Picker(SceneWorld(context.scene)).under(start, direction, (what,) if what in KINDS else KINDS)


def _run(name: str, **arguments: object) -> None:
    """As a button would, so that it is one undo step. It reports its own errors."""
    push_undo = True
    with suppress(RuntimeError):
        getattr(bpy.ops.cityloom, name)("INVOKE_DEFAULT", push_undo, **arguments)
