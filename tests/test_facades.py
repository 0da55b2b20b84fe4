"""The grammar of facades, and the detail that it builds."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from cityloom.core.arrays import as_points
from cityloom.core.errors import SettingsError
from cityloom.core.lanes.driving import driving_lanes
from cityloom.core.lanes.network import chunk_network
from cityloom.core.meshing.buildings import mesh_buildings
from cityloom.core.meshing.chunk_meshes import mesh_chunk
from cityloom.core.meshing.designs import design_buildings
from cityloom.core.meshing.distances import triangles_in_view
from cityloom.core.meshing.local import LocalChunk
from cityloom.core.meshing.materials import FACADE_ATLASES, WALL_ATLASES, WALL_STRIP_M, Material, texture_path
from cityloom.core.meshing.mesh import DETAIL, LODS, Mesh
from cityloom.core.meshing.models.vehicles import SHAPES
from cityloom.core.meshing.pictures import CELL_MATERIAL, CELL_UV, CELLS
from cityloom.core.meshing.props import PROP_KINDS, Role, prop_mesh
from cityloom.core.meshing.relief import Relief
from cityloom.core.meshing.walls import Walls
from cityloom.core.world.chunk import Building
from cityloom.core.world.facade_rules import BAY_MODULES, ENTRANCES, EXTRAS, FacadeRules, FacadeStyle, parse_row
from cityloom.core.world.style import Style
from cityloom.core.world.styles import shipped_styles
from mesh_checks import as_trimesh, fighting_m2, flat_chunk, heights_at, sheet, street_of
from PIL import Image

GROUND_M = 5


def joined_detail(meshed, of="detail_"):
    parts = [mesh for name, mesh in meshed.meshes.items() if name.startswith(of)]
    starts = np.cumsum([0] + [len(mesh.vertices) for mesh in parts])
    columns = {key: np.concatenate([vars(mesh)[key] for mesh in parts]) for key in vars(parts[0])}
    triangles = np.concatenate([mesh.triangles + start for mesh, start in zip(parts, starts, strict=False)])
    return Mesh(**columns | {"triangles": triangles})


def pictures_on(mesh):
    """The name of the picture that each triangle shows, if any."""
    names = np.full(len(mesh.triangles), "", object)
    middles = mesh.uv.mean(axis=1)
    for cell, material, (low, _, high, _) in zip(CELLS, CELL_MATERIAL, CELL_UV, strict=True):
        names[(mesh.material == material) & ((middles > low - 1e-4) & (middles < high + 1e-4)).all(axis=1)] = cell.name
    return names


def with_rules(**rules):
    both = FacadeRules(**rules)
    return replace(shipped_styles()["european"], name="mine", facades=FacadeStyle(both, both))


@pytest.mark.parametrize(
    ("row", "bays", "filled"),
    [
        ("window balcony", 3, "window balcony window"),
        ("blank (window loggia) garage", 5, "blank window loggia window garage"),
        ("blank (window) garage", 2, "blank window"),
        ("( Bay_Window )", 2, "bay-window bay-window"),
    ],
)
def test_a_row_fills_any_number_of_bays(row, bays, filled):
    assert parse_row(row).filled(bays) == tuple(filled.split())


@pytest.mark.parametrize(
    ("key", "given", "message"),
    [
        ("upper", ["window (balcny)"], "unknown module 'balcny'; did you mean 'balcony'"),
        ("ground", ["(window) (blank)"], "at most one part in brackets"),
        ("sides", [""], "is not a row"),
        ("entrances", [], "must list from 1"),
        ("entrances", ["porsh"], "did you mean 'porch'"),
        ("extras", ["dormers 40"], "from 0 to 1"),
    ],
)
def test_a_bad_rule_is_refused_by_its_key(key, given, message):
    with pytest.raises(SettingsError, match=f"facades.house.{key}.*{message}"):
        Style.from_table({"facades": {"house": {key: given}}}, shipped_styles()["british"])


def test_a_style_keeps_its_rules_when_stored_and_one_stored_without_them_gets_plain_ones():
    british = shipped_styles()["british"]
    assert Style.from_table(british.as_table()) == british
    earlier = {key: value for key, value in british.as_table().items() if key not in ("facades", "streetscape")}
    assert Style.from_table(earlier).facades == FacadeStyle()


SIGNATURES = {
    "new-york": ({"ladder", "bars", "spears"}, {"hydrant", "taxi", "cobra_light"}),
    "us-grid": ({"balusters", "garage door", "tyre"}, {"timber_pole"}),
    "us-suburb": ({"balusters", "garage door"}, {"mailbox", "pickup"}),
    "european": ({"scrollwork", "carriage door", "awning cloth"}, {"bollards", "cafe_table"}),
    "british": ({"terracotta", "fence boards", "spears"}, {"wheelie_bins"}),
    "tokyo": (
        {"air conditioner", "vertical sign", "concrete blocks", "fascia japanese"},
        {"concrete_pole", "small_car"},
    ),
    "modernist": ({"glass blocks", "lobby door"}, {"bench"}),
    "countryside": ({"flowers", "rails"}, {"pot_plant"}),
}


@pytest.mark.parametrize("style", SIGNATURES)
@pytest.mark.slow
def test_each_style_has_its_own_things_and_none_flickers(style):
    meshed = mesh_chunk(street_of(style, count=18))
    detail = joined_detail(meshed)
    pictures, props = SIGNATURES[style]
    assert pictures <= set(pictures_on(detail)) and props <= meshed.instances.keys()
    assert as_trimesh(detail).area_faces.min() > 0 and fighting_m2(detail) == 0
    has_lawn = (meshed.meshes["ground_lod0"].material == Material.GRASS).any()
    assert has_lawn == (style != "tokyo")


@pytest.mark.parametrize("module", BAY_MODULES)
def test_any_module_leaves_no_hole_and_no_flicker(module):
    rows = dict.fromkeys(("ground", "upper", "sides"), (module,))
    entrance = ENTRANCES[BAY_MODULES.index(module) % len(ENTRANCES)]
    style = with_rules(**rows, entrances=(entrance,), extras=EXTRAS, tops=("plain", "cornice", "deep-cornice"))
    meshed = mesh_chunk(street_of(style, count=2), halves=["buildings"])
    detail = as_trimesh(joined_detail(meshed))
    assert fighting_m2(joined_detail(meshed)) == 0
    faces_street = (detail.face_normals[:, 1] > 0.5) & (detail.triangles_center[:, 1] > 192.4)
    covered = shapely.union_all(shapely.polygons(detail.triangles[faces_street][..., [0, 2]]))
    upstairs = shapely.box(117.1, GROUND_M + 4.5, 133.9, GROUND_M + 13)
    assert (upstairs - covered).area < 0.01


def test_a_modelled_window_stands_before_its_baked_one_and_bricks_keep_their_size():
    meshed = mesh_chunk(street_of(with_rules(extras=())), halves=["buildings"])
    detail, shell = joined_detail(meshed), meshed.meshes["buildings_lod1"]
    corners = detail.vertices[detail.triangles]
    is_window = np.char.startswith(pictures_on(detail).astype(str), "window") & (np.abs(corners[:, 0, 1] - 192.5) < 0.1)
    low, high = corners[is_window].min(axis=1), corners[is_window].max(axis=1)
    walls = as_trimesh(shell)
    front = np.flatnonzero(np.isin(shell.material, FACADE_ATLASES) & (walls.face_normals[:, 1] > 0.99))
    front = front[np.abs(walls.triangles_center[front, 1] - 192.5) < 0.1]
    tree = shapely.STRtree(shapely.polygons(walls.triangles[front][..., [0, 2]]))
    images = {each: np.array(Image.open(texture_path(each, "roughness")))[::-1] for each in FACADE_ATLASES}

    def baked_roughness(share):
        points = (low + share * (high - low))[:, [0, 2]]
        point, face = tree.query(shapely.points(points), predicate="intersects")
        for place, triangle in zip(points[point], front[face], strict=True):
            weights = np.linalg.solve(np.vstack([walls.triangles[triangle][:, [0, 2]].T, np.ones(3)]), [*place, 1])
            image = images[shell.material[triangle]]
            column, row = (weights @ shell.uv[triangle] % 1 * image.shape[::-1]).astype(int)
            yield image[row, column] / 255

    assert len(low) > 200
    assert np.median(list(baked_roughness(np.array([0.25, 0, 0.17])))) < 0.25
    assert min(baked_roughness(np.array([1.25, 0, 0.5]))) > 0.4

    is_wall = np.isin(detail.material, WALL_ATLASES) & (np.abs(corners[:, 1, 2] - corners[:, 0, 2]) < 1e-4)
    metres = np.linalg.norm(corners[is_wall, 1] - corners[is_wall, 0], axis=1)
    strips = np.abs(detail.uv[is_wall, 1, 0] - detail.uv[is_wall, 0, 0])
    assert np.median(metres / np.maximum(strips, 1e-9)) / 36 == pytest.approx(0.225, rel=0.01) == WALL_STRIP_M[0] / 36


def count_blocked(meshed, lines, low_m, high_m):
    """Those that some detail crosses within a band above the ground."""
    corners = as_trimesh(joined_detail(meshed)).triangles
    corners = corners[((corners[:, 0, :2] > 0) & (corners[:, 0, :2] < 512)).all(axis=1)]
    ground = sheet(meshed.meshes["ground_lod0"])
    corners = corners[corners[..., 2].min(axis=1) < ground.vertices[:, 2].max() + high_m]
    plans = shapely.STRtree(shapely.convex_hull(shapely.multipoints(corners[..., :2])))
    line, face = plans.query(lines, predicate="intersects")
    above_m = corners[face, :, 2] - heights_at(ground, corners[face, :, :2].reshape(-1, 2)).reshape(-1, 3)
    return len(np.unique(line[(above_m.max(axis=1) > low_m) & (above_m.min(axis=1) < high_m)]))


def test_no_detail_blocks_a_lane_or_a_path_and_each_door_is_where_its_path_ends(chunks, meshes):
    chunk, meshed = chunks[0, 0], meshes[0, 0]
    local = LocalChunk(chunk)
    level = [lane.line for lane in driving_lanes(chunk_network(chunk)) if not lane.line.lifts_m.any()]
    lanes = shapely.buffer([shapely.LineString(as_points(line.places)) for line in level], 1.0, cap_style="flat")
    assert len(lanes) > 50 and count_blocked(meshed, lanes, 0.3, 4.5) == 0
    doorsteps = shapely.union_all(shapely.buffer(local.footprints, 0.6))
    paths = [way.line - doorsteps for way in local.access if not way.tunnel]
    assert len(paths) > 30 and count_blocked(meshed, paths, 1.3, 2.0) == 0

    detail = joined_detail(meshed)
    is_door = np.char.endswith(pictures_on(detail).astype(str), " door")
    doors = shapely.union_all(
        shapely.convex_hull(shapely.multipoints(detail.vertices[detail.triangles[is_door]][..., :2]))
    )
    designs = design_buildings(local, Walls.survey(local), Relief(local))
    designs = [each for each in designs if not shapely.dwithin(each.passage, shapely.Point(each.building.door), 0.5)]
    stored = [each.building.door for each in designs if each.seen[each.door] and not each.pilotis]
    assert len(stored) > 50 and shapely.distance(doors, shapely.points(stored)).max() < 0.15


def test_a_garden_is_enclosed_but_for_its_gate_and_its_drive():
    british = shipped_styles()["british"]
    walled = replace(british, name="mine", look=replace(british.look, boundaries=("low-wall",)))
    meshed = mesh_chunk(street_of(walled, count=3), halves=["ground"])
    detail = joined_detail(meshed)
    corners = detail.vertices[detail.triangles]
    is_tall = corners[..., 2].max(axis=1) > GROUND_M + 0.6
    plans = shapely.union_all(shapely.buffer(shapely.convex_hull(shapely.multipoints(corners[is_tall, :, :2])), 0.45))
    gaps = shapely.get_parts(shapely.line_merge(shapely.box(113, 206, 130, 235).exterior - plans))
    assert sorted(gap.centroid.x for gap in gaps) == pytest.approx([118.5, 124.5], abs=0.3)
    assert "spears" in pictures_on(detail)
    ways = [way.line for way in street_of(walled, count=3).layer("access")]
    assert count_blocked(meshed, shapely.buffer(ways, 0.35, cap_style="flat"), 0.3, 2.0) == 0


@pytest.mark.parametrize(
    "wings",
    [[(0, 0, 20, 7), (0, 0, 5, 18)], [(0, 0, 24, 6), (9, 0, 17, 16)], [(0, 0, 22, 5), (0, 0, 7, 15), (16, 0, 22, 12)]],
)
def test_a_hipped_roof_is_its_outline_s_straight_skeleton(wings):
    """With only right angles, its height is in proportion to the side of the largest square round a point."""
    outline = shapely.affinity.translate(
        shapely.union_all([shapely.box(*wing) for wing in wings]).simplify(0), 200, 200
    )
    british = shipped_styles()["british"]
    look = replace(british.look, house_roofs=("hipped",))
    chunk = flat_chunk("mine", buildings=[Building("a.0.0", outline, 14, 2, "house")])
    local = LocalChunk(replace(chunk, own_styles=(replace(british, name="mine", look=look),)))
    roof = as_trimesh(mesh_buildings(design_buildings(local, Walls.survey(local), Relief(local)), 1))
    points = 200 + np.random.default_rng(0).uniform(0, 24, (900, 2))
    points = points[shapely.contains_xy(outline.buffer(-0.1), *points.T)]
    rim = shapely.get_coordinates(outline.exterior.segmentize(0.05))
    inset_m = np.abs(points[:, None] - rim).max(axis=2).min(axis=1)
    up = roof.face_normals[:, 2] > 0.1
    point, face = shapely.STRtree(shapely.polygons(roof.triangles[up][..., :2])).query(
        shapely.points(points), "intersects"
    )
    normals, corners = roof.face_normals[up][face], roof.triangles[up][face, 0]
    heights_m = np.zeros(len(points))
    np.maximum.at(
        heights_m,
        point,
        corners[:, 2] - (normals[:, :2] * (points[point] - corners[:, :2])).sum(axis=1) / normals[:, 2],
    )
    pitch, eaves_m = np.polyfit(inset_m, heights_m, 1)
    assert pitch > 0.5 and np.abs(eaves_m + pitch * inset_m - heights_m).max() < 0.2


def test_every_prop_gets_lighter_with_distance_and_a_tree_ends_as_a_billboard():
    for prop in PROP_KINDS.values():
        for variant in range(prop.variants):
            counts = [len(prop_mesh(prop.name, lod, variant).triangles) for lod in range(LODS)]
            assert 0 < counts[2] <= counts[1] <= counts[0] < 3000 and counts[2] <= 120, (prop.name, counts)
            assert Role.TREE not in prop.roles or counts[2] == 6
    assert len(SHAPES) >= 6


def test_a_city_of_its_densest_chunk_puts_at_most_two_million_triangles_within_a_kilometre(chunks, meshes):
    coord = max(meshes, key=lambda each: sum(len(mesh.triangles) for mesh in meshes[each].meshes.values()))
    city = [replace(meshes[coord], coord=(x, y)) for x in range(-2, 3) for y in range(-2, 3)]
    middles = shapely.centroid([street.line for street in LocalChunk(chunks[coord]).streets])
    for x, y in shapely.get_coordinates(middles)[::20]:
        counts = triangles_in_view(city, complex(x, y))
        assert min(counts.values()) > 0 and sum(counts.values()) <= 2_000_000


def test_massing_has_no_detail():
    assert not any(name.startswith(DETAIL) for name in mesh_chunk(street_of("tokyo", 2), massing=True).meshes)
