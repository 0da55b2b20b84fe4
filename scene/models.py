"""The models in an artist's collection, and how they are fitted into boxes."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ..core.arrays import Floats, Ints, as_complex
from ..core.meshing.props import variants_at
from .meshes import POSITIONS, read_field

GEOMETRY = ("MESH", "CURVE", "SURFACE", "FONT", "META")
_DEEPEST_INSTANCE = 8
_THINNEST_M = 1e-3
_NEAR_ENOUGH = 0.25
"""Models whose distortions differ by less than this, in logarithms, fit a box equally well."""

Placed = tuple[bpy.types.Object, Matrix]


def in_world(item: bpy.types.Object) -> Matrix:
    """In place of `matrix_world`, which Blender does not keep up to date for hidden objects."""
    if item.parent is None:
        return item.matrix_basis
    return in_world(item.parent) @ item.matrix_parent_inverse @ item.matrix_basis


def contents(collection: bpy.types.Collection, matrix: Matrix, depth: int = 0) -> Iterator[Placed]:
    """Every object that an instance of a collection shows, with its matrix."""
    origin = matrix @ Matrix.Translation(-collection.instance_offset)
    for item in collection.all_objects:
        if not item.hide_render:
            yield from contents_of(item, origin @ in_world(item), depth)


def contents_of(item: bpy.types.Object, matrix: Matrix, depth: int = 0) -> Iterator[Placed]:
    if item.type in GEOMETRY:
        yield item, matrix
    elif item.instance_type == "COLLECTION" and item.instance_collection and depth < _DEEPEST_INSTANCE:
        yield from contents(item.instance_collection, matrix, depth + 1)


def split_models(collection: bpy.types.Collection, name: str, unit_m: float = 1.0) -> bpy.types.Collection:
    """A new collection with a child for each model: a child collection, or an object with all that hangs from it.

    A lone model keeps its place in its collection. Each of several stands on its own origin, wherever it lies.
    They are built in units of `unit_m`, and come out in metres.
    """
    models = bpy.data.collections.new(name)
    families = [
        [item, *(child for child in item.children_recursive if child.name in collection.objects)]
        for item in sorted(collection.objects, key=lambda item: item.name)
        if item.parent is None or item.parent.name not in collection.objects
    ]
    shown = [
        family
        for family in families
        if any(any(contents_of(item, Matrix())) for item in family if not item.hide_render)
    ]
    children = [child for child in collection.children if any(contents(child, Matrix()))]
    is_alone = len(shown) + len(children) == 1
    for number, members in enumerate([*shown, *(list(child.all_objects) for child in children)]):
        # Geometry nodes number the children in the order of their names.
        model = bpy.data.collections.new(f"{name} {number:04}")
        models.children.link(model)
        for item in members:
            model.objects.link(item)
        if is_alone:
            model.instance_offset = collection.instance_offset
        else:
            model.instance_offset = (
                in_world(members[0]).translation
                if number < len(shown)
                else children[number - len(shown)].instance_offset
            )
    return models if unit_m == 1 else _scaled(models, unit_m)


def _scaled(models: bpy.types.Collection, scale: float) -> bpy.types.Collection:
    """Each child is replaced by one that holds an instance of it."""
    for model in list(models.children):
        name = model.name
        model.name = f"{name} unscaled"
        instance = bpy.data.objects.new(name, None)
        instance.instance_type = "COLLECTION"
        instance.instance_collection = model
        instance.scale = (scale, scale, scale)
        holder = bpy.data.collections.new(name)
        holder.objects.link(instance)
        models.children.unlink(model)
        models.children.link(holder)
    return models


def bounds_of(model: bpy.types.Collection) -> Floats:
    """(2, 3): its lowest and highest corner, from its origin."""
    corners = [matrix @ Vector(corner) for item, matrix in contents(model, Matrix()) for corner in _corners_of(item)]
    return np.array([np.min(corners, axis=0), np.max(corners, axis=0)])


def _corners_of(item: bpy.types.Object) -> list[list[float]]:
    """Blender keeps no bounding box for an object that is in no scene."""
    if item.type == "MESH" and not item.modifiers and len(item.data.vertices):
        points = read_field(item.data, POSITIONS)
        return [list(corner) for corner in product(*zip(points.min(axis=0), points.max(axis=0), strict=True))]
    return [list(corner) for corner in item.bound_box]


def points_of(item: bpy.types.Object) -> Floats:
    """(points, 3), in its own space: a plain mesh's vertices, or else the corners of its box."""
    is_plain = item.type == "MESH" and not item.modifiers and len(item.data.vertices)
    return np.array(read_field(item.data, POSITIONS) if is_plain else item.bound_box, float)


def fit_models(models: list[bpy.types.Collection], boxes: Floats) -> tuple[Floats, Floats, Ints]:
    """For rows as in `Fittings`: instances as in `ChunkMeshes`, their scales along each axis, and each one's model.

    A model's front looks towards -y. A module keeps its depth and its origin's plane.
    A box takes one of the models that it distorts least.
    """
    low, high = np.array([bounds_of(model) for model in models]).swapaxes(0, 1)
    sizes_m = boxes[:, 4:7]
    is_module = sizes_m[:, 1] == 0
    stretches = sizes_m[:, None] / np.maximum(high - low, _THINNEST_M)
    stretches[is_module, :, 1] = 1
    distortion = np.abs(np.log(np.maximum(stretches, _THINNEST_M))).sum(axis=2)
    suits = distortion < distortion.min(axis=1, keepdims=True) + _NEAR_ENOUGH
    model = (suits.cumsum(axis=1) > (variants_at(boxes) % suits.sum(axis=1))[:, None]).argmax(axis=1)
    stretch = stretches[np.arange(len(boxes)), model]
    x, y, z = (np.stack([(low + high)[:, 0] / 2, low[:, 1], low[:, 2]], axis=1)[model] * stretch).T
    places = as_complex(boxes) - np.exp(1j * boxes[:, 3]) * (x + 1j * y * ~is_module)
    ones = np.ones(len(boxes))
    return np.stack([places.real, places.imag, boxes[:, 2] - z, boxes[:, 3], 0 * ones, ones], axis=1), stretch, model
