"""A world inside a scene: one collection for each chunk, which holds its stored bytes and the objects made from them.

All of it is ordinary Blender data, so undo, Save As and sending the file to someone need nothing more. Cityloom's own
objects are known by pointer, never by name, so that an artist's objects, and copies of ours, are never touched.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from ..core.errors import WorldError
from ..core.meshing.mesh import LODS, ChunkMeshes
from ..core.storage.header import Header
from ..core.storage.store import WorldFolder
from ..core.world.chunk import CHUNK_M, Coord, chunk_at
from ..core.world.inputs import PARTS, Inputs
from .hand_edits import is_edited, set_aside, stamp
from .kit import Kit
from .meshes import collider_mesh, points_mesh, read

_ROOT, _HEADER, _BRIEF, _COORD, _BYTES, _OBJECTS, _DETAIL, _MASSING = (
    f"cityloom_{key}" for key in ("world", "header", "brief", "coord", "chunk", "objects", "detail", "massing")
)
UNLOADED = LODS
PROP = "cityloom_prop"


class SceneChunk:
    def __init__(self, collection: Any) -> None:
        self.collection = collection
        x, y = collection[_COORD]
        self.coord: Coord = (x, y)

    @classmethod
    def new(cls, coord: Coord, content: bytes, *, massing: bool = False) -> SceneChunk:
        """In no scene yet, and unloaded."""
        collection = bpy.data.collections.new(f"Chunk {coord[0]},{coord[1]}")
        collection[_COORD], collection[_BYTES], collection[_OBJECTS] = coord, content, {}
        collection[_DETAIL], collection[_MASSING] = UNLOADED, massing
        return cls(collection)

    @property
    def content(self) -> bytes:
        return bytes(self.collection[_BYTES])

    def own(self) -> dict[str, Any]:
        """Cityloom's objects by role, without any that the artist has deleted."""
        return {role: item for role, item in self.collection[_OBJECTS].items() if item and item.users_collection}

    def others(self) -> list[Any]:
        """What the artist has put in the chunk's collection."""
        own = set(self.own().values())
        return [item for item in self.collection.all_objects if item not in own]

    @property
    def detail(self) -> int:
        """The LOD that the viewport shows, or UNLOADED."""
        return int(self.collection.get(_DETAIL, 0))

    @property
    def is_massing(self) -> bool:
        return bool(self.collection.get(_MASSING))

    def fill(self, meshes: ChunkMeshes, kit: Kit) -> Iterator[None]:
        """Make the objects that are missing, pausing after each. Only the finest LOD is shown."""
        for role, arrays in meshes.meshes.items():
            if len(arrays.triangles) and role not in self.own():
                for number in np.unique(arrays.material).tolist() if role != "colliders" else ():
                    if not kit.has_material(number):
                        kit.material(number)
                        yield
                name = self._name(role)
                item = self._add(role, collider_mesh(name, arrays) if role == "colliders" else kit.mesh(name, arrays))
                item.hide_viewport = item.hide_render = not role.endswith("lod0")
                item.display_type = "WIRE" if role == "colliders" else "TEXTURED"
                stamp(item)
                yield
        for kind, instances in meshes.instances.items():
            if kind not in self.own():
                item = self._add(kind, points_mesh(self._name(kind), instances))
                item[PROP] = kind
                item.modifiers.new("Scatter", "NODES").node_group = kit.scatter_nodes(kind)
                stamp(item)
                yield
        self.collection[_DETAIL] = 0

    def is_edited(self, kit: Kit) -> bool:
        """Whether the artist has changed or deleted any of Cityloom's objects in it."""
        own = self.own()
        return len(own) < len(self.collection[_OBJECTS]) or any(is_edited(item, kit) for item in own.values())

    def show(self, lod: int) -> None:
        """In the viewport only. Props show with the finest LOD."""
        for role, item in self.own().items():
            item.hide_viewport = not (role.endswith(f"lod{lod}") or (lod == 0 and PROP in item))
        self.collection[_DETAIL] = lod

    def unload(self, scene: Any) -> None:
        """Drop Cityloom's objects, and keep the stored data. Those that were edited are set aside."""
        kit, own = Kit(scene), [item for item in self.collection[_OBJECTS].values() if item]
        for item in [item for item in own if item.users_collection and is_edited(item, kit)]:
            set_aside(item, scene)
            own.remove(item)
        for item in (child for child in scene.objects if child.parent and child.parent in own and child not in own):
            matrix, item.parent = item.matrix_world.copy(), None
            item.matrix_world = matrix
        self.collection[_OBJECTS], self.collection[_DETAIL] = {}, UNLOADED
        bpy.data.batch_remove([*own, *(item.data for item in own if item.data.users == 1)])

    def become(self, new: SceneChunk, scene: Any) -> None:
        """Take over another's data and objects. The artist's own objects stay where they are."""
        self.unload(scene)
        for item in new.collection.objects:
            self.collection.objects.link(item)
        # Blender 4.5 cuts bytes short at their first zero if they overwrite other bytes.
        del self.collection[_BYTES]
        for key in (_BYTES, _DETAIL, _MASSING):
            self.collection[key] = new.collection[key]
        self.collection[_OBJECTS] = dict(new.collection[_OBJECTS].items())
        bpy.data.collections.remove(new.collection)
        self._name_objects()

    def restore_names(self) -> None:
        """Drop the `.001` that Blender added while the chunk that this one replaces still held the names."""
        self.collection.name = f"Chunk {self.coord[0]},{self.coord[1]}"
        self._name_objects()

    def _name_objects(self) -> None:
        for role, item in self.own().items():
            if self._name(role) not in bpy.data.objects:
                item.name = item.data.name = self._name(role)

    def _name(self, role: str) -> str:
        return f"{self.coord[0]},{self.coord[1]} {role.replace('_', ' ')}"

    def _add(self, role: str, data: Any) -> Any:
        item = bpy.data.objects.new(data.name, data)
        item.location = (self.coord[0] * CHUNK_M, self.coord[1] * CHUNK_M, 0)
        self.collection.objects.link(item)
        self.collection[_OBJECTS][role] = item
        return item

    def remove(self, scene: Any) -> None:
        """The artist's objects move to the scene's own collection, and stay where they are."""
        self.unload(scene)
        for item in self.collection.objects:
            if len(item.users_collection) == 1:
                scene.collection.objects.link(item)
        for child in self.collection.children:
            if child.users == 1:
                scene.collection.children.link(child)
        bpy.data.collections.remove(self.collection)


class SceneWorld:
    def __init__(self, scene: Any) -> None:
        self.scene, self.kit = scene, Kit(scene)

    def _root(self) -> Any:
        root = self.scene.get(_ROOT)
        return root if root is not None and root in self.scene.collection.children_recursive else None

    def chunks(self) -> dict[Coord, SceneChunk]:
        root = self._root()
        found = [SceneChunk(child) for child in (root.children_recursive if root else ()) if _BYTES in child]
        # Of a chunk and the artist's copy of it, the first in the outliner counts.
        return dict(sorted({chunk.coord: chunk for chunk in reversed(found)}.items()))

    def header(self) -> Header | None:
        """None while the scene has no chunks."""
        return Header.from_text(self._root()[_HEADER], "this file's world") if self.chunks() else None

    def require_header(self) -> Header:
        if (header := self.header()) is None:
            raise WorldError("this scene has no world yet; press Generate district first")
        return header

    def add(self, header: Header, chunks: list[SceneChunk], inputs: Inputs | None = None) -> None:
        """Without a `inputs`, the stored one stays."""
        if (root := self._root()) is None:
            root = self.scene[_ROOT] = bpy.data.collections.new("Cityloom")
            self.scene.collection.children.link(root)
        root[_HEADER] = header.as_text()
        if inputs is not None:
            root[_BRIEF] = inputs.parts()
        for chunk in chunks:
            root.children.link(chunk.collection)

    def inputs(self) -> Inputs:
        """It outlasts the chunks, so that a new district stands on the same terrain and place."""
        stored = root.get(_BRIEF, {}) if (root := self._root()) else {}
        return Inputs(**{name: bytes(stored[name]) for name in PARTS if name in stored})

    def level_m(self, x: float, y: float) -> float:
        """About how high the ground of the chunk at a place is, or 0."""
        chunk = self.chunks().get(chunk_at(x, y))
        ground = chunk.own().get("ground_lod2") if chunk else None
        return float(np.median(read(ground.data.vertices, "co", 3)[:, 2])) if ground and ground.type == "MESH" else 0.0

    def has(self, part: str) -> bool:
        return (root := self._root()) is not None and part in root.get(_BRIEF, {})

    def clear(self) -> None:
        for chunk in self.chunks().values():
            chunk.remove(self.scene)

    def copy_to(self, folder: WorldFolder) -> None:
        """Write the stored data as a world folder, for a worker or for the command line."""
        folder.change(self.require_header(), self.inputs(), {})
        for coord, chunk in self.chunks().items():
            folder.write(coord, chunk.content)

    def swap_material(self, name: str, material: Any | None) -> None:
        self.kit.swap_material(
            name, material, [item for chunk in self.chunks().values() for item in chunk.own().values()]
        )
