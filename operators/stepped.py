"""An operator whose work is a `session.Steps`: all at once from a script, or a slice at a time from the window."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import bpy

from ..core.errors import CityloomError
from ..scene.steps import WARNING

if TYPE_CHECKING:
    from ..scene.steps import FindScene, Options, Steps

_TICK_S = 0.05
_SLICE_S = 0.03
_NAVIGATION = {"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "MOUSEMOVE", "TRACKPADPAN", "TRACKPADZOOM"}


class Stepped:
    """One runs at a time. `progress` is for the panel to draw."""

    # Blender evaluates these annotations when it registers a subclass, so they name nothing that is imported late.
    running: ClassVar[Any] = None
    progress: ClassVar[Any] = None
    report: Callable[[set[str], str], None]

    def steps(self, context: bpy.types.Context) -> Steps:
        raise NotImplementedError

    def finished(self, context: bpy.types.Context) -> None:
        """Called after success in a window."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return Stepped.running is None and context.mode == "OBJECT"

    def execute(self, context: bpy.types.Context) -> set[str]:
        # After a dialog, Blender calls this although the artist pressed a button.
        if getattr(self, "_from_window", False):
            return self.start(context)
        try:
            steps = self.steps(context)
            while True:
                time.sleep(_TICK_S * next(steps).waiting)
        except (StopIteration, CityloomError) as end:
            return self._end(end)

    def start(self, context: bpy.types.Context) -> set[str]:
        self._from_window = False
        if bpy.app.background:
            return self.execute(context)
        try:
            Stepped.running = self.steps(context)
        except CityloomError as error:
            return self._end(error)
        self._timer = context.window_manager.event_timer_add(_TICK_S, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if Stepped.running is None or (event.type == "ESC" and event.value == "PRESS"):
            self.cancel(context)
            self.report({"INFO"}, "Cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            is_safe = Stepped.progress is None or Stepped.progress.waiting or event.type in _NAVIGATION
            return {"PASS_THROUGH"} if is_safe else {"RUNNING_MODAL"}
        deadline = time.monotonic() + _SLICE_S
        try:
            Stepped.progress = next(Stepped.running)
            while (
                not Stepped.progress.waiting and time.monotonic() < deadline and Stepped.progress.label != "exporting"
            ):
                Stepped.progress = next(Stepped.running)
        except (StopIteration, CityloomError) as end:
            self.cancel(context)
            if isinstance(end, StopIteration):
                self.finished(context)
            return self._end(end)
        except BaseException:
            self.cancel(context)
            raise
        context.workspace.status_text_set(
            f"Cityloom: {Stepped.progress.label}, {Stepped.progress.share:.0%}. Esc cancels"
        )
        _redraw(context)
        return {"PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender also calls this when a file is opened or the window closes."""
        cancel_running()
        if timer := getattr(self, "_timer", None):
            context.window_manager.event_timer_remove(timer)
            self._timer = None
        if context.workspace:
            context.workspace.status_text_set(None)
        _redraw(context)

    def _end(self, end: Exception) -> set[str]:
        if isinstance(end, StopIteration):
            self.report({"WARNING" if WARNING in end.value else "INFO"}, end.value)
            return {"FINISHED"}
        self.report({"ERROR"}, str(end)[:1].upper() + str(end)[1:])
        return {"CANCELLED"}


def cancel_running() -> None:
    steps = Stepped.running
    Stepped.running = Stepped.progress = None
    if steps is not None:
        steps.close()


def scene_finder(context: bpy.types.Context) -> FindScene:
    name = context.scene.name

    def find() -> bpy.types.Scene:
        if name not in bpy.data.scenes:
            raise CityloomError(f"the scene {name!r} was renamed or deleted meanwhile; try again")
        return bpy.data.scenes[name]

    return find


def options_of(context: bpy.types.Context) -> Options:
    from ..scene.detail import Distances
    from ..scene.preferences import preferences_of
    from ..scene.steps import Options

    device, python = preferences_of(context)
    chosen = context.scene.cityloom
    in_window = not bpy.app.background
    return Options(
        device,
        python,
        massing=chosen.detail == "massing",
        prepare=in_window and chosen.prepare,
        is_near=Distances.of(context.scene).is_near if in_window and chosen.by_distance else None,
    )


def _redraw(context: bpy.types.Context) -> None:
    for area in (area for window in context.window_manager.windows for area in window.screen.areas):
        for region in area.regions if area.type == "VIEW_3D" else ():
            if region.type == "UI":
                region.tag_redraw()
