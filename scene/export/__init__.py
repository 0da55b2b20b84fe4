"""Models, as one file or as a folder for streaming, and .blend. An export leaves the open scene as it was."""

from __future__ import annotations

from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import bpy

from ...core.errors import ExportError
from ...core.export.whole import WholeModel, pack_chunk, pack_prop, packing_for
from ...core.files import staged
from ...core.formats.targets import USD_SUFFIXES, Target
from ..world import SceneWorld
from ..writing import blender_writes
from .reading import SceneReader


def export_file(world: SceneWorld, path: Path, target: Target) -> None:
    """Export the whole world as one file. Textures go beside an FBX or a USD, in a folder named after it."""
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
    if path.suffix.lower() in USD_SUFFIXES:
        _expose_usd()
    packing = packing_for(path, target)
    reader = SceneReader(world, prop_lods=1)
    with closing(WholeModel(path, packing)) as model:
        for chunk in world.chunks().values():
            model.add(pack_chunk(reader.content(chunk, lods=packing.target.lods), packing))
        model.finish({key: pack_prop(prop, packing) for key, prop in reader.props().items()})


def _expose_usd() -> None:
    """Blender has USD's Python library, but its module keeps that off the path until it is asked for."""
    if find_spec("pxr") is None and hasattr(bpy.utils, "expose_bundled_modules"):
        bpy.utils.expose_bundled_modules()
    if find_spec("pxr") is None:
        raise ExportError(
            "this build of Blender has no OpenUSD for Python; use one from blender.org, or bpy 4.5 or later"
        )
