"""Tell whether an artist has changed one of Cityloom's objects, and keep the object if it is to be replaced."""

from __future__ import annotations

import zlib

import bpy
import numpy as np

from ..core.errors import WorldError
from .city_root import root_above
from .kit import Kit
from .meshes import POSITIONS, ROTATION, SCALE, UV_LAYERS, read, read_field

_STAMP = "cityloom_stamp"
_KEPT = "cityloom_kept_edits"
_STAMPED_ATTRIBUTES = (
    (UV_LAYERS[0], "vector", 2, np.float32),
    ("material_index", "value", 1, np.int32),
    (ROTATION, "vector", 3, np.float32),
    (SCALE, "value", 1, np.float32),
)
"""Each one's name, and the field, width and type to read it with."""


class HandEditsError(WorldError):
    """An action would replace meshes that were edited by hand."""


def stamp(item: bpy.types.Object) -> None:
    """Record how an object is now, for `is_edited` to compare with."""
    item[_STAMP] = _digest(item)


def is_edited(item: bpy.types.Object, kit: Kit) -> bool:
    """An object from before there were stamps may have been, so it counts as edited."""
    hangs_elsewhere = item.parent is not None and item.parent != root_above(item)
    if item.type != "MESH" or item.mode != "OBJECT" or item.data.shape_keys or hangs_elsewhere:
        return True
    return item.get(_STAMP) != _digest(item) or not kit.has_own_materials(item)


def is_reshaped(item: bpy.types.Object) -> bool:
    """Whether its vertices, its place or its modifiers are known to have changed."""
    shape = slice(3)
    return _STAMP in item and (item.type != "MESH" or item[_STAMP].split()[shape] != _digest(item).split()[shape])


def _digest(item: bpy.types.Object) -> str:
    data = item.data
    counts = (len(data.polygons), len(item.modifiers), len(item.constraints))
    arrays = [read_field(data, POSITIONS), np.array(item.matrix_basis, np.float32), np.array(counts)]
    for name, field, width, kind in _STAMPED_ATTRIBUTES:
        attribute = data.attributes.get(name)
        if attribute is not None and len(attribute.data):
            values = read(attribute.data, field, width, kind)
            # Blender drops and adds an attribute that is all zero as it likes.
            if values.any():
                arrays.append(values)
    return " ".join(f"{zlib.crc32(np.ascontiguousarray(array).data):x}" for array in arrays)


def set_aside(item: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """Move an object into a hidden collection, where it is the artist's own."""
    kept = scene.get(_KEPT)
    if kept is None or kept not in scene.collection.children_recursive:
        kept = scene[_KEPT] = bpy.data.collections.new("Cityloom replaced edits")
        kept.hide_viewport = kept.hide_render = True
        scene.collection.children.link(kept)
    for collection in item.users_collection:
        collection.objects.unlink(item)
    kept.objects.link(item)
    item.name = item.data.name = f"{item.name} (edited)"
