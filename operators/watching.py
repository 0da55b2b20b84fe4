"""What goes on in a window between button presses: detail by distance, the overlay, and following the camera."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.errors import CityloomError
from ..scene import overlay
from ..scene.detail import Distances, update_detail
from ..scene.steps import Steps
from ..scene.world import SceneWorld
from .generate import wanted_chunks
from .stepped import Stepped, options_of, scene_finder

_IDLE_S, _BUSY_S, _AFTER_ERROR_S = 0.5, 0.02, 20.0
_rounds: list[Steps] = []
_followed: set[tuple[int, int]] = set()


class UpdateDetail(Stepped, bpy.types.Operator):
    """Set each chunk's detail by its distance now, or with that switched off, load every chunk in full"""

    bl_idname = "cityloom.update_detail"
    bl_label = "Update detail"
    bl_options = {"UNDO"}

    def steps(self, context: Any) -> Steps:
        find_scene, options, distances = scene_finder(context), options_of(context), _distances(context)
        while (yield from update_detail(find_scene, options, distances)):
            pass
        return "Updated the detail"


def _distances(context: Any) -> Distances | None:
    return Distances.of(context.scene) if context.scene.cityloom.by_distance else None


def start() -> None:
    if not bpy.app.background:
        bpy.app.timers.register(_tick, first_interval=_IDLE_S, persistent=True)
        overlay.start()


def stop() -> None:
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)
        overlay.stop()
    while _rounds:
        _rounds.pop().close()


def _is_left_alone(context: Any) -> bool:
    """Data must not change under a render, an edit, or another operator such as a move."""
    busy = [each for each in getattr(context.window, "modal_operators", ()) if "cityloom" not in each.bl_idname.lower()]
    return Stepped.running is None and context.mode == "OBJECT" and not busy and not bpy.app.is_job_running("RENDER")


def _tick() -> float:
    for window in bpy.context.window_manager.windows[:1]:
        with bpy.context.temp_override(window=window):
            try:
                return _step(bpy.context) if _is_left_alone(bpy.context) else _IDLE_S
            except (CityloomError, ReferenceError) as error:
                print(f"Cityloom: {error}")
                _rounds.clear()
                return _AFTER_ERROR_S
    return _IDLE_S


def _step(context: Any) -> float:
    if _rounds:
        if next(_rounds[0], None) is not None:
            return _BUSY_S
        _rounds.clear()
        return _IDLE_S
    world = SceneWorld(context.scene)
    header, missing = world.header(), set()
    if header is not None:
        try:
            missing = set(wanted_chunks(context)) - set(world.chunks())
        except CityloomError:
            missing = set()
        _rounds.append(update_detail(scene_finder(context), options_of(context), _distances(context)))
    overlay.show(header, missing, context.scene.cursor.location.z)
    # Each place is tried once, so that Esc, an undo or an error is not followed by another try.
    if not context.scene.cityloom.follow:
        _followed.clear()
    elif missing - _followed:
        _followed.update(missing)
        bpy.ops.cityloom.extend_world("INVOKE_DEFAULT", True)
    return _BUSY_S if _rounds else _IDLE_S
