"""A chunk inside a scene: a collection that holds its stored bytes, and the objects that were made from them.

Cityloom's own objects are known by pointer, never by name, so that an artist's, and copies of ours, are never touched.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import bpy
import numpy as np

from ..core.meshing.kit_slots import MODEL, fitted_kind, slot_bits
from ..core.meshing.mesh import BARRIERS, DETAIL, LODS, ChunkMeshes, Mesh, MeshFile, checksum_of
from ..core.meshing.props import PROP_KINDS
from ..core.world.chunk import CHUNK_M, Coord
from ..core.world.vocabulary import BUILDING_KINDS
from .city_root import unhang
from .hand_edits import is_edited, is_reshaped, set_aside, stamp
from .kit import PROP, Kit
from .meshes import collider_mesh, fitted_points_mesh, points_mesh, set_parts
from .models import fit_models

# Keys of custom properties of a chunk's collection. Saved files hold them, so they never change.
ROOT_OBJECT = "cityloom_root"
COORD = "cityloom_coord"
BYTES = "cityloom_chunk"
_OBJECTS = "cityloom_objects"
_DETAIL = "cityloom_detail"
_FINEST = "cityloom_finest"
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


def shells_at(lod: int) -> tuple[str, str]:
    """The roles of the two meshes that make most of a chunk's picture."""
    return f"ground_lod{lod}", f"buildings_lod{lod}"


class _Sources(NamedTuple):
    """`ChunkMeshes`, whether in memory or in a file."""

    checksums: Mapping[str, str]
    mesh: Callable[[str], Mesh]
    rest: ChunkMeshes

    @classmethod
    def of(cls, meshes: ChunkMeshes | MeshFile) -> _Sources:
        if isinstance(meshes, MeshFile):
            return cls(meshes.checksums, meshes.mesh, meshes.rest)
        return cls({role: checksum_of(each) for role, each in meshes.meshes.items()}, meshes.meshes.__getitem__, meshes)


class SceneChunk:
    """A chunk's collection.

    Each of Cityloom's objects in it has a role: a key of `ChunkMeshes.meshes`, such as `ground_lod0`, or a prop's kind.
    """

    def __init__(self, collection: bpy.types.Collection) -> None:
        self.collection = collection
        x, y = collection[COORD]
        self.coord: Coord = (x, y)

    @classmethod
    def new(cls, coord: Coord, content: bytes, *, massing: bool = False) -> SceneChunk:
        """In no scene yet, and unloaded."""
        collection = bpy.data.collections.new(_collection_name(coord))
        collection[COORD] = coord
        collection[BYTES] = content
        collection[_OBJECTS] = {}
        collection[_DETAIL] = UNLOADED
        collection[_MASSING] = massing
        return cls(collection)

    @property
    def content(self) -> bytes:
        return bytes(self.collection[BYTES])

    @property
    def root(self) -> bpy.types.Object | None:
        """The object that its own hang from, once it is in a world."""
        return self.collection.get(ROOT_OBJECT)

    def hang_from(self, root: bpy.types.Object) -> None:
        self.collection[ROOT_OBJECT] = root
        for item in self.own().values():
            if item.parent is None:
                item.parent = root
                if item.modifiers:
                    # Blender may have evaluated it while it was in no scene, and so have left out its instances.
                    item.update_tag()

    def own(self) -> dict[str, bpy.types.Object]:
        """Cityloom's objects by role, without any that the artist has deleted."""
        # To ask an object for its collections is to search all of them.
        inside = set(self.collection.objects)
        listed = self.collection[_OBJECTS].items()
        return {role: item for role, item in listed if item and (item in inside or item.users_collection)}

    def roles(self) -> set[str]:
        """Of all the objects that were made, even if the artist has deleted them."""
        return set(self.collection[_OBJECTS].keys())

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

    @property
    def finest_lod(self) -> int:
        """The finest that it has objects for, or UNLOADED. Detail, props and colliders come with LOD 0."""
        return UNLOADED if self.detail == UNLOADED else int(self.collection.get(_FINEST, 0))

    def shown_buildings(self) -> list[bpy.types.Object]:
        own = self.own().items()
        return [item for role, item in own if _half_of(role) == "buildings" and _is_shown_mesh(item)]

    def lowest_m(self) -> float:
        ground = self.own().get(f"ground_lod{self.detail}")
        return 0.0 if ground is None else float(min(z for _, _, z in ground.bound_box))

    def still_right(self, meshes: ChunkMeshes | MeshFile, unmeshed: Collection[str]) -> set[str]:
        """The roles of its objects that new meshes would not change. Those lack the `unmeshed` halves."""
        sources = _Sources.of(meshes)
        checksums = {kind: checksum_of(rows) for kind, rows in sources.rest.instances.items()} | dict(sources.checksums)
        return {
            role
            for role, item in self.own().items()
            if _half_of(role) in unmeshed or (role in checksums and item.get(_SOURCE) == checksums[role])
        }

    def fill(
        self,
        meshes: ChunkMeshes | MeshFile,
        kit: Kit,
        but: Collection[str] = (),
        *,
        finest_lod: int = 0,
        first: Collection[str] = (),
    ) -> Iterator[None]:
        """Make the objects that are missing, `but` for some roles, pausing after each. Then the finest LOD is shown.

        `finest_lod` is that of the `meshes`. The roles in `first` go before the others.
        """
        checksums, read_mesh, rest = _Sources.of(meshes)
        filled = kit.filled_slots()
        replaced = slot_bits(filled)
        present = {*but, *self.own()}
        shown_lod = finest_lod if self.detail == UNLOADED else self.detail
        for role in sorted(checksums, key=lambda role: role not in first):
            if role not in present and len((kept := read_mesh(role).without(replaced)).triangles):
                yield from kit.prepare_materials(kept) if role not in (COLLIDERS, BARRIERS) else ()
                self._finish(self._add_mesh(role, kept, kit), role, shown_lod, "" if replaced else checksums[role])
                yield
        for kind, instances in rest.instances.items():
            if kind not in present:
                yield from kit.prepare_prop(kind)
                item = self._add_points(kind, points_mesh(self._name(kind), instances), kit)
                self._finish(item, kind, shown_lod, checksum_of(instances))
                yield
        for slot, name in rest.models.items():
            kit.fill_with_model(slot, name)
        for slot in (*filled, *rest.models):
            kind = fitted_kind(slot)
            boxes = rest.fittings.get(slot, np.zeros((0, 8), np.float32))
            boxes = boxes[boxes[:, -1].astype(np.int64) & replaced == 0]
            if len(boxes) and kind not in present and kind not in self.roles():
                points = fitted_points_mesh(self._name(kind), *fit_models(kit.models(kind), boxes))
                self._finish(self._add_points(kind, points, kit), kind, shown_lod, "")
                yield
        self._set_finest(finest_lod)

    def _set_finest(self, lod: int) -> None:
        """It is the one that renders, and is shown."""
        self.collection[_FINEST] = self.collection[_DETAIL] = lod
        for role, item in self.own().items():
            if item.hide_render == _shows_at(role, lod):
                item.hide_render = not item.hide_render
        self.show(lod)

    def _add_points(self, kind: str, points: bpy.types.Mesh, kit: Kit) -> bpy.types.Object:
        item = self._add(kind, points)
        item[PROP] = kind
        item.modifiers.new("Scatter", "NODES").node_group = kit.scatter_nodes(kind)
        return item

    def _add_mesh(self, role: str, arrays: Mesh, kit: Kit) -> bpy.types.Object:
        if role in (COLLIDERS, BARRIERS):
            item = self._add(role, collider_mesh(self._name(role), arrays))
            item.display_type = "WIRE"
            return item
        item = self._add(role, kit.mesh(self._name(role), arrays))
        if role.startswith("ground"):
            set_parts(item.data, arrays)
        return item

    def _finish(self, item: bpy.types.Object, role: str, shown_lod: int, source: str) -> None:
        if not _shows_at(role, shown_lod):
            item.hide_viewport = item.hide_render = True
        item[_SOURCE] = source
        stamp(item)

    def edited_objects(self, kit: Kit) -> list[bpy.types.Object]:
        return [item for item in self.own().values() if is_edited(item, kit)]

    def lacks_objects(self) -> bool:
        """Whether the artist has deleted any of Cityloom's."""
        return len(self.own()) < len(self.collection[_OBJECTS])

    def is_edited(self, kit: Kit) -> bool:
        """Whether the artist has changed or deleted any of Cityloom's objects in it."""
        return self.lacks_objects() or any(is_edited(item, kit) for item in self.own().values())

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
        """In the viewport only. It shows none finer than it has."""
        lod = max(lod, int(self.collection.get(_FINEST, 0)))
        for role, item in self.own().items():
            # Each change has Blender go through the whole scene.
            if item.hide_viewport == _shows_at(role, lod):
                item.hide_viewport = not item.hide_viewport
        self.collection[_DETAIL] = lod

    def _disown(
        self, scene: bpy.types.Scene, edited: Collection[bpy.types.Object], keeping: Collection[str] = ()
    ) -> list[bpy.types.Object]:
        """Give up its objects, `keeping` some roles. The `edited` are set aside, and the rest are returned."""
        listed = {role: item for role, item in self.collection[_OBJECTS].items() if item}
        self.collection[_OBJECTS] = {role: item for role, item in listed.items() if role in keeping}
        going = [item for role, item in listed.items() if role not in keeping]
        for item in going:
            if item in edited:
                set_aside(item, scene)
        return [item for item in going if item not in edited]

    def unload(self, scene: bpy.types.Scene) -> None:
        """Drop Cityloom's objects, and keep the stored data. Those that were edited are set aside."""
        dropped = self._disown(scene, self.edited_objects(Kit(scene)))
        self.collection[_DETAIL] = UNLOADED
        unparent_children(dropped, scene)
        delete_objects(dropped)

    def coarsen(self, scene: bpy.types.Scene, finest_lod: int, keeping: Collection[str]) -> None:
        """Take back a `fill` that gave it finer LODs, `keeping` the roles that it had before."""
        delete_objects(self._disown(scene, (), keeping))
        self._set_finest(finest_lod)

    def trade(
        self, new: SceneChunk, scene: bpy.types.Scene, edited: Collection[bpy.types.Object], keeping: Collection[str]
    ) -> list[bpy.types.Object]:
        """Take over another's data and objects, `keeping` its own for some roles. The artist's stay where they are.

        The other's collection is left with the objects that are to be deleted, which are also returned.
        """
        dropped = self._disown(scene, edited, keeping)
        for item in new.collection.objects[:]:
            self.collection.objects.link(item)
            new.collection.objects.unlink(item)
        inside = set(self.collection.objects)
        for item in dropped:
            new.collection.objects.link(item)
            if item in inside:
                self.collection.objects.unlink(item)
        # Blender 4.5 cuts bytes short at their first zero if they overwrite other bytes.
        del self.collection[BYTES]
        for key in (BYTES, _MASSING):
            self.collection[key] = new.collection[key]
        self.collection[_OBJECTS] = dict(new.collection[_OBJECTS].items()) | dict(self.collection[_OBJECTS].items())
        self.collection[_FINEST] = new.collection.get(_FINEST, 0)
        self.collection[_DETAIL] = new.detail
        if keeping:
            self.show(new.detail)
        if self.root is not None:
            self.hang_from(self.root)
        return dropped

    def become(self, new: SceneChunk, scene: bpy.types.Scene, keeping: Collection[str] = ()) -> None:
        """As `trade`, and delete what that leaves."""
        unparent_children(self.trade(new, scene, self.edited_objects(Kit(scene)), keeping), scene)
        new._delete()
        self.restore_names()

    def restore_names(self) -> bool:
        """Drop the `.001` that Blender added while what this replaces still held the names. Returns whether it did."""
        if self.collection.name.startswith(f"{_collection_name(self.coord)}."):
            self.collection.name = _collection_name(self.coord)
        numbered = {role: item for role, item in self.own().items() if item.name.startswith(f"{self._name(role)}.")}
        for role, item in numbered.items():
            if self._name(role) not in bpy.data.objects:
                item.name = item.data.name = self._name(role)
        return bool(numbered)

    def _name(self, role: str) -> str:
        return f"{self.coord[0]},{self.coord[1]} {role.replace('_', ' ')}"

    def _add(self, role: str, data: bpy.types.Mesh) -> bpy.types.Object:
        item = bpy.data.objects.new(data.name, data)
        item.location = (self.coord[0] * CHUNK_M, self.coord[1] * CHUNK_M, 0)
        item.parent = self.root
        self.collection.objects.link(item)
        self.collection[_OBJECTS][role] = item
        return item

    def retire(self, scene: bpy.types.Scene, edited: Collection[bpy.types.Object]) -> list[bpy.types.Object]:
        """Be a chunk no longer. The artist's objects move to the scene's own collection, and stay where they are.

        The collection is left hidden, with the objects that are to be deleted, which are also returned.
        """
        dropped = self._disown(scene, edited)
        inside = set(self.collection.objects)
        for item in set(dropped) - inside:
            self.collection.objects.link(item)
        for item in inside - set(dropped):
            if len(item.users_collection) == 1:
                scene.collection.objects.link(item)
            self.collection.objects.unlink(item)
        for child in self.collection.children[:]:
            if child.users == 1:
                scene.collection.children.link(child)
            self.collection.children.unlink(child)
        del self.collection[BYTES]
        self.collection.hide_viewport = True
        return dropped

    def remove(self, scene: bpy.types.Scene) -> None:
        """As `retire`, and delete what that leaves."""
        unparent_children(self.retire(scene, self.edited_objects(Kit(scene))), scene)
        self._delete()

    def _delete(self) -> None:
        delete_objects(self.collection.objects[:])
        bpy.data.collections.remove(self.collection)


def _is_shown_mesh(item: bpy.types.Object) -> bool:
    return item.type == "MESH" and item.mode == "OBJECT" and not item.hide_viewport and not item.hide_get()


def delete_objects(items: Sequence[bpy.types.Object]) -> None:
    """With the meshes that only they use."""
    if items:
        bpy.data.batch_remove([*items, *(item.data for item in items if item.data and item.data.users == 1)])


def unparent_children(parents: Collection[bpy.types.Object], scene: bpy.types.Scene) -> None:
    """Keep the artist's objects where they are when the objects that they hang from go."""
    going = set(parents)
    for item in scene.objects if going else ():
        if item.parent in going and item not in going:
            unhang(item)
