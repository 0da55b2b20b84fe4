"""Cityloom's own materials, props and meshes as an export has them, with no scene to read them from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from ..arrays import Array, Floats
from ..errors import CityloomError
from ..meshing.distances import prop_lods_m
from ..meshing.materials import BLENDED, CUT_OUT, Material, maps_of, texture_path
from ..meshing.mesh import BARRIERS, LODS, ChunkMeshes, Mesh
from ..meshing.props import PROP_KINDS, prop_mesh, variants_at
from .content import ChunkContent, PlacedShape, PropKey, PropModel
from .labels import label_prop, label_triangles
from .materials import MAP_KINDS, PbrMaterial, Texture
from .nodes import Shape
from .shapes import convex_pieces, shape_of
from .transforms import composed

DAY_GLOW = 0.04
"""The strength of emission. It is too faint to show by day, but importers would drop a map with none."""
_COLLIDERS = "colliders"


class _OwnMaterial(PbrMaterial):
    def __reduce__(self) -> tuple[Callable[[Material], PbrMaterial], tuple[Material]]:
        """It goes to another process as its number, without its images, and is that process's own there."""
        return own_material, (next(each for each in Material if material_name(each) == self.name),)


def material_name(which: Material) -> str:
    return f"Cityloom_{which.name.lower()}"


@cache
def own_material(which: Material) -> PbrMaterial:
    maps = {kind: _texture(which, kind) for kind in maps_of(which)}
    if which in (*CUT_OUT, *BLENDED):
        maps["opacity"] = maps["colour"]
    # As Blender holds it.
    glow = float(np.float32(DAY_GLOW)) if "emission" in maps else 0.0
    return _OwnMaterial(
        name=material_name(which),
        colour=(1.0, 1.0, 1.0),
        roughness=1.0,
        emission=(glow, glow, glow),
        maps={kind: maps[kind] for kind in MAP_KINDS if kind in maps},
        blend="cut_out" if which in CUT_OUT else "blended" if which in BLENDED else "opaque",
        is_two_sided=which in CUT_OUT,
        glows_at_night="emission" in maps,
    )


def _texture(which: Material, kind: str) -> Texture:
    path = texture_path(which, kind)
    try:
        return Texture(path.name, path.read_bytes())
    except OSError as error:
        raise CityloomError(f"the texture {path} is missing; reinstall Cityloom") from error


def own_prop(key: PropKey, *, lods: int = LODS) -> PropModel:
    """Without the LODs from that number on."""
    meshes = [prop_mesh(key.kind, lod, key.variant) for lod in range(lods)]
    shapes = (_shape(mesh, np.full(len(mesh.triangles), label_prop(key.kind), np.uint8)) for mesh in meshes)
    return PropModel(key, tuple(shapes), prop_lods_m(key.kind) if lods > 1 else ())


def own_content(meshed: ChunkMeshes) -> ChunkContent:
    shapes = {
        role: PlacedShape(_role_shape(role, mesh), np.eye(4))
        for role, mesh in meshed.meshes.items()
        if len(mesh.triangles) and role != _COLLIDERS
    }
    solids = meshed.meshes.get(_COLLIDERS)
    matrices = {kind: _matrices(meshed.instances[kind]) for kind in sorted(meshed.instances)}
    props: dict[PropKey, Floats] = {}
    for kind in matrices:
        variants = variants_at(meshed.instances[kind]) % PROP_KINDS[kind].variants
        props |= {PropKey(kind, each): matrices[kind][variants == each] for each in np.unique(variants).tolist()}
    return ChunkContent(
        coord=meshed.coord,
        shapes=shapes,
        colliders=[] if solids is None else convex_pieces(solids.vertices, solids.triangles, solids.part),
        extras={},
        props=props,
        lamps=_lamps(matrices),
    )


def _role_shape(role: str, mesh: Mesh) -> Shape:
    if role == BARRIERS:
        return Shape(mesh.vertices, mesh.triangles)
    return _shape(mesh, label_triangles(role, mesh.material, mesh.part if role.startswith("ground") else None))


def _shape(mesh: Mesh, label: Array) -> Shape:
    used = np.flatnonzero(np.bincount(mesh.material)).tolist()
    return shape_of(mesh, {number: own_material(Material(number)) for number in used}, label)


def _matrices(instances: Floats) -> Floats:
    """From rows as in `ChunkMeshes.instances`."""
    _, _, _, yaw, pitch, scale = instances.T
    return composed(instances[:, :3], np.stack([np.zeros_like(yaw), pitch, yaw], axis=1), scale[:, None].repeat(3, 1))


def _lamps(matrices: Mapping[str, Floats]) -> Floats:
    lamps = {kind: (*lamp, 1) for kind in matrices if (lamp := PROP_KINDS[kind].lamp)}
    return np.concatenate([np.zeros((0, 3)), *(matrices[kind][:, :3] @ lamp for kind, lamp in lamps.items())])
