"""The Cityloom tab of the 3D view's sidebar."""

from __future__ import annotations

import bpy

from ..core.errors import CityloomError
from ..core.formats.settings_file import presets
from ..core.storage.header import LOCK_KINDS
from ..core.world.chunk import CHUNK_M
from ..core.world.marks import MARK_KINDS, StyleChoice
from ..core.world.settings import TRANSPORT_SETTINGS
from ..core.world.styles import shipped_styles, user_styles
from ..operators.generate import wanted_chunks
from ..operators.stepped import Stepped
from ..scene import warm
from ..scene.previews import previews_in
from ..scene.sketch import describe
from ..scene.thumbnails import icon_of
from ..scene.world import SceneWorld
from .base import Sidebar
from .editing import CitiesPanel, PickPanel


def _own_style_fields(context: bpy.types.Context, name: str) -> list[str]:
    """The field for a style of the artist's own shows only once they have one."""
    return [name] if getattr(context.scene.cityloom, name) or user_styles() else []


def _mark_fields(context: bpy.types.Context) -> list[str]:
    """Those that the chosen kind of mark takes."""
    chosen = context.scene.cityloom
    kind = MARK_KINDS[chosen.mark_kind]
    names = [] if kind.value is None else [f"mark_{kind.value.name}"]
    if isinstance(kind.value, StyleChoice):
        names += _own_style_fields(context, "mark_own_style")
    if not kind.is_line:
        names.append("mark_outline")
    if kind.chosen_width is not None and (kind.is_line or not chosen.mark_outline):
        names.append(kind.chosen_width.name)
    return names


class _Detail(Sidebar):
    bl_parent_id = "CITYLOOM_PT_district"
    bl_options = {"DEFAULT_CLOSED"}


class PresetMenu(bpy.types.Menu):
    """Fill the panel with settings for a kind of town"""

    bl_idname = "CITYLOOM_MT_presets"
    bl_label = "Presets"

    def draw(self, context: bpy.types.Context) -> None:
        grid = self.layout.grid_flow(columns=3, row_major=True)
        for name in presets():
            cell = grid.column()
            if icon := icon_of(name):
                cell.template_icon(icon_value=icon, scale=4)
            cell.operator("cityloom.use_preset", text=name.replace("-", " ").capitalize()).name = name
        self.layout.separator()
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator("cityloom.save_preset", icon="ADD")


class DistrictPanel(Sidebar, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_district"
    bl_label = "District"

    def draw(self, context: bpy.types.Context) -> None:
        warm.expect_work()
        self.layout.menu(PresetMenu.bl_idname, icon="PRESET")
        self._fields(context, "style", *_own_style_fields(context, "own_style"), "seed", "size")
        chosen = context.scene.cityloom
        self.layout.label(text="{:.1f} by {:.1f} km".format(*(side * CHUNK_M / 1000 for side in chosen.size)))
        self._button("cityloom.generate_district", "WORLD")
        if (progress := Stepped.progress) is not None:
            text = f"{progress.label.capitalize()}, {progress.share:.0%}"
            if hasattr(self.layout, "progress"):
                self.layout.progress(factor=progress.share, text=text)
            else:
                self.layout.label(text=text, icon="TIME")
            self.layout.label(text="Esc cancels")


class PreviewPanel(_Detail, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_preview"
    bl_label = "See before you build"

    def draw(self, context: bpy.types.Context) -> None:
        chosen = context.scene.cityloom
        styles = self.layout.grid_flow(columns=3, row_major=True, even_columns=True, align=True)
        for name in shipped_styles():
            cell = styles.column(align=True)
            cell.template_icon(icon_value=icon_of(name), scale=3.5)
            cell.prop_enum(chosen, "style", name)
        row = self.layout.column(align=True)
        row.operator("cityloom.preview_seeds", icon="IMAGE_DATA")
        if images := previews_in(context.scene):
            row.operator("cityloom.preview_seeds", text="Next six").onward = True
        seeds = self.layout.grid_flow(columns=3, row_major=True, even_columns=True, align=True)
        for seed, image in images.items():
            cell = seeds.column(align=True)
            cell.template_icon(icon_value=self.layout.icon(image), scale=4.5)
            cell.operator("cityloom.choose_seed", text=f"Seed {seed}", depress=seed == chosen.seed).seed = seed


class LandPanel(_Detail, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_land"
    bl_label = "Land and streets"

    def draw(self, context: bpy.types.Context) -> None:
        self._fields(context, "city_km", "density", "relief", "water", "landuse_mix")


class TransportPanel(_Detail, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_transport"
    bl_label = "Transport"

    def draw(self, context: bpy.types.Context) -> None:
        self._fields(context, *TRANSPORT_SETTINGS)


class BuildingsPanel(_Detail, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_buildings"
    bl_label = "Buildings"

    def draw(self, context: bpy.types.Context) -> None:
        self._fields(context, "coverage", "footprint", "height", "rows", "decoder", "detail")
        self.layout.operator("cityloom.pick_example", icon="EYEDROPPER")
        if like := context.scene.cityloom.like:
            # Counted without parsing, since drawing must not fail. A list of codes has one bracket more than codes.
            examples = like.count("[") - 1
            self._fields(context, *("likeness", "blend")[:examples])
            self.layout.operator("cityloom.clear_examples", icon="X")


class SitePanel(_Detail, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_site"
    bl_label = "Real place and terrain"

    def draw(self, context: bpy.types.Context) -> None:
        world = SceneWorld(context.scene)
        self.layout.operator("cityloom.import_place", icon="IMPORT")
        if world.has("place"):
            self.layout.operator("cityloom.forget", text="Remove the place", icon="X").what = "place"
        self.layout.operator("cityloom.classify", icon="QUESTION")
        self.layout.operator("cityloom.use_terrain", icon="MESH_GRID")
        self.layout.operator("cityloom.load_heightmap", icon="IMAGE_DATA")
        if world.has("terrain"):
            self.layout.operator("cityloom.forget", text="Remove the terrain", icon="X").what = "terrain"


class StylesPanel(_Detail, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_styles"
    bl_label = "Your styles"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator("cityloom.train_style", icon="EXPERIMENTAL")
        self.layout.operator("cityloom.add_style", icon="FILEBROWSER")


class FilePanel(_Detail, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_file"
    bl_label = "Settings file"

    def draw(self, context: bpy.types.Context) -> None:
        row = self.layout.column(align=True)
        row.operator("cityloom.load_settings", text="Load settings", icon="FILEBROWSER")
        row.operator("cityloom.save_settings", text="Save settings", icon="FILE_TICK")


class SketchPanel(Sidebar, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_sketch"
    bl_label = "Sketch"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        item = context.active_object
        self._fields(context, "mark_kind", *_mark_fields(context))
        self.layout.operator("cityloom.draw", icon="GREASEPENCIL")
        if item is not None and item.type == "CURVE":
            self.layout.operator("cityloom.mark_curves")
            if about := describe(item):
                self.layout.operator("cityloom.unmark_curves", text=f"Unmark: {about}")
        self._button("cityloom.apply_sketch", "CHECKMARK")
        row = self.layout.column(align=True)
        row.operator("cityloom.load_sketch", icon="FILEBROWSER")
        row.operator("cityloom.save_sketch", icon="FILE_TICK")


class EditPanel(Sidebar, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_edit"
    bl_label = "Lock and reroll"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.label(text="At the 3D cursor")
        for what in LOCK_KINDS:
            row = self.layout.row(align=True)
            row.operator("cityloom.lock", text=f"Lock {what}", icon="LOCKED").what = what
            row.operator("cityloom.unlock", text="Unlock", icon="UNLOCKED").what = what
        self.layout.operator("cityloom.unlock", text="Unlock all").what = "all"
        for what in ("chunk", "block"):
            row = self.layout.column(align=True)
            whole = row.operator("cityloom.reroll", text=f"Reroll {what}", icon="FILE_REFRESH")
            buildings = row.operator("cityloom.reroll", text="Only its buildings")
            whole.what = buildings.what = what
            whole.buildings_only = False
            buildings.buildings_only = True
        self.layout.prop(context.scene.cityloom, "reroll_with_settings")
        self.layout.operator("cityloom.remove_chunk", icon="TRASH")


class BigWorldPanel(Sidebar, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_big"
    bl_label = "Big worlds"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        for name in ("prepare", "by_distance"):
            self.layout.prop(context.scene.cityloom, name)
        self._fields(context, "full_detail")


class ExtendPanel(Sidebar, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_extend"
    bl_label = "Extend"

    def draw(self, context: bpy.types.Context) -> None:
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


class SwapPanel(Sidebar, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_swap"
    bl_label = "Your own kit"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        self._fields(context, "prop", "own_prop")
        self.layout.operator("cityloom.swap_prop")
        self._fields(context, "material", "own_material")
        self.layout.operator("cityloom.swap_material")
        self._fields(context, "slot", "own_models")
        self.layout.operator("cityloom.use_models")


class ExportPanel(Sidebar, bpy.types.Panel):
    bl_idname = "CITYLOOM_PT_export"
    bl_label = "Export"

    def draw(self, context: bpy.types.Context) -> None:
        self._fields(context, "target")
        row = self.layout.row()
        row.active = context.scene.cityloom.target != "plain"
        row.prop(context.scene.cityloom, "streaming")
        self._button("cityloom.export", "EXPORT")


PANELS = (
    DistrictPanel, PreviewPanel, LandPanel, TransportPanel, BuildingsPanel, SitePanel, StylesPanel, FilePanel,
    ExtendPanel, PickPanel, SketchPanel, EditPanel, CitiesPanel, BigWorldPanel, SwapPanel, ExportPanel,
)  # fmt: skip
