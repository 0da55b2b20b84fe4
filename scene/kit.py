"""The materials and props that all of a scene's chunks share, and the artist's swaps for them."""

from __future__ import annotations

import zlib
from collections.abc import Collection, Iterable, Iterator

import bpy
import numpy as np
from mathutils import Matrix

from ..core.errors import CityloomError
from ..core.meshing.kit_slots import FITTED, KIT_SLOTS, fitted_kind
from ..core.meshing.materials import Material
from ..core.meshing.mesh import Mesh
from ..core.meshing.props import PROP_KINDS, PROPS, prop_mesh, variants_at
from ..core.names import known_name
from .city_root import unit_m
from .materials import new_material
from .meshes import POSITIONS, VARIANT, materials_in, read_field, set_variants, textured_mesh
from .models import contents, split_models
from .nodes import new_scatter_nodes, scatter, scattered
from .stand_ins import stand_in_named

MATERIALS = tuple(material.name.lower() for material in Material)
PROP = "cityloom_prop"
"""On an object whose vertices scatter a prop: the prop's kind."""
_KIT = "cityloom_kit"
"""On the scene: all that the kit has made or been given, by key."""
_SLOTS = "cityloom_slots"
"""On a mesh: the number of the material that each of its slots is for."""
_SHAPE = "cityloom_shape"
"""On a prop's own model: a checksum of it."""
_EDITION_KEY = "cityloom_edition"
_EDITION = "2"
"""Ends the keys of materials. Those of a file from Cityloom 0.1.0 have other atlases, and stay on its own meshes."""
_prepared: dict[tuple[str, int], Mesh] = {}
"""The models of a prop that is about to be made, by its kind and their variant."""


def material_numbers(data: bpy.types.Mesh) -> list[int]:
    """The `Material` that each of a mesh's slots was made for, whatever it holds now."""
    return list(data.get(_SLOTS, ()))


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
        own = f"{name} {_EDITION}"
        return self._get(f"swapped {name}") or self._get(own) or self._keep(own, new_material(Material(number)))

    def has_material(self, number: int) -> bool:
        return bool(self._get(f"swapped {MATERIALS[number]}") or self._get(f"{MATERIALS[number]} {_EDITION}"))

    def prepare_materials(self, arrays: Mesh) -> Iterator[None]:
        """Make those that a mesh needs, pausing after each, since their images take a while to load."""
        for number in materials_in(arrays):
            if not self.has_material(number):
                self.material(number)
                yield

    def prepare_prop(self, kind: str) -> Iterator[None]:
        """Do the slow part of making one of Cityloom's own props, if the kit lacks it, pausing after each piece."""
        if self._get(f"nodes {kind}") is None:
            for variant in range(PROP_KINDS[kind].variants):
                if (kind, variant) not in _prepared:
                    _prepared[kind, variant] = prop_mesh(kind, variant=variant)
                    yield
                yield from self.prepare_materials(_prepared[kind, variant])

    def keys(self) -> list[str]:
        return list(self._scene.get(_KIT, {}).keys())

    def drop_all_but(self, keys: Collection[str]) -> None:
        """Delete Cityloom's own materials and props that were made since it had just those `keys`."""
        own = {f"{name} {_EDITION}" for name in MATERIALS}
        own |= {key for kind in PROP_KINDS for key in (f"nodes {kind}", f"prop {kind} {_EDITION}")}
        blocks: list[bpy.types.ID] = []
        for key in own.intersection(self.keys()).difference(keys):
            blocks += _with_its_parts(block) if (block := self._get(key)) else []
            del self._scene[_KIT][key]
        bpy.data.batch_remove(blocks)

    def _material_for(self, data: bpy.types.Mesh, number: int) -> bpy.types.Material:
        """Of the edition that a mesh was made for."""
        earlier = None if data.get(_EDITION_KEY) else self._get(MATERIALS[number])
        return self._get(f"swapped {MATERIALS[number]}") or earlier or self.material(number)

    def mesh(self, name: str, arrays: Mesh) -> bpy.types.Mesh:
        """A new mesh that wears the kit's materials."""
        data, numbers = textured_mesh(name, arrays)
        data[_SLOTS] = numbers
        data[_EDITION_KEY] = _EDITION
        for slot, number in enumerate(numbers):
            data.materials[slot] = self.material(number)
        return data

    def has_own_materials(self, item: bpy.types.Object) -> bool:
        """Whether an object's materials are as this kit gave them."""
        own = [self._material_for(item.data, number) for number in material_numbers(item.data)]
        return [slot.material for slot in item.material_slots] == own

    def scatter_nodes(self, kind: str) -> bpy.types.NodeTree:
        """The node group that puts a prop on each vertex."""
        if (tree := self._get(f"nodes {kind}")) is None:
            tree = self._keep(f"nodes {kind}", new_scatter_nodes(kind, stretched=kind.startswith(FITTED)))
            if kind in PROP_KINDS:
                scatter(tree, self._own_prop(kind), one_child_each=True)
        return tree

    def prop(self, kind: str) -> bpy.types.Collection | None:
        """The collection that stands for a prop now."""
        return self._get(f"swapped prop {kind}") or scattered(self.scatter_nodes(kind))[0]

    def models(self, kind: str) -> list[bpy.types.Collection]:
        """Those that a prop's instances choose from, in the order that their variants count."""
        collection, one_child_each = scattered(self.scatter_nodes(kind))
        if collection is None:
            return []
        return sorted(collection.children, key=lambda child: child.name) if one_child_each else [collection]

    def is_own_model(self, kind: str, variant: int) -> bool:
        """Whether it is as Cityloom made it, so that Cityloom's coarser LODs would match it."""
        own = self._get(f"prop {kind} {_EDITION}")
        if own is None or self.prop(kind) != own:
            return False
        items = self.models(kind)[variant].all_objects
        return len(items) == 1 and items[0].type == "MESH" and items[0].get(_SHAPE) == _shape_of(items[0])

    def _own_prop(self, kind: str) -> bpy.types.Collection:
        key = f"prop {kind} {_EDITION}"
        if (collection := self._get(key)) is None:
            collection = self._keep(key, bpy.data.collections.new(f"Cityloom {kind}"))
            for variant in range(PROP_KINDS[kind].variants):
                model = bpy.data.collections.new(f"Cityloom {kind} {variant + 1}")
                arrays = _prepared.pop((kind, variant), None) or prop_mesh(kind, variant=variant)
                item = bpy.data.objects.new(model.name, self.mesh(model.name, arrays))
                item[_SHAPE] = _shape_of(item)
                model.objects.link(item)
                collection.children.link(model)
        return collection

    def swap_prop(self, kind: str, collection: bpy.types.Collection | None) -> None:
        """In every chunk, now and later. Each instance shows one of its models. None brings back Cityloom's own."""
        kind = known_name(kind, PROPS, "prop")
        self._swap(kind, collection)
        if collection is None:
            scatter(self.scatter_nodes(kind), self._own_prop(kind), one_child_each=True)
        for item in self._scene.objects:
            if item.get(PROP) == kind and item.type == "MESH" and VARIANT not in item.data.attributes:
                set_variants(item.data, variants_at(read_field(item.data, POSITIONS)))

    def fill_slot(self, slot: str, collection: bpy.types.Collection | None) -> None:
        """For the chunks that are meshed from now on. None empties it."""
        slot = known_name(slot, KIT_SLOTS, "module or type of building")
        if collection is not None and not any(contents(collection, Matrix())):
            raise CityloomError(f"the collection {collection.name!r} has no model to use as a {slot}")
        self._swap(fitted_kind(slot), collection)

    def fill_with_model(self, slot: str, name: str) -> None:
        """For the buildings that name it. It is looked up once, so the artist may then rename it."""
        if not self.models(fitted_kind(slot)):
            holder = stand_in_named(name)
            if not any(contents(holder, Matrix())):
                raise CityloomError(f"a building's model, {name[:200]!r}, has nothing that a render would show")
            self._swap(fitted_kind(slot), holder)

    def filled_slots(self) -> list[str]:
        return [
            slot
            for slot in KIT_SLOTS
            if self._get(f"swapped prop {fitted_kind(slot)}") and self.models(fitted_kind(slot))
        ]

    def _swap(self, kind: str, collection: bpy.types.Collection | None) -> None:
        if collection is not None and any(item.get(PROP) for item in collection.all_objects):
            raise CityloomError(f"the collection {collection.name!r} holds the city itself, so it cannot be a prop")
        if earlier := self._get(f"models {kind}"):
            bpy.data.batch_remove([*earlier.children, earlier])
        self._keep(f"swapped prop {kind}", collection)
        if collection is not None:
            models = split_models(collection, f"Cityloom models of {kind}", unit_m(self._scene))
            self._keep(f"models {kind}", models)
            scatter(self.scatter_nodes(kind), models, one_child_each=True)

    def swap_material(
        self, name: str, material: bpy.types.Material | None, objects: Iterable[bpy.types.Object]
    ) -> None:
        """On `objects`, on the props and in later chunks. None brings back Cityloom's own."""
        name = known_name(name, MATERIALS, "material")
        number = MATERIALS.index(name)
        self._keep(f"swapped {name}", material)
        prop_collections = [self._get(key) for kind in PROPS for key in (f"prop {kind}", f"prop {kind} {_EDITION}")]
        props = [item for collection in prop_collections if collection for item in collection.all_objects]
        for data in [item.data for item in (*objects, *props) if item.type == "MESH"]:
            # The artist may have removed slots.
            numbers = material_numbers(data)[: len(data.materials)]
            for slot, own in enumerate(numbers):
                if own == number:
                    data.materials[slot] = self._material_for(data, number)


def _with_its_parts(block: bpy.types.ID) -> list[bpy.types.ID]:
    if isinstance(block, bpy.types.Collection):
        return [block, *block.children, *block.all_objects, *(item.data for item in block.all_objects)]
    if isinstance(block, bpy.types.Material):
        return [block, *(node.image for node in block.node_tree.nodes if node.type == "TEX_IMAGE")]
    return [block]


def _shape_of(item: bpy.types.Object) -> str:
    numbers = (read_field(item.data, POSITIONS), np.array(item.matrix_basis), np.array(len(item.modifiers)))
    return " ".join(f"{zlib.crc32(each.tobytes()):x}" for each in numbers)
