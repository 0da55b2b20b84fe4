"""Pick the blocks that new ones should be like, and ask what a world is like."""

from __future__ import annotations

import json

import bpy

from ..core.world.settings import MOST_EXAMPLES, code_text
from ..scene import session
from ..scene.world import SceneWorld
from .stepped import Stepped, options_of, scene_finder


class PickExample(Stepped, bpy.types.Operator):
    """Make new blocks like the one under the 3D cursor. Pick a second to blend the two"""

    bl_idname = "cityloom.pick_example"
    bl_label = "Like the block at the cursor"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context) -> session.Steps:
        find_scene = scene_finder(context)
        x, y, _ = SceneWorld(context.scene).cursor
        code = yield from session.read_block(find_scene, (x, y), options_of(context))
        chosen = find_scene().cityloom
        chosen.like = json.dumps([*chosen.examples(), code][-MOST_EXAMPLES:])
        chosen.mark_code = code_text(code)
        return "Picked the block"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return self.start(context)


class ClearExamples(bpy.types.Operator):
    """Forget the picked blocks"""

    bl_idname = "cityloom.clear_examples"
    bl_label = "Forget"
    bl_options = {"UNDO"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        context.scene.cityloom.like = ""
        return {"FINISHED"}


class Classify(Stepped, bpy.types.Operator):
    """Say which styles this world is most like. Use it on a real place, to choose a style to extend it in"""

    bl_idname = "cityloom.classify"
    bl_label = "Which style is this?"

    def steps(self, context: bpy.types.Context) -> session.Steps:
        chances = yield from session.classify(scene_finder(context), options_of(context))
        return "Most like " + ", ".join(f"{style} ({chance:.0%})" for style, chance in list(chances.items())[:3])

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return self.start(context)
