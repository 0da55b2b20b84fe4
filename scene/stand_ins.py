"""The artist's own model that one building names: an object or a collection of the scene, or a file."""

from __future__ import annotations

from pathlib import Path

import bpy

from ..core.errors import InputError
from ..core.meshing.kit_slots import STAND_IN_SUFFIXES


def stand_in_named(name: str) -> bpy.types.Collection:
    """A new collection, in no scene, whose one child is the whole model."""
    if name in bpy.data.objects:
        items = [bpy.data.objects[name], *bpy.data.objects[name].children_recursive]
    elif name in bpy.data.collections:
        items = list(bpy.data.collections[name].all_objects)
    elif Path(name).suffix.lower() in STAND_IN_SUFFIXES and Path(name).is_file():
        items = _imported(Path(name))
    else:
        raise InputError(f"a building's model, {name[:200]!r}, is missing; bring it back, or reset the building")
    model, holder = (bpy.data.collections.new(f"Cityloom {what}") for what in ("model", "stand-in"))
    holder.children.link(model)
    for item in items:
        model.objects.link(item)
    return holder


def _imported(path: Path) -> list[bpy.types.Object]:
    """They are in no collection."""
    before = set(bpy.data.objects)
    suffix = path.suffix.lower()
    try:
        if suffix == ".blend":
            with bpy.data.libraries.load(str(path)) as (source, target):
                target.objects = source.objects
        else:
            importers = {".obj": bpy.ops.wm.obj_import, ".fbx": bpy.ops.import_scene.fbx}
            importers.get(suffix, bpy.ops.import_scene.gltf)(filepath=str(path))
    except (RuntimeError, OSError) as error:
        raise InputError(f"cannot read the model {path}: {str(error).strip()[-120:]}") from error
    items = [item for item in bpy.data.objects if item not in before]
    for item in items:
        for collection in item.users_collection:
            collection.objects.unlink(item)
    return items
