"""Generate district, and Extend world."""

import bpy
from mathutils import Vector

from ..api.scene_actions import SceneActions
from ..core.errors import CityloomError
from ..core.world.chunk import CHUNK_M, Coord, chunk_at
from ..core.world.region import along, around, district
from ..scene import view
from ..scene.changes import Change, SceneInput
from ..scene.curves import camera_lines, lines_of
from ..scene.world import SceneWorld
from .changing import Changing, panel_settings, sketch_of


def has_other_settings(context: bpy.types.Context) -> bool:
    """Whether the panel describes another world than the scene's, if it has one."""
    settings, style = panel_settings(context)
    return SceneActions(context.scene, {"style": style}).has_other_settings(settings)


def district_change(context: bpy.types.Context, **parts: SceneInput) -> Change:
    """Bring the world in line with the panel, the sketch and any other inputs in `parts`."""
    settings, style = panel_settings(context)
    world = SceneActions(context.scene, {**sketch_of(context), "style": style, **parts})
    return world.generate(district(*context.scene.cityloom.size), settings)


class MakingDistrict(Changing):
    """The views turn to the district at once, so that it is seen as it comes."""

    def look_at_work(self, context: bpy.types.Context) -> None:
        view.frame(district(*context.scene.cityloom.size), SceneWorld(context.scene).matrix)

    def finished(self, context: bpy.types.Context) -> None:
        view.widen_camera_range(SceneWorld(context.scene).matrix)


class GenerateDistrict(MakingDistrict, bpy.types.Operator):
    """Generate a district around the origin. If the scene's world has other settings, all of it that is not locked is replaced"""  # noqa: E501

    bl_idname = "cityloom.generate_district"
    bl_label = "Generate district"

    def change(self, context: bpy.types.Context) -> Change:
        return district_change(context)

    def begin(self, context: bpy.types.Context) -> set[str]:
        try:
            replaced = len(SceneWorld(context.scene).chunks()) if has_other_settings(context) else 0
        except CityloomError as error:
            return self._end(error)
        if replaced and not bpy.app.background:
            self.question = f"Replace the world's {replaced} chunks, except what is locked or edited?"
            return self.invoke(context, None)
        return self.start(context)


class ExtendWorld(Changing, bpy.types.Operator):
    """Add the missing chunks that are outlined in the view: around the 3D cursor or an object, or along a curve or the camera's way"""  # noqa: E501

    bl_idname = "cityloom.extend_world"
    bl_label = "Extend world"

    def change(self, context: bpy.types.Context) -> Change:
        SceneWorld(context.scene).require_header()
        if not context.scene.cityloom.extend_with_settings:
            return SceneActions(context.scene, sketch_of(context)).extend(wanted_chunks(context))
        settings, style = panel_settings(context)
        world = SceneActions(context.scene, {**sketch_of(context), "style": style})
        return world.extend(wanted_chunks(context), settings)


def wanted_chunks(context: bpy.types.Context) -> list[Coord]:
    """Those around the chosen place, whether they exist or not."""
    scene = context.scene
    chosen = scene.cityloom
    item = context.view_layer.objects.active
    world = SceneWorld(scene)
    place = world.cursor
    if chosen.extend_around == "CAMERA":
        if scene.camera is None:
            raise CityloomError("the scene has no camera to follow")
        frames = range(scene.frame_start, scene.frame_end + 1)
        return along(camera_lines(scene.camera, frames, CHUNK_M, world.matrix.inverted_safe()), chosen.reach)
    if chosen.extend_around == "CURVE":
        if item is None or item.type != "CURVE" or not item.select_get():
            raise CityloomError("select a curve to extend along")
        splines = lines_of(item, world.matrix_of(item))
        return along([line + line[:1] if closed else line for line, closed in splines], chosen.reach)
    if chosen.extend_around == "OBJECT":
        if item is None or not item.select_get():
            raise CityloomError("select an object to extend around, or choose the 3D cursor")
        # A chunk's own objects have their origin at its corner.
        place = world.matrix_of(item) @ (sum(map(Vector, item.bound_box), Vector()) / 8)
    return around(chunk_at(place.x, place.y), chosen.reach)
