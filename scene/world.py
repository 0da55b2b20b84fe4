"""A world inside a scene: its header and inputs on one collection, which holds another for each chunk.

All of it is ordinary Blender data, so undo, Save As and sending the file to someone need nothing more.
"""

from __future__ import annotations

from collections.abc import Mapping

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ..core.errors import WorldError
from ..core.storage.header import Header
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord, chunk_at
from ..core.world.inputs import PARTS, Inputs
from .chunks import BYTES, COORD, ROOT_OBJECT, SceneChunk
from .chunks import COLLIDERS as COLLIDERS
from .chunks import UNLOADED as UNLOADED
from .city_root import fit_to_units, new_root, root_above, under, unit_m
from .curves import world_matrix
from .kit import PROP as PROP
from .kit import Kit
from .meshes import POSITIONS, read_field

# Keys of custom properties. Saved files hold them, so they never change.
_ROOT = "cityloom_world"  # On the scene: the collection of the world that is worked on. It has the next two.
_HEADER = "cityloom_header"
_INPUTS = "cityloom_brief"


class SceneWorld:
    """The world that a scene is working on: its header, its inputs and its chunks. The scene may hold others."""

    def __init__(self, scene: bpy.types.Scene) -> None:
        self.scene = scene
        self.kit = Kit(scene)

    def _root(self) -> bpy.types.Collection | None:
        root = self.scene.get(_ROOT)
        return root if root is not None and root in self.scene.collection.children_recursive else None

    @property
    def collection(self) -> bpy.types.Collection | None:
        return self._root()

    def chunks(self) -> dict[Coord, SceneChunk]:
        if (root := self._root()) is None:
            return {}
        found = [SceneChunk(child) for child in root.children_recursive if BYTES in child]
        # Of a chunk and the artist's copy of it, the first in the outliner counts.
        return dict(sorted({chunk.coord: chunk for chunk in reversed(found)}.items()))

    def header(self) -> Header | None:
        """None while the scene has no chunks."""
        root = self._root()
        if root is None or not self.chunks():
            return None
        return Header.from_text(root[_HEADER], "this file's world")

    def require_header(self) -> Header:
        if (header := self.header()) is None:
            raise WorldError("this scene has no world yet; press Generate district first")
        return header

    def add(self, header: Header, chunks: list[SceneChunk], inputs: Inputs | None = None) -> None:
        """Store the header and add the chunks. Without `inputs`, the stored ones stay."""
        root_object = self.require_root_object()
        root = self.scene[_ROOT]
        root[_HEADER] = header.as_text()
        if inputs is not None:
            root[_INPUTS] = inputs.parts()
        for chunk in chunks:
            root.children.link(chunk.collection)
            chunk.hang_from(root_object)

    @property
    def root_object(self) -> bpy.types.Object | None:
        root = self._root()
        return None if root is None else root.get(ROOT_OBJECT)

    def require_root_object(self) -> bpy.types.Object:
        """Made if need be. It follows the scene's unit scale until the world has chunks, which never move unasked."""
        if (root := self._root()) is None:
            root = self.scene[_ROOT] = bpy.data.collections.new("Cityloom")
            self.scene.collection.children.link(root)
        if (item := root.get(ROOT_OBJECT)) is None:
            item = root[ROOT_OBJECT] = new_root(1.0)
            for chunk in self.chunks().values():
                chunk.hang_from(item)
        if not item.users_collection:
            root.objects.link(item)
        if not self.chunks():
            fit_to_units(item, self.scene)
        return item

    @property
    def matrix(self) -> Matrix:
        """From the world's metres to the scene."""
        if (item := self.root_object) is not None:
            return world_matrix(item).copy()
        return Matrix() if self.chunks() else Matrix.Scale(1 / unit_m(self.scene), 4)

    def in_metres(self, place: Vector) -> Vector:
        """A place in the scene, in the world's own coordinates."""
        return self.matrix.inverted_safe() @ place

    @property
    def cursor(self) -> Vector:
        return self.in_metres(self.scene.cursor.location)

    def matrix_of(self, item: bpy.types.Object) -> Matrix:
        """From an object's own space to the world's metres."""
        root = self.root_object
        return self.matrix.inverted_safe() @ world_matrix(item) if root is None else under(root, item)

    def cities(self) -> list[bpy.types.Collection]:
        """The collections of all the scene's worlds."""
        collections = self.scene.collection.children_recursive
        return [each for each in collections if COORD not in each and (_HEADER in each or ROOT_OBJECT in each)]

    def work_on(self, city: bpy.types.Collection | None) -> None:
        """One of `cities()`. After None, the next chunks start another."""
        self.scene[_ROOT] = city

    def city_of(self, item: bpy.types.Object | None) -> bpy.types.Collection | None:
        """The one that an object hangs in."""
        root = root_above(item)
        return next((city for city in self.cities() if root is not None and city.get(ROOT_OBJECT) == root), None)

    def inputs(self) -> Inputs:
        """They outlast the chunks, so that a new district stands on the same terrain and place."""
        stored = self._stored_inputs()
        return Inputs(**{name: bytes(stored[name]) for name in PARTS if name in stored})

    def _stored_inputs(self) -> Mapping[str, bytes]:
        root = self._root()
        return {} if root is None else root.get(_INPUTS, {})

    def level_m(self, x: float, y: float) -> float:
        """About how high the ground of the chunk at a place is, or 0."""
        chunk = self.chunks().get(chunk_at(x, y))
        ground = chunk.own().get("ground_lod2") if chunk else None
        if ground is None or ground.type != "MESH":
            return 0.0
        _, _, heights_m = read_field(ground.data, POSITIONS).T
        return float(np.median(heights_m))

    def has(self, part: str) -> bool:
        """Whether the inputs have a part, such as "terrain"."""
        return part in self._stored_inputs()

    def clear(self) -> None:
        for chunk in self.chunks().values():
            chunk.remove(self.scene)
        if (root := self.root_object) is not None and not root.children:
            bpy.data.objects.remove(root)

    def copy_to(self, folder: WorldFolder) -> None:
        """Write the stored data as a world folder, for a worker or for the command line."""
        folder.change(self.require_header(), self.inputs(), {})
        for coord, chunk in self.chunks().items():
            folder.write(coord, chunk.content)

    def swap_material(self, name: str, material: bpy.types.Material | None) -> None:
        objects = [item for chunk in self.chunks().values() for item in chunk.own().values()]
        self.kit.swap_material(name, material, objects)
