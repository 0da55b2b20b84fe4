"""An operator that changes the world, and asks before it replaces meshes that were edited by hand."""

from dataclasses import replace
from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty

from ..core.errors import SettingsError
from ..core.formats.sketch_file import encode_sketch
from ..core.formats.trained_style import TrainedStyle, choose_style, find_style, read_style
from ..core.names import find_name
from ..core.world.settings import Settings
from ..scene.changes import Change, apply
from ..scene.hand_edits import HandEditsError
from ..scene.sketch import read_sketch
from ..scene.steps import Steps
from ..scene.world import SceneWorld
from .stepped import Stepped, options_of, scene_finder

_HIDDEN = {"HIDDEN", "SKIP_SAVE"}


class Changing(Stepped):
    bl_idname: str
    bl_options = {"UNDO"}
    overwrite: BoolProperty(
        name="Overwrite",
        description="Go on even where meshes were edited by hand. They move to a hidden collection",
        options=_HIDDEN,
    )
    question: StringProperty(name="Question", description="What to ask before going on", options=_HIDDEN)

    def change(self, context: bpy.types.Context) -> Change:
        raise NotImplementedError

    def steps(self, context: bpy.types.Context) -> Steps:
        change = self.change(context)
        change = replace(change, overwrite=change.overwrite or self.overwrite)
        if self.is_modal:
            self.look_at_work(context)
        return apply(scene_finder(context), change, replace(options_of(context), shows_work=self.is_modal))

    def look_at_work(self, context: bpy.types.Context) -> None:
        """Called in a window, before the work starts."""

    def begin(self, context: bpy.types.Context) -> set[str]:
        """What pressing the button does."""
        return self.start(context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not self.question:
            return self.begin(context)
        self.overwrite = self._from_window = True
        return set(context.window_manager.invoke_props_dialog(self, width=460))

    def draw(self, context: bpy.types.Context) -> None:
        own: Any = self
        if self.question:
            own.layout.label(text=self.question, icon="ERROR")
            own.layout.label(text="Edited meshes move to the hidden collection “Cityloom replaced edits”.")
        else:
            own.layout.use_property_split = True
            for name in getattr(self, "shown", ()):
                own.layout.prop(self, name)

    def _end(self, end: Exception) -> set[str]:
        if not isinstance(end, HandEditsError):
            return super()._end(end)
        if not hasattr(self, "_timer"):
            return super()._end(HandEditsError(f"{end}; pass overwrite=True to go on"))
        own: Any = self
        again = getattr(bpy.ops.cityloom, own.bl_idname.split("_OT_")[-1].split(".")[-1])
        again("INVOKE_DEFAULT", True, **own.as_keywords() | {"question": f"T{str(end)[1:]}. Go on?"})
        return {"CANCELLED"}


def sketch_of(context: bpy.types.Context) -> dict[str, bytes]:
    """The scene's sketch, as an input of its world."""
    return {"sketch": encode_sketch(read_sketch(context.scene))}


def panel_settings(context: bpy.types.Context) -> tuple[Settings, bytes]:
    """With the file of the style's fine-tuned networks, if any. One that is not installed may be in the world."""
    chosen = context.scene.cityloom
    settings = chosen.as_settings()
    if not chosen.own_style:
        return settings, b""
    chosen.keep_style(settings.own_style)
    if (path := chosen.own_style_file()) is not None:
        networks = choose_style(path, settings)[1]
        return settings, b"" if networks is None else read_style(networks)
    if settings.own_style is not None and not settings.own_style.fine_tuned:
        return settings, b""

    name = settings.definition.fine_tuned or chosen.own_style
    if (networks := find_style(name)) is not None:
        return settings, read_style(networks)
    world = SceneWorld(context.scene)
    header = world.header()
    if header is not None and (content := world.inputs().style):
        stored = TrainedStyle.from_bytes(content, name)
        if find_name(name, [stored.name, header.settings.definition.fine_tuned]):
            return settings if settings.own_style else replace(settings, style=stored.base), content
    raise SettingsError(f"the style {name!r} is not installed; add its file, or choose another")
