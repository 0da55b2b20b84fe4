"""The Export button, and its file browser."""

from pathlib import Path

import bpy
from bpy.props import EnumProperty, StringProperty

from ..core.errors import ExportError
from ..core.formats.targets import TARGETS
from ..scene import session
from ..scene.properties import TARGET_ITEMS
from .stepped import Stepped, options_of, scene_finder


class Export(Stepped, bpy.types.Operator):
    """Export the world, with your edits and swaps. The name's ending chooses the format: .fbx, .glb, .usdc, .blend, .geojson, .png, .xodr or .net.xml. A name with none is a folder for streaming"""  # noqa: E501

    bl_idname = "cityloom.export"
    bl_label = "Export"

    filepath: StringProperty(name="File", description="Its ending chooses the format", subtype="FILE_PATH")
    target: EnumProperty(
        name="Target",
        description="The engine whose conventions to follow",
        items=(("scene", "As in the panel", "The panel's target"), *TARGET_ITEMS),
        options={"HIDDEN", "SKIP_SAVE"},
    )

    def _target(self, context: bpy.types.Context) -> str | None:
        name = context.scene.cityloom.target if self.target == "scene" else self.target
        return name if name in TARGETS else None

    def _usual_suffix(self, context: bpy.types.Context) -> str:
        name = self._target(context)
        if name is None:
            return ".fbx"
        return "" if context.scene.cityloom.streaming else TARGETS[name].suffix

    def steps(self, context: bpy.types.Context) -> session.Steps:
        if not self.filepath:
            raise ExportError("give a file to export to")
        path = Path(bpy.path.abspath(self.filepath)).absolute()
        return session.export(scene_finder(context), path, self._target(context), options_of(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        last = Path(self.filepath or bpy.data.filepath or "city")
        self.filepath = str(last.with_name(last.stem + self._usual_suffix(context)))
        self._from_window = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}
