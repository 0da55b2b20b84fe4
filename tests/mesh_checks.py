"""What tests of meshes share."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import shapely
import trimesh
from cityloom.core.files import staged
from cityloom.core.meshing.engine_data import write_engine_data
from cityloom.core.world.chunk import TERRAIN_SAMPLES, Access, Area, Building, BuildingPlot, Chunk, Street, Terrain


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


def street_of(style, count=10):
    """Houses with gardens, paths and drives along its north side, and a terrace of blocks and shops along its south."""
    street = Street(shapely.LineString([(-64, 200), (576, 200)]), "residential", 7, 2.5)
    buildings, plots, ways = [], [], []
    for number in range(count):
        x, plot = 100 + 17 * number, f"a.{number}.plot"
        outline = shapely.box(x, 212, x + 9, 221)
        buildings.append(Building(f"a.{number}.0", outline, 8.5, 2, "house", "", "detached", plot, door=(x + 1.5, 212)))
        plots.append(BuildingPlot(plot, shapely.box(x - 4, 206, x + 13, 235), "house", (x - 4, 206, x + 13, 206)))
        for name, at_m, kind, width_m in (("w", 1.5, "path", 1.3), ("d", 7.5, "drive", 3)):
            line = shapely.LineString([(x + at_m, 212), (x + at_m, 205.6)])
            ways.append(Access(f"a.{number}.0.{name}", line, kind, width_m, plot))
        kind = "shop" if number % 3 == 0 else "apartments"
        buildings.append(
            Building(f"b.{number}.0", shapely.box(x, 178, x + 17, 192.5), 17, 5, "apartments", "", kind, "b")
        )
    name, own = (style, ()) if isinstance(style, str) else (style.name, (style,))
    chunk = replace(flat_chunk(name, [street], buildings), own_styles=own)
    return chunk.with_layers({"plots": plots, "access": ways})


def scene_of(header, meshes):
    """A new file with those meshed chunks, whose stored data is left out."""
    bpy = pytest.importorskip("bpy")
    from cityloom.scene.world import SceneChunk, SceneWorld

    bpy.ops.wm.read_homefile(use_empty=True)
    world = SceneWorld(bpy.context.scene)
    for coord, meshed in meshes.items():
        chunk = SceneChunk.new(coord, b"")
        list(chunk.fill(meshed, world.kit))
        world.add(header, [chunk])
    return world


def export_folder(world, chunks, folder, target):
    """As the Export button does, but in this process. `chunks` are those of the world, by their coordinates."""
    from cityloom.scene.export.folder import FolderExport

    with tempfile.TemporaryDirectory() as data, staged(folder) as scratch:
        writer = FolderExport(world, folder, scratch, target)
        for coord, chunk in world.chunks().items():
            write_engine_data(chunks[coord], target.name, Path(data))
            writer.add(chunk)
        writer.finish(Path(data))
    writer.remove_stale()
    return folder


def is_against_another(chunk, door):
    """Whether a second building stands at a door of the chunk at the origin. Meshing may move such a door."""
    return len(chunk.building_tree.query(shapely.Point(door), "dwithin", 1.01)) > 1
