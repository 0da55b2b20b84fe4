"""The Cityloom tab of the 3D view's sidebar."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.errors import CityloomError
from ..core.formats.settings_file import presets
from ..core.formats.trained_style import installed_styles
from ..core.storage.header import LOCK_KINDS
from ..core.world.sketch import LINE_KINDS, VALUE_NAMES
from ..operators.generate import wanted_chunks
from ..operators.stepped import Stepped
from ..scene.sketch import describe
from ..scene.world import SceneWorld


class _Sidebar:
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Cityloom"
    layout: Any

    def _fields(self, context: Any, *names: str) -> None:
        column = self.layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        for name in names:
            column.prop(context.scene.cityloom, name)

    def _button(self, operator: str, icon: str) -> None:
        row = self.layout.row()
        row.scale_y = 1.4
        row.operator(operator, icon=icon)


class _Detail(_Sidebar):
    bl_parent_id, bl_options = "CITYLOOM_PT_district", {"DEFAULT_CLOSED"}


class PresetMenu(bpy.types.Menu):
    """Fill the panel with settings for a kind of town"""

    bl_idname, bl_label = "CITYLOOM_MT_presets", "Presets"

    def draw(self, context: Any) -> None:
        for name in presets():
            self.layout.operator("cityloom.use_preset", text=name.replace("-", " ").capitalize()).name = name
        self.layout.separator()
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator("cityloom.save_preset", icon="ADD")


class DistrictPanel(_Sidebar, bpy.types.Panel):
    bl_idname, bl_label = "CITYLOOM_PT_district", "District"

    def draw(self, context: Any) -> None:
        self.layout.menu(PresetMenu.bl_idname, icon="PRESET")
        has_own = context.scene.cityloom.own_style or installed_styles()
        self._fields(context, "style", *["own_style"] * bool(has_own), "seed", "size")
        self._button("cityloom.generate_district", "WORLD")
        if (progress := Stepped.progress) is not None:
            text = f"{progress.label.capitalize()}, {progress.share:.0%}"
            if hasattr(self.layout, "progress"):
                self.layout.progress(factor=progress.share, text=text)
            else:
                self.layout.label(text=text, icon="TIME")
            self.layout.label(text="Esc cancels")


class LandPanel(_Detail, bpy.types.Panel):
    bl_idname, bl_label = "CITYLOOM_PT_land", "Land and streets"

    def draw(self, context: Any) -> None:
        self._fields(context, "density", "relief", "water", "landuse_mix")


class BuildingsPanel(_Detail, bpy.types.Panel):
    bl_idname, bl_label = "CITYLOOM_PT_buildings", "Buildings"

    def draw(self, context: Any) -> None:
        self._fields(context, "coverage", "footprint", "height", "rows", "decoder", "detail")
        self.layout.operator("cityloom.pick_example", icon="EYEDROPPER")
        if like := context.scene.cityloom.like:
            self._fields(context, *("likeness", "blend")[: like.count("[") - 1])
            self.layout.operator("cityloom.clear_examples", icon="X")


class SitePanel(_Detail, bpy.types.Panel):
    bl_idname, bl_label = "CITYLOOM_PT_site", "Real place and terrain"

    def draw(self, context: Any) -> None:
        world = SceneWorld(context.scene)
        self.layout.operator("cityloom.import_place", icon="IMPORT")
        if world.has("place"):
            self.layout.operator("cityloom.forget", text="Remove the place", icon="X").what = "place"
        self.layout.operator("cityloom.use_terrain", icon="MESH_GRID")
        self.layout.operator("cityloom.load_heightmap", icon="IMAGE_DATA")
        if world.has("terrain"):
            self.layout.operator("cityloom.forget", text="Remove the terrain", icon="X").what = "terrain"


class StylesPanel(_Detail, bpy.types.Panel):
    bl_idname, bl_label = "CITYLOOM_PT_styles", "Your styles"

    def draw(self, context: Any) -> None:
        self.layout.operator("cityloom.train_style", icon="EXPERIMENTAL")
        self.layout.operator("cityloom.add_style", icon="FILEBROWSER")


class FilePanel(_Detail, bpy.types.Panel):
    bl_idname, bl_label = "CITYLOOM_PT_file", "Settings file"

    def draw(self, context: Any) -> None:
        row = self.layout.row(align=True)
        row.operator("cityloom.load_settings", text="Load", icon="FILEBROWSER")
        row.operator("cityloom.save_settings", text="Save", icon="FILE_TICK")


class SketchPanel(_Sidebar, bpy.types.Panel):
    bl_idname, bl_label, bl_options = "CITYLOOM_PT_sketch", "Sketch", {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        chosen, item = context.scene.cityloom, context.active_object
        kind = chosen.mark_kind
        names = [f"mark_{VALUE_NAMES[kind]}"] if kind in VALUE_NAMES else []
        if kind in LINE_KINDS:
            names += ["river_width"] * (kind == "river")
        else:
            names += ["mark_outline", *["brush_width"] * (not chosen.mark_outline)]
        self._fields(context, "mark_kind", *names)
        self.layout.operator("cityloom.draw", icon="GREASEPENCIL")
        if item is not None and item.type == "CURVE":
            self.layout.operator("cityloom.mark_curves")
            if about := describe(item):
                self.layout.operator("cityloom.unmark_curves", text=f"Unmark: {about}")
        self._button("cityloom.apply_sketch", "CHECKMARK")
        row = self.layout.row(align=True)
        row.operator("cityloom.load_sketch", text="Load", icon="FILEBROWSER")
        row.operator("cityloom.save_sketch", text="Save", icon="FILE_TICK")


class EditPanel(_Sidebar, bpy.types.Panel):
    bl_idname, bl_label, bl_options = "CITYLOOM_PT_edit", "Lock and reroll", {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        self.layout.label(text="At the 3D cursor")
        for what in LOCK_KINDS:
            row = self.layout.row(align=True)
            row.operator("cityloom.lock", text=what.capitalize(), icon="LOCKED").what = what
            row.operator("cityloom.unlock", text="", icon="UNLOCKED").what = what
        self.layout.operator("cityloom.unlock", text="Unlock all").what = "all"
        for what in ("chunk", "block"):
            row = self.layout.row(align=True)
            for text, icon, only in ((what.capitalize(), "FILE_REFRESH", False), ("Its buildings", "NONE", True)):
                button = row.operator("cityloom.reroll", text=text, icon=icon)
                button.what, button.buildings_only = what, only
        self.layout.prop(context.scene.cityloom, "reroll_with_settings")
        self.layout.operator("cityloom.remove_chunk", icon="TRASH")


class BigWorldPanel(_Sidebar, bpy.types.Panel):
    bl_idname, bl_label, bl_options = "CITYLOOM_PT_big", "Big worlds", {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        for name in ("prepare", "by_distance"):
            self.layout.prop(context.scene.cityloom, name)
        self._fields(context, "full_detail")


class ExtendPanel(_Sidebar, bpy.types.Panel):
    bl_idname, bl_label = "CITYLOOM_PT_extend", "Extend"

    def draw(self, context: Any) -> None:
        self._fields(context, "extend_around", "reach")
        for name in ("follow", "extend_with_settings"):
            self.layout.prop(context.scene.cityloom, name)
        self._button("cityloom.extend_world", "ADD")
        if have := SceneWorld(context.scene).chunks():
            try:
                missing = [f"{x},{y}" for x, y in wanted_chunks(context) if (x, y) not in have]
                note = f"Adds {len(missing)}: {'  '.join(missing[:9])}" if missing else "All chunks there exist"
            except CityloomError as error:
                note = str(error).capitalize()
            self.layout.label(text=note)


class SwapPanel(_Sidebar, bpy.types.Panel):
    bl_idname, bl_label, bl_options = "CITYLOOM_PT_swap", "Your props and materials", {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        self._fields(context, "prop", "own_prop")
        self.layout.operator("cityloom.swap_prop")
        self._fields(context, "material", "own_material")
        self.layout.operator("cityloom.swap_material")


class ExportPanel(_Sidebar, bpy.types.Panel):
    bl_idname, bl_label = "CITYLOOM_PT_export", "Export"

    def draw(self, context: Any) -> None:
        self._fields(context, "target")
        row = self.layout.row()
        row.active = context.scene.cityloom.target != "plain"
        row.prop(context.scene.cityloom, "streaming")
        self._button("cityloom.export", "EXPORT")


PANELS = (
    DistrictPanel, LandPanel, BuildingsPanel, SitePanel, StylesPanel, FilePanel,
    ExtendPanel, SketchPanel, EditPanel, BigWorldPanel, SwapPanel, ExportPanel,
)  # fmt: skip
