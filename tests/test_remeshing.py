"""Meshing a chunk again after an edit, with a memory of the last time, and the compiled geometry under meshing."""

import os
from dataclasses import replace

import numpy as np
import pytest
import shapely
from cityloom.core.arrays import as_complex, as_points
from cityloom.core.execution.local import LocalExecutor
from cityloom.core.execution.pool import ProcessPool
from cityloom.core.jobs.job import mesh_path
from cityloom.core.meshing.bulk_builder import BulkBuilder
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.meshing.faces import faces_between
from cityloom.core.meshing.memory import ChunkMemory, MeshMemory
from cityloom.core.meshing.mesh import ChunkMeshes, MeshBuilder
from cityloom.core.meshing.search import AreaIndex
from cityloom.core.meshing.segments import Segments
from cityloom.core.storage.codec import decode_chunk, encode_chunk
from cityloom.core.world.chunk import Area
from hypothesis import given
from hypothesis import strategies as st
from mesh_checks import street_of
from shapely import affinity


def arrays_of(meshed):
    meshes = [(name, vars(mesh)) for name, mesh in meshed.meshes.items()]
    return meshes, meshed.instances, meshed.fittings


def two_blocks(style="british"):
    chunk = street_of(style, count=3)
    blocks = tuple(Area(shapely.box(60, south, 200, south + 60), "residential") for south in (200, 140))
    return replace(chunk, blocks=blocks)


def with_first_house(chunk, **changes):
    return replace(chunk, buildings=(replace(chunk.buildings[0], **changes), *chunk.buildings[1:]))


EDITS = {
    "taller": lambda chunk: with_first_house(chunk, height_m=14, storeys=4),
    "moved": lambda chunk: with_first_house(chunk, footprint=affinity.translate(chunk.buildings[0].footprint, 7.5, -3)),
    "deleted": lambda chunk: replace(chunk, buildings=chunk.buildings[1:]),
    "no ways": lambda chunk: chunk.with_layers({"access": []}),
    "wider street": lambda chunk: replace(chunk, streets=(replace(chunk.streets[0], width_m=12),)),
    "farmland": lambda chunk: replace(chunk, landuse=(replace(chunk.landuse[0], use="farmland"),)),
    "raised": lambda chunk: replace(chunk, terrain=replace(chunk.terrain, grade_m=chunk.terrain.grade_m + 1)),
    "restyled": lambda chunk: replace(chunk, style="tokyo"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_meshing_with_a_memory_equals_meshing_from_cold(edit):
    memory = ChunkMemory()
    mesh_chunk(two_blocks(), memory=memory)
    edited = EDITS[edit](two_blocks())
    np.testing.assert_equal(arrays_of(mesh_chunk(edited, memory=memory)), arrays_of(mesh_chunk(edited)))


def test_an_edit_in_a_town_makes_only_what_is_near_again(chunks, meshes):
    chunk = chunks[0, 0]
    gone = min(chunk.buildings, key=lambda each: each.footprint.distance(shapely.Point(190, 190)))
    memory = ChunkMemory()
    edited = replace(chunk, buildings=tuple(each for each in chunk.buildings if each is not gone))
    before = mesh_chunk(edited, memory=memory)
    after = mesh_chunk(decode_chunk(encode_chunk(chunk), "a chunk"), memory=memory)
    np.testing.assert_equal(arrays_of(after), arrays_of(meshes[0, 0]))
    far = [
        name
        for name, mesh in after.meshes.items()
        if name.startswith("detail") and gone.footprint.distance(shapely.multipoints(mesh.vertices[::20])) > 60
    ]
    assert sum("street" in name for name in far) > 5
    assert sum("block" in name for name in far) > 5
    for name in far:
        assert "street" in name or after.meshes[name] is before.meshes[name]
        np.testing.assert_equal(vars(after.meshes[name]), vars(before.meshes[name]))


def test_a_full_memory_forgets_the_chunk_that_was_meshed_longest_ago():
    memory = MeshMemory(limit_mb=2.5 * ChunkMemory().size_mb)
    first, second = memory.of((0, 0)), memory.of((1, 0))
    assert memory.of((0, 0)) is first
    memory.of((2, 0))
    memory.trim()
    assert memory.of((0, 0)) is first
    assert memory.of((1, 0)) is not second


def process_id(local):
    return os.getpid()


def test_a_pool_meshes_a_chunk_again_where_it_did_before(world, tmp_path):
    local = LocalExecutor(ProcessPool(1))
    for chunk in (two_blocks(), EDITS["taller"](two_blocks())):
        world.write((0, 0), content := encode_chunk(chunk))
        assert list(local.meshes(world, [(0, 0)], tmp_path, massing=False)) == [(0, 0)]
        cold = mesh_chunk(decode_chunk(content, "a chunk"))
        np.testing.assert_equal(arrays_of(ChunkMeshes.load(mesh_path(tmp_path, (0, 0)))), arrays_of(cold))
    helper = local.pool._helpers[0].process
    homes = [os.getpid()] * 3
    assert {each for _, each in local.pool.map(process_id, [()] * 3, local, homes=homes)} == {os.getpid()}
    helper.kill()
    assert sorted(local.pool.map(process_id, [()] * 3, local, homes=[helper.pid] * 3)) == list(enumerate(homes))


crowded_m = st.integers(-8, 8).map(lambda step: 100 + 0.005 * step)
coordinates_m = st.one_of(crowded_m, st.sampled_from([0, 16, 512]), st.floats(-50, 560).map(lambda at: round(at, 5)))
places = st.builds(complex, coordinates_m, coordinates_m)


@given(st.lists(st.lists(places, min_size=4, max_size=4), min_size=1, max_size=8))
def test_faces_fill_the_chunk_and_keep_to_the_lines(rings):
    faces = faces_between([Segments.of_rings(np.array(rings))])
    a, b, c = faces.corners.T
    areas_m2 = ((c - a) * (b - a).conj()).imag / 2
    assert areas_m2.min() > 4e-5
    assert areas_m2.sum() == pytest.approx(512**2, abs=1e-4)
    cores = shapely.buffer(shapely.polygons(as_points(faces.corners)), -0.02)
    for ring in rings:
        area = shapely.make_valid(shapely.Polygon(as_points(np.array(ring))), method="structure", keep_collapsed=False)
        inside = shapely.intersects(area.buffer(-0.05), cores)
        outside = ~shapely.is_empty(cores) & ~shapely.covers(area.buffer(0.05), cores)
        assert not set(faces.face[inside]) & set(faces.face[outside])


def test_searches_agree_with_shapely():
    rng = np.random.default_rng(0)
    stars = rng.uniform(0, 200, (40, 1, 2)) + as_points(
        rng.uniform(3, 15, (40, 7)) * np.exp(2j * np.pi * np.r_[:7] / 7)
    )
    shapes = shapely.polygons(stars)
    shapes[::2] = shapely.difference(shapes[::2], shapely.buffer(shapes[::2], -1.5))
    index = AreaIndex.of(shapes)
    points = rng.uniform(-30, 230, (500, 2))
    apart_m = shapely.distance(shapely.points(points)[:, None], shapes)
    which, distance_m = index.nearest(as_complex(points), 20)
    assert distance_m == pytest.approx(apart_m.min(axis=1).clip(max=20))
    assert apart_m[which >= 0, which[which >= 0]] == pytest.approx(distance_m[which >= 0])
    np.testing.assert_equal(index.covering(as_complex(points)), np.nonzero(apart_m == 0))

    whole = shapely.union_all(shapes)
    boxes = as_complex(points)[:, None] + rng.uniform(0.1, 20, (500, 1)) * np.array([0, 1, 1 + 1j, 1j])
    assert (index.touches(boxes, 0.5) == shapely.dwithin(whole, shapely.polygons(as_points(boxes)), 0.5)).all()
    lines = Segments.between(boxes[:, 0], boxes[:, 2])
    for found, area in ((index, whole), (AreaIndex(index.segments.grown(1, 9)), None)):
        area = area or shapely.union_all(shapely.buffer(shapes, 1, join_style="mitre", mitre_limit=9))
        outside = found.outside(lines)
        expected_m = shapely.length(shapely.difference(shapely.linestrings(as_points(boxes[:, ::2])), area))
        assert np.bincount(outside.owner, np.abs(outside.end - outside.start), 500) == pytest.approx(
            expected_m, abs=0.1
        )


def test_the_bulk_builder_makes_what_the_plain_one_does():
    corners = np.random.default_rng(0).integers(0, 4, (300, 3, 3)) * 1.37
    built = []
    for builder in (MeshBuilder(), BulkBuilder()):
        builder.triangles(corners, np.arange(300) % 5, part=np.arange(300) % 3, chart=np.arange(300) // 2 - 9)
        built.append(builder.build())
    plain, bulk = built
    assert len(bulk.vertices) == len(plain.vertices)
    assert len(bulk.triangles) < len(corners)
    assert (bulk.vertices[bulk.triangles] == plain.vertices[plain.triangles]).all()
    for name in ("material", "part", "uv", "lightmap"):
        np.testing.assert_allclose(getattr(bulk, name), getattr(plain, name), atol=1e-6)
