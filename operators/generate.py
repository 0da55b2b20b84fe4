"""Generate district, and Extend world."""

from typing import Any

import bpy
from mathutils import Vector

from ..core.errors import CityloomError
from ..core.world.chunk import CHUNK_M, Coord, chunk_at
from ..core.world.inputs import digest_of
from ..core.world.region import along, around, district
from ..scene import view
from ..scene.changes import Change
from ..scene.curves import camera_lines, lines_of
from ..scene.world import SceneWorld
from .changing import Changing, panel_settings, sketch_of


def has_other_settings(context: Any) -> bool:
    """Whether the panel describes another world than the scene's, if it has one."""
    (settings, style), header = panel_settings(context), SceneWorld(context.scene).header()
    return header is None or (header.settings, dict(header.inputs).get("style")) != (
        settings,
        digest_of(style) if style else None,
    )


def district_change(context: Any, **parts: Any) -> Change:
    """Bring the world in line with the panel, the sketch and any other `parts` of its brief."""
    (settings, style), header = panel_settings(context), SceneWorld(context.scene).header()
    coords, inputs = district(*context.scene.cityloom.size), sketch_of(context) | {"style": style} | parts
    if header is None or (has_other_settings(context) and not header.locks):
        return Change(coords, settings, inputs=inputs, replace=True)
    if has_other_settings(context):
        return Change(coords, settings, [{"do": "regenerate", "settings": True}], inputs)
    is_same = dict(header.inputs).get("sketch") == (digest_of(inputs["sketch"]) if inputs["sketch"] else None)
    return Change(coords, settings, [] if is_same and not (parts or header.stale) else [{"do": "update"}], inputs)


class GenerateDistrict(Changing, bpy.types.Operator):
    """Generate a district around the origin. If the scene's world has other settings, all of it that is not locked is replaced"""  # noqa: E501

    bl_idname = "cityloom.generate_district"
    bl_label = "Generate district"

    def change(self, context: Any) -> Change:
        change = district_change(context)
        # A script has always been able to replace a world. Edited meshes are set aside, so nothing is lost.
        self.overwrite |= change.replace
        return change

    def begin(self, context: Any) -> set[str]:
        try:
            doomed = len(SceneWorld(context.scene).chunks()) if has_other_settings(context) else 0
        except CityloomError as error:
            return self._end(error)
        if doomed and not bpy.app.background:
            self.question = f"Replace the world's {doomed} chunks, except what is locked?"
            return self.invoke(context, None)
        return self.start(context)

    def finished(self, context: Any) -> None:
        view.show(district(*context.scene.cityloom.size))


class ExtendWorld(Changing, bpy.types.Operator):
    """Add the missing chunks that are outlined in the view: around the 3D cursor or an object, or along a curve or the camera's way"""  # noqa: E501

    bl_idname = "cityloom.extend_world"
    bl_label = "Extend world"

    def change(self, context: Any) -> Change:
        SceneWorld(context.scene).require_header()
        if not context.scene.cityloom.extend_with_settings:
            return Change(wanted_chunks(context), inputs=sketch_of(context))
        settings, style = panel_settings(context)
        return Change(wanted_chunks(context), settings, inputs=sketch_of(context) | {"style": style})


def wanted_chunks(context: Any) -> list[Coord]:
    """Those around the chosen place, whether they exist or not."""
    scene, item = context.scene, context.view_layer.objects.active
    chosen, place = scene.cityloom, scene.cursor.location
    if chosen.extend_around == "CAMERA":
        if scene.camera is None:
            raise CityloomError("the scene has no camera to follow")
        return along(camera_lines(scene.camera, range(scene.frame_start, scene.frame_end + 1), CHUNK_M), chosen.reach)
    if chosen.extend_around == "CURVE":
        if item is None or item.type != "CURVE" or not item.select_get():
            raise CityloomError("select a curve to extend along")
        return along([line + line[:1] * closed for line, closed in lines_of(item)], chosen.reach)
    if chosen.extend_around == "OBJECT":
        if item is None or not item.select_get():
            raise CityloomError("select an object to extend around, or choose the 3D cursor")
        # A chunk's own objects have their origin at its corner.
        place = item.matrix_world @ (sum(map(Vector, item.bound_box), Vector()) / 8)
    return around(chunk_at(place.x, place.y), chosen.reach)
