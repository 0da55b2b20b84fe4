"""A world inside a scene: one collection for each chunk, which holds its stored bytes and the objects made from them.

All of it is ordinary Blender data, so undo, Save As and sending the file to someone need nothing more. Cityloom's own
objects are known by pointer, never by name, so that an artist's objects, and copies of ours, are never touched.
"""

from __future__ import annotations

import zlib
from collections.abc import Collection, Iterator, Mapping

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ..core.arrays import Array
from ..core.errors import WorldError
from ..core.meshing.kit_slots import MODEL, fitted_kind, slot_bits
from ..core.meshing.mesh import BARRIERS, DETAIL, LODS, ChunkMeshes, Mesh
from ..core.meshing.props import PROP_KINDS
from ..core.storage.header import Header
from ..core.storage.store import WorldFolder
from ..core.world.chunk import CHUNK_M, Coord, chunk_at
from ..core.world.inputs import PARTS, Inputs
from ..core.world.vocabulary import BUILDING_KINDS
from .city_root import fit_to_units, new_root, root_above, under, unhang, unit_m
from .curves import world_matrix
from .hand_edits import is_edited, is_reshaped, set_aside, stamp
from .kit import PROP, Kit
from .meshes import POSITIONS, collider_mesh, fitted_points_mesh, points_mesh, read_field, set_parts
from .models import fit_models

# Keys of custom properties. Saved files hold them, so they never change.
_ROOT = "cityloom_world"  # On the scene: the collection of the world that is worked on. It has the next three.
_ROOT_OBJECT = "cityloom_root"  # A chunk's collection has this too.
_HEADER = "cityloom_header"
_INPUTS = "cityloom_brief"
_COORD = "cityloom_coord"  # This and the rest are on a chunk's collection.
_BYTES = "cityloom_chunk"
_OBJECTS = "cityloom_objects"
_DETAIL = "cityloom_detail"
_MASSING = "cityloom_massing"
_SOURCE = "cityloom_source"  # On an object: a checksum of the arrays that it was made from.

UNLOADED = LODS
"""The level of detail, past the coarsest LOD, of a chunk that has no objects."""
COLLIDERS = "colliders"


def _collection_name(coord: Coord) -> str:
    return f"Chunk {coord[0]},{coord[1]}"


def _shows_at(role: str, lod: int) -> bool:
    """Props and detail show with the finest LOD, and the artist's own buildings with any."""
    if "_lod" in role or role in (COLLIDERS, BARRIERS):
        return role.endswith(f"_lod{lod}")
    return lod == 0 or role in map(fitted_kind, BUILDING_KINDS) or role.startswith(fitted_kind(MODEL))


def _half_of(role: str) -> str:
    """Of `HALVES`."""
    is_ground = role.startswith(("ground", f"{DETAIL}street")) or role == BARRIERS or role in PROP_KINDS
    return "ground" if is_ground else "buildings"


def _checksum(arrays: Mesh | Array) -> str:
    columns = vars(arrays).values() if isinstance(arrays, Mesh) else [arrays]
    return " ".join(f"{zlib.crc32(np.ascontiguousarray(each).data):x}" for each in columns if each is not None)


class SceneChunk:
    """A chunk's collection.

    Each of Cityloom's objects in it has a role: a key of `ChunkMeshes.meshes`, such as `ground_lod0`, or a prop's kind.
    """

    def __init__(self, collection: bpy.types.Collection) -> None:
        self.collection = collection
        x, y = collection[_COORD]
        self.coord: Coord = (x, y)

    @classmethod
    def new(cls, coord: Coord, content: bytes, *, massing: bool = False) -> SceneChunk:
        """In no scene yet, and unloaded."""
        collection = bpy.data.collections.new(_collection_name(coord))
        collection[_COORD] = coord
        collection[_BYTES] = content
        collection[_OBJECTS] = {}
        collection[_DETAIL] = UNLOADED
        collection[_MASSING] = massing
        return cls(collection)

    @property
    def content(self) -> bytes:
        return bytes(self.collection[_BYTES])

    @property
    def root(self) -> bpy.types.Object | None:
        """The object that its own hang from, once it is in a world."""
        return self.collection.get(_ROOT_OBJECT)

    def hang_from(self, root: bpy.types.Object) -> None:
        self.collection[_ROOT_OBJECT] = root
        for item in self.own().values():
            item.parent = item.parent or root

    def own(self) -> dict[str, bpy.types.Object]:
        """Cityloom's objects by role, without any that the artist has deleted."""
        return {role: item for role, item in self.collection[_OBJECTS].items() if item and item.users_collection}

    def others(self) -> list[bpy.types.Object]:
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

    def still_right(self, meshes: ChunkMeshes, unmeshed: Collection[str]) -> set[str]:
        """The roles of its objects that new meshes would not change. Those lack the `unmeshed` halves."""
        sources: dict[str, Mesh | Array] = {**meshes.meshes, **meshes.instances}
        return {
            role
            for role, item in self.own().items()
            if _half_of(role) in unmeshed or (role in sources and item.get(_SOURCE) == _checksum(sources[role]))
        }

    def fill(self, meshes: ChunkMeshes, kit: Kit, but: Collection[str] = ()) -> Iterator[None]:
        """Make the objects that are missing, `but` for some roles, pausing after each. Only the finest LOD is shown."""
        filled = kit.filled_slots()
        replaced = slot_bits(filled)
        present = {*but, *self.own()}
        for role, arrays in meshes.meshes.items():
            if role not in present and len((kept := arrays.without(replaced)).triangles):
                yield from self._add_mesh(role, kept, kit, "" if replaced else _checksum(arrays))
        for kind, instances in meshes.instances.items():
            if kind not in present:
                self._add_points(kind, points_mesh(self._name(kind), instances), kit)[_SOURCE] = _checksum(instances)
                yield
        for slot, name in meshes.models.items():
            kit.fill_with_model(slot, name)
        for slot in (*filled, *meshes.models):
            kind = fitted_kind(slot)
            boxes = meshes.fittings.get(slot, np.zeros((0, 8), np.float32))
            boxes = boxes[boxes[:, -1].astype(np.int64) & replaced == 0]
            if len(boxes) and kind not in self.own():
                self._add_points(kind, fitted_points_mesh(self._name(kind), *fit_models(kit.models(kind), boxes)), kit)
                yield
        self.collection[_DETAIL] = 0

    def _add_points(self, kind: str, points: bpy.types.Mesh, kit: Kit) -> bpy.types.Object:
        item = self._add(kind, points)
        item[PROP] = kind
        item.modifiers.new("Scatter", "NODES").node_group = kit.scatter_nodes(kind)
        stamp(item)
        return item

    def _add_mesh(self, role: str, arrays: Mesh, kit: Kit, source: str) -> Iterator[None]:
        if role in (COLLIDERS, BARRIERS):
            item = self._add(role, collider_mesh(self._name(role), arrays))
            item.display_type = "WIRE"
        else:
            # Loading a material's images takes long enough to be a step of its own.
            for number in np.unique(arrays.material).tolist():
                if not kit.has_material(number):
                    kit.material(number)
                    yield
            item = self._add(role, kit.mesh(self._name(role), arrays))
            if role.startswith("ground"):
                set_parts(item.data, arrays)
        item.hide_viewport = item.hide_render = not _shows_at(role, 0)
        item[_SOURCE] = source
        stamp(item)
        yield

    def is_edited(self, kit: Kit) -> bool:
        """Whether the artist has changed or deleted any of Cityloom's objects in it."""
        own = self.own()
        return len(own) < len(self.collection[_OBJECTS]) or any(is_edited(item, kit) for item in own.values())

    def edited_alone(self) -> list[str]:
        """The names of the ground and building meshes that were reshaped by hand at some LODs, and not at all."""
        own = self.own()
        families = [[own[role] for role in own if role.startswith(f"{half}_lod")] for half in ("ground", "buildings")]
        families[1] += [own[COLLIDERS]] if COLLIDERS in own else []
        edited = [[item.name for item in family if is_reshaped(item)] for family in families]
        return [
            name for names, family in zip(edited, families, strict=True) if len(names) < len(family) for name in names
        ]

    def show(self, lod: int) -> None:
        """In the viewport only."""
        for role, item in self.own().items():
            item.hide_viewport = not _shows_at(role, lod)
        self.collection[_DETAIL] = lod

    def unload(self, scene: bpy.types.Scene) -> None:
        """Drop Cityloom's objects, and keep the stored data. Those that were edited are set aside."""
        kit = Kit(scene)
        dropped = []
        for item in [item for item in self.collection[_OBJECTS].values() if item]:
            if item.users_collection and is_edited(item, kit):
                set_aside(item, scene)
            else:
                dropped.append(item)
        _unparent_children(dropped, scene)
        self.collection[_OBJECTS] = {}
        self.collection[_DETAIL] = UNLOADED
        unshared_meshes = [item.data for item in dropped if item.data.users == 1]
        bpy.data.batch_remove(dropped + unshared_meshes)

    def become(self, new: SceneChunk, scene: bpy.types.Scene, keeping: Collection[str] = ()) -> None:
        """Take over another's data and objects, `keeping` its own for some roles. The artist's stay where they are."""
        kept = {role: item for role, item in self.own().items() if role in keeping}
        for role in kept:
            del self.collection[_OBJECTS][role]
        self.unload(scene)
        for item in new.collection.objects:
            self.collection.objects.link(item)
        # Blender 4.5 cuts bytes short at their first zero if they overwrite other bytes.
        del self.collection[_BYTES]
        for key in (_BYTES, _DETAIL, _MASSING):
            self.collection[key] = new.collection[key]
        self.collection[_OBJECTS] = dict(new.collection[_OBJECTS].items()) | kept
        if kept:
            self.show(0)
        bpy.data.collections.remove(new.collection)
        if self.root is not None:
            self.hang_from(self.root)
        self._name_objects()

    def restore_names(self) -> None:
        """Drop the `.001` that Blender added while the chunk that this one replaces still held the names."""
        self.collection.name = _collection_name(self.coord)
        self._name_objects()

    def _name_objects(self) -> None:
        for role, item in self.own().items():
            if self._name(role) not in bpy.data.objects:
                item.name = item.data.name = self._name(role)

    def _name(self, role: str) -> str:
        return f"{self.coord[0]},{self.coord[1]} {role.replace('_', ' ')}"

    def _add(self, role: str, data: bpy.types.Mesh) -> bpy.types.Object:
        item = bpy.data.objects.new(data.name, data)
        item.location = (self.coord[0] * CHUNK_M, self.coord[1] * CHUNK_M, 0)
        item.parent = self.root
        self.collection.objects.link(item)
        self.collection[_OBJECTS][role] = item
        return item

    def remove(self, scene: bpy.types.Scene) -> None:
        """The artist's objects move to the scene's own collection, and stay where they are."""
        self.unload(scene)
        for item in self.collection.objects:
            if len(item.users_collection) == 1:
                scene.collection.objects.link(item)
        for child in self.collection.children:
            if child.users == 1:
                scene.collection.children.link(child)
        bpy.data.collections.remove(self.collection)


def _unparent_children(parents: list[bpy.types.Object], scene: bpy.types.Scene) -> None:
    """Keep the artist's objects where they are when the objects that they hang from go."""
    going = set(parents)
    for item in scene.objects:
        if item.parent in going and item not in going:
            unhang(item)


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
        found = [SceneChunk(child) for child in root.children_recursive if _BYTES in child]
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
        return None if root is None else root.get(_ROOT_OBJECT)

    def require_root_object(self) -> bpy.types.Object:
        """Made if need be. It follows the scene's unit scale until the world has chunks, which never move unasked."""
        if (root := self._root()) is None:
            root = self.scene[_ROOT] = bpy.data.collections.new("Cityloom")
            self.scene.collection.children.link(root)
        if (item := root.get(_ROOT_OBJECT)) is None:
            item = root[_ROOT_OBJECT] = new_root(1.0)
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
        return [each for each in collections if _COORD not in each and (_HEADER in each or _ROOT_OBJECT in each)]

    def work_on(self, city: bpy.types.Collection | None) -> None:
        """One of `cities()`. After None, the next chunks start another."""
        self.scene[_ROOT] = city

    def city_of(self, item: bpy.types.Object | None) -> bpy.types.Collection | None:
        """The one that an object hangs in."""
        root = root_above(item)
        return next((city for city in self.cities() if root is not None and city.get(_ROOT_OBJECT) == root), None)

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
