"""Cityloom: endless, game-ready cities from models learned on real ones. Importable without Blender."""

import os
from importlib import import_module

from . import _compat

__version__ = "0.1.0"

# onnxruntime's official builds report to Microsoft unless this is set before they load. Every process of ours imports
# this package first, Dask's workers on other machines too.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

# Only for Blender before 4.2, which knows no manifest and is not supported. The window tests run in one.
bl_info = {"name": "Cityloom", "blender": (3, 4, 0), "category": "Add Mesh", "location": "3D View > Sidebar > Cityloom"}

_compat.install(__name__)


def register() -> None:
    import_module(".registration", __name__).register()


def unregister() -> None:
    import_module(".registration", __name__).unregister()
