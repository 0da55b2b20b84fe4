"""The add-on's preferences: where the networks run."""

import bpy
from bpy.props import EnumProperty, StringProperty

from ..core.inference.gpu_record import GpuRecord, record_path
from . import warm

_ADDON = (__package__ or "").rpartition(".")[0]


class RetryGpu(bpy.types.Operator):
    """Forget how the GPU did, as after a new driver. It is checked and timed again when you next generate"""

    bl_idname = "cityloom.retry_gpu"
    bl_label = "Try the GPU again"

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            record_path().unlink(missing_ok=True)
        except OSError as error:
            self.report({"ERROR"}, f"Cannot remove {record_path()}: {error.strerror}")
            return {"CANCELLED"}
        warm.stop()
        return {"FINISHED"}


class CityloomPreferences(bpy.types.AddonPreferences):
    bl_idname = _ADDON

    device: EnumProperty(
        name="Device",
        description="Where the networks run",
        items=(
            ("auto", "Automatic", "The GPU where it is quicker than the processor"),
            ("cpu", "CPU", "The processor"),
            ("cuda", "CUDA", "An NVIDIA GPU. Needs a Python with torch"),
            ("mps", "Metal", "An Apple GPU. Needs a Python with torch"),
            ("webgpu", "Any GPU", "The GPU of any maker, through WebGPU, even where it is slower"),
        ),
    )
    python: StringProperty(
        name="Worker's Python",
        description="A Python that has Cityloom's `train` extra, to run on CUDA or Metal. Empty uses Blender's own",
        subtype="FILE_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "device")
        self.layout.prop(self, "python")
        box = self.layout.box()
        for line in GpuRecord.read().summary():
            box.label(text=line)
        box.operator(RetryGpu.bl_idname)


def preferences_of(context: bpy.types.Context) -> tuple[str, str | None]:
    """The device and the worker's Python. A script that only calls `register` has no preferences."""
    addon = context.preferences.addons.get(_ADDON)
    if addon is None or addon.preferences is None:
        return "auto", None
    return addon.preferences.device, bpy.path.abspath(addon.preferences.python) or None
