"""Lock, unlock, reroll and remove what is under the 3D cursor."""

from dataclasses import replace
from typing import TypedDict

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty

from ..api.scene_actions import SceneActions
from ..core.arrays import Point
from ..core.formats.sketch_file import decode_sketch
from ..core.world.chunk import Coord, chunk_at
from ..core.world.settings import Settings
from ..scene.changes import Change
from ..scene.obstacles import obstacle_marks
from ..scene.world import SceneWorld
from .changing import Changing, panel_settings, sketch_of

_CHUNK = ("chunk", "Chunk", "The chunk under the 3D cursor")
_BLOCK = ("block", "Block", "The block under the 3D cursor")
_BUILDING = ("building", "Building", "The building under the 3D cursor")


class _Targets(TypedDict, total=False):
    chunks: list[Coord]
    blocks: list[Point]
    buildings: list[Point]


def _under_cursor(context: bpy.types.Context, what: str) -> _Targets:
    x, y, _ = SceneWorld(context.scene).cursor
    if what == "chunk":
        return {"chunks": [chunk_at(x, y)]}
    return {"blocks": [(x, y)]} if what == "block" else {"buildings": [(x, y)]}


class Lock(Changing, bpy.types.Operator):
    """Keep what is under the 3D cursor through rerolls, sketches and new settings"""

    bl_idname = "cityloom.lock"
    bl_label = "Lock"
    what: EnumProperty(name="What", description="What to lock", items=(_CHUNK, _BLOCK, _BUILDING))

    def change(self, context: bpy.types.Context) -> Change:
        change = SceneActions(context.scene).lock(**_under_cursor(context, self.what))
        return replace(change, done=f"Locked the {self.what}")


class Unlock(Changing, bpy.types.Operator):
    """Let what is under the 3D cursor be changed again"""

    bl_idname = "cityloom.unlock"
    bl_label = "Unlock"
    what: EnumProperty(
        name="What", description="What to unlock", items=(_CHUNK, _BLOCK, _BUILDING, ("all", "All", "Every lock"))
    )

    def change(self, context: bpy.types.Context) -> Change:
        world = SceneActions(context.scene)
        change = world.unlock_all() if self.what == "all" else world.unlock(**_under_cursor(context, self.what))
        return replace(change, done="Unlocked")


class Reroll(Changing, bpy.types.Operator):
    """Draw what is under the 3D cursor anew, like the picked block if there is one. All else stays as it is"""

    bl_idname = "cityloom.reroll"
    bl_label = "Reroll"
    what: EnumProperty(name="What", description="What to reroll", items=(_CHUNK, _BLOCK))
    buildings_only: BoolProperty(name="Only buildings", description="Keep streets and landuse", options={"SKIP_SAVE"})
    take: IntProperty(name="Take", description="Which draw. 0 is the next", min=0, options={"SKIP_SAVE"})

    def change(self, context: bpy.types.Context) -> Change:
        world = SceneActions(context.scene)
        targets = _under_cursor(context, self.what)
        change = world.reroll(
            chunks=targets.get("chunks", ()),
            blocks=targets.get("blocks", ()),
            buildings_only=self.buildings_only,
            take=self.take,
            settings=_settings_of_draw(context, world.settings),
        )
        if not _have_obstacles_moved(context.scene):
            return change
        return replace(change, edits=[{"do": "update"}, *change.edits], inputs=sketch_of(context))


def _have_obstacles_moved(scene: bpy.types.Scene) -> bool:
    marks = set(obstacle_marks(scene))
    return bool(marks) and not marks <= set(decode_sketch(SceneWorld(scene).inputs().sketch))


def _settings_of_draw(context: bpy.types.Context, own: Settings) -> Settings | None:
    """The panel's if it says so, or else the world's `own` with any picked blocks."""
    if context.scene.cityloom.reroll_with_settings:
        return panel_settings(context)[0]
    picked = context.scene.cityloom.as_settings()
    return replace(own, like=picked.like, likeness=picked.likeness, blend=picked.blend) if picked.like else None


class RemoveChunk(Changing, bpy.types.Operator):
    """Remove the chunk under the 3D cursor. Your own objects in it stay"""

    bl_idname = "cityloom.remove_chunk"
    bl_label = "Remove chunk"

    def change(self, context: bpy.types.Context) -> Change:
        return SceneActions(context.scene).remove(_under_cursor(context, "chunk")["chunks"])
