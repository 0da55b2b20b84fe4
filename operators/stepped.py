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

_TICK_S = 0.01
_SLICE_S = 0.03
_STATUS_S = 0.2
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "MOUSEMOVE", "INBETWEEN_MOUSEMOVE", "TRACKPAD", "MOUSEROTATE", "NDOF_MOTION")
"""How the names of the events that only move a view begin."""


class Stepped:
    """One runs at a time. `progress` is for the panel to draw."""

    # Blender evaluates these annotations when it registers a subclass, so they name nothing that is imported late.
    running: ClassVar[Any] = None
    progress: ClassVar[Any] = None
    report: Callable[[set[str], str], None]

    def steps(self, context: bpy.types.Context) -> Steps:
        raise NotImplementedError

    @property
    def is_modal(self) -> bool:
        """Whether the window is redrawn between its steps."""
        return getattr(self, "_is_modal", False)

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
        self._is_modal = True
        try:
            Stepped.running = self.steps(context)
        except CityloomError as error:
            return self._end(error)
        self._timer = context.window_manager.event_timer_add(_TICK_S, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        last = Stepped.progress
        is_escape = event.type == "ESC" and event.value == "PRESS"
        if Stepped.running is None or (is_escape and not (last and last.is_final)):
            self.cancel(context)
            self.report({"INFO"}, "Cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            is_safe = last is None or last.allows_edits or event.type.startswith(_NAVIGATION)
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
        self._say_progress(context)
        return {"PASS_THROUGH"}

    def _say_progress(self, context: bpy.types.Context) -> None:
        """Only when it has changed, and not too often, since the window is then drawn again."""
        said, said_at = getattr(self, "_said", ("", 0.0))
        text = f"Cityloom: {Stepped.progress.label}, {Stepped.progress.share:.0%}. Esc cancels"
        if text != said and time.monotonic() > said_at + _STATUS_S:
            self._said = text, time.monotonic()
            context.workspace.status_text_set(text)
            _redraw(context)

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
    from ..scene.distances import Distances
    from ..scene.preferences import preferences_of
    from ..scene.steps import Options

    device, python = preferences_of(context)
    chosen = context.scene.cityloom
    in_window = not bpy.app.background
    distances = Distances.of(context.scene) if in_window else None
    return Options(
        device,
        python,
        massing=chosen.detail == "massing",
        prepare=in_window and chosen.prepare,
        distances=distances,
        by_distance=chosen.by_distance,
    )


def _redraw(context: bpy.types.Context) -> None:
    for area in (area for window in context.window_manager.windows for area in window.screen.areas):
        for region in area.regions if area.type == "VIEW_3D" else ():
            if region.type == "UI":
                region.tag_redraw()
