"""Small pictures of the shipped styles and presets, for the panel."""

from __future__ import annotations

from pathlib import Path

import bpy.utils.previews

_FOLDER = Path(__file__).resolve().parents[1] / "assets" / "thumbnails"
_loaded: list[bpy.utils.previews.ImagePreviewCollection] = []


def icon_of(name: str) -> int:
    """0 for one that has no picture, such as the artist's own."""
    if not _loaded:
        _loaded.append(bpy.utils.previews.new())
        for path in sorted(_FOLDER.glob("*.jpg")):
            _loaded[0].load(path.stem, str(path), "IMAGE")
    return int(_loaded[0][name].icon_id) if name in _loaded[0] else 0


def drop() -> None:
    while _loaded:
        bpy.utils.previews.remove(_loaded.pop())
