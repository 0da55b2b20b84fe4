"""What every panel of the Cityloom tab has."""

import bpy


class Sidebar:
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Cityloom"
    layout: bpy.types.UILayout

    def _fields(self, context: bpy.types.Context, *names: str) -> None:
        column = self.layout.column()
        column.use_property_split = True
        column.use_property_decorate = False
        for name in names:
            column.prop(context.scene.cityloom, name)

    def _button(self, operator: str, icon: str) -> None:
        row = self.layout.row()
        row.scale_y = 1.4
        row.operator(operator, icon=icon)
