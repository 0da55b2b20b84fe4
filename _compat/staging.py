"""`scene.export.staging`, whose stage held Blender objects for Blender's own exporters."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from ..core.export.arrangement import chunk_nodes, finest_prop_node, instance_nodes, prop_nodes
from ..core.export.models import write_nodes
from ..core.export.nodes import Node, Shape
from ..core.formats.targets import Target
from ..core.world.region import chunk_name
from ..scene.export.reading import SceneReader, extras_of
from ..scene.export.shapes import read_shape
from ..scene.instances import corner_of, in_chunk, instances_of
from ..scene.meshes import TINT, UV_LAYERS, triangle_mesh
from ..scene.world import SceneChunk, SceneWorld

__all__ = ["Stage", "corner_of", "export_name", "extras_of", "images_of", "in_chunk", "instances_of", "write_model"]


def export_name(chunk: SceneChunk) -> str:
    return f"Chunk_{chunk_name(chunk.coord)}"


class Stage:
    """A collection that exists only for the length of a `with` block."""

    def __init__(self, world: SceneWorld, target: Target) -> None:
        self.target = target
        self._world = world
        self._made: list[bpy.types.ID] = []
        self._meshes: dict[Shape, bpy.types.Mesh] = {}
        self._renamed: list[tuple[bpy.types.Object, str]] = []

    def __enter__(self) -> Stage:
        self.reader = SceneReader(self._world)
        self._layer = bpy.context.view_layer
        self._was_active = self._layer.active_layer_collection.collection
        self.collection = bpy.data.collections.new("Cityloom export")
        return self

    def activate(self) -> None:
        self._world.scene.collection.children.link(self.collection)
        self._layer.active_layer_collection = self._layer.layer_collection.children[self.collection.name]

    def __exit__(self, *_: object) -> None:
        bpy.data.batch_remove([*self._made, self.collection])
        for item, name in self._renamed:
            item.name = name
        for layer in _layer_collections(self._layer.layer_collection):
            if layer.collection == self._was_active:
                self._layer.active_layer_collection = layer

    def add_chunk(self, chunk: SceneChunk, *, at_origin: bool) -> None:
        for node in chunk_nodes(self.reader.content(chunk), self.target, at_origin=at_origin):
            self._add(node)

    def add_instances(self, chunk: SceneChunk) -> None:
        content = self.reader.content(chunk, lods=0)
        self._add(instance_nodes(content, {key: finest_prop_node(prop) for key, prop in self.reader.props().items()}))

    def add_prop(self, kind: str) -> None:
        model = self.reader.prop(kind)
        for node in prop_nodes(model, self.target) if model else ():
            self._add(node)

    def prop_mesh(self, kind: str) -> bpy.types.Mesh:
        model = self.reader.prop(kind)
        nothing = Shape(np.zeros((0, 3), np.float32), np.zeros((0, 3), np.int32))
        return self._mesh(f"Prop_{kind}", model.lods[0] if model else nothing)

    def _add(self, node: Node, parent: bpy.types.Object | None = None) -> None:
        data = None if node.shape is None else self._mesh(node.name, node.shape)
        for number, matrix in enumerate([node.matrix] if node.instances is None else node.instances):
            name = node.name if node.instances is None else f"{node.name}_{number:04}"
            if holder := bpy.data.objects.get(name):
                self._renamed.append((holder, name))
                holder.name = f"~{name}"
            item = bpy.data.objects.new(name, data)
            item.parent = parent
            item.matrix_basis = Matrix(matrix.tolist())
            for key, value in node.properties:
                item[key] = value
            self.collection.objects.link(item)
            self._made.append(item)
            for child in node.children:
                self._add(child, item)

    def _mesh(self, name: str, shape: Shape) -> bpy.types.Mesh:
        if shape in self._meshes:
            return self._meshes[shape]
        data = self._meshes[shape] = triangle_mesh(name, shape.points, shape.triangles)
        self._made.append(data)
        sources = {material: source for source, material in self.reader.materials.by_source.items()}
        for material in shape.materials:
            data.materials.append(sources.get(material))
        if shape.slot is not None and shape.normals is not None:
            data.polygons.foreach_set("material_index", shape.slot)
            data.polygons.foreach_set("use_smooth", np.ptp(shape.normals, axis=1).any(axis=1))
        for layer, uv in zip(UV_LAYERS, shape.uv_sets, strict=False):
            data.uv_layers.new(name=layer).data.foreach_set("uv", uv.ravel())
        if shape.tint is not None:
            colours = np.pad(shape.tint.reshape(-1, 3) / 255, ((0, 0), (0, 1)), constant_values=1)
            data.color_attributes.new(TINT, "FLOAT_COLOR", "CORNER").data.foreach_set("color", colours.ravel())
            data.color_attributes.active_color_index = 0
        return data


def _layer_collections(root: bpy.types.LayerCollection) -> Iterator[bpy.types.LayerCollection]:
    yield root
    for child in root.children:
        yield from _layer_collections(child)


def write_model(stage: Stage, path: Path, textures: Path | None) -> None:
    """All that the stage's collection holds now, since a program may have changed it."""
    objects = list(stage.collection.objects)
    shapes = {item.data: read_shape(item, stage.reader.materials).shape for item in _one_for_each_mesh(objects)}
    children: dict[bpy.types.Object | None, list[bpy.types.Object]] = {}
    for item in objects:
        children.setdefault(item.parent, []).append(item)

    def node_of(item: bpy.types.Object) -> Node:
        below = tuple(map(node_of, children.get(item, ())))
        properties = tuple((key, value) for key, value in item.items() if isinstance(value, str))
        return Node(item.name, shapes.get(item.data), np.array(item.matrix_basis), below, properties)

    write_nodes([node_of(item) for item in children.get(None, ())], stage.target, path, textures)


def _one_for_each_mesh(objects: Iterable[bpy.types.Object]) -> Iterable[bpy.types.Object]:
    return {item.data: item for item in objects if item.type == "MESH"}.values()


def images_of(objects: Iterable[bpy.types.Object]) -> list[bpy.types.Image]:
    """All that the objects' materials use, also inside node groups, in order of name."""
    materials = {each for item in _one_for_each_mesh(objects) for each in item.data.materials if each}
    trees = [material.node_tree for material in materials if material.node_tree]
    images = set()
    while trees:
        nodes = trees.pop().nodes
        trees += [node.node_tree for node in nodes if node.type == "GROUP" and node.node_tree]
        images |= {node.image for node in nodes if node.type == "TEX_IMAGE" and node.image}
    return sorted(images, key=lambda image: image.name_full)
