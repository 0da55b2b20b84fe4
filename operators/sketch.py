"""Make marks of the artist's curves, load and save the sketch, and apply it to the world."""

from pathlib import Path

import bpy
from bpy.props import StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ..api.scene_actions import SceneActions
from ..core.errors import CityloomError
from ..core.files import write_atomically
from ..core.formats import sketch_file
from ..scene import sketch
from ..scene.changes import Change
from ..scene.pictures import read_pixels
from ..scene.world import SceneWorld
from .changing import Changing, sketch_of
from .generate import district_change
from .reporting import Reporting


def _selected_curves(context: bpy.types.Context) -> list[bpy.types.Object]:
    if not (curves := [item for item in context.view_layer.objects.selected if item.type == "CURVE"]):
        raise CityloomError("select one or more curves")
    return curves


class MarkCurves(Reporting, bpy.types.Operator):
    """Make the selected curves marks of the kind above. A closed curve is an outline, and an open one a stroke"""

    bl_idname = "cityloom.mark_curves"
    bl_label = "Mark selected curves"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        for item in _selected_curves(context):
            sketch.set_mark(context.scene, item, *context.scene.cityloom.mark())


class UnmarkCurves(Reporting, bpy.types.Operator):
    """Let the selected curves be ordinary curves again"""

    bl_idname = "cityloom.unmark_curves"
    bl_label = "Unmark"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        for item in _selected_curves(context):
            sketch.unmark(item)


class ApplySketch(Changing, bpy.types.Operator):
    """Make again the blocks that new, changed or deleted marks reach. Locked things and all else stay"""

    bl_idname = "cityloom.apply_sketch"
    bl_label = "Apply sketch"

    def change(self, context: bpy.types.Context) -> Change:
        if SceneWorld(context.scene).header() is None:
            return district_change(context)
        return SceneActions(context.scene, sketch_of(context)).update()


class LoadSketch(Reporting, bpy.types.Operator, ImportHelper):
    """Add the marks of a GeoJSON sketch, or of a picture of density, to the scene's"""

    bl_idname = "cityloom.load_sketch"
    bl_label = "Load sketch"
    bl_options = {"UNDO"}
    filter_glob: StringProperty(default="*.geojson;*.json;*.png;*.jpg;*.jpeg", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        have = set(sketch.read_sketch(context.scene))
        header = SceneWorld(context.scene).header()
        path = Path(bpy.path.abspath(self.filepath))
        for mark in sketch_file.read_sketch(path, read_pixels, georeference=header.georeference if header else None):
            if mark not in have:
                sketch.add_mark(context.scene, mark, SceneWorld(context.scene).cursor.z)


class SaveSketch(Reporting, bpy.types.Operator, ExportHelper):
    """Save the scene's marks as GeoJSON, for `cityloom generate --sketch`"""

    bl_idname = "cityloom.save_sketch"
    bl_label = "Save sketch"
    filename_ext = ".geojson"
    filter_glob: StringProperty(default="*.geojson", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        if not (content := sketch_of(context)["sketch"]):
            raise CityloomError("the scene has no marks to save")
        write_atomically(Path(bpy.path.abspath(self.filepath)), content)
