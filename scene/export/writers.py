"""Call Blender's FBX and glTF exporters on a stage, with textures that are found by relative path."""

from __future__ import annotations

import json
import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import addon_utils
import bpy

from ...core.errors import ExportError
from ...core.formats.targets import FbxSpace
from ..materials import wired_for_export
from ..writing import blender_writes
from .staging import Stage

_GLB_HEADER = struct.Struct("<4sII")
"""Magic, version and the file's length."""
_GLB_SECTION_HEADER = struct.Struct("<I4s")
"""Length and kind."""
_GLB_ALIGNMENT = 4


def write_model(stage: Stage, path: Path, textures: Path | None) -> None:
    """Write an FBX or a GLB, and its images into `textures`. Without that folder, a GLB holds its own."""
    is_fbx = path.suffix.lower() == ".fbx"
    _enable("io_scene_fbx" if is_fbx else "io_scene_gltf2")
    path.parent.mkdir(parents=True, exist_ok=True)
    # The exporters add their own suffix to a name whose suffix is in capitals.
    plain = path.with_name("model" + path.suffix.lower())
    stage.activate()
    objects = stage.collection.objects
    with (
        _images_in(textures, images_of(objects)),
        wired_for_export(_materials_of(objects), is_gltf=not is_fbx),
        blender_writes(plain, path.name),
    ):
        if is_fbx:
            _write_fbx(plain, stage.target.fbx)
        elif textures is None:
            _write_gltf(plain, export_format="GLB")
        else:
            _write_glb_without_images(plain)
    plain.replace(path)


def _enable(addon: str) -> None:
    _, is_loaded = addon_utils.check(addon)
    if not is_loaded:
        addon_utils.enable(addon)


def _write_fbx(path: Path, space: FbxSpace) -> None:
    """Axes and units are baked into the vertices, so that every object arrives with no turn and a scale of 1."""
    bpy.ops.export_scene.fbx(
        filepath=str(path),
        use_active_collection=True,
        object_types={"EMPTY", "MESH"},
        axis_forward=space.forward,
        axis_up=space.up,
        apply_unit_scale=False,
        apply_scale_options="FBX_SCALE_NONE" if space.centimetres else "FBX_SCALE_UNITS",
        bake_space_transform=True,
        mesh_smooth_type="FACE",
        use_mesh_modifiers=False,
        bake_anim=False,
        path_mode="RELATIVE",
        colors_type="LINEAR",
    )


def _write_gltf(path: Path, **options: str | bool) -> None:
    if bpy.app.version >= (4, 2):
        options["export_vertex_color"] = "ACTIVE"
    bpy.ops.export_scene.gltf(
        filepath=str(path), use_active_collection=True, use_active_scene=True, export_animations=False, **options
    )


def _write_glb_without_images(path: Path) -> None:
    """Blender's own GLB always holds its images, which would repeat them in every chunk. So a .gltf is repacked."""
    text_file = path.with_suffix(".gltf")
    _write_gltf(text_file, export_format="GLTF_SEPARATE", export_keep_originals=True)
    document = json.loads(text_file.read_text(encoding="utf-8"))
    text_file.unlink()
    binary = b""
    for buffer in document.get("buffers", ()):
        binary_file = path.with_name(buffer.pop("uri"))
        binary = binary_file.read_bytes()
        binary_file.unlink()
    body = _glb_section(b"JSON", json.dumps(document).encode(), padding=b" ")
    if binary:
        body += _glb_section(b"BIN\0", binary, padding=b"\0")
    path.write_bytes(_GLB_HEADER.pack(b"glTF", 2, _GLB_HEADER.size + len(body)) + body)


def _glb_section(kind: bytes, content: bytes, *, padding: bytes) -> bytes:
    padded = content + padding * (-len(content) % _GLB_ALIGNMENT)
    return _GLB_SECTION_HEADER.pack(len(padded), kind) + padded


def _materials_of(objects: Iterable[bpy.types.Object]) -> set[bpy.types.Material]:
    meshes = {item.data for item in objects if item.data}
    return {material for data in meshes for material in data.materials if material}


def images_of(objects: Iterable[bpy.types.Object]) -> list[bpy.types.Image]:
    """All that the objects' materials use, also inside node groups, in order of name."""
    trees = [material.node_tree for material in _materials_of(objects) if material.node_tree]
    images = set()
    while trees:
        nodes = trees.pop().nodes
        trees += [node.node_tree for node in nodes if node.type == "GROUP" and node.node_tree]
        images |= {node.image for node in nodes if node.type == "TEX_IMAGE" and node.image}
    return sorted(images, key=lambda image: image.name_full)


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


@contextmanager
def _images_in(folder: Path | None, images: list[bpy.types.Image]) -> Iterator[None]:
    """Write the images to `folder`, if there is one, and point them there for as long as the exporter looks."""
    if folder is None:
        yield
        return
    own_paths = {image: image.filepath_raw for image in images}
    try:
        for image in images:
            image.filepath_raw = str(_write_image(image, folder))
        yield
    finally:
        for image, path in own_paths.items():
            image.filepath_raw = path


def _write_image(image: bpy.types.Image, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    name, content = image_file(image)
    if content is not None:
        (folder / name).write_bytes(content)
    elif image.has_data or image.source == "GENERATED":
        _save_pixels(image, folder / name)
    else:
        raise ExportError(f"the image {image.name!r} is missing: there is no file {image.filepath_raw}")
    return folder / name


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
