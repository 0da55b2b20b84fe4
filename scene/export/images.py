"""Blender's images as files that any engine reads."""

from __future__ import annotations

import re
from pathlib import Path

import bpy

from ...core.errors import ExportError
from ...core.export.materials import Texture
from ...core.jobs.process import scratch_folder
from ..writing import blender_writes

_SIGNATURES = {b"\x89PNG": (".png",), b"\xff\xd8": (".jpg", ".jpeg")}


def texture_of(image: bpy.types.Image) -> Texture:
    """The image's own file if that is a PNG or a JPEG, and else its pixels as a PNG."""
    name, content = image_file(image)
    path = Path(name)
    for signature, suffixes in _SIGNATURES.items():
        if content is not None and content.startswith(signature):
            return Texture(name if path.suffix in suffixes else name + suffixes[0], content)
    if content is None and not image.has_data and image.source != "GENERATED":
        raise ExportError(f"the image {image.name!r} is missing: there is no file {image.filepath_raw}")
    name = name if path.suffix == ".png" else f"{name}.png"
    with scratch_folder() as scratch:
        _save_pixels(image, Path(scratch) / name)
        return Texture(name, (Path(scratch) / name).read_bytes())


def image_file(image: bpy.types.Image) -> tuple[str, bytes | None]:
    """A safe file name, and the bytes of the image's own file, if it has one that holds what Blender shows."""
    source = Path(bpy.path.abspath(image.filepath_raw, library=image.library))
    content = _saved_content(image, source)
    suffix = source.suffix.lower() if content and source.suffix else ".png"
    stem = image.name.removesuffix(source.suffix)
    safe = re.sub(r"[^A-Za-z0-9_-]+", "_", stem)
    if safe != stem:
        # Two names may differ only in what was replaced.
        safe += "_" + stem.encode().hex()[-16:]
    return safe + suffix, content


def _saved_content(image: bpy.types.Image, source: Path) -> bytes | None:
    if image.is_dirty:
        return None
    if image.packed_file:
        return bytes(image.packed_file.data)
    return source.read_bytes() if source.is_file() else None


def _save_pixels(image: bpy.types.Image, path: Path) -> None:
    """Through a copy, since saving an image changes its source."""
    copy = bpy.data.images.new("Cityloom export", *image.size, alpha=True)
    try:
        copy.pixels = image.pixels[:]
        copy.filepath_raw = str(path)
        copy.file_format = "PNG"
        with blender_writes(path, path.name):
            copy.save()
    finally:
        bpy.data.images.remove(copy)
