"""Lock, unlock, reroll and remove what is under the 3D cursor."""

from dataclasses import replace
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty

from ..core.world.chunk import chunk_at
from ..scene.changes import Change
from ..scene.world import SceneWorld
from .changing import Changing, panel_settings

_CHUNK = ("chunk", "Chunk", "The chunk under the 3D cursor")
_BLOCK = ("block", "Block", "The block under the 3D cursor")
_BUILDING = ("building", "Building", "The building under the 3D cursor")


def _cursor(context: Any) -> dict[str, float]:
    SceneWorld(context.scene).require_header()
    return {"x": context.scene.cursor.location.x, "y": context.scene.cursor.location.y}


class Lock(Changing, bpy.types.Operator):
    """Keep what is under the 3D cursor through rerolls, sketches and new settings"""

    bl_idname = "cityloom.lock"
    bl_label = "Lock"
    what: EnumProperty(name="What", description="What to lock", items=(_CHUNK, _BLOCK, _BUILDING))

    def change(self, context: Any) -> Change:
        return Change(edits=[{"do": "lock", "kind": self.what, **_cursor(context)}], done=f"Locked the {self.what}")


class Unlock(Changing, bpy.types.Operator):
    """Let what is under the 3D cursor be changed again"""

    bl_idname = "cityloom.unlock"
    bl_label = "Unlock"
    what: EnumProperty(
        name="What", description="What to unlock", items=(_CHUNK, _BLOCK, _BUILDING, ("all", "All", "Every lock"))
    )

    def change(self, context: Any) -> Change:
        kind = None if self.what == "all" else self.what
        return Change(edits=[{"do": "unlock", "kind": kind, **_cursor(context)}], done="Unlocked")


class Reroll(Changing, bpy.types.Operator):
    """Draw what is under the 3D cursor anew, like the picked block if there is one. All else stays as it is"""

    bl_idname = "cityloom.reroll"
    bl_label = "Reroll"
    what: EnumProperty(name="What", description="What to reroll", items=(_CHUNK, _BLOCK))
    buildings_only: BoolProperty(name="Only buildings", description="Keep streets and landuse", options={"SKIP_SAVE"})
    take: IntProperty(name="Take", description="Which draw. 0 is the next", min=0, options={"SKIP_SAVE"})

    def change(self, context: Any) -> Change:
        place, chosen, settings = _cursor(context), context.scene.cityloom, None
        if chosen.reroll_with_settings:
            settings = panel_settings(context)[0]
        elif (picked := chosen.as_settings()).like:
            own = SceneWorld(context.scene).require_header().settings
            settings = replace(own, like=picked.like, likeness=picked.likeness, blend=picked.blend)
        edit: dict[str, Any] = {
            "settings": settings is not None,
            "buildings_only": self.buildings_only,
            "take": self.take,
        }
        edit |= (
            {"do": "reroll_block", **place}
            if self.what == "block"
            else {"do": "reroll_chunks", "coords": [chunk_at(**place)]}
        )
        return Change(settings=settings, edits=[edit])


class RemoveChunk(Changing, bpy.types.Operator):
    """Remove the chunk under the 3D cursor. Your own objects in it stay"""

    bl_idname = "cityloom.remove_chunk"
    bl_label = "Remove chunk"

    def change(self, context: Any) -> Change:
        return Change(edits=[{"do": "remove", "coords": [chunk_at(**_cursor(context))]}])
