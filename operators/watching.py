"""What goes on in a window between button presses: detail by distance, the overlay, following, and warming up."""

from __future__ import annotations

import bpy

from ..core.errors import CityloomError
from ..core.storage.header import Header
from ..core.world.chunk import Coord
from ..scene import overlay, warm
from ..scene.detail import update_detail
from ..scene.distances import Distances
from ..scene.picking import Thing
from ..scene.preferences import preferences_of
from ..scene.steps import Steps
from ..scene.world import SceneWorld
from .generate import wanted_chunks
from .stepped import Stepped, options_of, scene_finder

# How long the timer waits before its next call.
_IDLE_S = 0.5
_BUSY_S = 0.005
_AFTER_ERROR_S = 20.0

_rounds: list[Steps] = []
"""The round of `update_detail` that is under way, if any."""
_last_picked: dict[tuple[str, Header | None], list[Thing]] = {}
_followed: set[Coord] = set()
"""The chunks that following has already asked for."""


class UpdateDetail(Stepped, bpy.types.Operator):
    """Set each chunk's detail by its distance now, or with that switched off, load every chunk in full"""

    bl_idname = "cityloom.update_detail"
    bl_label = "Update detail"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context) -> Steps:
        find_scene = scene_finder(context)
        options = options_of(context)
        distances = _distances(context)
        while (yield from update_detail(find_scene, options, distances)):
            pass
        return "Updated the detail"


def _distances(context: bpy.types.Context) -> Distances | None:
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


def _is_left_alone(context: bpy.types.Context) -> bool:
    """Data must not change under a render, an edit, or another operator such as a move."""
    modal_operators = getattr(context.window, "modal_operators", ())
    busy = any("cityloom" not in each.bl_idname.lower() for each in modal_operators)
    return Stepped.running is None and context.mode == "OBJECT" and not busy and not bpy.app.is_job_running("RENDER")


def _tick() -> float:
    """Blender's timer calls this. It returns the seconds until the next call."""
    windows = bpy.context.window_manager.windows
    if not windows:
        return _IDLE_S
    with bpy.context.temp_override(window=windows[0]):
        try:
            return _step(bpy.context) if _is_left_alone(bpy.context) else _IDLE_S
        except (CityloomError, ReferenceError) as error:
            print(f"Cityloom: {error}")
            _rounds.clear()
            return _AFTER_ERROR_S


def _step(context: bpy.types.Context) -> float:
    if not _rounds:
        _start_round(context)
    elif next(_rounds[0], None) is None:
        _rounds.clear()
    return _BUSY_S if _rounds else _IDLE_S


def _start_round(context: bpy.types.Context) -> None:
    _, python = preferences_of(context)
    warm.get_ready(python)
    world = SceneWorld(context.scene)
    header = world.header()
    missing: set[Coord] = set()
    if header is not None:
        missing = _missing_chunks(context, world)
        _rounds.append(update_detail(scene_finder(context), options_of(context), _distances(context)))
    overlay.show(header, missing, world.cursor.z, world.matrix)
    overlay.show_picked(_picked(context, header))
    _follow(context, missing)


def _picked(context: bpy.types.Context, header: Header | None) -> list[Thing]:
    """They are looked up again only when the selection or the world has changed."""
    key = context.scene.cityloom_pick.picked, header
    if key not in _last_picked:
        _last_picked.clear()
        _last_picked[key] = context.scene.cityloom_pick.things()
    return _last_picked[key]


def _missing_chunks(context: bpy.types.Context, world: SceneWorld) -> set[Coord]:
    """Those that Extend world would add."""
    try:
        return set(wanted_chunks(context)) - set(world.chunks())
    except CityloomError:
        return set()


def _follow(context: bpy.types.Context, missing: set[Coord]) -> None:
    """Each chunk is tried once, so that Esc, an undo or an error is not followed by another try."""
    if not context.scene.cityloom.follow:
        _followed.clear()
    elif missing - _followed:
        _followed.update(missing)
        push_undo = True
        bpy.ops.cityloom.extend_world("INVOKE_DEFAULT", push_undo)
