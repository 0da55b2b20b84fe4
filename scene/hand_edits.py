"""Tell whether an artist has changed one of Cityloom's objects, and keep the object if it is to be replaced."""

from __future__ import annotations

import zlib
from typing import Any

import bpy
import numpy as np

from ..core.errors import WorldError
from .kit import Kit
from .meshes import read

_STAMP, _KEPT = "cityloom_stamp", "cityloom_kept_edits"


class HandEditsError(WorldError):
    """An action would replace meshes that were edited by hand."""


def stamp(item: Any) -> None:
    item[_STAMP] = _digest(item)


def is_edited(item: Any, kit: Kit) -> bool:
    """An object from before there were stamps may have been, so it counts as edited."""
    if item.type != "MESH" or item.mode != "OBJECT" or item.data.shape_keys or item.parent:
        return True
    return item.get(_STAMP) != _digest(item) or not kit.has_own_materials(item)


def _digest(item: Any) -> str:
    data, counts = item.data, (len(item.data.polygons), len(item.modifiers), len(item.constraints))
    arrays = [read(data.vertices, "co", 3), np.array(item.matrix_basis, np.float32), np.array(counts)]
    for name, field, width, kind in (
        ("UVMap", "vector", 2, np.float32),
        ("material_index", "value", 1, np.int32),
        ("rotation", "vector", 3, np.float32),
        ("scale", "value", 1, np.float32),
    ):
        if (attribute := data.attributes.get(name)) is not None and len(attribute.data):
            values = read(attribute.data, field, width, kind)
            # Blender drops and adds an attribute that is all zero as it likes.
            arrays += [values] if values.any() else []
    return " ".join(f"{zlib.crc32(array.tobytes()):x}" for array in arrays)


def set_aside(item: Any, scene: Any) -> None:
    """Into a hidden collection, where it is the artist's own."""
    kept = scene.get(_KEPT)
    if kept is None or kept not in scene.collection.children_recursive:
        kept = scene[_KEPT] = bpy.data.collections.new("Cityloom replaced edits")
        kept.hide_viewport = kept.hide_render = True
        scene.collection.children.link(kept)
    for collection in item.users_collection:
        collection.objects.unlink(item)
    kept.objects.link(item)
    item.name = item.data.name = f"{item.name} (edited)"
