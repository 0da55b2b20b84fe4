"""Export."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty, StringProperty

from ..core.errors import ExportError
from ..core.formats.targets import TARGETS
from ..scene import session
from ..scene.properties import TARGET_ITEMS
from .stepped import Stepped, options_of, scene_finder


class Export(Stepped, bpy.types.Operator):
    """Export the world, with your edits and swaps. The name's ending chooses the format: .fbx, .glb, .blend, .geojson or .png. A name with none is a folder for streaming"""  # noqa: E501

    bl_idname = "cityloom.export"
    bl_label = "Export"

    filepath: StringProperty(name="File", description="Its ending chooses the format", subtype="FILE_PATH")
    target: EnumProperty(
        name="Target",
        description="The engine whose conventions to follow",
        items=(("scene", "As in the panel", "The panel's target"), *TARGET_ITEMS),
        options={"HIDDEN", "SKIP_SAVE"},
    )

    def _target(self, context: Any) -> str | None:
        name = context.scene.cityloom.target if self.target == "scene" else self.target
        return name if name in TARGETS else None

    def steps(self, context: Any) -> session.Steps:
        if not self.filepath:
            raise ExportError("give a file to export to")
        path = Path(bpy.path.abspath(self.filepath)).absolute()
        return session.export(scene_finder(context), path, self._target(context), options_of(context))

    def invoke(self, context: Any, event: Any) -> set[str]:
        target = self._target(context)
        suffix = "" if target and context.scene.cityloom.streaming else TARGETS[target].suffix if target else ".fbx"
        last = Path(self.filepath or bpy.data.filepath or "city")
        self.filepath, self._from_window = str(last.with_name(last.stem + suffix)), True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}
