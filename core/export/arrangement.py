"""A chunk's content as nodes, named and grouped as a target wants them. docs/exports.md lists the names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..formats.targets import Target
from ..meshing.mesh import BARRIERS, DETAIL, LODS
from .content import ChunkContent, PropKey, PropModel
from .labels import Label
from .nodes import Node, Shape
from .prop_colliders import box_shape
from .transforms import translations


def chunk_nodes(content: ChunkContent, target: Target, *, at_origin: bool) -> list[Node]:
    """All of a chunk but its props and barriers."""
    # Buildings come first, since an engine may give colliders only to the first mesh of a file.
    nodes = [
        *_buildings(content, target),
        *_ground_and_water(content, target),
        *_detail(content, target),
        *(Node(f"{content.name}_{name}", shape) for name, shape in content.extras.items()),
    ]
    if at_origin:
        return nodes
    to_corner = translations(content.corner[None])[0]
    return [replace(node, matrix=to_corner @ node.matrix) for node in nodes]


def instance_nodes(content: ChunkContent, models: Mapping[PropKey, Node]) -> Node:
    """Copies of the `models` for its props, and an empty for each lamp."""
    props = [
        replace(models[key], name=f"{content.name}_{key.name}", instances=matrices)
        for key, matrices in content.props.items()
    ]
    lamps = [Node(f"{content.name}_Lamp", instances=translations(content.lamps))] if len(content.lamps) else []
    return Node(f"{content.name}_Props", None, translations(content.corner[None])[0], (*props, *lamps))


def finest_prop_node(model: PropModel) -> Node:
    return Node(model.key.name, model.lods[0])


def prop_nodes(model: PropModel, target: Target) -> list[Node]:
    """At the origin."""
    name = model.key.name
    if target.lods == 1 or len(model.lods) == 1:
        finest = name
        nodes = [finest_prop_node(model)]
    else:
        finest = f"{name}_LOD0"
        nodes = [_with_lods(name, model.lods[: target.lods], np.eye(4), target)]
    if target.prop_collider_name:
        for number, box in enumerate(model.boxes):
            nodes.append(Node(target.prop_collider_name.format(mesh=finest, number=number), box_shape(box)))
    return nodes


def far_chunk_nodes(content: ChunkContent, target: Target) -> list[Node]:
    """The LODs that the target's own files leave out, with the water still in the ground."""
    return [
        Node(f"{content.name}_{part.capitalize()}_LOD{lod}", *content.shapes[role])
        for lod in range(target.lods, LODS)
        for part in ("buildings", "ground")
        if (role := f"{part}_lod{lod}") in content.shapes and f"{part}_lod0" in content.shapes
    ]


def far_prop_nodes(model: PropModel, target: Target) -> list[Node]:
    return [Node(f"{model.key.name}_LOD{lod}", model.lods[lod]) for lod in range(target.lods, len(model.lods))]


def barrier_nodes(content: ChunkContent) -> list[Node]:
    if BARRIERS not in content.shapes or "ground_lod0" not in content.shapes:
        return []
    shape, matrix = content.shapes[BARRIERS]
    return [Node(f"{content.name}_Barriers", Shape(shape.points, shape.triangles), matrix)]


def _buildings(content: ChunkContent, target: Target) -> Iterator[Node]:
    if not (lods := _lods(content, "buildings", target)):
        return
    name = f"{content.name}_Buildings"
    matrix = content.shapes["buildings_lod0"].matrix
    yield _with_lods(name, lods, matrix, target)
    if target.collider_name:
        for number, piece in enumerate(content.colliders):
            yield Node(target.collider_name.format(mesh=name, number=number), piece, matrix)


def _ground_and_water(content: ChunkContent, target: Target) -> Iterator[Node]:
    """The water is apart, so that it is in no collider. It is the same at every LOD."""
    if not (lods := _lods(content, "ground", target)):
        return
    matrix = content.shapes["ground_lod0"].matrix
    dry = [shape.where(np.asarray(shape.label != Label.WATER)) for shape in lods]
    yield _with_lods(f"{content.name}_Ground", dry, matrix, target, target.ground_name_suffix)
    if (is_water := np.asarray(lods[0].label == Label.WATER)).any():
        yield Node(f"{content.name}_Water", lods[0].where(is_water), matrix)


def _detail(content: ChunkContent, target: Target) -> Iterator[Node]:
    """Each is a group of one LOD, which an engine drops at a distance. It goes with the buildings or the ground."""
    for role, (shape, matrix) in sorted(content.shapes.items()):
        if role.startswith(DETAIL) and ("ground_lod0" if "street" in role else "buildings_lod0") in content.shapes:
            yield _with_lods(f"{content.name}_{role.capitalize()}", [shape], matrix, target)


def _lods(content: ChunkContent, part: str, target: Target) -> list[Shape]:
    """Those that the target takes, finest first. An artist who deletes the finest, the one in view, means all."""
    roles = [f"{part}_lod{lod}" for lod in range(target.lods)]
    return [content.shapes[role].shape for role in roles if role in content.shapes and roles[0] in content.shapes]


def _with_lods(name: str, lods: Sequence[Shape], matrix: Floats, target: Target, finest_suffix: str = "") -> Node:
    if target.lods == 1:
        return Node(name + finest_suffix, lods[0], matrix)
    children = (
        Node(f"{name}_LOD{number}{finest_suffix if number == 0 else ''}", shape) for number, shape in enumerate(lods)
    )
    return Node(name, None, matrix, tuple(children), target.lod_group_properties)
