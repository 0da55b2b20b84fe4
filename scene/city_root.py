"""A city's root: the empty that all its objects hang from. It moves, turns and scales the city as a whole.

Under it everything is in the world's own metres, whatever the scene's unit scale.
"""

from __future__ import annotations

import bpy
from mathutils import Matrix

from .curves import world_matrix

_UNIT = "cityloom_unit"
"""On a root: the metres in a scene unit that its scale was set for."""
_SHOWN_M = 60.0


def unit_m(scene: bpy.types.Scene) -> float:
    """The length of one of the scene's units."""
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else float(f"{units.scale_length:.6g}")


def new_root(unit: float) -> bpy.types.Object:
    """It is in no collection yet. A scale of 1 is right for that `unit`, in metres."""
    root = bpy.data.objects.new("Cityloom city", None)
    root.empty_display_type = "ARROWS"
    root.empty_display_size = _SHOWN_M
    root[_UNIT] = unit
    return root


def fit_to_units(root: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """Keeps any scale that the artist has given it on top."""
    if root[_UNIT] != unit_m(scene):
        root.scale *= root[_UNIT] / unit_m(scene)
        root[_UNIT] = unit_m(scene)


def root_above(item: bpy.types.Object | None) -> bpy.types.Object | None:
    """The object itself if it is a root, or else the one that it hangs from."""
    while item is not None and _UNIT not in item:
        item = item.parent
    return item


def hang(item: bpy.types.Object, root: bpy.types.Object) -> None:
    """An object with no parent stays where it is, and from now on moves with the city."""
    if item.parent is None:
        item.parent = root
        item.matrix_parent_inverse = world_matrix(root).inverted_safe()


def unhang(item: bpy.types.Object) -> None:
    matrix = world_matrix(item).copy()
    item.parent = None
    item.matrix_world = item.matrix_basis = matrix


def under(root: bpy.types.Object | None, item: bpy.types.Object) -> Matrix:
    """An object's matrix in the city's metres. For one that hangs from the root, no move of that rounds it."""
    if root is None:
        return world_matrix(item)
    if item.parent is None or item.constraints or item.parent_type != "OBJECT":
        return world_matrix(root).inverted_safe() @ world_matrix(item)
    own = item.matrix_parent_inverse @ item.matrix_basis
    return own if item.parent == root else under(root, item.parent) @ own
