"""Fine-tune a style on the artist's own extract, or add a style's file."""

from pathlib import Path

import bpy
from bpy.props import StringProperty
from bpy_extras.io_utils import ImportHelper

from ..core.errors import CityloomError, SettingsError
from ..core.files import make_folder, read_bytes, write_atomically
from ..core.formats.trained_style import read_style
from ..core.meshing.looks import check_look
from ..core.world import fine_tuned, styles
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

    def steps(self, context: bpy.types.Context) -> session.Steps:
        if not self.filepath:
            raise CityloomError("give an OSM extract to learn from")
        find_scene = scene_finder(context)
        extract = Path(bpy.path.abspath(self.filepath)).absolute()
        arguments = {"extract": str(extract), "name": self.name, "from": _style_to_start_from(context.scene)}
        path = yield from session.train_style(arguments, options_of(context))
        find_scene().cityloom.own_style = path.stem
        return f"Trained the style {path.stem}"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self._from_window = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


def _style_to_start_from(scene: bpy.types.Scene) -> str:
    """The artist's style if one is chosen that is not fine-tuned already, and else the shipped one."""
    own = scene.cityloom.as_settings().own_style
    if own is None or own.fine_tuned:
        return scene.cityloom.style
    return str(scene.cityloom.own_style_file() or own.name)


class AddStyle(Reporting, bpy.types.Operator, ImportHelper):
    """Install a style's TOML file or a fine-tuned style's, and choose that style"""

    bl_idname = "cityloom.add_style"
    bl_label = "Add a style's file"
    bl_options = {"UNDO"}
    filter_glob: StringProperty(default="*.toml;*-style", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        path = Path(bpy.path.abspath(self.filepath))
        if path.suffix.lower() == styles.SUFFIX:
            _install_toml_style(path)
        else:
            _install_fine_tuned_style(path)
        context.scene.cityloom.own_style = path.stem


def _install_toml_style(path: Path) -> None:
    """Adding a file again takes up an edit. What it replaces is kept beside it, since it may be someone else's."""
    style = styles.read_style_file(path)
    try:
        check_look(style)
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from error
    content = read_bytes(path, limit_bytes=styles.LIMIT_BYTES)
    target = make_folder(styles.styles_folder()) / f"{path.stem}{styles.SUFFIX}"
    if target.exists() and target.read_bytes() != content:
        write_atomically(target.with_name(f"{target.name}.old"), target.read_bytes())
    write_atomically(target, content)


def _install_fine_tuned_style(path: Path) -> None:
    content = read_style(path)
    target = make_folder(styles.styles_folder()) / f"{path.stem}{fine_tuned.SUFFIX}"
    if target.exists() and target.read_bytes() != content:
        raise CityloomError(f"another style is installed as {target}; rename one of them")
    write_atomically(target, content)
