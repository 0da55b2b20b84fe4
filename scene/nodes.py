"""The node groups that scatter props on the vertices of a mesh."""

from __future__ import annotations

from collections.abc import Iterable

import bpy

from .meshes import ROTATION, SCALE, STRETCH, VARIANT

_SOURCE_NODE = "Prop"


def add_node(tree: bpy.types.NodeTree, node_type: str, location: tuple[int, int]) -> bpy.types.Node:
    node = tree.nodes.new(node_type)
    node.location = location
    return node


def new_scatter_nodes(kind: str, *, stretched: bool = False) -> bpy.types.NodeTree:
    """With `stretched`, each instance has a scale along each of its axes."""
    tree = bpy.data.node_groups.new(f"Cityloom scatter {kind}", "GeometryNodeTree")
    _add_geometry_sockets(tree)
    points = add_node(tree, "NodeGroupInput", (-400, 120))
    source = add_node(tree, "GeometryNodeCollectionInfo", (-400, 0))
    source.name = _SOURCE_NODE
    instancer = add_node(tree, "GeometryNodeInstanceOnPoints", (0, 0))
    output = add_node(tree, "NodeGroupOutput", (250, 0))

    tree.links.new(points.outputs[0], instancer.inputs["Points"])
    tree.links.new(source.outputs[0], instancer.inputs["Instance"])
    tree.links.new(instancer.outputs[0], output.inputs[0])
    tree.links.new(_add_attribute(tree, ROTATION, "FLOAT_VECTOR", (-400, -180)), instancer.inputs["Rotation"])
    scale = (STRETCH, "FLOAT_VECTOR") if stretched else (SCALE, "FLOAT")
    tree.links.new(_add_attribute(tree, *scale, (-400, -330)), instancer.inputs["Scale"])
    return tree


def scattered(tree: bpy.types.NodeTree) -> tuple[bpy.types.Collection | None, bool]:
    """Its collection, and whether each instance shows one of that collection's children and not the whole."""
    inputs = tree.nodes[_SOURCE_NODE].inputs
    return inputs["Collection"].default_value, bool(inputs["Separate Children"].default_value)


def scatter(tree: bpy.types.NodeTree, collection: bpy.types.Collection, *, one_child_each: bool) -> None:
    source = tree.nodes[_SOURCE_NODE]
    instancer = next(node for node in tree.nodes if node.bl_idname == "GeometryNodeInstanceOnPoints")
    source.inputs["Collection"].default_value = collection
    for socket in (
        source.inputs["Separate Children"],
        source.inputs["Reset Children"],
        instancer.inputs["Pick Instance"],
    ):
        socket.default_value = one_child_each
    if not instancer.inputs["Instance Index"].is_linked:
        tree.links.new(_add_attribute(tree, VARIANT, "INT", (-400, -480)), instancer.inputs["Instance Index"])


def _add_geometry_sockets(tree: bpy.types.NodeTree) -> None:
    if bpy.app.version >= (4, 0):
        tree.interface.new_socket("Geometry", in_out="INPUT", socket_type="NodeSocketGeometry")
        tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    else:
        tree.inputs.new("NodeSocketGeometry", "Geometry")
        tree.outputs.new("NodeSocketGeometry", "Geometry")


def _add_attribute(
    tree: bpy.types.NodeTree, name: str, data_type: str, location: tuple[int, int]
) -> bpy.types.NodeSocket:
    """Add a node that reads a named attribute, and return its output."""
    node = add_node(tree, "GeometryNodeInputNamedAttribute", location)
    node.data_type = data_type
    node.inputs["Name"].default_value = name
    return next(socket for socket in node.outputs if socket.enabled)


def mix_node(
    tree: bpy.types.NodeTree,
    blend: str,
    *inputs: bpy.types.NodeSocket | float | Iterable[float],
    at: tuple[int, int] = (0, 0),
) -> bpy.types.NodeSocket:
    node = add_node(tree, "ShaderNodeMixRGB", at)
    node.blend_type = blend
    return fed(tree, node, inputs)


def math_node(
    tree: bpy.types.NodeTree, operation: str, *inputs: bpy.types.NodeSocket | float, at: tuple[int, int] = (0, 0)
) -> bpy.types.NodeSocket:
    node = add_node(tree, "ShaderNodeMath", at)
    node.operation = operation
    return fed(tree, node, inputs)


def fed(tree: bpy.types.NodeTree, node: bpy.types.Node, inputs: Iterable[object]) -> bpy.types.NodeSocket:
    """Gives each of its inputs a socket, a number or a colour, and returns its output."""
    for socket, given in zip(node.inputs, inputs, strict=False):
        if isinstance(given, bpy.types.NodeSocket):
            tree.links.new(given, socket)
        else:
            socket.default_value = (*given, 1) if isinstance(given, Iterable) else given
    return node.outputs[0]
