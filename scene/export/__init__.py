"""FBX and GLB, as one file or as a folder for streaming, and .blend. An export leaves the open scene as it was."""

from __future__ import annotations

from pathlib import Path

import bpy

from ...core.files import staged
from ...core.formats.targets import Target
from ..world import SceneWorld
from ..writing import blender_writes
from .staging import Stage
from .writers import write_model


def export_file(world: SceneWorld, path: Path, target: Target) -> None:
    """Export the whole world as one file. Textures go beside an FBX, in a folder named after it."""
    world.require_header()
    with staged(path.parent) as scratch:
        if path.suffix.lower() == ".blend":
            _write_blend(scratch / path.name)
        else:
            _write_whole_model(world, scratch / path.name, target)


def _write_blend(path: Path) -> None:
    # Blender adds its own suffix to a name whose suffix is in capitals.
    plain = path.with_name("copy.blend")
    with blender_writes(plain, path.name):
        bpy.ops.wm.save_as_mainfile(filepath=str(plain), copy=True, compress=True, relative_remap=False)
    plain.replace(path)


def _write_whole_model(world: SceneWorld, path: Path, target: Target) -> None:
    textures = None if path.suffix.lower() == ".glb" else path.with_name(f"{path.stem}_textures")
    with Stage(world, target) as stage:
        for chunk in world.chunks().values():
            stage.add_chunk(chunk, at_origin=False)
            stage.add_instances(chunk)
        write_model(stage, path, textures)
