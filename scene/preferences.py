"""The add-on's preferences: where the networks run."""

import bpy
from bpy.props import EnumProperty, StringProperty

_ADDON = (__package__ or "").rpartition(".")[0]


class CityloomPreferences(bpy.types.AddonPreferences):
    bl_idname = _ADDON

    device: EnumProperty(
        name="Device",
        description="Where the networks run",
        items=(
            ("auto", "Automatic", "A GPU if there is one"),
            ("cpu", "CPU", "The processor"),
            ("cuda", "CUDA", "An NVIDIA GPU. Needs a Python with torch"),
            ("mps", "Metal", "An Apple GPU. Needs a Python with torch"),
        ),
    )
    python: StringProperty(
        name="Worker's Python",
        description="A Python that has Cityloom's `train` extra, to run on a GPU. Empty uses Blender's own",
        subtype="FILE_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "device")
        self.layout.prop(self, "python")


def preferences_of(context: bpy.types.Context) -> tuple[str, str | None]:
    """The device and the worker's Python. A script that only calls `register` has no preferences."""
    addon = context.preferences.addons.get(_ADDON)
    if addon is None or addon.preferences is None:
        return "auto", None
    return addon.preferences.device, bpy.path.abspath(addon.preferences.python) or None
