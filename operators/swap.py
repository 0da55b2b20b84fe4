"""Swap a prop or a material for the artist's own."""

import bpy

from ..scene.world import SceneWorld
from .reporting import Reporting


class SwapProp(Reporting, bpy.types.Operator):
    """Show the chosen collection in place of the prop, in every chunk. With no collection, bring back Cityloom's own"""

    bl_idname = "cityloom.swap_prop"
    bl_label = "Swap prop"
    bl_options = {"UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        chosen = context.scene.cityloom
        SceneWorld(context.scene).kit.swap_prop(chosen.prop, chosen.own_prop)


class SwapMaterial(bpy.types.Operator):
    """Use the chosen material in place of Cityloom's, in every chunk. With no material, bring back Cityloom's own"""

    bl_idname = "cityloom.swap_material"
    bl_label = "Swap material"
    bl_options = {"UNDO"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        chosen = context.scene.cityloom
        SceneWorld(context.scene).swap_material(chosen.material, chosen.own_material)
        return {"FINISHED"}
