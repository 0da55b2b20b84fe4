"""Presets, and the settings file that the command line also reads."""

import re
from pathlib import Path

import bpy
from bpy.props import StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ..core.errors import SettingsError
from ..core.files import FILE_NAME, make_folder
from ..core.formats.settings_file import presets_folder, read_preset, read_settings, write_settings
from ..core.world.settings import Settings
from .reporting import Reporting


class LoadSettings(Reporting, bpy.types.Operator, ImportHelper):
    """Fill the panel from a TOML settings file"""

    bl_idname = "cityloom.load_settings"
    bl_label = "Load settings"
    bl_options = {"UNDO"}
    filter_glob: StringProperty(default="*.toml", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        context.scene.cityloom.show(read_settings(Path(bpy.path.abspath(self.filepath))))


class SaveSettings(Reporting, bpy.types.Operator, ExportHelper):
    """Save the panel's settings as a TOML file, for `cityloom generate --settings`"""

    bl_idname = "cityloom.save_settings"
    bl_label = "Save settings"
    filename_ext = ".toml"
    filter_glob: StringProperty(default="*.toml", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        write_settings(Path(bpy.path.abspath(self.filepath)), context.scene.cityloom.as_settings())


class UsePreset(Reporting, bpy.types.Operator):
    """Fill the panel from this preset"""

    bl_idname = "cityloom.use_preset"
    bl_label = "Use preset"
    bl_options = {"UNDO"}
    name: StringProperty(name="Name", description="The preset's name")

    def run(self, context: bpy.types.Context) -> None:
        chosen = context.scene.cityloom
        settings = read_preset(self.name, Settings(seed=chosen.seed))
        chosen.own_style = ""
        chosen.show(settings)


class SavePreset(Reporting, bpy.types.Operator):
    """Keep the panel's settings under a name, for every file and for `cityloom generate --preset`"""

    bl_idname = "cityloom.save_preset"
    bl_label = "Save as preset"
    name: StringProperty(name="Name", description="A preset of yours with this name is replaced", default="My town")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return set(context.window_manager.invoke_props_dialog(self))

    def run(self, context: bpy.types.Context) -> None:
        if not re.fullmatch(FILE_NAME, self.name):
            raise SettingsError("a preset's name is up to 60 letters, digits, spaces and hyphens")
        write_settings(make_folder(presets_folder()) / f"{self.name}.toml", context.scene.cityloom.as_settings())
