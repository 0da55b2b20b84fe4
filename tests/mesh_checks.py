"""What tests of meshes share."""

from functools import cache

import numpy as np
import shapely
import trimesh
from cityloom.core.world.chunk import TERRAIN_SAMPLES, Area, Chunk, Terrain


def as_trimesh(mesh, chosen=slice(None)):
    return trimesh.Trimesh(mesh.vertices, mesh.triangles[chosen], process=False)


def sheet(mesh):
    """The ground itself, without water, markings and upright faces."""
    return as_trimesh(mesh, mesh.smooth & (mesh.part == 0))


@cache
def plan_of(surface):
    return shapely.STRtree(shapely.polygons(surface.triangles[..., :2]))


def heights_at(surface, points):
    point, face = plan_of(surface).query_nearest(shapely.points(points), all_matches=False)
    normals, offsets = surface.face_normals[face], points[point] - surface.triangles[face, 0, :2]
    return surface.triangles[face, 0, 2] - (normals[:, :2] * offsets).sum(axis=1) / normals[:, 2]


def assert_closed_solids(mesh):
    whole = as_trimesh(mesh)
    assert whole.is_watertight and whole.is_winding_consistent
    assert whole.area_faces.min() > 0
    corners = whole.triangles - whole.vertices.mean(axis=0)
    assert (np.bincount(mesh.part, np.linalg.det(corners))[np.unique(mesh.part)] > 0).all(), "a solid is inside out"


def fighting_m2(mesh):
    """The area where two faces that look the same way lie in one plane. Those that look down are never seen."""
    whole = as_trimesh(mesh, as_trimesh(mesh).face_normals[:, 2] > -0.99)
    normals, tree = whole.face_normals, shapely.STRtree(shapely.multipoints(whole.triangles[..., :2]))
    a, b = tree.query(tree.geometries)
    a, b = (each[(a < b) & ((normals[a] * normals[b]).sum(axis=1) > 0.9999)] for each in (a, b))
    offsets = whole.triangles[b] - whole.triangles[a, :1]
    a, b = (each[np.abs(offsets @ normals[a, :, None]).max(axis=(1, 2)) < 0.003] for each in (a, b))
    along = trimesh.unitize(whole.triangles[a, 1] - whole.triangles[a, 0])
    axes = np.stack([along, np.cross(normals[a], along)], axis=-1)
    shared = shapely.intersection(*(shapely.polygons(whole.triangles[each] @ axes) for each in (a, b)))
    # Welding moves a vertex by up to a millimetre.
    return shapely.area(shared[shapely.area(shared) > 0.005 * shapely.length(shared)]).sum()


def flat_chunk(style="european", streets=(), buildings=()):
    level = np.full((TERRAIN_SAMPLES,) * 2, 5, np.float32)
    land = (Area(shapely.box(-64, -64, 576, 576), "residential"),)
    return Chunk((0, 0), style, tuple(streets), tuple(buildings), (), land, land, (), Terrain(level, level))
