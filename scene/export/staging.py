"""Stand-in objects for an export, named and arranged as the target wants them. They share the scene's meshes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

import bmesh
import bpy
import numpy as np
from mathutils import Matrix

from ...core.errors import ExportError
from ...core.formats.targets import Target
from ...core.meshing.mesh import DETAIL
from ...core.meshing.props import prop_mesh
from ...core.world.region import chunk_name
from ..instances import corner_of, in_chunk, lamps_of, variants_of
from ..kit import PROP, Kit
from ..meshes import PART, UV_LAYERS, read, triangle_mesh, triangles_of
from ..models import GEOMETRY, Placed, contents, contents_of
from ..world import COLLIDERS, SceneChunk, SceneWorld

_LONGEST_EXTRA_NAME = 24
"""With the chunk's name before it, it must fit the 63 bytes that Blender allows."""


def export_name(chunk: SceneChunk) -> str:
    return f"Chunk_{chunk_name(chunk.coord)}"


def model_name(kind: str, variant: int) -> str:
    """A prop's first model has its kind's name, and the others are numbered from 2."""
    return re.sub(r"\W", "_", kind) + (f"_{variant + 1}" if variant else "")


def by_model(instances: dict[str, list[tuple[Matrix, int]]], kit: Kit) -> dict[tuple[str, int], list[Matrix]]:
    """From `variants_of`, by kind and variant."""
    found: dict[tuple[str, int], list[Matrix]] = {}
    for kind, each in instances.items():
        count = len(kit.models(kind))
        for matrix, variant in each if count else ():
            found.setdefault((kind, variant % count), []).append(matrix)
    return dict(sorted(found.items()))


def extras_of(chunk: SceneChunk) -> list[bpy.types.Object]:
    """The artist's own things in a chunk's collection that a render would show."""
    return [
        item
        for item in sorted(chunk.others(), key=lambda item: item.name)
        if not item.get(PROP) and not item.hide_render and (item.type in GEOMETRY or item.instance_collection)
    ]


class Stage:
    """A collection that is in the scene, and active, only for the length of a `with` block."""

    def __init__(self, world: SceneWorld, target: Target) -> None:
        self.target = target
        self.colliders: set[bpy.types.Object] = set()
        """Those of the collection's objects that an engine does not draw."""
        self._world = world
        self._made: list[bpy.types.ID] = []
        self._props: dict[tuple[str, int], bpy.types.Mesh] = {}
        self._renamed: list[tuple[bpy.types.Object, str]] = []

    def __enter__(self) -> Stage:
        if bpy.context.mode != "OBJECT":
            raise ExportError("switch to Object Mode first, so that the export has your latest edits")
        self._layer = bpy.context.view_layer
        self._depsgraph = bpy.context.evaluated_depsgraph_get()
        self._was_active = self._layer.active_layer_collection.collection
        self.collection = bpy.data.collections.new("Cityloom export")
        return self

    def activate(self) -> None:
        """Make it the active collection, which is what the exporters write."""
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
        """Add all of a chunk but its props."""
        base = Matrix() if at_origin else corner_of(chunk)
        # Buildings come first, since an engine may give colliders only to the first mesh of a file.
        self._add_buildings(chunk, base)
        self._add_ground(chunk, base)
        self._add_detail(chunk, base)
        self._add_extras(chunk, base)

    def add_instances(self, chunk: SceneChunk) -> None:
        """Add an object for each of a chunk's props, at its finest LOD, and an empty for each lamp.

        Those of one model share a mesh.
        """
        group = self._add(f"{export_name(chunk)}_Props", None, corner_of(chunk))
        instances = variants_of(chunk)
        for model, matrices in by_model(instances, self._world.kit).items():
            data = self.prop_mesh(*model)
            if len(data.polygons):
                for number, matrix in enumerate(matrices):
                    self._add(f"{export_name(chunk)}_{model_name(*model)}_{number:04}", data, matrix, group)
        for number, position in enumerate(lamps_of(instances)):
            self._add(f"{export_name(chunk)}_Lamp_{number:04}", None, Matrix.Translation(position), group)

    def add_prop(self, kind: str, variant: int = 0) -> None:
        """Add one model of a prop, at the origin. Cityloom's own have LODs."""
        name = model_name(kind, variant)
        kit = self._world.kit
        if self.target.lods == 1 or not kit.is_own_model(kind, variant):
            self._add(name, self.prop_mesh(kind, variant), Matrix())
            return
        coarser = (kit.mesh(f"Prop_{name}_{lod}", prop_mesh(kind, lod, variant)) for lod in range(1, self.target.lods))
        self._add_group(name, [self.prop_mesh(kind, variant), *map(self._temporary, coarser)], Matrix())

    def prop_mesh(self, kind: str, variant: int = 0) -> bpy.types.Mesh:
        """One of the models that stand for a prop, as one mesh."""
        if (kind, variant) not in self._props:
            models = self._world.kit.models(kind)
            parts = contents(models[variant], Matrix()) if models else ()
            self._props[kind, variant] = self._merged(f"Prop_{model_name(kind, variant)}", parts)
        return self._props[kind, variant]

    def _add_detail(self, chunk: SceneChunk, base: Matrix) -> None:
        """Each is a group of one LOD, which an engine drops at a distance. It goes with the buildings or the ground."""
        own = chunk.own()
        for role, item in sorted(own.items()):
            if role.startswith(DETAIL) and ("ground_lod0" if "street" in role else "buildings_lod0") in own:
                self._add_lods(f"{export_name(chunk)}_{role.capitalize()}", [item], base @ in_chunk(chunk, item))

    def _add_buildings(self, chunk: SceneChunk, base: Matrix) -> None:
        if not (lods := self._lods(chunk, "buildings")):
            return
        name = f"{export_name(chunk)}_Buildings"
        matrix = base @ in_chunk(chunk, lods[0])
        self._add_lods(name, lods, matrix)
        colliders = chunk.own().get(COLLIDERS)
        if colliders is not None and self.target.collider_name:
            for number, piece in enumerate(self._convex_pieces(colliders.data)):
                piece_name = self.target.collider_name.format(mesh=name, number=number)
                self.colliders.add(self._add(piece_name, piece, matrix))

    def _add_ground(self, chunk: SceneChunk, base: Matrix) -> None:
        if lods := self._lods(chunk, "ground"):
            matrix = base @ in_chunk(chunk, lods[0])
            self._add_lods(f"{export_name(chunk)}_Ground", lods, matrix, self.target.ground_name_suffix)

    def _add_extras(self, chunk: SceneChunk, base: Matrix) -> None:
        for number, item in enumerate(extras_of(chunk)):
            safe_name = re.sub(r"[^A-Za-z0-9]+", "_", item.name)[:_LONGEST_EXTRA_NAME].strip("_")
            name = f"{export_name(chunk)}_{safe_name}_{number}"
            self._add(name, self._merged(name, contents_of(item, in_chunk(chunk, item))), base)

    def _lods(self, chunk: SceneChunk, part: str) -> list[bpy.types.Object]:
        """Those that the target takes, finest first. An artist who deletes the finest, the one in view, means all."""
        own = chunk.own()
        roles = [f"{part}_lod{lod}" for lod in range(self.target.lods)]
        return [own[role] for role in roles if role in own] if roles[0] in own else []

    def _add_lods(self, name: str, lods: list[bpy.types.Object], matrix: Matrix, finest_suffix: str = "") -> None:
        if self.target.lods == 1:
            self._add(name + finest_suffix, self._final_mesh(lods[0]), matrix)
            return
        self._add_group(name, [self._final_mesh(item) for item in lods], matrix, finest_suffix)

    def _add_group(self, name: str, lods: list[bpy.types.Mesh], matrix: Matrix, finest_suffix: str = "") -> None:
        group = self._add(name, None, matrix)
        for key, value in self.target.lod_group_properties:
            group[key] = value
        for number, data in enumerate(lods):
            suffix = finest_suffix if number == 0 else ""
            self._add(f"{name}_LOD{number}{suffix}", data, Matrix(), group)

    def _add(
        self, name: str, data: bpy.types.Mesh | None, matrix: Matrix, parent: bpy.types.Object | None = None
    ) -> bpy.types.Object:
        item = bpy.data.objects.new(name, data)
        if item.name != name:
            # An earlier export that was imported again, say. Engines find things by name, so the stand-in needs it.
            holder = bpy.data.objects[name]
            self._renamed.append((holder, name))
            holder.name = f"~{name}"
            item.name = name
        item.parent = parent
        item.matrix_basis = matrix
        self.collection.objects.link(item)
        self._made.append(item)
        return item

    def _temporary(self, data: bpy.types.Mesh) -> bpy.types.Mesh:
        """Have a mesh removed with the stage."""
        self._made.append(data)
        return data

    def _final_mesh(self, item: bpy.types.Object) -> bpy.types.Mesh:
        """With its modifiers, in triangles. The exporter's own triangulation would stop meshes being shared."""
        is_deformed = item.modifiers or item.data.shape_keys
        is_ready = not is_deformed and len(item.data.loops) == 3 * len(item.data.polygons)
        if is_ready and all(slot.link == "DATA" for slot in item.material_slots):
            return item.data
        return self._merged(item.name, [(item, Matrix())])

    def _merged(self, name: str, parts: Iterable[Placed]) -> bpy.types.Mesh:
        """Objects, each moved by its matrix, as one mesh of triangles."""
        joined = bmesh.new()
        materials: list[bpy.types.Material | None] = []
        for item, matrix in list(parts):
            part = self._evaluated(item, matrix)
            own = [slot.material for slot in item.material_slots] or [None]
            materials += [material for material in dict.fromkeys(own) if material not in materials]
            _renumber_slots(part, [materials.index(material) for material in own])
            joined.from_mesh(part)
            bpy.data.meshes.remove(part)
        bmesh.ops.triangulate(joined, faces=joined.faces)
        data = self._temporary(bpy.data.meshes.new(name))
        joined.to_mesh(data)
        joined.free()
        for material in materials:
            data.materials.append(material)
        return data

    def _evaluated(self, item: bpy.types.Object, matrix: Matrix) -> bpy.types.Mesh:
        """A new mesh of what an object shows. Its UV layers get the usual names, since layers are joined by name."""
        data = bpy.data.meshes.new_from_object(item.evaluated_get(self._depsgraph))
        data.transform(matrix)
        if matrix.is_negative:
            data.flip_normals()
        for layer, usual in zip(data.uv_layers, UV_LAYERS, strict=False):
            layer.name = usual
        return data

    def _convex_pieces(self, colliders: bpy.types.Mesh) -> Iterator[bpy.types.Mesh]:
        vertices = read(colliders.vertices, "co", 3)
        triangles = triangles_of(colliders)
        piece_of_vertex = read(colliders.attributes[PART].data, "value", 1, np.int32).ravel()
        piece_of_triangle = piece_of_vertex[triangles[:, 0]]
        order = np.argsort(piece_of_triangle, kind="stable")
        starts = np.flatnonzero(np.diff(piece_of_triangle[order])) + 1
        for number, piece in enumerate(np.split(triangles[order], starts)):
            used, renumbered = np.unique(piece, return_inverse=True)
            name = f"{colliders.name} {number}"
            yield self._temporary(triangle_mesh(name, vertices[used], renumbered.reshape(-1, 3)))


def _renumber_slots(data: bpy.types.Mesh, new_slots: list[int]) -> None:
    old = read(data.polygons, "material_index", 1, np.int32).ravel()
    data.polygons.foreach_set("material_index", np.array(new_slots, np.int32).take(old, mode="clip"))


def _layer_collections(root: bpy.types.LayerCollection) -> Iterator[bpy.types.LayerCollection]:
    yield root
    for child in root.children:
        yield from _layer_collections(child)
