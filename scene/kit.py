"""The materials and props that all of a scene's chunks share, and the artist's swaps for them."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.errors import CityloomError
from ..core.meshing.materials import MAPS, Material, texture_path
from ..core.meshing.mesh import Mesh
from ..core.meshing.props import PROPS, prop_mesh
from ..core.names import known_name
from .meshes import textured_mesh

MATERIALS = tuple(material.name.lower() for material in Material)
_KIT, _SLOTS, _SOURCE_NODE = "cityloom_kit", "cityloom_slots", "Prop"


class Kit:
    """Everything is made when first needed. It is found again by pointer, so the artist may rename it."""

    def __init__(self, scene: Any) -> None:
        self._scene = scene

    def _get(self, key: str) -> Any:
        return self._scene.get(_KIT, {}).get(key)

    def _keep(self, key: str, block: Any) -> Any:
        if _KIT not in self._scene:
            self._scene[_KIT] = {}
        self._scene[_KIT][key] = block
        return block

    def material(self, number: int) -> Any:
        name = MATERIALS[number]
        return self._get(f"swapped {name}") or self._get(name) or self._keep(name, _new_material(Material(number)))

    def has_material(self, number: int) -> bool:
        return bool(self._get(f"swapped {MATERIALS[number]}") or self._get(MATERIALS[number]))

    def mesh(self, name: str, arrays: Mesh) -> Any:
        data, numbers = textured_mesh(name, arrays)
        data[_SLOTS] = numbers
        for slot, number in enumerate(numbers):
            data.materials[slot] = self.material(number)
        return data

    def has_own_materials(self, item: Any) -> bool:
        """Whether an object's materials are as this kit gave them."""
        own = [self.material(number) for number in item.data.get(_SLOTS, ())]
        return [slot.material for slot in item.material_slots] == own

    def scatter_nodes(self, kind: str) -> Any:
        """The node group that puts a prop on each vertex."""
        return self._get(f"nodes {kind}") or self._keep(f"nodes {kind}", _new_scatter_nodes(kind, self._own_prop(kind)))

    def prop(self, kind: str) -> Any:
        """The collection that stands for a prop now."""
        return self.scatter_nodes(kind).nodes[_SOURCE_NODE].inputs["Collection"].default_value

    def _own_prop(self, kind: str) -> Any:
        if (collection := self._get(f"prop {kind}")) is None:
            collection = self._keep(f"prop {kind}", bpy.data.collections.new(f"Cityloom {kind}"))
            collection.objects.link(bpy.data.objects.new(collection.name, self.mesh(collection.name, prop_mesh(kind))))
        return collection

    def swap_prop(self, kind: str, collection: Any | None) -> None:
        """In every chunk, now and later. None brings back Cityloom's own."""
        kind = known_name(kind, PROPS, "prop")
        if collection is not None and any(item.get("cityloom_prop") for item in collection.all_objects):
            raise CityloomError(f"the collection {collection.name!r} holds the city itself, so it cannot be a prop")
        self.scatter_nodes(kind).nodes[_SOURCE_NODE].inputs["Collection"].default_value = collection or self._own_prop(
            kind
        )

    def swap_material(self, name: str, material: Any | None, objects: list[Any]) -> None:
        """On `objects`, on the props and in later chunks. None brings back Cityloom's own."""
        name = known_name(name, MATERIALS, "material")
        number = MATERIALS.index(name)
        self._keep(f"swapped {name}", material)
        props = [item for kind in PROPS if self._get(f"prop {kind}") for item in self._get(f"prop {kind}").objects]
        for data in (item.data for item in objects + props if item.type == "MESH"):
            for slot, own in enumerate(list(data.get(_SLOTS, ()))[: len(data.materials)]):
                if own == number:
                    data.materials[slot] = self.material(number)


def _new_material(which: Material) -> Any:
    """Images wired straight to a Principled shader, which is all that the FBX and glTF exporters understand."""
    material = bpy.data.materials.new(f"Cityloom_{which.name.lower()}")
    material.use_nodes = True
    nodes, links = material.node_tree.nodes, material.node_tree.links
    shader = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
    # The image overrides this in Blender, but FBX takes its shininess from it, and some readers use nothing else.
    shader.inputs["Roughness"].default_value = 0.15 if which == Material.WATER else 0.85
    for row, kind in enumerate(MAPS):
        path = texture_path(which, kind)
        if not path.is_file():
            raise CityloomError(f"the texture {path} is missing; reinstall Cityloom")
        node = nodes.new("ShaderNodeTexImage")
        node.location, node.image = (-620, 320 - 300 * row), bpy.data.images.load(str(path))
        node.image.colorspace_settings.is_data = kind != "colour"
        node.image.pack()
        node.image.filepath_raw = f"//textures/{path.name}"
        if kind == "normal":
            decoder = nodes.new("ShaderNodeNormalMap")
            decoder.location = (-280, -280)
            links.new(node.outputs["Color"], decoder.inputs["Color"])
            links.new(decoder.outputs["Normal"], shader.inputs["Normal"])
        else:
            links.new(node.outputs["Color"], shader.inputs["Base Color" if kind == "colour" else "Roughness"])
        if kind == "colour":
            nodes.active = node
    material.use_backface_culling = True
    return material


def _new_scatter_nodes(kind: str, collection: Any) -> Any:
    tree = bpy.data.node_groups.new(f"Cityloom scatter {kind}", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        if bpy.app.version >= (4, 0):
            tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        else:
            (tree.inputs if side == "INPUT" else tree.outputs).new("NodeSocketGeometry", "Geometry")
    kinds = ("NodeGroupInput", "GeometryNodeCollectionInfo", "GeometryNodeInstanceOnPoints", "NodeGroupOutput")
    points, source, place, output = (tree.nodes.new(name) for name in kinds)
    source.name, source.inputs["Collection"].default_value = _SOURCE_NODE, collection
    points.location, source.location, output.location = (-400, 120), (-400, 0), (250, 0)
    tree.links.new(points.outputs[0], place.inputs["Points"])
    tree.links.new(source.outputs[0], place.inputs["Instance"])
    tree.links.new(place.outputs[0], output.inputs[0])
    for row, (name, data_type) in enumerate((("rotation", "FLOAT_VECTOR"), ("scale", "FLOAT"))):
        attribute = tree.nodes.new("GeometryNodeInputNamedAttribute")
        attribute.data_type, attribute.inputs["Name"].default_value = data_type, name
        attribute.location = (-400, -180 - 150 * row)
        tree.links.new(next(socket for socket in attribute.outputs if socket.enabled), place.inputs[name.title()])
    return tree
