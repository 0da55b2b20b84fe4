"""The panels that edit single things, and that choose among a scene's cities."""

import bpy

from ..scene.obstacles import is_obstacle
from ..scene.selection import FIELDS
from ..scene.world import SceneWorld
from .base import Sidebar


class PickPanel(Sidebar, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_pick"
    bl_label = "Pick and edit"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        selection = context.scene.cityloom_pick
        row = layout.row(align=True)
        row.scale_y = 1.4
        row.operator("cityloom.pick", icon="RESTRICT_SELECT_OFF")
        row.prop(selection, "what", text="")
        kind = selection.picked_kind()
        if kind:
            box = layout.box()
            box.label(text=selection.about)
            self._draw_picked(box, selection, kind)
        row = layout.column(align=True)
        row.operator("cityloom.pick", text="Draw a building", icon="HOME").tool = "BUILDING"
        row.operator("cityloom.pick", text="Draw a street", icon="CURVE_PATH").tool = "STREET"
        item = context.active_object
        if item is not None and item.type == "CURVE":
            row = layout.column(align=True)
            row.operator("cityloom.add_building")
            row.operator("cityloom.add_street")
        row = layout.column(align=True)
        row.prop(context.scene.cityloom, "prop", text="")
        row.operator("cityloom.add_prop")
        text = "Stop building around it" if item is not None and is_obstacle(item) else "Build around the selected"
        layout.operator("cityloom.mark_obstacle", text=text, icon="MOD_BOOLEAN")

    def _draw_picked(self, box: bpy.types.UILayout, selection: bpy.types.PropertyGroup, kind: str) -> None:
        if kind not in FIELDS:
            box.operator("cityloom.reroll", text="Reroll its block", icon="FILE_REFRESH").what = "block"
            box.operator("cityloom.lock", text="Lock its block", icon="LOCKED").what = "block"
            box.operator("cityloom.reset_picked", text="Bring back a deleted building", icon="LOOP_BACK")
            return
        column = box.column()
        column.use_property_split = True
        column.use_property_decorate = False
        for name in FIELDS[kind]:
            if name != "colour" or selection.has_colour:
                column.prop(selection, name)
        box.operator("cityloom.edit_picked", icon="CHECKMARK")
        row = box.row(align=True)
        row.operator("cityloom.delete_picked", icon="TRASH")
        row.operator("cityloom.reset_picked", icon="LOOP_BACK")
        if kind != "prop":
            row = box.column(align=True)
            row.operator("cityloom.picked_as_curve")
            row.operator("cityloom.reshape_picked")
        if kind == "building":
            box.operator("cityloom.use_object", icon="OBJECT_DATA")


class CitiesPanel(Sidebar, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_cities"
    bl_label = "Cities"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        world = SceneWorld(context.scene)
        column = self.layout.column(align=True)
        for city in world.cities():
            column.operator("cityloom.work_on_city", text=city.name, depress=city == world.collection).name = city.name
        self.layout.operator("cityloom.select_city", icon="EMPTY_ARROWS")
        self.layout.operator("cityloom.new_city", icon="ADD")
