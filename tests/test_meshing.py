import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely
from cityloom.core.arrays import as_points
from cityloom.core.edits.editor import Editor
from cityloom.core.edits.stored import Stored, box_of
from cityloom.core.errors import SettingsError
from cityloom.core.lanes.driving import driving_lanes
from cityloom.core.lanes.network import chunk_network
from cityloom.core.meshing.barriers import add_railing
from cityloom.core.meshing.buildings import mesh_buildings
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.meshing.colliders import mesh_colliders
from cityloom.core.meshing.designs import design_buildings
from cityloom.core.meshing.local import LocalChunk
from cityloom.core.meshing.looks import ROOFS, check_look
from cityloom.core.meshing.materials import (
    FACADE_ATLASES,
    FACADES,
    FACADES_AN_ATLAS,
    Material,
    maps_of,
    texture_path,
)
from cityloom.core.meshing.mesh import DETAIL, HALVES, LODS, MeshBuilder
from cityloom.core.meshing.props import PROP_KINDS, PROPS, Role, prop_mesh, props_for
from cityloom.core.meshing.relief import Relief
from cityloom.core.meshing.sweeps import pairs
from cityloom.core.meshing.walls import Walls
from cityloom.core.storage.codec import read_chunk
from cityloom.core.world.chunk import TERRAIN_SAMPLES, Area, Building, Street, Terrain
from cityloom.core.world.styles import shipped_styles
from cityloom.core.world.vocabulary import BUILDING_USES, BUILT_USES, TRAINED_STYLES
from hypothesis import given, settings
from hypothesis import strategies as st
from mesh_checks import as_trimesh, assert_closed_solids, fighting_m2, flat_chunk, heights_at, sheet
from shapely import affinity

CARS = props_for(Role.CAR)


@pytest.fixture(scope="module")
def cases(chunks, meshes, bridge_chunk):
    return [(chunks[0, 0], meshes[0, 0]), (bridge_chunk, mesh_chunk(bridge_chunk))]


def test_buildings_and_colliders_are_closed_with_outward_normals(cases):
    for _, meshed in cases:
        for name in ("buildings_lod0", "buildings_lod1", "buildings_lod2", "colliders"):
            assert_closed_solids(meshed.meshes[name])


def test_no_triangle_is_degenerate_and_no_faces_fight(cases):
    for _, meshed in cases:
        for name, mesh in meshed.meshes.items():
            assert as_trimesh(mesh).area_faces.min() > 0, name
            assert name in ("colliders", "barriers") or name.startswith(DETAIL) or fighting_m2(mesh) == 0, name


@pytest.mark.parametrize("finest_lod", [1, 2])
def test_coarse_lods_alone_are_those_of_the_whole(chunks, meshes, finest_lod):
    coarse = mesh_chunk(chunks[0, 0], finest_lod=finest_lod)
    assert set(coarse.meshes) == {f"{half}_lod{lod}" for half in HALVES for lod in range(finest_lod, LODS)}
    assert not coarse.instances
    for name, mesh in coarse.meshes.items():
        np.testing.assert_equal(vars(mesh), vars(meshes[0, 0].meshes[name]))


@st.composite
def awkward_footprints(draw):
    """Unions of boxes, less a courtyard, sheared and turned."""
    sizes = st.floats(3, 30)
    shape = shapely.box(0, 0, draw(sizes), draw(sizes))
    for _ in range(draw(st.integers(0, 3))):
        x, y = draw(st.floats(-10, 2)), draw(st.floats(-10, 2))
        shape |= shapely.box(x, y, x + draw(sizes), y + draw(sizes))
    if draw(st.booleans()):
        shape -= shape.buffer(-draw(st.floats(3, 8)), join_style="mitre")
    shape = shape.buffer(-0.9, join_style="mitre").buffer(1.2, join_style="mitre").buffer(-0.3, join_style="mitre")
    shape = max(shapely.get_parts(shape), key=shapely.area)
    shape = affinity.rotate(affinity.skew(shape, draw(st.sampled_from([0, 0, 12, 35]))), draw(st.floats(0, 90)))
    return shapely.set_precision(affinity.translate(shape, 200, 200), 0.001, mode="pointwise")


@settings(max_examples=25)
@given(
    awkward_footprints(),
    st.sampled_from(TRAINED_STYLES),
    st.sampled_from(BUILDING_USES),
    st.floats(2.5, 120),
    st.integers(0, 99),
)
def test_any_footprint_gives_closed_solids(footprint, style, use, height_m, number):
    building = Building(f"a.0.{number}", footprint, height_m, max(int(height_m / 3.3), 1), use)
    chunk = LocalChunk(flat_chunk(style, buildings=[building]))
    designs = design_buildings(chunk, Walls.survey(chunk), Relief(chunk))
    for mesh in (mesh_buildings(designs, 0), mesh_buildings(designs, 1), mesh_colliders(designs)):
        assert_closed_solids(mesh)
    assert fighting_m2(mesh_buildings(designs, 0)) == 0
    massing = as_trimesh(mesh_buildings(designs, 0, massing=True))
    assert massing.volume == pytest.approx(footprint.area * massing.extents[2], rel=0.03)


@pytest.mark.parametrize("degrees", [(0, 90, 180), (0, 25, 180), (0, 40, 85, 130, 200, 250, 310)])
def test_a_junction_of_any_arms_leaves_one_sheet(degrees):
    ends = 256 + 120 * np.stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], axis=1)
    streets = [Street(shapely.LineString([(256, 256), end]), "secondary", 10, 2.5) for end in ends]
    ground = mesh_chunk(flat_chunk(streets=streets)).meshes["ground_lod0"]
    seen_from_above_m2 = sheet(ground).area_faces @ np.abs(sheet(ground).face_normals[:, 2])
    assert seen_from_above_m2 == pytest.approx(512**2) and fighting_m2(ground) == 0
    asphalt = as_trimesh(ground, ground.material == Material.ASPHALT)
    carriageway = shapely.union_all(shapely.polygons(asphalt.triangles[..., :2]))
    assert carriageway.geom_type == "Polygon" and carriageway.contains(shapely.Point(256, 256).buffer(4.9))


@pytest.mark.parametrize("lod", range(LODS))
@pytest.mark.parametrize(("axis", "before"), [(0, (-1, 0)), (1, (0, -1))])
def test_vertices_agree_across_borders(meshes, lod, axis, before):
    rims = []
    for coord, at in ((before, 512), ((0, 0), 0)):
        points = sheet(meshes[coord].meshes[f"ground_lod{lod}"]).triangles.reshape(-1, 3)
        rims.append(np.delete(points[points[:, axis] == at], axis, axis=1))
    apart_m = np.abs(rims[0][:, None] - rims[1]).max(axis=2)
    assert len(rims[0]) > 8 and max(apart_m.min(axis=0).max(), apart_m.min(axis=1).max()) < 0.011


def test_nothing_floats_and_nothing_is_buried(cases):
    for chunk, meshed in cases:
        ground, local = sheet(meshed.meshes["ground_lod0"]), LocalChunk(chunk)
        for design in design_buildings(local, Walls.survey(local), Relief(local)):
            corners = np.array([(corner.real, corner.imag) for corner in design.outline.corners])
            if ((corners > 0) & (corners < 512)).all():
                heights_m = heights_at(ground, corners)
                assert design.bottom_m < heights_m.min() and heights_m.max() < design.floor_m + 0.35
        for kind, rows in meshed.instances.items():
            assert np.abs(rows[:, 2] - heights_at(ground, rows[:, :2])).max() < 0.3, kind


def test_props_keep_out_of_buildings_and_driving_lanes(cases):
    kinds = set()
    for chunk, meshed in cases:
        local = LocalChunk(chunk)
        network = chunk_network(chunk)
        lanes = [
            shapely.LineString(as_points(lane.line.places)).buffer(lane.width_m / 2, cap_style="flat")
            for lane in driving_lanes(network)
            if not lane.line.lifts_m.any()
        ]
        roads = lanes + [
            road.between_junctions.line().buffer(road.street.width_m / 2, cap_style="flat")
            for road in network.roads
            if not (road.street.median_m or road.street.tunnel)
        ]
        for kind, rows in meshed.instances.items():
            barred = shapely.STRtree([*local.footprints, *(lanes if kind in CARS else roads)])
            assert not barred.query(shapely.points(rows[:, :2]), predicate="intersects").size, kind
            kinds.add(kind)
    assert {"oak", "shrub", "lantern", "car_red", "van", "bollards"} <= kinds


def test_meshed_roads_are_no_steeper_than_twelve_percent(cases):
    for chunk, meshed in cases:
        ground = sheet(meshed.meshes["ground_lod0"])
        for street in LocalChunk(chunk).streets[::3]:
            points = shapely.get_coordinates(
                shapely.line_interpolate_point(street.line, np.arange(0, street.line.length, 6))
            )
            points = points[np.cumprod(((points > 0) & (points < 512)).all(axis=1)).astype(bool)]
            assert len(points) < 2 or np.abs(np.diff(heights_at(ground, points))).max() / 6 < 0.12


def test_triangle_budgets_textures_and_lightmaps(cases):
    for _, meshed in cases:
        counts = [
            sum(len(meshed.meshes[f"{part}_lod{k}"].triangles) for part in ("ground", "buildings")) for k in range(3)
        ]
        assert counts[2] < counts[1] < counts[0] and (np.array(counts) <= (400_000, 100_000, 20_000)).all()
        for mesh in meshed.meshes.values():
            assert np.isfinite(mesh.uv).all() and 0 <= mesh.lightmap.min() < mesh.lightmap.max() <= 1
    assert len(Material) <= 32 and all(
        texture_path(each, kind).is_file() for each in Material for kind in maps_of(each)
    )


def test_a_chunk_of_open_water_has_a_surface():
    deep = np.full((TERRAIN_SAMPLES,) * 2, -4, np.float32)
    sea = (Area(shapely.box(-64, -64, 576, 576), "water"),)
    meshed = mesh_chunk(replace(flat_chunk(), blocks=(), landuse=(), water=sea, terrain=Terrain(deep, -deep)))
    ground = meshed.meshes["ground_lod0"]
    assert as_trimesh(ground, ground.material == Material.WATER).area == pytest.approx(512**2)
    assert meshed.instances == {}


def style_with(**look):
    british = shipped_styles()["british"]
    return replace(british, name="mine", look=replace(british.look, **look))


def test_every_prop_has_a_model_of_its_declared_size_and_every_role_a_prop():
    for prop in PROP_KINDS.values():
        vertices = prop_mesh(prop.name).vertices
        assert vertices[:, 2].min() < 0.05 and np.ptp(vertices[:, 0]) > 0.95 * prop.base_m, prop.name
        assert not prop.crown_m or np.abs(vertices[:, :2]).max() == pytest.approx(prop.crown_m, rel=0.3), prop.name
    assert all(props_for(role) for role in Role)


def test_props_keep_the_positions_that_saved_scenes_know_them_by():
    released = "oak birch blossom pine shrub light_shrub hedge fence street_light bench gravestone"
    assert " ".join(PROPS).startswith(f"{released} car_red car_blue car_silver car_black van")


def test_shipped_looks_pass_their_check():
    for style in shipped_styles().values():
        check_look(style)


@pytest.mark.parametrize(
    ("key", "given", "noun", "meant"),
    [
        ("house_walls", "red-brik", "wall", "red-brick"),
        ("block_walls", "limeston", "wall", "limestone"),
        ("tower_walls", "blue-glas", "wall", "blue-glass"),
        ("house_roofs", "gable", "roof", "gabled"),
        ("block_roofs", "mansart", "roof", "mansard"),
        ("trees", "oaks", "tree", "oak"),
        ("boundaries", "hedges", "boundary", "hedge"),
    ],
)
def test_an_unknown_name_in_a_look_is_refused_with_a_suggestion(key, given, noun, meant):
    with pytest.raises(SettingsError, match=f"'mine', look.{key}: unknown {noun} '{given}'; did you mean '{meant}'"):
        check_look(style_with(**{key: (meant, given)}))


def test_checking_a_look_imports_no_shapely():
    script = "import sys, cityloom.core.meshing.looks; sys.exit('shapely' in sys.modules)"
    assert subprocess.run([sys.executable, "-P", "-c", script]).returncode == 0


def one_of_each_kind():
    """Every use that a style dresses, from a shed to a tower."""
    uses = ("house", "outbuilding", "apartments", "commercial", "civic")
    return [
        Building(f"a.{row}.{column}", shapely.box(40 * column, 40 * row, 40 * column + 14, 40 * row + 9), *size, use)
        for row, use in enumerate(uses)
        for column, size in enumerate([(2.6, 1), (7.5, 2), (16.0, 5), (66.0, 20)])
    ]


@pytest.mark.parametrize("roof", ROOFS)
def test_any_wall_and_roof_suit_any_building_that_a_style_dresses(roof):
    plain = flat_chunk("mine", buildings=one_of_each_kind())
    relief = Relief(LocalChunk(plain))
    for number, wall in enumerate(FACADES):
        walls = dict.fromkeys(["house_walls", "block_walls", "tower_walls"], (wall.replace("-", "").upper(),))
        style = style_with(**walls, house_roofs=(roof,), block_roofs=(roof,))
        chunk = LocalChunk(replace(plain, own_styles=(style,)))
        designs = design_buildings(chunk, Walls.survey(chunk), relief)
        assert {design.look.facade for design in designs} == {number}
        assert {design.look.roof for design in designs if design.building.storeys == 5} == {roof}
        for lod in range(LODS):
            mesh = mesh_buildings(designs, lod)
            assert_closed_solids(mesh)
            atlas = Material.FACADE_FAR if lod == 2 else FACADE_ATLASES[number // FACADES_AN_ATLAS]
            heights = mesh.uv[mesh.material == atlas, :, 1]
            assert 0 < heights.min() < heights.max() < 1


def props_away_from(block, chunk, meshed):
    """Kind, position, turn, tilt and scale of all that stand outside a block and the streets along it."""
    outline = block.buffer(0.1)
    streets = [street for street in chunk.streets if (street.line & outline).length > 1]
    own = shapely.union_all([block, *(each.line.buffer(each.width_m / 2 + each.pavement_m) for each in streets)])
    corner = 512.0 * np.array(chunk.coord)
    return {
        (kind, *row)
        for kind, rows in meshed.instances.items()
        for row in rows[~shapely.intersects_xy(own, rows[:, :2] + corner)].tolist()
    }


def block_of_town(chunks, where):
    """A block of chunk 0,0 with some buildings."""
    chunk = chunks[0, 0]
    middles = shapely.centroid([building.footprint for building in chunk.buildings])
    blocks = [each.polygon for each in chunk.blocks if shapely.contains(each.polygon, middles).sum() > 3]
    if where == "in town":
        return max((block for block in blocks if box_of((0, 0), -40).contains(block)), key=shapely.area)
    if where == "on a border":
        return max(blocks, key=lambda block: (block & shapely.LineString([(0, 40), (0, 470)])).length)
    open_land = shapely.union_all([area.polygon for area in chunk.landuse if area.use not in BUILT_USES])
    block = max(blocks, key=lambda block: ((block.buffer(15) - block) & open_land).area)
    assert (open_land - block).dwithin(block, 1)
    return block


@pytest.mark.parametrize("buildings_only", [False, True])
@pytest.mark.parametrize("where", ["in town", "on a border", "beside open land"])
@pytest.mark.slow
def test_rerolling_a_block_moves_no_prop_outside_it(town, chunks, meshes, where, buildings_only):
    place = (block_of_town(chunks, where) & box_of((0, 0))).point_on_surface().coords[0]
    block = Stored(town).block_at(*place)
    before = {coord: read_chunk(town, coord) for coord in chunks}
    changed = Editor(town).reroll_block(*place, buildings_only=buildings_only)
    assert len(changed) > (where == "on a border")
    for coord in changed:
        assert before[coord] == chunks[coord]
        after = mesh_chunk(read_chunk(town, coord), halves=["ground"])
        stood = props_away_from(block, chunks[coord], meshes[coord])
        assert len(stood) > 300
        assert props_away_from(block, chunks[coord], after) == stood


@pytest.mark.parametrize("use", ["farmland", "cemetery", "forest", "commercial"])
def test_props_ignore_what_becomes_of_the_land_across_the_street(use):
    """Fields, graves, car parks and pavements all run on across a street when the land there suits them."""
    west, east = shapely.box(-64, -64, 250, 576), shapely.box(250, -64, 576, 576)
    street = Street(shapely.LineString([(250, -64), (250, 576)]), "residential", 5, 1)
    shops = {x: Building(f"{x}.0.0", shapely.box(x, 200, x + 30, 200 + x / 4), 8, 2, "commercial") for x in (205, 254)}
    found = []
    for opposite, buildings in ((use, [shops[205]]), ("residential", shops.values())):
        land = (Area(west, use), Area(east, opposite))
        chunk = replace(flat_chunk(streets=[street], buildings=buildings), blocks=land, landuse=land)
        found.append(props_away_from(east, chunk, mesh_chunk(chunk, halves=["ground"])))
    assert len(found[0]) > 20
    assert found[0] == found[1]


def test_railings_do_not_overlap_in_a_sharp_corner():
    builder = MeshBuilder()
    add_railing(builder, pairs(np.array([0j, 10, 9.5 + 0.2j, 2 + 3j])), np.zeros((3, 2)))
    mesh = builder.build()
    assert fighting_m2(mesh) == 0 and np.ptp(mesh.vertices[:, :2], axis=0) == pytest.approx((10, 3), abs=0.3)
