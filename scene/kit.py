"""The materials and props that all of a scene's chunks share, and the artist's swaps for them."""

from __future__ import annotations

from collections.abc import Iterable

import bpy

from ..core.errors import CityloomError
from ..core.meshing.materials import MAPS, Material, texture_path
from ..core.meshing.mesh import Mesh
from ..core.meshing.props import PROPS, prop_mesh
from ..core.names import known_name
from .meshes import ROTATION, SCALE, textured_mesh

MATERIALS = tuple(material.name.lower() for material in Material)
PROP = "cityloom_prop"
"""On an object whose vertices scatter a prop: the prop's kind."""
_KIT = "cityloom_kit"
"""On the scene: all that the kit has made or been given, by key."""
_SLOTS = "cityloom_slots"
"""On a mesh: the number of the material that each of its slots is for."""
_SOURCE_NODE = "Prop"


class Kit:
    """Everything is made when first needed. It is found again by pointer, so the artist may rename it."""

    def __init__(self, scene: bpy.types.Scene) -> None:
        self._scene = scene

    def _get(self, key: str) -> bpy.types.ID | None:
        return self._scene.get(_KIT, {}).get(key)

    def _keep(self, key: str, block: bpy.types.ID | None) -> bpy.types.ID:
        if _KIT not in self._scene:
            self._scene[_KIT] = {}
        self._scene[_KIT][key] = block
        return block

    def material(self, number: int) -> bpy.types.Material:
        """The artist's swap for a material, or else Cityloom's own."""
        name = MATERIALS[number]
        return self._get(f"swapped {name}") or self._get(name) or self._keep(name, _new_material(Material(number)))

    def has_material(self, number: int) -> bool:
        return bool(self._get(f"swapped {MATERIALS[number]}") or self._get(MATERIALS[number]))

    def mesh(self, name: str, arrays: Mesh) -> bpy.types.Mesh:
        """A new mesh that wears the kit's materials."""
        data, numbers = textured_mesh(name, arrays)
        data[_SLOTS] = numbers
        for slot, number in enumerate(numbers):
            data.materials[slot] = self.material(number)
        return data

    def has_own_materials(self, item: bpy.types.Object) -> bool:
        """Whether an object's materials are as this kit gave them."""
        own = [self.material(number) for number in item.data.get(_SLOTS, ())]
        return [slot.material for slot in item.material_slots] == own

    def scatter_nodes(self, kind: str) -> bpy.types.NodeTree:
        """The node group that puts a prop on each vertex."""
        return self._get(f"nodes {kind}") or self._keep(f"nodes {kind}", _new_scatter_nodes(kind, self._own_prop(kind)))

    def prop(self, kind: str) -> bpy.types.Collection | None:
        """The collection that stands for a prop now."""
        return self._prop_socket(kind).default_value

    def _prop_socket(self, kind: str) -> bpy.types.NodeSocket:
        return self.scatter_nodes(kind).nodes[_SOURCE_NODE].inputs["Collection"]

    def _own_prop(self, kind: str) -> bpy.types.Collection:
        if (collection := self._get(f"prop {kind}")) is None:
            collection = self._keep(f"prop {kind}", bpy.data.collections.new(f"Cityloom {kind}"))
            data = self.mesh(collection.name, prop_mesh(kind))
            collection.objects.link(bpy.data.objects.new(collection.name, data))
        return collection

    def swap_prop(self, kind: str, collection: bpy.types.Collection | None) -> None:
        """In every chunk, now and later. None brings back Cityloom's own."""
        kind = known_name(kind, PROPS, "prop")
        if collection is not None and any(item.get(PROP) for item in collection.all_objects):
            raise CityloomError(f"the collection {collection.name!r} holds the city itself, so it cannot be a prop")
        self._prop_socket(kind).default_value = collection or self._own_prop(kind)

    def swap_material(
        self, name: str, material: bpy.types.Material | None, objects: Iterable[bpy.types.Object]
    ) -> None:
        """On `objects`, on the props and in later chunks. None brings back Cityloom's own."""
        name = known_name(name, MATERIALS, "material")
        number = MATERIALS.index(name)
        self._keep(f"swapped {name}", material)
        prop_collections = [self._get(f"prop {kind}") for kind in PROPS]
        props = [item for collection in prop_collections if collection for item in collection.objects]
        for data in [item.data for item in (*objects, *props) if item.type == "MESH"]:
            # The artist may have removed slots.
            numbers = list(data.get(_SLOTS, ()))[: len(data.materials)]
            for slot, own in enumerate(numbers):
                if own == number:
                    data.materials[slot] = self.material(number)


def _new_material(which: Material) -> bpy.types.Material:
    """Images wired straight to a Principled shader, which is all that the FBX and glTF exporters understand."""
    material = bpy.data.materials.new(f"Cityloom_{which.name.lower()}")
    material.use_nodes = True
    material.use_backface_culling = True
    tree = material.node_tree
    shader = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
    # The image overrides this in Blender, but FBX takes its shininess from it, and some readers use nothing else.
    shader.inputs["Roughness"].default_value = 0.15 if which == Material.WATER else 0.85
    for row, kind in enumerate(MAPS):
        texture = _add_node(tree, "ShaderNodeTexImage", (-620, 320 - 300 * row))
        texture.image = _packed_image(which, kind)
        if kind == "colour":
            tree.links.new(texture.outputs["Color"], shader.inputs["Base Color"])
            # The solid view shows the active image.
            tree.nodes.active = texture
        elif kind == "normal":
            normal_map = _add_node(tree, "ShaderNodeNormalMap", (-280, -280))
            tree.links.new(texture.outputs["Color"], normal_map.inputs["Color"])
            tree.links.new(normal_map.outputs["Normal"], shader.inputs["Normal"])
        else:
            tree.links.new(texture.outputs["Color"], shader.inputs["Roughness"])
    return material


def _packed_image(which: Material, kind: str) -> bpy.types.Image:
    """Packed, so that a saved file does not depend on where Cityloom is installed."""
    path = texture_path(which, kind)
    if not path.is_file():
        raise CityloomError(f"the texture {path} is missing; reinstall Cityloom")
    image = bpy.data.images.load(str(path))
    image.colorspace_settings.is_data = kind != "colour"
    image.pack()
    image.filepath_raw = f"//textures/{path.name}"
    return image


def _new_scatter_nodes(kind: str, collection: bpy.types.Collection) -> bpy.types.NodeTree:
    tree = bpy.data.node_groups.new(f"Cityloom scatter {kind}", "GeometryNodeTree")
    _add_geometry_sockets(tree)
    points = _add_node(tree, "NodeGroupInput", (-400, 120))
    source = _add_node(tree, "GeometryNodeCollectionInfo", (-400, 0))
    source.name = _SOURCE_NODE
    source.inputs["Collection"].default_value = collection
    instancer = _add_node(tree, "GeometryNodeInstanceOnPoints", (0, 0))
    output = _add_node(tree, "NodeGroupOutput", (250, 0))
    tree.links.new(points.outputs[0], instancer.inputs["Points"])
    tree.links.new(source.outputs[0], instancer.inputs["Instance"])
    tree.links.new(instancer.outputs[0], output.inputs[0])
    tree.links.new(_add_attribute(tree, ROTATION, "FLOAT_VECTOR", (-400, -180)), instancer.inputs["Rotation"])
    tree.links.new(_add_attribute(tree, SCALE, "FLOAT", (-400, -330)), instancer.inputs["Scale"])
    return tree


def _add_geometry_sockets(tree: bpy.types.NodeTree) -> None:
    if bpy.app.version >= (4, 0):
        tree.interface.new_socket("Geometry", in_out="INPUT", socket_type="NodeSocketGeometry")
        tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    else:
        tree.inputs.new("NodeSocketGeometry", "Geometry")
        tree.outputs.new("NodeSocketGeometry", "Geometry")


def _add_node(tree: bpy.types.NodeTree, node_type: str, location: tuple[int, int]) -> bpy.types.Node:
    node = tree.nodes.new(node_type)
    node.location = location
    return node


def _add_attribute(
    tree: bpy.types.NodeTree, name: str, data_type: str, location: tuple[int, int]
) -> bpy.types.NodeSocket:
    """Add a node that reads a named attribute, and return its output."""
    node = _add_node(tree, "GeometryNodeInputNamedAttribute", location)
    node.data_type = data_type
    node.inputs["Name"].default_value = name
    return next(socket for socket in node.outputs if socket.enabled)
