"""OpenUSD's Python library, in a process that has not loaded Blender."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path


def load_usd() -> bool:
    """Whether it could be loaded: from the path, or from inside Blender's module."""
    if find_spec("pxr") is None and (blender := find_spec("bpy")) is not None and blender.origin:
        bundled = Path(blender.origin).parent.glob("*/python/lib/**/site-packages/pxr")
        sys.path += [str(package.parent) for package in bundled]
    try:
        import_module(".usd", __package__)
    except ImportError:
        return False
    return True
