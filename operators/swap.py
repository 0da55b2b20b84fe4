"""Swap a prop, a material, a module or a type of building for the artist's own."""

import bpy

from ..scene.detail import fill_slot
from ..scene.steps import Steps
from ..scene.world import SceneWorld
from .reporting import Reporting
from .stepped import Stepped, options_of, scene_finder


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


class UseModels(Stepped, bpy.types.Operator):
    """Fit the chosen collection's models in place of a module or a type of building, in every chunk. With no collection, bring back Cityloom's own"""  # noqa: E501

    bl_idname = "cityloom.use_models"
    bl_label = "Use models"
    bl_options = {"UNDO"}

    def steps(self, context: bpy.types.Context) -> Steps:
        chosen = context.scene.cityloom
        return fill_slot(scene_finder(context), chosen.slot, chosen.own_models, options_of(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return self.start(context)
