"""Cityloom: endless, game-ready cities from models learned on real ones.

What `__all__` lists is public, and docs/api.md describes it. Each name loads when it is first used, so that importing
this package is quick and needs no Blender.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from . import _compat

if TYPE_CHECKING:
    from .api.benchmark import Benchmark as Benchmark
    from .api.benchmark import bench as bench
    from .api.benchmark_against import Comparison as Comparison
    from .api.benchmark_against import bench_against as bench_against
    from .api.classifying import classify as classify
    from .api.previews import preview as preview
    from .api.regions import chunks_along as chunks_along
    from .api.regions import chunks_around as chunks_around
    from .api.regions import district as district
    from .api.runner import Compute as Compute
    from .api.settings import load_settings as load_settings
    from .api.settings import presets as presets
    from .api.settings import save_settings as save_settings
    from .api.settings import styles as styles
    from .api.training import StyleFit as StyleFit
    from .api.training import evaluate as evaluate
    from .api.training import train as train
    from .api.training import train_style as train_style
    from .api.values import PlaceFile as PlaceFile
    from .api.values import Result as Result
    from .api.values import TerrainFile as TerrainFile
    from .api.values import WorldInfo as WorldInfo
    from .api.world import World as World
    from .core.errors import CityloomError as CityloomError
    from .core.errors import DeviceError as DeviceError
    from .core.errors import ExportError as ExportError
    from .core.errors import InputError as InputError
    from .core.errors import SettingsError as SettingsError
    from .core.errors import WeightsError as WeightsError
    from .core.errors import WorldError as WorldError
    from .core.storage.header import Lock as Lock
    from .core.storage.header import Pin as Pin
    from .core.world.chunk import CHUNK_M as CHUNK_M
    from .core.world.chunk import Building as Building
    from .core.world.chunk import Street as Street
    from .core.world.georeference import Georeference as Georeference
    from .core.world.settings import Settings as Settings

_PUBLIC = {
    ".api.benchmark": ("Benchmark", "bench"),
    ".api.benchmark_against": ("Comparison", "bench_against"),
    ".api.classifying": ("classify",),
    ".api.previews": ("preview",),
    ".api.regions": ("chunks_along", "chunks_around", "district"),
    ".api.runner": ("Compute",),
    ".api.settings": ("load_settings", "presets", "save_settings", "styles"),
    ".api.training": ("StyleFit", "evaluate", "train", "train_style"),
    ".api.values": ("PlaceFile", "Result", "TerrainFile", "WorldInfo"),
    ".api.world": ("World",),
    ".core.errors": (
        "CityloomError",
        "DeviceError",
        "ExportError",
        "InputError",
        "SettingsError",
        "WeightsError",
        "WorldError",
    ),
    ".core.storage.header": ("Lock", "Pin"),
    ".core.world.chunk": ("CHUNK_M", "Building", "Street"),
    ".core.world.georeference": ("Georeference",),
    ".core.world.settings": ("Settings",),
}
__all__ = sorted(name for names in _PUBLIC.values() for name in names)

__version__ = "0.1.0"

# Only for Blender before 4.2, which knows no manifest and is not supported. The window tests run in one.
bl_info = {"name": "Cityloom", "blender": (3, 4, 0), "category": "Add Mesh", "location": "3D View > Sidebar > Cityloom"}

# onnxruntime's official builds report to Microsoft unless this is set before they load. Every process of ours imports
# this package first, Dask's workers on other machines too.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

_compat.install(__name__)


def __getattr__(name: str) -> object:
    for module, names in _PUBLIC.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])


def register() -> None:
    import_module(".registration", __name__).register()


def unregister() -> None:
    import_module(".registration", __name__).unregister()
