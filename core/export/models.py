"""Write nodes in the format that a file's name asks for, with their textures."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from ..errors import ExportError
from ..formats.targets import USD_SUFFIXES, Target
from .fbx import write_fbx
from .gltf import write_glb
from .materials import PbrMaterial, Texture, with_green_down
from .nodes import Node, Shape


def material_for(target: Target, material: PbrMaterial) -> PbrMaterial:
    return with_green_down(material) if target.normals_green_down else material


def write_nodes(nodes: list[Node], target: Target, path: Path, textures: Path | None) -> None:
    """Images go into `textures`, and are found by relative path. Without that folder, a GLB holds its own."""
    suffix = path.suffix.lower()
    folder = None if textures is None else Path(os.path.relpath(textures, path.parent)).as_posix()
    shapes: dict[Shape, Shape] = {}
    nodes = [_for_target(node, target, shapes) for node in nodes]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if suffix in USD_SUFFIXES:
            from .usd import write_usd

            # USD tells its formats by endings in lower case.
            used = write_usd(path.with_suffix(suffix), nodes, folder or ".")
            path.with_suffix(suffix).replace(path)
        else:
            with path.open("wb") as file:
                is_fbx = suffix == ".fbx"
                used = (
                    write_fbx(file, nodes, target, folder or ".") if is_fbx else write_glb(file, nodes, target, folder)
                )
        write_textures(used, textures or path.parent)
    except OSError as error:
        raise ExportError(f"cannot write {path.name}: {error.strerror}") from error


def write_textures(textures: set[Texture], folder: Path) -> None:
    """Those that are there already are left, since a folder's models share them."""
    for texture in textures:
        folder.mkdir(parents=True, exist_ok=True)
        if not (folder / texture.name).is_file():
            (folder / texture.name).write_bytes(texture.content)


def _for_target(node: Node, target: Target, shapes: dict[Shape, Shape]) -> Node:
    """With the target's version of each material. Shapes that were shared still are."""
    shape = node.shape
    if shape is not None and shape not in shapes:
        shapes[shape] = replace(shape, materials=tuple(material_for(target, each) for each in shape.materials))
    children = tuple(_for_target(child, target, shapes) for child in node.children)
    return replace(node, shape=None if shape is None else shapes[shape], children=children)
