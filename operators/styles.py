"""Train a style of the artist's own, or add one that someone else has trained."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty
from bpy_extras.io_utils import ImportHelper

from ..core.errors import CityloomError
from ..core.files import make_folder, write_atomically
from ..core.formats.trained_style import SUFFIX, read_style
from ..core.world.styles import styles_folder
from ..scene import session
from .reporting import Reporting
from .stepped import Stepped, options_of, scene_finder


class TrainStyle(Stepped, bpy.types.Operator):
    """Fine-tune the style above on an OSM extract of 1 km² or more. It takes minutes, and needs a Worker's Python with torch in the preferences"""  # noqa: E501

    bl_idname = "cityloom.train_style"
    bl_label = "Train a style"
    bl_options = {"UNDO"}
    filepath: StringProperty(name="Extract", description="The OSM extract to learn from", subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.osm;*.gz;*.bz2;*.pbf", options={"HIDDEN"})
    name: StringProperty(name="Name", description="The style's name. Empty takes the extract's", options={"SKIP_SAVE"})

    def steps(self, context: Any) -> session.Steps:
        if not self.filepath:
            raise CityloomError("give an OSM extract to learn from")
        find_scene, extract = scene_finder(context), str(Path(bpy.path.abspath(self.filepath)).absolute())
        arguments = {"extract": extract, "name": self.name, "from": context.scene.cityloom.style}
        path = yield from session.train_style(arguments, options_of(context))
        find_scene().cityloom.own_style = path.stem
        return f"Trained the style {path.stem}"

    def invoke(self, context: Any, event: Any) -> set[str]:
        self._from_window = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class AddStyle(Reporting, bpy.types.Operator, ImportHelper):
    """Install a style's file, and choose that style"""

    bl_idname = "cityloom.add_style"
    bl_label = "Add a style's file"
    bl_options = {"UNDO"}
    filter_glob: StringProperty(default="*-style", options={"HIDDEN"})

    def run(self, context: Any) -> None:
        content = read_style(path := Path(bpy.path.abspath(self.filepath)))
        target = make_folder(styles_folder()) / f"{path.stem}{SUFFIX}"
        if target.exists() and target.read_bytes() != content:
            raise CityloomError(f"another style is installed as {target}; rename one of them")
        write_atomically(target, content)
        context.scene.cityloom.own_style = path.stem
